"""Studies that need the truth: they split the labelled events, and judge on the test half."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.coverage import ALPHAS, Evaluation
from cpcore.conformal.selection import RATE
from cpcore.io.saved import calibration_bytes
from cpcore.messages import paragraph, sentences
from cpcore.messages.prediction import too_few_rows_in
from cpcore.quoting import refuse
from cpcore.studies.catalogue import CatalogueStudy
from cpcore.studies.files import check_direction
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.score_choice import can_score, choose_score, score_faults
from cpcore.triggers.catalogue.event_lists import EventLists, split_lists
from cpcore.triggers.catalogue.event_scores import MetaFit
from cpcore.triggers.catalogue.report import BlockBootstrap
from cpcore.triggers.catalogue.thresholds import PURITIES, ThresholdTable, rank_split
from cpcore.triggers.comparison import rules
from cpcore.triggers.comparison.classes import ClassResult, calibrate_classes, calibrate_classifier
from cpcore.triggers.comparison.held_out import labelled_events, require_labels, unused_event_notes
from cpcore.triggers.data import TriggerData, event_roles, split_notes
from cpcore.triggers.events import EventList
from cpcore.triggers.table import has_true_classes


class LabelledStudy(Substudy[TriggerStudy]):
    """The labelled events of all pipelines, or of the `only` one, and their split."""

    @stage
    def data(self) -> TriggerData:
        """The study's labelled table, without candidates. Data without labels are refused."""
        return require_labels(self.study.data)

    @stage
    def score(self) -> str:
        """The score in use: the one asked for if the table has it, else the first that it has."""
        score = choose_score(self.data, self.study.score)
        check_direction(self.study.inputs.to_calibrate, self.data, score)
        return score

    @stage
    def score_fault(self) -> str:
        """A sentence on why `score` is not the score asked for; empty if it is."""
        return paragraph(score_faults(self.data, self.study.score))

    @stage
    def events(self) -> EventList:
        """The labelled events of the selected pipeline, or of all pipelines."""
        return labelled_events(self.data, self.study.pipeline)

    @stage
    def roles(self) -> Ints:
        """Each labelled event's role in the split: it fits, calibrates or tests."""
        return event_roles(self.data, self.study.split_seed)

    @stage
    def split_notes(self) -> list[str]:
        """Notes on the blocks of time, where `roles` go by them."""
        return sentences(split_notes(self.data))

    @stage
    def left_out(self) -> list[str]:
        """Notes that count the triggers and events which no result covers."""
        return sentences(unused_event_notes(self.data, self.events, self.score))


class RuleStudy(Substudy[TriggerStudy]):
    """Compares the rules that pick a catalogue, over many splits."""

    @stage
    def lists(self) -> EventLists:
        """The labelled events as a trial of a catalogue, which a seed splits."""
        study, labelled = self.study, LabelledStudy(self.study)
        return split_lists(labelled.data, labelled.score, study.method, study.pipeline)

    @stage
    def trials(self) -> list[rules.SplitResult]:
        """The rules' catalogues in many splits, the first of which `split_seed` picks."""
        asked = self.lists, self.study.split_seed, CatalogueStudy(self.study).combine_used
        refuse(sentences(rank_split(*asked).refusals))
        return rules.many_splits(*asked)

    @stage
    def chosen_rule(self) -> str:
        """The key of the method in use in the `trials`: "rate", or "asked" for any other."""
        return RATE if self.lists.method == RATE else "asked"

    @stage
    def _fixed_cuts(self) -> dict[str, Bools]:
        return rules.fixed_cuts(self.lists.candidates, self.study.far_cut_per_yr)

    @stage
    def outcomes(self) -> pd.DataFrame:
        """The size, signals and purity of each rule's catalogue in each split."""
        return rules.outcomes(self.trials, self._fixed_cuts, self.study.purity)

    @stage
    def summary(self) -> pd.DataFrame:
        """The means and spread of `outcomes`, with a row for each rule."""
        return rules.summarise(self.outcomes)

    @stage
    def purities_at_real_rate(self) -> dict[str, float]:
        """Each rule's purity at the real signal rate, in the first split; empty if unknown."""
        trial, rate = self.trials[0], self.study.rate_used
        truth = trial.table.truth(rate)
        if not (rate and truth and truth.signals_per_day):
            return {}
        return trial.sky(self._fixed_cuts, self.study.purity, rate)

    @stage
    def curves(self) -> pd.DataFrame:
        """Each rule's mean purity in the sample, against the purity wanted."""
        return rules.promise_curves(self.trials, PURITIES[::2], self.chosen_rule)


class CombinationStudy(Substudy[TriggerStudy]):
    """Compares the ways of combining pipelines with each other, and with each pipeline alone."""

    @stage
    def _tables_and_fit(self) -> tuple[dict[str, ThresholdTable], MetaFit | None]:
        study, labelled = self.study, LabelledStudy(self.study)
        asked = labelled.data, labelled.score, study.method, study.split_seed
        tables, fitted = rules.event_score_catalogues(*asked)
        refuse(sentences(tables["mean"].refusals))
        return tables, fitted

    @stage
    def tables(self) -> dict[str, ThresholdTable]:
        """The thresholds of the meta-pipeline, the mean, the loudest trigger and each pipeline.

        Their keys are "meta", "mean", "best", and "own_0", "own_1"… in order of name.
        """
        return self._tables_and_fit[0]

    @stage
    def combined(self) -> ThresholdTable:
        """The meta-pipeline's table or, where none could be fitted, the mean's."""
        return self.tables.get("meta", self.tables["mean"])

    @stage
    def curves(self) -> pd.DataFrame:
        """The signals that each of the `tables` can find at each purity of the sample."""
        return rules.event_score_curves(self.tables)

    @stage
    def summary(self) -> pd.DataFrame:
        """The size, signals and purity of each one's catalogue at `purity`, with errors."""
        summary = rules.event_score_summary(self.tables, self.study.purity, self.study.rate_used)
        return rules.with_errors(summary, self._resampled, self.study.purity)

    @stage
    def _runs(self) -> BlockBootstrap:
        return BlockBootstrap(LabelledStudy(self.study).data.events, self.study.split_seed)

    @stage
    def _resampled(self) -> dict[str, rules.ResampledSignals]:
        return {
            name: rules.ResampledSignals(own.events, own.event_loud, self._runs)
            for name, own in self.tables.items()
        }

    @stage
    def _unfitted(self) -> dict[str, tuple[EventList, Floats]]:
        labelled = LabelledStudy(self.study)
        return rules.unfitted_scores(labelled.data, labelled.score)

    @stage
    def errors_above_false(self) -> tuple[dict[str, list[float]], ...]:
        """The errors of `signals_in_test_half`, and of `signals_in_all_events`."""
        of_all = {n: rules.ResampledSignals(*own, self._runs) for n, own in self._unfitted.items()}
        return tuple(
            {name: own.errors_above_false() for name, own in resampled.items()}
            for resampled in (self._resampled, of_all)
        )

    @stage
    def signals_in_test_half(self) -> pd.DataFrame:
        """The signals that each one ranks above its first few false events, in the test half."""
        found = {
            name: rules.signals_above_false(own.events, own.members, own.loud)
            for name, own in self.tables.items()
        }
        return pd.DataFrame(found, index=list(rules.FALSE_EVENTS)).T

    @stage
    def signals_in_all_events(self) -> pd.DataFrame:
        """As `signals_in_test_half`, but in all labelled events and without the meta-pipeline."""
        return rules.signals_at_false_counts(self._unfitted)

    @stage
    def evaluation(self) -> Evaluation:
        """The evaluation of the `combined` score's prediction sets on the test events."""
        return rules.evaluate_sets(self.combined)

    @stage
    def coverage(self) -> pd.DataFrame:
        """The coverage of the `combined` score's prediction sets, against alpha."""
        return self.evaluation.curves(self.study.band)

    def calibration_file(self) -> bytes:
        """Return a saved calibration with the meta-pipeline, where test events calibrate too."""
        labelled, fitted = LabelledStudy(self.study), self._tables_and_fit[1]
        return calibration_bytes(labelled.data, labelled.score, self.study.alpha, None, fitted)


class ClassStudy(Substudy[TriggerStudy]):
    """Measures how well prediction sets over classes cover the test half."""

    @stage
    def of_classifier(self) -> bool:
        """Whether the labelled table has classes, but no signal and noise to rank by a score."""
        data = self.study.data.labelled_alone
        return has_true_classes(data.table) and not can_score(data)

    @stage
    def result(self) -> ClassResult:
        """The classes' calibrations and p-values, which do not depend on `alpha`."""
        study, labelled = self.study, LabelledStudy(self.study)
        if self.of_classifier:
            data = study.data.labelled_alone
            return calibrate_classifier(data, study.pipeline, study.split_seed, study.grouping)
        return calibrate_classes(labelled.events, labelled.roles, labelled.score, study.grouping)

    @stage
    def curves(self) -> pd.DataFrame:
        """Each class's coverage, and the share of each set size, against alpha."""
        return self.result.curves(ALPHAS)

    @stage
    def now(self) -> pd.DataFrame:
        """The values of `curves` at the current `alpha`, as one row."""
        return self.result.curves(np.array([self.study.alpha]))

    @stage
    def summary(self) -> pd.DataFrame:
        """The coverage and mean set size of each group and class, at `alpha`."""
        return self.result.summary(self.study.alpha, self.study.band)

    @stage
    def coverage(self) -> pd.DataFrame:
        """The coverage of each class over all its groups, at `alpha`."""
        return self.result.pooled(self.summary, self.now)

    @stage
    def warnings(self) -> list[str]:
        """Reasons why the sets may mislead, and the classes that are too rare for `alpha`."""
        result = self.result
        rare = too_few_rows_in("Group", result.calibrations, self.study.alpha, result.classes)
        return sentences([*result.warnings, *rare])

    @stage
    def table(self) -> pd.DataFrame:
        """The test rows, with their sets of classes at `alpha`."""
        return self.result.table(self.study.alpha)
