"""The study that compares the detector's scores, and lets its background drift."""

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Ints
from cpcore.conformal.drift import Timeline
from cpcore.conformal.splits import CALIBRATE, FIT, TEST
from cpcore.conformal.tuning import ScoreRanking, check_roles
from cpcore.detector.experiments import TUNED, best_rates, compare_scores, drift_timeline, rate_grid
from cpcore.detector.simulation import Minutes, draw_uniforms, simulate_minutes
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.detector import DetectorSettings
from cpcore.studies.stage import stage

__all__ = ["TUNED", "DetectorTuning"]

MINUTES = 5_000
# Random streams, apart from those of `DetectorStudy`.
_CHOOSING, _BEFORE, _AFTER = 4, 5, 6


class DetectorTuning(DetectorSettings, ObjectiveSettings):
    """Which score serves an objective best, and what a drifting background does to coverage.

    Calibrations are Mondrian. Tuning, calibrating and testing each have 5,000 minutes.
    """

    drift = param.Number(
        default=0.1, bounds=(-0.5, 0.5), doc="The background's relative change, by the last period."
    )

    @stage
    def _minutes_and_roles(self) -> tuple[Minutes, Ints]:
        uniforms = draw_uniforms(self.seed, _CHOOSING, 3 * MINUTES)
        minutes = simulate_minutes(uniforms, *self._true_rates)
        roles = np.repeat([FIT, CALIBRATE, TEST], MINUTES)
        check_roles(minutes.labels, roles)
        return minutes, roles

    @stage
    def rate_grid(self) -> pd.DataFrame:
        """The Poisson score's objective on the tuning minutes, for many assumed means."""
        minutes, roles = self._minutes_and_roles
        tuning = minutes.take(roles == FIT)
        return rate_grid(tuning, self.lambda_b, self.lambda_c, self.objective, self.alpha)

    @stage
    def tuned_rates(self) -> tuple[float, float]:
        """The best lambda_b and lambda_c for the Poisson score to assume."""
        return best_rates(self.rate_grid)

    @stage
    def contest(self) -> ScoreRanking:
        """The ranking of every score at the true rates, and the Poisson score at `tuned_rates`."""
        minutes, roles = self._minutes_and_roles
        rates = self.lambda_b, self.lambda_c
        return compare_scores(minutes, roles, rates, self.tuned_rates, self.objective, self.alpha)

    @stage
    def timeline(self) -> Timeline:
        """The p-values of later minutes, whose background drifts away from the calibration's."""
        before, after = (draw_uniforms(self.seed, stream, MINUTES) for stream in (_BEFORE, _AFTER))
        return drift_timeline(before, after, self._true_rates, self.drift, self.score, self.seed)
