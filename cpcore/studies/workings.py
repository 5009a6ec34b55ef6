"""The detector's intermediate results: its counts, its sorted scores, reruns, and wrong models."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.detector import tables
from cpcore.detector.experiments import rerun_coverage, rerun_p_values, summarise_reruns
from cpcore.detector.far_test import FarTest, WrongModels, far_test, nearby_rates
from cpcore.studies.detector import DetectorStudy
from cpcore.studies.study import Substudy, stage

# Each repeated run calibrates on at most this many minutes, and tests on at most as many.
_MOST_RERUN_MINUTES = 5_000
_ORDINARY_SHARE = 0.95


class WorkingsStudy(Substudy[DetectorStudy]):
    """The steps between a detector's counts and its coverage, which the lesson shows."""

    @stage
    def histogram(self) -> pd.DataFrame:
        """The number of calibration minutes of each label that have each count."""
        return tables.count_histogram(self.study.calibration_minutes)

    @stage
    def ordinary(self) -> FarTest:
        """The FAR test whose cut 19 in 20 background minutes stay below."""
        return far_test(
            1 - _ORDINARY_SHARE, self.study.lambda_b, self.study.lambda_b, self.study.lambda_c
        )

    @stage
    def overlap(self) -> float:
        """The share of rays whose count stays below the cut of `ordinary`."""
        return self.ordinary.miss_rate

    @stage
    def crossing(self) -> float:
        """The least count above the background's mean that fits a ray better than background."""
        return tables.crossing_count(self.study.score_curves, self.study.lambda_b)

    @stage
    def sorted_scores(self) -> pd.DataFrame:
        """The scores of the pool that ranks background, each with its `rank` from 1."""
        return tables.ranked_scores(self.study.score, self.study.calibration)

    @stage
    def cut(self) -> pd.DataFrame:
        """The row of `sorted_scores` that is the threshold; none if the pool is too small."""
        return tables.threshold_row(self.sorted_scores, self.study.alpha)

    @stage
    def rerun_sizes(self) -> tuple[int, int]:
        """The numbers of calibration and test minutes in each rerun."""
        study, most = self.study, _MOST_RERUN_MINUTES
        return min(study.n_calibration, most), min(study.n_test, most)

    @stage
    def _rerun_p_values(self) -> Floats:
        sizes = self.rerun_sizes
        return rerun_p_values(
            self.study.seed,
            sizes,
            self.study.true_rates,
            self.study.score,
            self.study.assumed_rates,
        )

    @stage
    def reruns(self) -> pd.DataFrame:
        """The coverage of each of `runs` fresh calibrations and tests, with the band."""
        p = self._rerun_p_values[: self.study.runs]
        return rerun_coverage(p, self.rerun_sizes, self.study.alpha, self.study.band)

    @stage
    def rerun_summary(self) -> dict[str, float]:
        """The reruns' mean coverage, its standard deviation, and the number inside the band."""
        return summarise_reruns(self.reruns)

    @stage
    def _nearby_models(self) -> WrongModels:
        """Calibrations that assume background rates on either side of the true one."""
        known, tests = self.study.calibration_minutes, self.study.test_minutes
        rates, lambda_c = nearby_rates(self.study.lambda_b), self.study.assumed_rates[1]
        return WrongModels(known, tests, self.study.score, rates, lambda_c)

    @stage
    def _assumed_model(self) -> WrongModels:
        """The one calibration that assumes the study's `assumed_rates`."""
        known, tests = self.study.calibration_minutes, self.study.test_minutes
        lambda_b, lambda_c = self.study.assumed_rates
        return WrongModels(known, tests, self.study.score, np.array([lambda_b]), lambda_c)

    @stage
    def wrong_model(self) -> pd.DataFrame:
        """The share of background that each rule rejects, for a range of assumed rates."""
        return self._nearby_models.false_positive_rates(self.study.alpha)

    @stage
    def wrong_model_now(self) -> pd.DataFrame:
        """One row with the columns of `wrong_model`, for the rate that the score assumes."""
        return self._assumed_model.false_positive_rates(self.study.alpha)
