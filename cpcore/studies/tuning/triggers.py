"""The study behind the Tune page, for a table of triggers."""

import numpy as np
import pandas as pd
import param

from cpcore.evaluation.contest import Contest
from cpcore.evaluation.coverage import ALPHAS
from cpcore.evaluation.timeline import Timeline
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.stage import stage
from cpcore.studies.tuning.rules import RuleStudy
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.comparison.classes import ClassResult, calibrate_classes
from cpcore.triggers.comparison.drift import drift_timeline
from cpcore.triggers.comparison.score_contest import ScoreColumns
from cpcore.triggers.event_list import EventList
from cpcore.wording.small_pools import too_few_rows_in


class TuneStudy(RuleStudy, ObjectiveSettings):
    """A catalogue, its rivals, the best score, source classes and drift, on one table."""

    noise_drift = param.Number(
        default=1.5, bounds=(0, 5), doc="How much the simulated noise's spread grows over the run."
    )
    half_life = param.Number(
        default=0.05, bounds=(0.001, 10), doc="Of a row's weight, as a share of the whole run."
    )

    @stage
    def score_columns(self) -> ScoreColumns:
        """The columns that could be the score."""
        return ScoreColumns(self.listed, self.roles)

    @stage
    def blend(self) -> dict[str, float]:
        """Each column's weight, fitted for `objective` at `alpha`; none if there is only one."""
        return self.score_columns.fit_blend(self.objective, self.alpha)

    @stage
    def contest(self) -> Contest:
        """The ranking of the score columns and their `blend`, by `objective`."""
        return self.score_columns.contest(self.blend, self.objective, self.alpha)

    @stage
    def class_result(self) -> ClassResult:
        """The source classes' calibrations and p-values, which do not depend on `alpha`."""
        return calibrate_classes(self.listed, self.roles, self.labelled_score, self.grouping)

    @stage
    def class_curves(self) -> pd.DataFrame:
        """Each source class's coverage, and the share of each set size, against alpha."""
        return self.class_result.curves(ALPHAS)

    @stage
    def class_now(self) -> pd.DataFrame:
        """The values of `class_curves` at the current `alpha`, as one row."""
        return self.class_result.curves(np.array([self.alpha]))

    @stage
    def class_summary(self) -> pd.DataFrame:
        """The coverage and mean set size of each group and source class, at `alpha`."""
        return self.class_result.summary(self.alpha, self.band)

    @stage
    def class_warnings(self) -> list[str]:
        """A sentence for each class that is too rare for `alpha`."""
        result = self.class_result
        return too_few_rows_in("Group", result.calibrations, self.alpha, result.classes)

    @stage
    def class_table(self) -> pd.DataFrame:
        """The test triggers, with their sets of source classes at `alpha`."""
        return self.class_result.table(self.alpha)

    @stage
    def _in_time(self) -> EventList:
        """The events for `timeline`: the `listed` ones, or a simulation whose noise drifts."""
        if not self.is_simulation:
            return self.listed
        rates = self.injection_rate, self.fault_size, self.noise_drift
        events = EventList.match(simulate_challenge(self.seed, *rates), self.window_s)
        return events.of_pipelines([self.pipeline]) if self.pipeline else events

    @stage
    def timeline(self) -> Timeline:
        """The coverage through time, when early events calibrate and later ones test."""
        return drift_timeline(self._in_time, self.labelled_score, self.half_life)
