"""Simulated minutes. Rates are in counts, or rays, per minute."""

from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.detector.poisson import inverse_cdf


@dataclass(frozen=True, eq=False)
class Minutes:
    """Each array has one entry a minute."""

    counts: Ints
    labels: Ints  # 1 with a cosmic ray, else 0
    dice: Floats  # uniform numbers, unrelated to the rest, for a score that ignores the count

    def take(self, rows: Bools) -> "Minutes":
        """Return the minutes at which `rows` is true."""
        return Minutes(self.counts[rows], self.labels[rows], self.dice[rows])


def draw_uniforms(seed: int, stream: int, minutes: int) -> Floats:
    """(minutes, 4): all the chance in a sample. Asking for more minutes extends it."""
    return np.random.default_rng([seed, stream]).random((minutes, 4))


def ray_share(lambda_r: float) -> float:
    """The probability that a minute holds a ray, ``1 - exp(-lambda_r)``."""
    return float(-np.expm1(-lambda_r))


def simulate_minutes(
    uniforms: Floats, lambda_b: float, lambda_c: float, lambda_r: float
) -> Minutes:
    """A minute's count is Poisson(lambda_b), plus Poisson(lambda_c) with a ray.

    The same uniforms serve every rate, so a small change of rate moves each count a little.
    """
    for_ray, for_background, for_burst, dice = uniforms.T
    ray = for_ray < ray_share(lambda_r)
    counts = inverse_cdf(for_background, lambda_b)
    counts[ray] += inverse_cdf(for_burst[ray], lambda_c)
    return Minutes(counts, ray.astype(np.intp), dice)


def plausible_counts(lambda_b: float, lambda_c: float, seen: Ints) -> Ints:
    """Every count within five deviations of either kind of minute, and as far as any `seen`."""
    with_ray = lambda_b + lambda_c
    low = min(max(0, int(lambda_b - 5 * np.sqrt(lambda_b))), int(seen.min()))
    high = max(int(with_ray + 5 * np.sqrt(with_ray)) + 3, int(seen.max()))
    return np.arange(low, high + 1)
