"""What the prediction sets of labelled test rows hold, at any alpha."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.confidence import runner_up
from cpcore.conformal.tail import Tail, share


class Tally:
    """Test p-values, sorted once, so that each alpha costs a few binary searches.

    Methods take A alphas and give a row for each. Shares use the rows' weights.
    """

    def __init__(self, p: ArrayLike, labels: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._p = arrays.as_p_values(p)
        rows, classes = self._p.shape
        self._classes = range(classes)
        self._labels = arrays.class_columns(arrays.as_labels(labels, rows, "p"), self._classes)
        self._weights = None if weights is None else arrays.as_weights(weights, rows)
        self._rows = [np.flatnonzero(self._labels == k) for k in self._classes]
        self.sizes = np.bincount(self._labels, minlength=classes)
        self._totals = np.bincount(self._labels, self._weights, classes).astype(np.float64)

    def coverage(self, alphas: Floats) -> Floats:
        """(A, 1 + K): the share of sets with the true label, over all rows and then by label."""
        covered = np.column_stack([tail.above(alphas) for tail in self._true_label])
        totals = np.array([tail.total for tail in self._true_label])
        return np.column_stack([share(covered.sum(axis=1), totals.sum()), share(covered, totals)])

    def set_sizes(self, alphas: Floats) -> Floats:
        """(A, K + 1): the share of sets with 0, 1, ..., K labels."""
        total = self._by_rank[0].total
        at_least = [np.full(len(alphas), total), *(tail.above(alphas) for tail in self._by_rank)]
        exactly = np.diff(np.column_stack([*at_least, np.zeros(len(alphas))])[:, ::-1])[:, ::-1]
        return share(np.maximum(exactly, 0), total)

    def single_labels(self, alphas: Floats) -> Floats:
        """(A, K): the share of sets that hold one label and no other, by that label."""
        alone = [self.alone(alphas, label).sum(axis=1) for label in self._classes]
        return share(np.column_stack(alone), self._totals.sum())

    def kept(self, alphas: Floats, label: int) -> Floats:
        """(A, K): the rows whose set holds `label`, counted by their true label."""
        return np.column_stack([tail.above(alphas) for tail in self._by_truth[label]])

    def alone(self, alphas: Floats, label: int) -> Floats:
        """(A, K): the rows whose set is exactly {`label`}, counted by their true label."""
        counts = []
        for kept, shared in zip(self._by_truth[label], self._shared[label], strict=True):
            holding = kept.above(alphas)
            difference = holding - shared.above(alphas)
            # The two sums add the same weights in another order: a rounding residue is no row.
            counts.append(np.where(difference > 1e-12 * holding, difference, 0))
        return np.column_stack(counts)

    def _tail(self, values: Floats, rows: Ints | slice) -> Tail:
        return Tail(values[rows], None if self._weights is None else self._weights[rows])

    def _split_by_truth(self, values: Floats) -> list[Tail]:
        return [self._tail(values, rows) for rows in self._rows]

    @cached_property
    def _true_label(self) -> list[Tail]:
        return [self._tail(self._p[:, k], rows) for k, rows in enumerate(self._rows)]

    @cached_property
    def _by_rank(self) -> list[Tail]:
        # A set has j labels or more while alpha is below the row's j-th largest p-value.
        return [self._tail(column, slice(None)) for column in np.sort(self._p, axis=1).T[::-1]]

    @cached_property
    def _by_truth(self) -> list[list[Tail]]:
        return [self._split_by_truth(column) for column in self._p.T]

    @cached_property
    def _shared(self) -> list[list[Tail]]:
        # A label has company while alpha is below both its p-value and the row's second-largest.
        second = runner_up(self._p)
        return [self._split_by_truth(np.minimum(column, second)) for column in self._p.T]


def coverage_curve(p: ArrayLike, labels: ArrayLike, alphas: ArrayLike) -> Floats:
    """(A, 1 + K): at each alpha, the share of rows whose set holds their true label.

    p is (m, K); labels is (m,), as column numbers. Column 0 is marginal coverage, and column
    ``1 + k`` is coverage among the rows of class k: NaN if it has none.
    """
    return Tally(p, labels).coverage(arrays.as_alphas(alphas))
