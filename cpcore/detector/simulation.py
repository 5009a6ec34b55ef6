"""Simulate the detector's minutes.

lambda_b is the mean background count in a minute, lambda_c the mean extra count in a minute that
holds a cosmic ray, and lambda_r the number of rays per minute.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.detector.poisson import inverse_cdf


@dataclass(frozen=True, eq=False)
class Minutes:
    """A sample of simulated minutes. Each array has one entry for each minute."""

    counts: Ints
    labels: Ints  # 1 with a cosmic ray, else 0
    dice: Floats  # uniform numbers, unrelated to the rest, for a score that ignores the count

    def take(self, rows: Bools) -> "Minutes":
        """Return the minutes at which `rows` is true."""
        return Minutes(self.counts[rows], self.labels[rows], self.dice[rows])


def draw_uniforms(seed: int, stream: int, minutes: int) -> Floats:
    """Return the random numbers for `simulate_minutes`, of shape (minutes, 4).

    Each `stream` is independent of the others. Asking for more minutes leaves the first unchanged.
    """
    return np.random.default_rng([seed, stream]).random((minutes, 4))


def ray_share(lambda_r: float) -> float:
    """Return the probability that a minute holds a ray, ``1 - exp(-lambda_r)``."""
    return float(-np.expm1(-lambda_r))


def simulate_minutes(
    uniforms: Floats, lambda_b: float, lambda_c: float, lambda_r: float
) -> Minutes:
    """Simulate minutes whose count is Poisson(lambda_b), plus Poisson(lambda_c) with a ray.

    The same uniforms serve every rate, so a small change of rate moves each count a little.
    """
    return next(simulate_brightnesses(uniforms, lambda_b, [lambda_c], lambda_r))


def simulate_brightnesses(
    uniforms: Floats, lambda_b: float, bursts: Iterable[float], lambda_r: float
) -> Iterator[Minutes]:
    """Yield `simulate_minutes` for each lambda_c in `bursts`, drawing the background only once."""
    for_ray, for_background, for_burst, dice = uniforms.T
    labels = (for_ray < ray_share(lambda_r)).astype(np.intp)
    rays, background = np.flatnonzero(labels), inverse_cdf(for_background, lambda_b)
    for lambda_c in bursts:
        counts = background.copy()
        counts[rays] += inverse_cdf(for_burst[rays], lambda_c)
        yield Minutes(counts, labels, dice)


def plausible_counts(lambda_b: float, lambda_c: float, seen: Ints) -> Ints:
    """Return every count within five deviations of either label's mean, extended to all `seen`."""
    with_ray = lambda_b + lambda_c
    low = min(max(0, int(lambda_b - 5 * np.sqrt(lambda_b))), int(seen.min()))
    high = max(int(with_ray + 5 * np.sqrt(with_ray)) + 3, int(seen.max()))
    return np.arange(low, high + 1)
