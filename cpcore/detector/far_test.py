"""The classical test: call a ray wherever background alone would rarely count so high."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import Tail, share
from cpcore.detector.poisson import inverse_cdf, log_tail
from cpcore.detector.simulation import Minutes, plausible_counts, ray_share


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

    `true_rates` are lambda_b, lambda_c and lambda_r.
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
