"""Candidates' prediction sets, over signal and noise and over any classes."""

from dataclasses import replace

import pandas as pd

from cpcore.io.saved import calibration_bytes
from cpcore.messages import Finding, paragraph, sentences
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
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.files import check_direction
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.classes import (
    ClassPrediction,
    find_classes,
    predict_classes,
    require_classes,
)
from cpcore.triggers.calibration.prediction import Prediction, predict
from cpcore.triggers.calibration.score_choice import (
    can_score,
    check_labelled,
    choose_score,
    preferred_score,
    score_faults,
)
from cpcore.triggers.catalogue.event_scores import META, fit_on_half
from cpcore.triggers.data import TriggerData, build_trigger_data
from cpcore.triggers.inputs import CALIBRATION, CANDIDATES, Input
from cpcore.triggers.table import LABELS, UNNAMED, class_columns, has_true_classes


class PredictionStudy(Substudy[TriggerStudy]):
    """Scores the candidates or, without them, the calibration's own triggers."""

    @stage
    def scored_files(self) -> list[Input]:
        """The files whose rows get results."""
        inputs = self.study.inputs
        own = [file for file in inputs.labelled_tables if file.role == CALIBRATION]
        return inputs.candidates or [replace(file, role=CANDIDATES) for file in own]

    @stage
    def data(self) -> TriggerData:
        """The study's data, with `scored_files` as its candidates."""
        study = self.study
        if study.inputs.candidates:
            return study.data
        labelled = study.inputs.labelled_tables
        return build_trigger_data(
            self.scored_files, study.weighted_reference, study.whole_run_s, labelled=labelled
        )

    @stage
    def prediction(self) -> Prediction:
        """The candidates' p-values and confidences, which do not depend on `alpha`."""
        study, data = self.study, self.data
        score = choose_score(data, study.score)
        check_direction(study.inputs.in_use, data, score)
        prediction = predict(data, score, study.grouping)
        if study.inputs.saved and study.inputs.saved.fitted:
            prediction.notes.append(MetaPipelineUnused())
        return prediction

    @stage
    def classes_alone(self) -> bool:
        """Whether the data can give sets over classes, but none over signal and noise."""
        data = self.data
        if not has_true_classes(data.reference.table) or can_score(data):
            return False
        # Otherwise it is a score that the candidates lack, and `prediction` says so.
        return bool(class_columns(data.table.columns)) or not can_score(data.labelled_alone)

    @stage
    def score_used(self) -> str:
        """The score behind `scored`; "auto" if it has sets over classes alone."""
        return AUTO if self.classes_alone else self.prediction.score

    @stage
    def _class_outcome(self) -> ClassPrediction | list[Finding]:
        """The sets over classes or, where those over signal and noise can stand alone, why not."""
        data, grouping = self.data, self.study.grouping
        if self.classes_alone:
            return predict_classes(data, require_classes(data.reference.table), grouping)
        score = self.score_used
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
        alpha, classes = self.study.alpha, self.class_prediction
        table = self.data.table if self.classes_alone else self.prediction.table(alpha)
        return classes.added_to(table, alpha) if classes else table

    @stage
    def faults(self) -> list[str]:
        """The settings that `prediction` cannot follow. A command refuses them; a page warns."""
        return sentences(score_faults(self.data, self.study.score))

    @stage
    def warnings(self) -> list[str]:
        """Warnings that the results in `scored` are incomplete."""
        alpha, classes, small = self.study.alpha, self._class_outcome, []
        found = list(self.data.warnings if self.classes_alone else self.prediction.warnings)
        found += classes if isinstance(classes, list) else classes.warnings
        if not self.classes_alone:
            small = too_few_rows_in("Pipeline", self.prediction.with_both_labels, alpha, LABELS)
        if own := self.class_prediction:
            pools = own.calibrations
            if list(pools) == [UNNAMED]:
                pools = {"": pools[UNNAMED]}
            small += too_few_rows_in("Pipeline", pools, alpha, own.classes.names)
        return list(dict.fromkeys(sentences([*found, *small])))

    @stage
    def promises(self) -> list[str]:
        """What the sets in `scored` promise, and the conditions that the data cannot show."""
        has_sets = not self.classes_alone and self.prediction.with_both_labels
        found: list[Finding] = [SetPromise()] if has_sets else []
        return sentences(found + ([ClassPromise()] if self.class_prediction else []))

    @stage
    def notes(self) -> list[str]:
        """Notes on what the results in `scored` were made from."""
        if self.classes_alone:
            found = [*self.data.notes, OnlyClassSets()]
            if grouping := self.study.grouping:
                found.append(CalibratedByGroup(grouping.column, grouping.edges))
        else:
            found = list(self.prediction.notes)
        found += self.class_prediction.notes if self.class_prediction else []
        return list(dict.fromkeys(sentences(found)))

    def calibration_file(self) -> bytes:
        """Return the bytes of a saved calibration. Refuse one that could score nothing."""
        study, catalogue = self.study, CatalogueStudy(self.study)
        data = study.data.labelled_alone
        if self.classes_alone:
            refuse(sentences(score_faults(data, study.score)))
            # What cannot score its own rows can score no candidate.
            predict_classes(data, require_classes(data.table), study.grouping)
            return calibration_bytes(data, AUTO, study.alpha, study.grouping, None)
        check_labelled(study.data)
        asked, fitted = catalogue.score_asked, catalogue.saved_fit
        if fault := data.reference.weight_fault or paragraph(score_faults(data, asked)):
            raise ValueError(fault)
        score = choose_score(data, asked)
        check_direction(study.inputs.labelled, data, score)
        if catalogue.combine_used == META and not fitted:
            fitted = fit_on_half(data, score, study.split_seed)
        preferred = preferred_score(data, study.score)
        return calibration_bytes(data, preferred, study.alpha, study.grouping, fitted)
