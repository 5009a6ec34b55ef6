"""The Poisson distribution, in forms that stay accurate far into both tails."""

from functools import lru_cache

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints

# A power of two, so that multiplying a uniform number by it rounds nothing.
_SLICES = 2**12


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
    """Turn uniform numbers in [0, 1) into Poisson counts. No count falls when the mean rises."""
    # Looking a number's slice up is several times quicker than searching, and nearly always tells.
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
