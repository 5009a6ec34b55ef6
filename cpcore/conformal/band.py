"""The band in which measured coverage falls 95% of the time, with equal weights and no ties."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.pool import threshold_ranks

BANDS = ("beta-binomial", "binomial")
_QUANTILES = np.array([0.025, 0.975])
# Sums run this many deviations either side of the mean, for the deviation at the middle rank.
# That one is widest and nearly normal; skewed ones are far narrower.
_DEVIATIONS = 7
# Smaller terms add nothing, and exp is many times slower where it underflows.
_LEAST_LOG = -100


def coverage_band(n: int, m: int, alphas: Floats, kind: str = "beta-binomial") -> Floats:
    """Return the band's ends at each alpha, shape (A, 2), for m test rows and a pool of n scores.

    The ends are shares of the test rows, and NaN if m = 0. The number of covered rows is
    beta-binomial (m, k, n + 1 - k), for the threshold's rank k. The binomial (m, 1 - alpha)
    leaves out that the calibration rows vary too, and is too narrow.
    """
    if kind not in BANDS:
        raise ValueError(f"The band is {kind!r}; it must be one of {', '.join(BANDS)}.")
    if m == 0:
        return np.full((len(alphas), 2), np.nan)
    if kind == "binomial":
        # scipy.stats takes a second to load.
        from scipy import stats

        return np.asarray(stats.binom.ppf(_QUANTILES, m, 1 - alphas[:, None]) / m)
    ranks = threshold_ranks(n, alphas)
    counts = np.zeros((len(alphas), 2))
    counts[ranks > n] = m
    inside = (ranks > 0) & (ranks <= n)
    if inside.any():
        counts[inside] = _beta_binomial_quantiles(m, ranks[inside], n + 1)
    return counts / m


def _beta_binomial_quantiles(m: int, a: Ints, total: int) -> Ints:
    """Return the 2.5% and 97.5% quantiles of beta-binomial (m, a, total - a), for each `a`."""
    # SciPy's betabinom.ppf searches one alpha at a time, which takes seconds for a curve.
    b = total - a
    deviation = np.sqrt(m / 4 * (total + m) / (total + 1))
    width = min(m + 1, 2 * int(_DEVIATIONS * (deviation + 1)))
    first = np.clip((m * a / total).astype(np.intp) - width // 2, 0, m + 1 - width)
    last = m - first - width + 1
    # For the counts x from `first` on: log gamma at x + k, and at m - x + k.
    runs = _log_gamma_runs(np.array([first + a, last + b, first + 1, last + 1]), width)
    log_pmf = runs[0] + runs[1, :, ::-1]
    log_pmf -= runs[2]
    log_pmf -= runs[3, :, ::-1]
    log_pmf -= log_pmf.max(axis=1, keepdims=True)
    cdf = np.exp(log_pmf.clip(min=_LEAST_LOG), out=log_pmf).cumsum(axis=1)
    # The slack settles a cumulative probability that equals a quantile exactly.
    levels = (_QUANTILES - 1e-12) * cdf[:, -1:]
    below = [(cdf >= level[:, None]).argmax(axis=1) for level in levels.T]
    quantiles: Ints = first[:, None] + np.column_stack(below)
    return quantiles


def _log_gamma_runs(starts: Ints, width: int) -> Floats:
    """Return log gamma at `width` consecutive whole numbers from each of `starts`."""
    # Overlapping runs are cheaper to slice from one table of log gamma.
    if (end := starts.max() + width) > starts.size * width:
        return np.asarray(special.gammaln(starts[..., None] + np.arange(width)))
    return np.asarray(sliding_window_view(special.gammaln(np.arange(end)), width)[starts])
