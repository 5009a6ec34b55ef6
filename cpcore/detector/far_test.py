"""The classical FAR test, and how it compares with prediction sets.

The test calls a minute a ray if background alone would rarely give so high a count.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Floats, Ints, Tail, share
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.sets import NOISE, SIGNAL, prediction_sets, set_codes
from cpcore.detector.scores import ScoreChoice, score_counts
from cpcore.detector.simulation import Minutes, inverse_cdf, log_tail, plausible_counts, ray_share

RULES = ("far_test", "holds_noise", "holds_signal", "set")
_RATE_FACTORS = np.linspace(0.88, 1.12, 25)


@dataclass(frozen=True)
class FarTest:
    """The lowest count that the FAR test calls a ray, and its exact rates under the true model."""

    far_per_minute: float
    lowest_count: int
    false_positive_rate: float
    true_positive_rate: float

    @property
    def miss_rate(self) -> float:
        """The share of rays that the test does not call."""
        return 1 - self.true_positive_rate


def lowest_called(far_per_minute: float, assumed_lambda_b: float) -> int:
    """Return the least count x with ``P(X >= x | assumed_lambda_b)`` below `far_per_minute`."""
    return int(inverse_cdf(np.array([1 - far_per_minute]), assumed_lambda_b)[0]) + 1


def far_test(
    far_per_minute: float, assumed_lambda_b: float, lambda_b: float, lambda_c: float
) -> FarTest:
    """Set the test's cut under `assumed_lambda_b`, and work out its rates under the true rates."""
    lowest = lowest_called(far_per_minute, assumed_lambda_b)
    false_positive, true_positive = (
        float(np.exp(log_tail(np.array([lowest]), mean)[0]))
        for mean in (lambda_b, lambda_b + lambda_c)
    )
    return FarTest(far_per_minute, lowest, false_positive, true_positive)


def far_calls(minutes: pd.DataFrame, assumed_lambda_b: float, lowest_count: int) -> pd.DataFrame:
    """Return the rows of a `minute_table`, each with its `far` and whether it is `called` a ray."""
    counts = minutes["count"].to_numpy()
    return minutes[["minute", "count", "alike", "ray"]].assign(
        far=np.exp(log_tail(counts, assumed_lambda_b)),
        called=(counts >= lowest_count).astype(int),
    )


def possible_cuts(assumed_lambda_b: float, counts: Ints) -> Ints:
    """Return every count at which the test could cut, up to one above the highest."""
    # Under a wrong model, the FAR runs from 1 to 0 over counts that may never occur.
    plausible = plausible_counts(assumed_lambda_b, 0, counts)
    return np.append(plausible, plausible[-1] + 1)


def rates_by_cut(
    cuts: Ints, minutes: Minutes, assumed_lambda_b: float, true_rates: tuple[float, float, float]
) -> pd.DataFrame:
    """Return each cut's FAR, with the test's rates as measured on `minutes` and in closed form.

    `true_rates` are lambda_b, lambda_c and lambda_r. With Poisson tails T for a ray and F for
    background, and a share r of minutes with a ray, precision is rT / (rT + (1 - r)F), and the
    miss rate is 1 - T.
    """
    log_far = log_tail(cuts, assumed_lambda_b)
    return pd.DataFrame(
        {
            "lowest_count": cuts,
            "far": np.exp(log_far),
            "one_minus_far": -np.expm1(log_far),
            **measured_rates(cuts, minutes),
            **exact_rates(cuts, *true_rates),
        }
    )


def measured_rates(cuts: Ints, minutes: Minutes) -> dict[str, Floats]:
    """Count the outcomes on `minutes` of calling a ray at or above each count in `cuts`.

    Precision is the share of calls that are right; the miss rate, of rays that are not called.
    """
    background, rays = (
        Tail(minutes.counts[minutes.labels == label].astype(float)) for label in (NOISE, SIGNAL)
    )
    wrong, right = (tail.at_least(cuts.astype(float)) for tail in (background, rays))
    return {
        "true_positives": right,
        "false_positives": wrong,
        "false_negatives": rays.total - right,
        "true_negatives": background.total - wrong,
        "true_positive_rate": share(right, rays.total),
        "false_positive_rate": share(wrong, background.total),
        "precision": share(right, right + wrong),
        "miss_rate": share(rays.total - right, rays.total),
    }


def exact_rates(cuts: Ints, lambda_b: float, lambda_c: float, lambda_r: float) -> dict[str, Floats]:
    """Return the four rates of `measured_rates` in closed form, each named ``exact_...``."""
    log_wrong, log_right = log_tail(cuts, lambda_b), log_tail(cuts, lambda_b + lambda_c)
    log_odds = special.logit(ray_share(lambda_r)) + log_right - log_wrong
    return {
        "exact_true_positive_rate": np.exp(log_right),
        "exact_false_positive_rate": np.exp(log_wrong),
        "exact_precision": special.expit(log_odds),
        "exact_miss_rate": -np.expm1(log_right),
    }


@dataclass(frozen=True, eq=False)
class CountRules:
    """The answer that each rule gives to each count.

    `ranges` has a row for each run of counts, `first` to `last`, that gets one answer from one
    rule. Its `rule` is a position in `RULES`, and its `answer` is a set's code. `thresholds` has
    one row: the lowest count that the FAR test calls, and the lowest and highest whose set holds
    each label. An end that lies beyond the counts given is NaN, and so are both ends of a label
    that no set holds. `kept_shares` has, for each label, the share of the counts that keep it.
    """

    ranges: pd.DataFrame
    thresholds: pd.DataFrame
    kept_shares: dict[str, float]


def count_rules(counts: Ints, p: Floats, alpha: float, lowest_called: int) -> CountRules:
    """Express the FAR test and the prediction sets as ranges of counts, to compare them.

    `counts` rise in steps of 1, and `p` has their p-values, of shape (counts, 2).
    """
    sets, codes = prediction_sets(p, alpha), set_codes(p, alpha)
    only_noise, only_signal = 1 << NOISE, 1 << SIGNAL
    answers = (
        np.where(counts >= lowest_called, only_signal, only_noise),
        codes & only_noise,
        codes & only_signal,
        codes,
    )
    rows = []
    for rule, answer in enumerate(answers):
        starts = np.flatnonzero(np.diff(answer.astype(int), prepend=-1))
        for start, stop in zip(starts, [*starts[1:], len(counts)], strict=True):
            # A label that is left out is a gap; only the whole set can be "empty".
            if answer[start] or RULES[rule] == "set":
                rows.append((rule, int(answer[start]), counts[start], counts[stop - 1]))
    thresholds: dict[str, float] = {"lowest_called": lowest_called}
    for label, column in (("noise", NOISE), ("signal", SIGNAL)):
        kept = counts[sets[:, column]]
        for end, at in (("lowest", 0), ("highest", -1)):
            cuts = len(kept) and kept[at] != counts[at]
            thresholds[f"{end}_{label}"] = kept[at] if cuts else np.nan
    return CountRules(
        pd.DataFrame(rows, columns=["rule", "answer", "first", "last"]),
        pd.DataFrame([thresholds]),
        {"noise": sets[:, NOISE].mean(), "signal": sets[:, SIGNAL].mean()},
    )


def nearby_rates(lambda_b: float) -> Floats:
    """Return the background rates to try, from 12% below `lambda_b` to 12% above it."""
    return lambda_b * _RATE_FACTORS


class WrongModels:
    """Compares the FAR test with conformal prediction when both assume a wrong background rate.

    There is a calibration on the minutes `known` for each rate in `assumed`. `lambda_c` is the
    ray's extra count that the score assumes.
    """

    def __init__(
        self, known: Minutes, tests: Minutes, score: ScoreChoice, assumed: Floats, lambda_c: float
    ) -> None:
        background = tests.take(tests.labels == NOISE)
        self._counts, self._assumed = background.counts, assumed
        self._p_noise = []
        for rate in assumed:
            known_scores, test_scores = (
                score_counts(score, minutes.counts, minutes.dice, rate, lambda_c)
                for minutes in (known, background)
            )
            calibration = calibrate(known_scores, known.labels, (NOISE, SIGNAL))
            self._p_noise.append(calibration.p_values(test_scores)[:, NOISE])

    def false_positive_rates(self, alpha: float) -> pd.DataFrame:
        """Return, for each assumed rate, the share of background minutes that each rule rejects.

        The FAR test takes `alpha` as its threshold. Without background minutes there are no rows.
        """
        rows = []
        if len(self._counts):
            for rate, p_noise in zip(self._assumed, self._p_noise, strict=True):
                called = self._counts >= lowest_called(alpha, rate)
                rows.append((rate, called.mean(), (p_noise <= alpha).mean()))
        return pd.DataFrame(rows, columns=["assumed", "far_test", "conformal"], dtype=float)
