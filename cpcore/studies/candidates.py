"""A user's own files: labelled, calibrated, and applied to candidates."""

import pandas as pd
import param

from cpcore.io.readers.source import BACKGROUND
from cpcore.io.saved import Saved
from cpcore.studies.choices import GroupSettings, WeightSettings
from cpcore.studies.stage import stage
from cpcore.triggers.background import with_empirical_fars
from cpcore.triggers.calibration.groups import Grouping, chosen_grouping, splitting_columns
from cpcore.triggers.calibration.prediction import Prediction, predict
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, FOUND, Input, joined, mixed_directions
from cpcore.triggers.labelling import INJECTION_WINDOW_S
from cpcore.triggers.reference import Reference, assemble
from cpcore.triggers.scores import SCORE_COLUMNS, SCORES
from cpcore.triggers.table import MOCK, is_kind
from cpcore.triggers.weights import check_weights


class CandidateStudy(GroupSettings, WeightSettings):
    """`files` holds `Input`s, or candidates and one `Saved` calibration."""

    files: "param.List[list[Input | Saved]]" = param.List(
        default=[], doc="What the user has brought."
    )
    score: "param.Selector[str]" = param.Selector(
        default="auto", objects=["auto", *SCORES], doc="auto is the first that the tables share."
    )
    injection_window_s = param.Number(
        default=INJECTION_WINDOW_S, bounds=(0, 1000), doc="A trigger this close found an injection."
    )

    @stage
    def saved(self) -> Saved | None:
        """The saved calibration in use, if there is one."""
        files = [f for f in self.files if isinstance(f, Saved) or f.role != CANDIDATES]
        saved = next((file for file in files if isinstance(file, Saved)), None)
        if saved and len(files) > 1:
            other = next(file for file in files if file is not saved)
            raise ValueError(
                f"{saved.name} is a whole calibration, so it cannot be joined with {other.name}."
            )
        return saved

    @stage
    def reference(self) -> Reference:
        """The labelled triggers."""
        if self.saved:
            return self.saved.reference
        files = [f for f in self.files if isinstance(f, Input) and f.role != CANDIDATES]
        return assemble(files, self.injection_window_s, self._weight_kind)

    @stage
    def checked_reference(self) -> Reference:
        """The same, once its weights are known to be usable."""
        reference = self.reference
        how = "with --weight-kind count or relative, or under “The weights are”"
        check_weights(reference.table, reference.weight_kind, how)
        return reference

    @stage
    def score_asked(self) -> str:
        """`score`; or for auto, the saved one, or the statistic behind measured FARs."""
        if self.score != "auto":
            return str(self.score)
        if self.saved and self.saved.score != "auto":
            return self.saved.score
        # A measured FAR orders triggers as the statistic does, but ties the loudest.
        return "stat" if self.reference.live_times_s else "auto"

    @stage
    def _candidates(self) -> list[Input]:
        return [f for f in self.files if isinstance(f, Input) and f.role == CANDIDATES]

    @stage
    def has_candidates(self) -> bool:
        """Whether a file has that role."""
        return bool(self._candidates)

    @stage
    def candidates(self) -> tuple[pd.DataFrame, list[str]]:
        """As one table, with measured FARs if there are live times; and the notes on that."""
        if not self.has_candidates:
            raise ValueError("There are no candidates.")
        reference, table = self.checked_reference, joined([f.table for f in self._candidates])
        if not reference.live_times_s:
            return table, []
        return with_empirical_fars(
            table, reference.table, reference.live_times_s, reference.weight_kind
        )

    @stage
    def pipelines(self) -> list[str]:
        """The candidates', in order of name."""
        return sorted({name for f in self._candidates for name in f.table["pipeline"].unique()})

    @stage
    def split_columns(self) -> list[str]:
        """What `split_by` counts among, from 1."""
        tables = (
            file.reference.table if isinstance(file, Saved) else file.table
            for file in self.files
            if isinstance(file, Saved) or file.role in (CALIBRATION, BACKGROUND, FOUND)
        )
        return list(dict.fromkeys(name for table in tables for name in splitting_columns(table)))

    @stage
    def grouping(self) -> Grouping | None:
        """How the calibration is split: as asked, or else as it was saved."""
        asked = (
            chosen_grouping(self.split_columns, self.split_by, self.bins) if self.split_by else None
        )
        return asked or (self.saved.grouping if self.saved else None)

    @stage
    def direction_doubts(self) -> list[str]:
        """A warning if only some files' statistics were turned round."""
        return mixed_directions([*self.reference.inputs, *(f.record() for f in self._candidates)])

    @stage
    def overlap_doubts(self) -> list[str]:
        """A warning for each file that both calibrates and is scored."""
        pooled = [f.table for f in self.files if isinstance(f, Input) and f.role != CANDIDATES]
        return [
            f"{file.name} both calibrates and is scored. Each trigger is ranked against itself "
            "too, so these results say nothing of coverage or purity."
            for file in self._candidates
            if any(_same_triggers(file.table, table) for table in (self.reference.table, *pooled))
        ]

    @stage
    def prediction(self) -> Prediction:
        """The candidates' p-values and confidences."""
        reference, (candidates, notes) = self.checked_reference, self.candidates
        prediction = predict(
            candidates, reference.table, self.score_asked, reference.weight_kind, self.grouping
        )
        prediction.notes[:0] = [*reference.notes, *(f"Candidates: {note}" for note in notes)]
        if prediction.score == "stat" or reference.live_times_s:
            prediction.warnings[:0] = self.direction_doubts
        if self.saved and self.saved.fitted:
            prediction.notes.append(
                "The calibration has a meta-pipeline, which only a catalogue uses."
            )
        prediction.warnings.extend(self.overlap_doubts)
        return prediction

    @stage
    def table(self) -> pd.DataFrame:
        """The candidates with their results."""
        return self.prediction.table(self.alpha)

    @stage
    def warnings(self) -> list[str]:
        """Why the results are incomplete, or may mislead."""
        return self.prediction.warnings + self.prediction.too_few_rows(self.alpha)

    @stage
    def simulated(self) -> bool:
        """Whether a file marks any of its triggers as simulated."""
        tables = (f.reference.table if isinstance(f, Saved) else f.table for f in self.files)
        return any(is_kind(table, MOCK).any() for table in tables)


def _same_triggers(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return len(one) == len(other) > 0 and all(
        one[column].equals(other[column]) for column in ("gps", *SCORE_COLUMNS)
    )
