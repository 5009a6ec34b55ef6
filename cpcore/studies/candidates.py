"""The candidates' catalogue: for the pages, the commands and Python."""

import pandas as pd

from cpcore.io.saved import Saved, calibration_bytes
from cpcore.messages import Finding, paragraph, sentences
from cpcore.messages.catalogue import GroupingUnused, ScoreUnused
from cpcore.quoting import refuse
from cpcore.studies.choices import CatalogueSettings
from cpcore.studies.directions import check_direction
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.stage import stage
from cpcore.triggers.calibration.score_choice import (
    check_labelled,
    choose_score,
    preferred_score,
    score_faults,
)
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.cut import PURITY, Cut, CutResult
from cpcore.triggers.catalogue.event_lists import EventLists, event_lists
from cpcore.triggers.catalogue.event_scores import (
    BEST,
    MEAN,
    META,
    MetaFit,
    fit_on_half,
    mean_fault,
    meta_fault,
)
from cpcore.triggers.catalogue.thresholds import ThresholdTable, fit_for, rank_events
from cpcore.triggers.table import has_noise, has_values

# The real rate, per day, at which the simulated challenge shows its purity unless told another.
SIMULATED_RATE = 1.0


class CandidateStudy(PredictionStudy, CatalogueSettings):
    """A study that also picks a catalogue. A lone labelled table is split by `split_seed`."""

    @stage
    def pipeline(self) -> str | None:
        """The name of the pipeline that `only` selects; None for all pipelines."""
        return self.pipelines[self.only - 1] if 0 < self.only <= len(self.pipelines) else None

    @stage
    def rate_used(self) -> float | None:
        """The real signal rate at which purities are given too, if there is one."""
        return self.signal_rate or (SIMULATED_RATE if self.is_simulation else None)

    @stage
    def combine_fault(self) -> str:
        """A sentence on why `combine` cannot be followed; empty if it can."""
        if self.combine == BEST or self.pipeline:
            return ""
        return meta_fault(self.data) if self.combine == META else mean_fault(self.data)

    @stage
    def combine_used(self) -> str:
        """How an event gets its score: `combine` if there are pipelines to combine, else "best"."""
        return BEST if self.pipeline or self.combine_fault else str(self.combine)

    @stage
    def combines(self) -> bool:
        """Whether an event's score is made from all its triggers, and not only the loudest."""
        return self.combine_used != BEST

    @stage
    def _saved_fit(self) -> MetaFit | None:
        """The saved meta-pipeline, unless its score is overridden."""
        fitted = self.saved.fitted if self.saved and self.combine_used == META else None
        return fitted if fitted and self.score in ("auto", fitted.model.score) else None

    @stage
    def _score_asked(self) -> str:
        return self._saved_fit.model.score if self._saved_fit else str(self.score)

    @stage
    def lists(self) -> EventLists:
        """The events that a purity picks from. Without noise rows, only their FARs rank them."""
        data = self.data
        by_rows = has_noise(data.reference.table) or data.exposure.noise_times_s
        if data.has_calibration and not by_rows and not data.exposure.observing_times_s:
            check_labelled(data)
        by_fars = not by_rows and (has_values(data.table["far_hz"]) or not len(data.table))
        score = "far" if by_fars else choose_score(data, self._score_asked)
        return event_lists(data, score, self.method, self.pipeline, for_purity=True)

    @stage
    def fitted(self) -> MetaFit | None:
        """The meta-pipeline in use. A trial fits anew, as a saved one has seen its test rows."""
        if self.combine_used != META:
            return None
        saved, lists = self._saved_fit, self.lists
        if saved and not lists.is_split and saved.model.score == lists.score:
            return saved
        return fit_for(lists, self.split_seed)

    @stage
    def thresholds(self) -> ThresholdTable:
        """The table that a purity picks a row of, which does not depend on `purity`."""
        seed = self.split_seed if self.lists.is_split else 0
        return rank_events(self.lists, seed, self.fitted, mean=self.combine_used == MEAN)

    @stage
    def catalogue(self) -> CutResult:
        """What `purity` picks. It is refused where a condition of the promise is seen to fail."""
        outcome = CutResult.of(self.thresholds, Cut(PURITY, self.purity))
        refuse(sentences(verdicts.refusals(outcome)))
        return outcome

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity asked."""
        return self.thresholds.curve(signals_per_day=self.rate_used)

    @stage
    def unused_settings(self) -> list[Finding]:
        """The settings that play no part in the catalogue."""
        found: list[Finding] = [GroupingUnused()] if self.grouping else []
        return found + ([] if self.score in ("auto", self.lists.score) else [ScoreUnused()])

    @stage
    def catalogue_faults(self) -> list[str]:
        """The settings that `catalogue` cannot follow. A command refuses them; a page warns."""
        faults = sentences(score_faults(self.data, self._score_asked))
        return [*faults, self.combine_fault] if self.combine_fault else faults

    def calibration_file(self) -> bytes:
        """Return the bytes of a saved calibration. Refuse one that could score nothing."""
        if self.classes_alone:
            return self.class_calibration_file()
        data = self.data.labelled_alone
        check_labelled(self.data)
        if fault := data.reference.weight_fault or paragraph(score_faults(data, self._score_asked)):
            raise ValueError(fault)
        score, fitted = choose_score(data, self._score_asked), self._saved_fit
        check_direction(self.labelled_files, data, score)
        if self.combine_used == META and not fitted:
            fitted = fit_on_half(data, score, self.split_seed)
        asked = preferred_score(data, self.score)
        return calibration_bytes(data, asked, self.alpha, self.grouping, fitted)


def saved_settings(saved: Saved | None) -> dict[str, float | str]:
    """Return the study's parameters that a saved calibration sets, unless the user gave them."""
    if not saved:
        return {}
    settings: dict[str, float | str] = {"alpha": saved.alpha}
    if saved.window_s is not None:
        settings["window_s"] = saved.window_s
    return settings | ({"combine": META} if saved.fitted else {})
