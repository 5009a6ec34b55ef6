"""The classical test: call a ray wherever background alone would rarely count so high."""

from dataclasses import dataclass

import numpy as np

from cpcore.detector.poisson import inverse_cdf, log_tail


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
