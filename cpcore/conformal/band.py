"""The band in which measured coverage falls 95% of the time, for rows of equal weight."""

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


def coverage_band(
    n: int, m: int, alphas: Floats, kind: str = "beta-binomial", random_ties: bool = False
) -> Floats:
    """Return the band's ends at each alpha, shape (A, 2), for m test rows and a pool of n scores.

    The ends are shares of the test rows, and NaN if m = 0. The number of covered rows is
    beta-binomial (m, k, n + 1 - k), for the threshold's rank k. The binomial (m, 1 - alpha)
    leaves out that the calibration rows vary too, and is too narrow.

    With `random_ties`, a row just under the threshold is covered only by chance, and so is one
    above a pool that is too small. Either band is exact for scores that never tie.
    """
    if kind not in BANDS:
        raise ValueError(f"The band is {kind!r}; it must be one of {', '.join(BANDS)}.")
    if m == 0:
        return np.full((len(alphas), 2), np.nan)
    # With random ties and no pool, a p-value is a uniform number.
    if kind == "binomial" or (random_ties and n == 0):
        # scipy.stats takes a second to load.
        from scipy import stats

        return np.asarray(stats.binom.ppf(_QUANTILES, m, 1 - alphas[:, None]) / m)
    ranks = threshold_ranks(n, alphas)
    counts = np.zeros((len(alphas), 2))
    counts[ranks > n] = m
    varies = (ranks > 0) & ((alphas > 0) if random_ties else (ranks <= n))
    if varies.any():
        k = ranks[varies]
        if random_ties:
            kept = ((n + 1) * (1 - alphas[varies]) - (k - 1)).clip(0, 1)
            first, chances = _with_random_ties(n, m, k, kept)
        else:
            first, chances = _beta_binomial(m, k, n + 1)
        counts[varies] = first[:, None] + _quantile_places(chances)
    return counts / m


def _quantile_places(chances: Floats) -> Ints:
    """Return where in each row of `chances`, of any scale, the 2.5% and 97.5% quantiles are."""
    cdf = chances.cumsum(axis=1)
    # The slack settles a cumulative probability that equals a quantile exactly.
    levels = (_QUANTILES - 1e-12) * cdf[:, -1:]
    return np.column_stack([(cdf >= level[:, None]).argmax(axis=1) for level in levels.T])


def _with_random_ties(n: int, m: int, k: Ints, kept: Floats) -> tuple[Ints, Floats]:
    """Return the distribution of the number of covered rows, in the form of `_beta_binomial`.

    The pool's scores leave n + 1 gaps. A test row is covered in the first k - 1 of them, and in
    gap k with the chance `kept`. Without that gap, the number would be beta-binomial
    (m, k - 1, n + 1 - k). The gap's share of the rows is Beta(1, n), or 1 - exp(-t) for a time t
    that is exponential with rate n. So it is as if each row were drawn afresh at rate 1, and then
    covered with the chance `kept`, until that time. That is a birth-and-death chain, and its
    distribution P at the end solves the tridiagonal system (n - generator) P = n start.
    """
    # scipy.linalg is slow to load.
    from scipy.linalg import solve_banded

    first, start = _beta_binomial(m, k - 1, n)
    covered = first[:, None] + np.arange(start.shape[1])
    up, down = kept[:, None] * (m - covered), (1 - kept[:, None]) * covered
    diagonals = np.array([-down, n + up + down, -up])
    # All rows are solved as one system, in which nothing passes from one to the next.
    diagonals[0, :, 0] = diagonals[2, :, -1] = 0
    chances = solve_banded((1, 1), diagonals.reshape(3, -1), start.ravel())
    return first, chances.reshape(start.shape)


def _beta_binomial(m: int, a: Ints, total: int) -> tuple[Ints, Floats]:
    """Return beta-binomial (m, a, total - a) for each `a`, over the counts that are not negligible.

    The results are the first of those counts, and a row in proportion to their probabilities.
    """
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
    # Where a or b is 0, one end is certain. Its term is infinite, and must outweigh the rest.
    np.minimum(log_pmf, np.finfo(float).max, out=log_pmf)
    log_pmf -= log_pmf.max(axis=1, keepdims=True)
    return first, np.exp(log_pmf.clip(min=_LEAST_LOG), out=log_pmf)


def _log_gamma_runs(starts: Ints, width: int) -> Floats:
    """Return log gamma at `width` consecutive whole numbers from each of `starts`."""
    # Overlapping runs are cheaper to slice from one table of log gamma.
    if (end := starts.max() + width) > starts.size * width:
        return np.asarray(special.gammaln(starts[..., None] + np.arange(width)))
    return np.asarray(sliding_window_view(special.gammaln(np.arange(end)), width)[starts])
