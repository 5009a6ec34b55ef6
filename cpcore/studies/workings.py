"""The detector's steps, laid open: its counts, its sorted scores, many runs, and a wrong model."""

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Floats
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.pool import threshold_ranks
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.detector.far_test import FarTest, far_test
from cpcore.detector.scores import plain_scores, score_counts
from cpcore.detector.simulation import draw_uniforms, simulate_minutes
from cpcore.studies.detector import DetectorStudy
from cpcore.studies.stage import stage

MOST_RUNS = 100
_MOST_ROWS = 5_000
_FIRST_RERUN_STREAM = 100
_ORDINARY = 0.95
_ASSUMED = np.linspace(0.88, 1.12, 25)


class WorkingsStudy(DetectorStudy):
    """What a lesson needs, beyond the paper's figures."""

    runs = param.Integer(default=MOST_RUNS, bounds=(1, MOST_RUNS), doc="Fresh calibrations shown.")

    @stage
    def histogram(self) -> pd.DataFrame:
        """A row a count: the calibration minutes that had it, by label."""
        minutes = self._calibration_minutes
        low, size = minutes.counts.min(), np.ptp(minutes.counts) + 1
        noise, signal = (
            np.bincount(minutes.counts[minutes.labels == label] - low, minlength=size)
            for label in (NOISE, SIGNAL)
        )
        return pd.DataFrame({"count": low + np.arange(size), "noise": noise, "signal": signal})

    @stage
    def ordinary(self) -> FarTest:
        """The cut that 19 in 20 background minutes stay below."""
        return far_test(1 - _ORDINARY, self.lambda_b, self.lambda_b, self.lambda_c)

    @stage
    def overlap(self) -> float:
        """The share of rays that stay below it too."""
        return 1 - self.ordinary.true_positive_rate

    @stage
    def crossing(self) -> float:
        """The least count above the background's mean at which the ray's score is the lower."""
        curves = self.score_curves
        fits = (curves["score_signal"] < curves["score_noise"]) & (curves["count"] > self.lambda_b)
        return float(curves["count"][fits].min())

    @stage
    def sorted_scores(self) -> pd.DataFrame:
        """A row for each score of the pool that ranks background, with its `rank` from 1."""
        scores = plain_scores(self.score, self.calibration.pools[NOISE].scores)
        return pd.DataFrame({"rank": np.arange(1, len(scores) + 1), "score": scores})

    @stage
    def cut(self) -> pd.DataFrame:
        """The row of `sorted_scores` that alpha picks; none if the pool is too small."""
        rank = int(threshold_ranks(len(self.sorted_scores), np.array([self.alpha]))[0])
        return self.sorted_scores.iloc[rank - 1 : rank]

    @stage
    def rerun_sizes(self) -> tuple[int, int]:
        """The calibration and test minutes of each rerun."""
        return min(self.n_calibration, _MOST_ROWS), min(self.n_test, _MOST_ROWS)

    @stage
    def _rerun_p_values(self) -> Floats:
        (n, m), rates, found = self.rerun_sizes, (self.lambda_b, self.lambda_c, self.lambda_r), []
        for run in range(MOST_RUNS):
            uniforms = draw_uniforms(self.seed, _FIRST_RERUN_STREAM + run, n + m)
            minutes = simulate_minutes(uniforms, *rates)
            scores = score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)
            own = scores[np.arange(n + m), minutes.labels]
            pool = calibrate(own[:n], np.zeros(n, dtype=int))
            found.append(pool.p_values(own[n:, None], tie_seed=MOST_RUNS * self.seed + run)[:, 0])
        return np.array(found)

    @stage
    def reruns(self) -> pd.DataFrame:
        """A row a fresh calibration and test: in one pool, ties broken, as the band assumes."""
        coverage = (self._rerun_p_values[: self.runs] > self.alpha).mean(axis=1)
        low, high = coverage_band(*self.rerun_sizes, np.array([self.alpha]), self.band)[0]
        inside = (low <= coverage) & (coverage <= high)
        runs = np.arange(1, self.runs + 1)
        columns = {"run": runs, "coverage": coverage, "inside": inside.astype(int)}
        return pd.DataFrame({**columns, "low": low, "high": high})

    @stage
    def rerun_summary(self) -> dict[str, float]:
        """Their mean coverage, its standard deviation, and how many are inside the band."""
        coverage, inside = self.reruns["coverage"], self.reruns["inside"]
        return {"mean": coverage.mean(), "scatter": coverage.std(), "inside": inside.sum()}

    @stage
    def wrong_model(self) -> pd.DataFrame:
        """A row for each background rate that could be assumed: what each rule then fires on."""
        return _firing(self, self.lambda_b * _ASSUMED)

    @stage
    def wrong_model_now(self) -> pd.DataFrame:
        """The row for the rate that is assumed."""
        return _firing(self, np.array([self.assumed_rates[0]]))


def _firing(study: WorkingsStudy, assumed: Floats) -> pd.DataFrame:
    """The shares of the test's background that the FAR test, and conformal prediction, reject."""
    known, tests, rows = study._calibration_minutes, study._test_minutes, []
    quiet = tests.labels == NOISE
    for rate in assumed if quiet.any() else ():
        old, new = (
            score_counts(study.score, minutes.counts, minutes.dice, rate, study.assumed_rates[1])
            for minutes in (known, tests)
        )
        calibration = calibrate(old, known.labels, (NOISE, SIGNAL))
        lowest = far_test(study.alpha, rate, study.lambda_b, study.lambda_c).lowest_count
        rejected = ~calibration.predict_sets(new[quiet], study.alpha)[:, NOISE]
        rows.append((rate, (tests.counts[quiet] >= lowest).mean(), rejected.mean()))
    return pd.DataFrame(rows, columns=["assumed", "far_test", "conformal"], dtype=float)
