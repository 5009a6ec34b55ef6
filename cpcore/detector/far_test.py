"""The classical test: call a ray wherever background alone would rarely count so high."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import Tail, share
from cpcore.detector.poisson import inverse_cdf, log_tail
from cpcore.detector.simulation import Minutes, ray_share


@dataclass(frozen=True)
class FarTest:
    """The test's cut, and its exact rates under the true model."""

    far_per_minute: float
    lowest_count: int
    false_positive_rate: float
    true_positive_rate: float


def far_test(
    far_per_minute: float, assumed_lambda_b: float, lambda_b: float, lambda_c: float
) -> FarTest:
    """Keep the counts x with ``P(X >= x | assumed_lambda_b)`` below `far_per_minute`."""
    lowest = inverse_cdf(np.array([1 - far_per_minute]), assumed_lambda_b) + 1
    false_positive, true_positive = (
        float(np.exp(log_tail(lowest, mean)[0])) for mean in (lambda_b, lambda_b + lambda_c)
    )
    return FarTest(far_per_minute, int(lowest[0]), false_positive, true_positive)


def measured_rates(cuts: Ints, minutes: Minutes) -> dict[str, Floats]:
    """What calling a ray at each count of `cuts`, and above, does to these minutes.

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
    """The four rates of `measured_rates` for endless minutes, each named ``exact_...``."""
    log_wrong, log_right = log_tail(cuts, lambda_b), log_tail(cuts, lambda_b + lambda_c)
    log_odds = special.logit(ray_share(lambda_r)) + log_right - log_wrong
    return {
        "exact_true_positive_rate": np.exp(log_right),
        "exact_false_positive_rate": np.exp(log_wrong),
        "exact_precision": special.expit(log_odds),
        "exact_miss_rate": -np.expm1(log_right),
    }
