"""The cosmic-ray detector, from its rates to its prediction sets."""

from functools import partial

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL, set_codes
from cpcore.detector import tables
from cpcore.detector.count_rules import CountRules, count_rules
from cpcore.detector.far_test import FarTest, far_calls, far_test, possible_cuts, rates_by_cut
from cpcore.detector.scores import SCORES, plain_scores, score_counts
from cpcore.detector.simulation import Minutes, draw_uniforms, plausible_counts, simulate_minutes
from cpcore.evaluation.coverage import Evaluation
from cpcore.evaluation.explanation import Explanation, explain
from cpcore.studies.stage import stage
from cpcore.studies.study import SeededStudy
from cpcore.wording.small_pools import too_few_rows

LABEL_NAMES = ("background", "cosmic ray")
# Above about 700, the FARs of low counts all round to 1 even as logarithms, and tie.
_BACKGROUND_BOUNDS = (0.001, 700)
_BURST_BOUNDS = (0, 1000)
# Random streams. Stream 0 is the bare seed, which breaks ties and must not also draw minutes.
_CALIBRATION, _TEST, _MAP = 1, 2, 3


class DetectorSettings(SeededStudy):
    """The detector's true rates, and its score."""

    lambda_b = param.Number(default=100.0, bounds=_BACKGROUND_BOUNDS, doc="Counts per minute.")
    lambda_c = param.Number(default=20.0, bounds=_BURST_BOUNDS, doc="Extra counts per ray.")
    lambda_r = param.Number(default=0.2, bounds=(0, 10), doc="Rays per minute.")
    score: "param.Selector[str]" = param.Selector(default="poisson", objects=list(SCORES))

    @stage
    def _true_rates(self) -> tuple[float, float, float]:
        return self.lambda_b, self.lambda_c, self.lambda_r


class DetectorStudy(DetectorSettings):
    """In every table, "noise" is background and "signal" is a cosmic ray."""

    assumed_lambda_b = param.Number(
        default=None, bounds=_BACKGROUND_BOUNDS, doc="What the score assumes; None is the truth."
    )
    assumed_lambda_c = param.Number(
        default=None, bounds=_BURST_BOUNDS, doc="What the score assumes; None is the truth."
    )
    n_calibration = param.Integer(default=5000, bounds=(1, 100_000), doc="Calibration minutes.")
    n_test = param.Integer(default=1000, bounds=(1, 10_000), doc="Test minutes.")
    mondrian = param.Boolean(default=True, doc="Calibrate each label in a pool of its own.")
    random_ties = param.Boolean(default=False, doc="Break ties between scores at random.")
    far_threshold = param.Number(
        default=0.05, bounds=(0.000001, 0.9999), doc="The classical test's false alarms per minute."
    )

    @stage
    def _calibration_uniforms(self) -> Floats:
        return draw_uniforms(self.seed, _CALIBRATION, self.n_calibration)

    @stage
    def _test_uniforms(self) -> Floats:
        return draw_uniforms(self.seed, _TEST, self.n_test)

    @stage
    def _calibration_minutes(self) -> Minutes:
        return simulate_minutes(self._calibration_uniforms, *self._true_rates)

    @stage
    def _test_minutes(self) -> Minutes:
        return simulate_minutes(self._test_uniforms, *self._true_rates)

    @stage
    def assumed_rates(self) -> tuple[float, float]:
        """The lambda_b and lambda_c that the score uses."""
        background, burst = self.assumed_lambda_b, self.assumed_lambda_c
        return (
            self.lambda_b if background is None else background,
            self.lambda_c if burst is None else burst,
        )

    @stage
    def calibration(self) -> Calibration:
        """The sorted scores of the calibration minutes."""
        minutes = self._calibration_minutes
        scores = score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)
        return calibrate(scores, minutes.labels, (NOISE, SIGNAL), self.mondrian)

    @stage
    def _test_scores(self) -> Floats:
        minutes = self._test_minutes
        return score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)

    @stage
    def _counts(self) -> Ints:
        return plausible_counts(self.lambda_b, self.lambda_c, self._test_minutes.counts)

    @stage
    def _count_scores(self) -> Floats:
        counts = self._counts
        dice = draw_uniforms(self.seed, _MAP, counts[-1] + 1)[counts, 0]
        return score_counts(self.score, counts, dice, *self.assumed_rates)

    @stage
    def p_values(self) -> Floats:
        """(n_test, 2): for background, and for a cosmic ray."""
        tie_seed = self.seed if self.random_ties else None
        return self.calibration.p_values(self._test_scores, tie_seed=tie_seed)

    @stage
    def _evaluation(self) -> Evaluation:
        return Evaluation(self.calibration, self.p_values, self._test_minutes.labels)

    @stage
    def _minutes_without_sets(self) -> pd.DataFrame:
        return tables.minute_table(self._test_minutes, self.p_values, self.calibration.floors)

    @stage
    def minutes(self) -> pd.DataFrame:
        """A row a test minute: its count, truth, p-values, confidences and prediction set.

        `alike` is the number of test minutes with the same count.
        """
        return self._minutes_without_sets.assign(set=set_codes(self.p_values, self.alpha))

    @stage
    def confidence_map(self) -> pd.DataFrame:
        """A row a count: its p-values and confidences with ties kept, and its test minutes."""
        seen = self._test_minutes.counts
        return tables.confidence_by_count(self.calibration, self._counts, self._count_scores, seen)

    @stage
    def curves(self) -> pd.DataFrame:
        """A row an alpha: coverage with its bands, the four set sizes, and purity."""
        return self._evaluation.curves(self.band)

    @stage
    def summary(self) -> pd.DataFrame:
        """One row: the curves' values at the current alpha."""
        return self._evaluation.at(self.alpha)

    @stage
    def banded(self) -> tuple[str, ...]:
        """The groups for which `curves` has a band."""
        return self._evaluation.banded

    @stage
    def test_sizes(self) -> Ints:
        """(2,): the test minutes without a ray, and with one."""
        return self._evaluation.sizes

    @stage
    def far_test(self) -> FarTest:
        """The classical test at `far_threshold`, under the assumed background."""
        return far_test(self.far_threshold, self.assumed_rates[0], self.lambda_b, self.lambda_c)

    @stage
    def far_minutes(self) -> pd.DataFrame:
        """A row a test minute, with its FAR per minute and whether the test has `called` a ray."""
        lowest_count = self.far_test.lowest_count
        return far_calls(self._minutes_without_sets, self.assumed_rates[0], lowest_count)

    @stage
    def far_curves(self) -> pd.DataFrame:
        """A row for each count at which the test could cut: its FAR, and the test's rates."""
        cuts = possible_cuts(self.assumed_rates[0], self._counts)
        return rates_by_cut(cuts, self._test_minutes, self.assumed_rates[0], self._true_rates)

    @stage
    def far_summary(self) -> pd.DataFrame:
        """The one row of `far_curves` at which `far_threshold` cuts."""
        cuts = np.array([self.far_test.lowest_count])
        return rates_by_cut(cuts, self._test_minutes, self.assumed_rates[0], self._true_rates)

    @stage
    def score_curves(self) -> pd.DataFrame:
        """A row a count: its two scores, in their plain form."""
        return tables.scores_by_count(self.score, self._counts, self._count_scores)

    @stage
    def score_thresholds(self) -> pd.DataFrame:
        """One row: the plain score up to which each label is kept; NaN if it always is."""
        return tables.plain_thresholds(self.score, self.calibration, self.alpha)

    @stage
    def count_rules(self) -> CountRules:
        """What the FAR test and the prediction sets make of each count, with ties kept."""
        p = self.confidence_map[["p_noise", "p_signal"]].to_numpy()
        return count_rules(self._counts, p, self.alpha, self.far_test.lowest_count)

    @stage
    def warnings(self) -> list[str]:
        """A sentence for each pool that is too small for alpha."""
        return too_few_rows(self.calibration, self.alpha, LABEL_NAMES, self.random_ties)

    def explain(self, minute: int) -> Explanation:
        """Why this test minute, counted from 1, gets its sets."""
        if not 1 <= minute <= self.n_test:
            raise ValueError(f"The minute is {minute}; it must be from 1 to {self.n_test}.")
        scores, p = self._test_scores[minute - 1], self.p_values[minute - 1]
        return explain(self.calibration, scores, p, partial(plain_scores, self.score))
