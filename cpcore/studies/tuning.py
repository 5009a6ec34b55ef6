"""Which score serves an objective best, and what a drift does to coverage."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.conformal.drift import Timeline
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.conformal.tuning import ScoreRanking, check_roles
from cpcore.detector.experiments import best_rates, compare_scores, drift_timeline, rate_grid
from cpcore.detector.simulation import Minutes, draw_uniforms, simulate_minutes
from cpcore.studies.detector import DetectorStudy
from cpcore.studies.labelled import LabelledStudy
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.comparison.pipelines import drift_timeline as trigger_timeline
from cpcore.triggers.comparison.scores import ScoreColumns
from cpcore.triggers.events import EventList

MINUTES = 5_000
# Random streams, apart from those of `DetectorStudy`.
_CHOOSING, _BEFORE, _AFTER = 4, 5, 6


class TriggerTuning(Substudy[TriggerStudy]):
    """The best column to rank labelled events by, and their coverage over time."""

    @stage
    def score_columns(self) -> ScoreColumns:
        """The columns that could be the score."""
        labelled = LabelledStudy(self.study)
        return ScoreColumns(labelled.events, labelled.roles)

    @stage
    def blend(self) -> dict[str, float]:
        """Each column's weight, fitted for `objective` at `alpha`; none if there is only one."""
        return self.score_columns.fit_blend(self.study.objective, self.study.alpha)

    @stage
    def contest(self) -> ScoreRanking:
        """The ranking of the score columns and their `blend`, by `objective`."""
        return self.score_columns.contest(self.blend, self.study.objective, self.study.alpha)

    @stage
    def _drifting_events(self) -> EventList:
        """The labelled events or, for the simulation, those of a run whose noise drifts."""
        study = self.study
        if not study.is_simulation:
            return LabelledStudy(study).events
        rates = study.injection_rate, study.fault_size, study.noise_drift
        events = EventList.match(simulate_challenge(study.seed, *rates), study.window_s)
        return events.of_pipelines([study.pipeline]) if study.pipeline else events

    @stage
    def timeline(self) -> Timeline:
        """The coverage through time, when early events calibrate and later ones test."""
        events = self._drifting_events
        return trigger_timeline(events, LabelledStudy(self.study).score, self.study.half_life)


class DetectorTuning(Substudy[DetectorStudy]):
    """Which score serves an objective best, and what a drifting background does to coverage.

    Calibrations are Mondrian. Tuning, calibrating and testing each have 5,000 minutes.
    """

    @stage
    def _minutes_and_roles(self) -> tuple[Minutes, Ints]:
        uniforms = draw_uniforms(self.study.seed, _CHOOSING, 3 * MINUTES)
        minutes = simulate_minutes(uniforms, *self.study.true_rates)
        roles = np.repeat([FIT, CALIBRATE, TEST], MINUTES)
        check_roles(minutes.labels, roles)
        return minutes, roles

    @stage
    def rate_grid(self) -> pd.DataFrame:
        """The Poisson score's objective on the tuning minutes, for many assumed means."""
        minutes, roles = self._minutes_and_roles
        tuning = minutes.take(roles == FIT)
        return rate_grid(
            tuning, self.study.lambda_b, self.study.lambda_c, self.study.objective, self.study.alpha
        )

    @stage
    def tuned_rates(self) -> tuple[float, float]:
        """The best lambda_b and lambda_c for the Poisson score to assume."""
        return best_rates(self.rate_grid)

    @stage
    def contest(self) -> ScoreRanking:
        """The ranking of every score at the true rates, and the Poisson score at `tuned_rates`."""
        minutes, roles = self._minutes_and_roles
        rates = self.study.lambda_b, self.study.lambda_c
        return compare_scores(
            minutes, roles, rates, self.tuned_rates, self.study.objective, self.study.alpha
        )

    @stage
    def timeline(self) -> Timeline:
        """The p-values of later minutes, whose background drifts away from the calibration's."""
        before, after = (
            draw_uniforms(self.study.seed, stream, MINUTES) for stream in (_BEFORE, _AFTER)
        )
        return drift_timeline(
            before,
            after,
            self.study.true_rates,
            self.study.drift,
            self.study.score,
            self.study.seed,
        )
