"""Candidates' prediction sets, over signal and noise and over any classes."""

from dataclasses import replace

import pandas as pd

from cpcore.io.saved import calibration_bytes
from cpcore.messages import Finding, sentences
from cpcore.messages.prediction import (
    CalibratedByGroup,
    ClassPromise,
    MetaPipelineUnused,
    NoClassSets,
    OnlyClassSets,
    SetPromise,
    too_few_rows_in,
)
from cpcore.quoting import refuse
from cpcore.studies.choices import GroupSettings
from cpcore.studies.directions import check_direction
from cpcore.studies.stage import stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.classes import (
    ClassPrediction,
    find_classes,
    predict_classes,
    require_classes,
)
from cpcore.triggers.calibration.pools import Grouping, chosen_grouping, splitting_columns
from cpcore.triggers.calibration.prediction import Prediction, predict
from cpcore.triggers.calibration.score_choice import AUTO, can_score, choose_score, score_faults
from cpcore.triggers.data import TriggerData, build_trigger_data
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input
from cpcore.triggers.table import LABELS, UNNAMED, class_columns, has_true_classes


class PredictionStudy(TriggerStudy, GroupSettings):
    """A study that scores the candidates or, without them, the calibration's own triggers."""

    @stage
    def split_columns(self) -> list[str]:
        """The columns that can split the calibration. `split_by` is a place in them, from 1."""
        files = self.labelled_files or self.candidate_files
        return list(dict.fromkeys(name for f in files for name in splitting_columns(f.table)))

    @stage
    def grouping(self) -> Grouping | None:
        """How the calibration is split: as asked, or else as it was saved."""
        asked = None
        if self.split_by:
            asked = chosen_grouping(self.split_columns, self.split_by, self.bins)
        return asked or (self.saved.grouping if self.saved else None)

    @stage
    def scored_files(self) -> list[Input]:
        """The files whose rows get results."""
        own = [file for file in self.labelled_inputs if file.role == CALIBRATION]
        return self.candidate_files or [replace(file, role=CANDIDATES) for file in own]

    @stage
    def scored_data(self) -> TriggerData:
        """The data with `scored_files` as its candidates."""
        if self.candidate_files:
            return self.data
        return build_trigger_data(
            self.scored_files, self.reference, self.whole_run_s, labelled=self.labelled_inputs
        )

    @stage
    def prediction(self) -> Prediction:
        """The candidates' p-values and confidences, which do not depend on `alpha`."""
        data = self.scored_data
        score = choose_score(data, self.score)
        check_direction(self.sources, data, score)
        prediction = predict(data, score, self.grouping)
        if self.saved and self.saved.fitted:
            prediction.notes.append(MetaPipelineUnused())
        return prediction

    @stage
    def classes_alone(self) -> bool:
        """Whether the data can give sets over classes, but none over signal and noise."""
        data = self.scored_data
        if not has_true_classes(data.reference.table) or can_score(data):
            return False
        # Otherwise it is a score that the candidates lack, and `prediction` says so.
        return bool(class_columns(data.table.columns)) or not can_score(data.labelled_alone)

    @stage
    def prediction_score(self) -> str:
        """The score behind `scored`; "auto" if it has sets over classes alone."""
        return AUTO if self.classes_alone else self.prediction.score

    @stage
    def _class_outcome(self) -> ClassPrediction | list[Finding]:
        """The sets over classes or, where those over signal and noise can stand alone, why not."""
        data, grouping = self.scored_data, self.grouping
        if self.classes_alone:
            return predict_classes(data, require_classes(data.reference.table), grouping)
        score = self.prediction_score
        try:
            classes = find_classes(data.reference.table)
            # Candidates without any class probability did not ask for such sets.
            if not classes or len(classes.lacking(data.table)) == len(classes.columns):
                return []
            return predict_classes(data, classes, grouping, score)
        except ValueError as error:
            return [NoClassSets(str(error))]

    @stage
    def class_prediction(self) -> ClassPrediction | None:
        """The candidates' p-values for each class, if both tables have class probabilities."""
        return None if isinstance(self._class_outcome, list) else self._class_outcome

    @stage
    def scored(self) -> pd.DataFrame:
        """The table of candidates with their p-values, confidences and sets at `alpha`."""
        table = self.scored_data.table if self.classes_alone else self.prediction.table(self.alpha)
        return self.class_prediction.added_to(table, self.alpha) if self.class_prediction else table

    @stage
    def prediction_faults(self) -> list[str]:
        """The settings that `prediction` cannot follow. A command refuses them; a page warns."""
        return sentences(score_faults(self.scored_data, self.score))

    @stage
    def prediction_warnings(self) -> list[str]:
        """Warnings that the results in `scored` are incomplete."""
        data, classes, small = self.scored_data, self._class_outcome, []
        found = list(data.warnings if self.classes_alone else self.prediction.warnings)
        found += classes if isinstance(classes, list) else classes.warnings
        if not self.classes_alone:
            small = too_few_rows_in(
                "Pipeline", self.prediction.with_both_labels, self.alpha, LABELS
            )
        if own := self.class_prediction:
            pools = own.calibrations
            if list(pools) == [UNNAMED]:
                pools = {"": pools[UNNAMED]}
            small += too_few_rows_in("Pipeline", pools, self.alpha, own.classes.names)
        return list(dict.fromkeys(sentences(found))) + sentences(small)

    @stage
    def prediction_promises(self) -> list[str]:
        """What the sets in `scored` promise, and the conditions that the data cannot show."""
        has_sets = not self.classes_alone and self.prediction.with_both_labels
        found: list[Finding] = [SetPromise()] if has_sets else []
        return sentences(found + ([ClassPromise()] if self.class_prediction else []))

    @stage
    def prediction_notes(self) -> list[str]:
        """Notes on what the results in `scored` were made from."""
        if self.classes_alone:
            found = [*self.scored_data.notes, OnlyClassSets()]
            if grouping := self.grouping:
                found.append(CalibratedByGroup(grouping.column, grouping.edges))
        else:
            found = list(self.prediction.notes)
        found += self.class_prediction.notes if self.class_prediction else []
        return list(dict.fromkeys(sentences(found)))

    def class_calibration_file(self) -> bytes:
        """Return the bytes of a saved calibration that gives sets over classes alone."""
        data = self.data.labelled_alone
        refuse(sentences(score_faults(data, self.score)))
        # What cannot score its own rows can score no candidate.
        predict_classes(data, require_classes(data.table), self.grouping)
        return calibration_bytes(data, AUTO, self.alpha, self.grouping, None)
