"""Measure coverage, set sizes and purity on labelled rows, with the band that chance allows."""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import special

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Floats, Ints, Tail, share
from cpcore.conformal.calibration import Calibration, threshold_ranks
from cpcore.conformal.sets import NOISE, SIGNAL, second_largest

# Dividing gives the floats nearest to 0.005, 0.01, ..., which are the alphas that users type.
ALPHAS = np.arange(200, -1, -1) / 200
BANDS = ("beta-binomial", "binomial")
_QUANTILES = np.array([0.025, 0.975])
# Sums cover this many standard deviations either side of the mean. The deviation is that of the
# middle rank, whose distribution is the widest and nearly normal; skewed ones are far narrower.
_DEVIATIONS = 7
# Smaller terms add nothing, and exp is many times slower where it underflows.
_LEAST_LOG = -100


def coverage_curve(p: ArrayLike, labels: ArrayLike, alphas: ArrayLike) -> Floats:
    """Measure coverage: the share of test rows whose prediction set holds their true class.

    A valid calibration gives at least ``1 - alpha`` on average. A Mondrian one does so within
    every class as well.

    Parameters
    ----------
    p : array-like, shape (m, K)
        The p-values of m test rows for K classes, as from `Calibration.p_values`.
    labels : array-like, shape (m,)
        Each row's true class, as a column number of `p`, from 0. If a DataFrame's columns are named
        by those numbers, their names count and not their order.
    alphas : array-like, shape (A,)
        The error rates at which to measure, each from 0 to 1.

    Returns
    -------
    ndarray, shape (A, 1 + K)
        A row for each alpha. Column 0 is the coverage over all rows. Column ``1 + k`` is the
        coverage among the rows of class k, or NaN if there are none.

    Raises
    ------
    ValueError
        If the shapes disagree, a label is not a column number, or a p-value or an alpha is not
        from 0 to 1.

    Examples
    --------
    The true classes have the p-values 0.8, 0.15, 0.6 and 0.9. All exceed 0.1, but one of class 0
    does not exceed 0.2.

    >>> import cpcore
    >>> p = [[0.8, 0.1], [0.15, 0.3], [0.05, 0.6], [0.2, 0.9]]
    >>> cpcore.coverage_curve(p, labels=[0, 0, 1, 1], alphas=[0.1, 0.2]).tolist()
    [[1.0, 1.0, 1.0], [0.75, 0.5, 1.0]]
    """
    return SetCounts(p, labels).coverage(arrays.as_alphas(alphas))


class SetCounts:
    """Counts what the prediction sets of labelled test rows contain, at any alpha.

    The p-values are sorted once, so that an alpha costs a few searches. Each method takes A alphas
    and returns a row for each. K is the number of classes. Counts and shares use the rows' weights.
    """

    def __init__(self, p: ArrayLike, labels: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._p = arrays.as_p_values(p)
        rows, classes = self._p.shape
        self._classes = range(classes)
        self._p = self._p[:, arrays.column_places(arrays.column_names(p), "p", self._classes)]
        self._labels = arrays.class_columns(arrays.as_labels(labels, rows, "p"), self._classes)
        self._weights = None if weights is None else arrays.as_weights(weights, rows)
        self._rows = [np.flatnonzero(self._labels == k) for k in self._classes]
        self.sizes = np.bincount(self._labels, minlength=classes)
        self._totals = np.bincount(self._labels, self._weights, classes).astype(np.float64)

    def coverage(self, alphas: Floats) -> Floats:
        """Return the share of sets with the true label, overall and by label: (A, 1 + K)."""
        covered = np.column_stack([tail.above(alphas) for tail in self._true_label])
        totals = np.array([tail.total for tail in self._true_label])
        return np.column_stack([share(covered.sum(axis=1), totals.sum()), share(covered, totals)])

    def set_sizes(self, alphas: Floats) -> Floats:
        """Return the share of sets with 0, 1, ..., K labels: (A, K + 1)."""
        total = self._by_rank[0].total
        at_least = [np.full(len(alphas), total), *(tail.above(alphas) for tail in self._by_rank)]
        exactly = np.diff(np.column_stack([*at_least, np.zeros(len(alphas))])[:, ::-1])[:, ::-1]
        return share(np.maximum(exactly, 0), total)

    def single_labels(self, alphas: Floats) -> Floats:
        """Return, for each label, the share of sets that hold it and no other: (A, K)."""
        alone = [self.alone(alphas, label).sum(axis=1) for label in self._classes]
        return share(np.column_stack(alone), self._totals.sum())

    def kept(self, alphas: Floats, label: int) -> Floats:
        """Count the rows whose set holds `label`, by their true label: (A, K)."""
        return np.column_stack([tail.above(alphas) for tail in self._by_truth[label]])

    def alone(self, alphas: Floats, label: int) -> Floats:
        """Count the rows whose set holds `label` and no other, by their true label: (A, K)."""
        counts = []
        for kept, shared in zip(self._by_truth[label], self._shared[label], strict=True):
            holding = kept.above(alphas)
            difference = holding - shared.above(alphas)
            # The two sums add the same weights in another order: ignore the rounding error.
            counts.append(np.where(difference > 1e-12 * holding, difference, 0))
        return np.column_stack(counts)

    def _tail(self, values: Floats, rows: Ints | slice) -> Tail:
        """Return the `values` of these `rows`, sorted, with their weights."""
        return Tail(values[rows], None if self._weights is None else self._weights[rows])

    def _split_by_truth(self, values: Floats) -> list[Tail]:
        return [self._tail(values, rows) for rows in self._rows]

    @cached_property
    def _true_label(self) -> list[Tail]:
        """For each label, its p-values among the rows that truly have it."""
        return [self._tail(self._p[:, k], rows) for k, rows in enumerate(self._rows)]

    @cached_property
    def _by_rank(self) -> list[Tail]:
        """The rows' largest p-values, their second-largest, and so on.

        A set has j labels or more while alpha is below the row's j-th largest p-value.
        """
        return [self._tail(column, slice(None)) for column in np.sort(self._p, axis=1).T[::-1]]

    @cached_property
    def _by_truth(self) -> list[list[Tail]]:
        """For each label, its p-values, split by the rows' true label."""
        return [self._split_by_truth(column) for column in self._p.T]

    @cached_property
    def _shared(self) -> list[list[Tail]]:
        """For each label, the alphas below which a set holds it and another, by true label.

        That alpha is the lower of the label's p-value and the row's second-largest.
        """
        second = second_largest(self._p)
        return [self._split_by_truth(np.minimum(column, second)) for column in self._p.T]


class Evaluation:
    """Tables of coverage, set sizes and purity, from two-class p-values (m, 2) and true labels.

    `random_ties` says whether the p-values broke ties at random, which changes their band.
    """

    def __init__(
        self,
        calibration: Calibration,
        p: Floats,
        labels: Ints,
        weights: Floats | None = None,
        random_ties: bool = False,
    ) -> None:
        self._random_ties = random_ties
        self.calibration = calibration
        self.weighted = weights is not None
        self._counts = SetCounts(p, labels, weights)
        self.sizes = self._counts.sizes

    @property
    def banded(self) -> tuple[str, ...]:
        """The groups that have a band: those with a separate pool, and so with a guarantee."""
        if self.weighted:
            return ()
        return ("noise", "signal") if self.calibration.mondrian else ("all",)

    def at(self, alpha: float) -> pd.DataFrame:
        """Return one row with the columns of `curves` at `alpha`, without the bands."""
        return _frame(self._measure(np.array([alpha])))

    def curves(self, band: str) -> pd.DataFrame:
        """Return coverage, set sizes and purity, with a row for each of `ALPHAS`.

        Shares run from 0 to 1, and are NaN where they would divide by 0. The columns are:

        alpha, promised: the error rate, and 1 - alpha.
        coverage_all, coverage_noise, coverage_signal: the share of sets with the true label.
        low_*, high_*: the band for each of those; NaN where none applies.
        share_empty, share_noise, share_signal, share_both: the four sets.
        kept, purity_kept: the rows whose set holds "signal", and the share that are signals.
        alone, purity_alone: the rows whose set is exactly {signal}, and the share that are signals.
        """
        columns = self._measure(ALPHAS)
        pools, tests = self.calibration.sizes, self.sizes
        sizes = {
            "all": (pools[NOISE], tests.sum()),
            "noise": (pools[NOISE], tests[NOISE]),
            "signal": (pools[SIGNAL], tests[SIGNAL]),
        }
        for group in sizes:
            n, m = sizes[group] if group in self.banded else (0, 0)
            ends = _band(n, m, band, self._random_ties)
            columns[f"low_{group}"], columns[f"high_{group}"] = ends.T
        return _frame(columns)

    def _measure(self, alphas: Floats) -> dict[str, Floats]:
        """Return the columns of `curves` at `alphas`, without the bands."""
        counts = self._counts
        coverage, sizes = counts.coverage(alphas), counts.set_sizes(alphas)
        singles = counts.single_labels(alphas)
        columns = {
            "alpha": alphas,
            "promised": 1 - alphas,
            "coverage_all": coverage[:, 0],
            "coverage_noise": coverage[:, 1 + NOISE],
            "coverage_signal": coverage[:, 1 + SIGNAL],
            "share_empty": sizes[:, 0],
            "share_noise": singles[:, NOISE],
            "share_signal": singles[:, SIGNAL],
            "share_both": sizes[:, 2],
        }
        picks = {"kept": counts.kept(alphas, SIGNAL), "alone": counts.alone(alphas, SIGNAL)}
        for rule, by_truth in picks.items():
            columns[rule] = by_truth.sum(axis=1)
            columns[f"purity_{rule}"] = share(by_truth[:, SIGNAL], columns[rule])
        return columns


def _frame(columns: dict[str, Floats]) -> pd.DataFrame:
    return pd.DataFrame(np.column_stack(list(columns.values())), columns=list(columns))


@lru_cache(maxsize=64)
def _band(n: int, m: int, kind: str, random_ties: bool) -> Floats:
    """Return the band at each of `ALPHAS`, for a pool of n scores and m test rows."""
    # Most settings leave the numbers of rows alone, and the band depends on nothing else.
    return coverage_band(n, m, ALPHAS, kind, random_ties)


def coverage_band(
    n: int, m: int, alphas: Floats, kind: str = "beta-binomial", random_ties: bool = False
) -> Floats:
    """Return the band's ends at each alpha, shape (A, 2), for m test rows and a pool of n scores.

    Measured coverage falls in the band 95% of the time, if the rows have equal weights.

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
