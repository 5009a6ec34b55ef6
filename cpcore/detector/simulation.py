"""Simulate the detector's minutes, with a Poisson distribution that is accurate far into its tails.

lambda_b is the mean background count in a minute, lambda_c the mean extra count in a minute that
holds a cosmic ray, and lambda_r the number of rays per minute.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints

# A power of two, so that multiplying a uniform number by it rounds nothing.
_SLICES = 2**12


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
    uniforms: Floats, lambda_b: float, extras: Iterable[float], lambda_r: float
) -> Iterator[Minutes]:
    """Yield `simulate_minutes` for each lambda_c in `extras`, drawing the background only once."""
    for_ray, for_background, for_extra, dice = uniforms.T
    labels = (for_ray < ray_share(lambda_r)).astype(np.intp)
    rays, background = np.flatnonzero(labels), inverse_cdf(for_background, lambda_b)
    for lambda_c in extras:
        counts = background.copy()
        counts[rays] += inverse_cdf(for_extra[rays], lambda_c)
        yield Minutes(counts, labels, dice)


def plausible_counts(lambda_b: float, lambda_c: float, seen: Ints) -> Ints:
    """Return every count within five deviations of either label's mean, extended to all `seen`."""
    with_ray = lambda_b + lambda_c
    low = min(max(0, int(lambda_b - 5 * np.sqrt(lambda_b))), int(seen.min()))
    high = max(int(with_ray + 5 * np.sqrt(with_ray)) + 3, int(seen.max()))
    return np.arange(low, high + 1)


def log_pmf(counts: Ints | Floats, mean: float) -> Floats:
    """Return ``log P(X = count)`` for each count."""
    if counts.dtype.kind == "i" and counts.max(initial=0) < len(counts) / 2:
        # Thousands of minutes share a few counts.
        return log_pmf(np.arange(counts.max() + 1.0), mean)[counts.astype(np.intp, copy=False)]
    return np.asarray(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))


def log_tail(counts: Ints, mean: float) -> Floats:
    """Return ``log P(X >= count)``, which is finite where the probability would underflow."""
    distinct, back = np.unique(counts, return_inverse=True)
    result = np.zeros(len(distinct))
    low, high = (distinct > 0) & (distinct <= mean), distinct > mean
    result[low] = np.log1p(-special.pdtr(distinct[low] - 1, mean))
    # P(X >= x) / P(X = x) is the series 1F1(1; x + 1; mean), which is near 1 out here.
    x = distinct[high].astype(np.float64)
    result[high] = log_pmf(x, mean) + np.log(special.hyp1f1(1.0, x + 1, mean))
    return result[back]


def inverse_cdf(uniforms: Floats, mean: float) -> Ints:
    """Turn uniform numbers in [0, 1) into Poisson counts. A higher mean never lowers a count."""
    # A table by slice of [0, 1) is several times quicker than a search, and settles nearly all.
    counts = _count_by_slice(mean).take((uniforms * _SLICES).astype(np.intp))
    unsettled = counts < 0
    counts[unsettled] = _cdf(mean).searchsorted(uniforms[unsettled], side="right")
    return counts


@lru_cache(maxsize=32)
def _count_by_slice(mean: float) -> Ints:
    """Return the count for each equal slice of [0, 1), or -1 where it changes within the slice."""
    at_edges = _cdf(mean).searchsorted(np.arange(_SLICES + 1) / _SLICES, side="right")
    return np.where(at_edges[:-1] == at_edges[1:], at_edges[:-1], -1)


@lru_cache(maxsize=32)
def _cdf(mean: float) -> Floats:
    """Return ``P(X <= x)`` from x = 0 to where the remaining probability is negligible."""
    reach = int(mean + 10 * np.sqrt(mean)) + 30
    return np.asarray(special.pdtr(np.arange(reach), mean))
