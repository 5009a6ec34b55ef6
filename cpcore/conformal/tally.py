"""Count what the prediction sets of labelled test rows hold, at any alpha."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.confidence import runner_up
from cpcore.conformal.tail import Tail, share


class Tally:
    """The p-values of labelled test rows, sorted once, so that an alpha costs a few searches.

    Each method takes A alphas and returns a row for each. K is the number of classes. Counts and
    shares use the rows' weights.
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
            # The two sums add the same weights in another order: a rounding residue is no row.
            counts.append(np.where(difference > 1e-12 * holding, difference, 0))
        return np.column_stack(counts)

    def _tail(self, values: Floats, rows: Ints | slice) -> Tail:
        """Return the `values` of these `rows`, sorted, with their weights."""
        return Tail(values[rows], None if self._weights is None else self._weights[rows])

    def _split_by_truth(self, values: Floats) -> list[Tail]:
        """Return the sorted `values` of the rows of each true label."""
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
        second = runner_up(self._p)
        return [self._split_by_truth(np.minimum(column, second)) for column in self._p.T]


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
    return Tally(p, labels).coverage(arrays.as_alphas(alphas))
