"""One pool of calibration scores, and the rank of a new score in it."""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.tail import Tail


def unit_weight(weights: Floats) -> float:
    """Return the relative weight that stands for one row: the largest.

    A new row of unknown weight counts as one. It is likelier to be like a heavy row than a light
    one, so the mean weight would make its p-values too small.
    """
    return float(weights.max(initial=0)) or 1.0


class Pool:
    """The sorted calibration scores among which one label's test scores are ranked.

    With `relative`, rows of weight 0 are left out, and the other weights and the test weights are
    divided by `unit_weight`. A test row without a weight counts as 1.
    """

    def __init__(self, scores: Floats, weights: Floats | None, relative: bool) -> None:
        if relative and weights is not None and weights.any():
            scores, weights = scores[weights > 0], weights[weights > 0]
        self.size = len(scores)
        self.effective_size = float(self.size)
        self.relative, self._unit = relative, 1.0
        if weights is not None and self.size:
            if weights.any():
                scaled = weights / weights.max()
                self.effective_size = float(scaled.sum() ** 2 / (scaled**2).sum())
                if relative:
                    self._unit = unit_weight(weights)
            else:
                self.effective_size = 0.0
            weights = weights / self._unit
        self._tail = Tail(scores, weights)

    @property
    def floor(self) -> float:
        """The p-value of a score above the whole pool."""
        return 1 / (1 + self._tail.total)

    def floors(self, weights: Floats | None) -> Floats | float:
        """Return the `floor` of test rows that have `weights`."""
        own = self._own(weights)
        return own / (own + self._tail.total)

    def _own(self, weights: Floats | None) -> Floats | float:
        """Return test rows' weights on the pool's scale. NaN stands for no weight."""
        return 1.0 if weights is None else np.nan_to_num(weights / self._unit, nan=1.0)

    @property
    def scores(self) -> Floats:
        """The pool's scores, in rising order."""
        return self._tail.values

    def p_values(self, scores: Floats, weights: Floats | None, uniforms: Floats | None) -> Floats:
        """Return each test score's p-value, breaking ties with `uniforms` if they are given."""
        own = self._own(weights)
        rank = self._tail.at_least(scores)
        rank += own
        if uniforms is not None:
            above = self._tail.above(scores)
            rank = above + uniforms * (rank - above)
        rank /= own + self._tail.total
        return rank

    def threshold(self, alpha: float) -> float:
        """Return the largest score whose p-value exceeds `alpha`, which may be infinite."""
        sums, whole = self._tail.sums.data, 1 + self._tail.total
        # The search that `threshold_ranks` makes, without working out every level.
        rank = bisect_left(sums, True, key=lambda above: (1 + above) / whole <= alpha)
        if rank == 0:
            return -math.inf
        return math.inf if rank > self.size else float(self._tail.values[rank - 1])


def threshold_ranks(size: int, alphas: Floats) -> Ints:
    """Return ``k = ceil((n + 1)(1 - alpha))`` at each alpha, for `size` unweighted scores."""
    # Count the attainable p-values above alpha. The ceiling itself, taken in floating point,
    # is off by one for pairs as plain as n = 9, alpha = 0.7.
    levels = np.arange(1, size + 2) / (size + 1)
    ranks: Ints = len(levels) - levels.searchsorted(alphas, "right")
    return ranks


def threshold_of(scores: Floats, alpha: float) -> float:
    """Return the threshold of unweighted `scores` at one alpha, without sorting them."""
    rank = int(threshold_ranks(len(scores), np.array([alpha]))[0])
    if not 0 < rank <= len(scores):
        return math.inf if rank else -math.inf
    return float(np.partition(scores, rank - 1)[rank - 1])


def rows_needed(alpha: float) -> int:
    """Return the size of the smallest pool that can leave its label out, for alpha > 0."""
    rows = math.ceil(1 / Fraction(alpha)) - 1
    # Sets compare the rounded 1 / (n + 1) with alpha, and it can round down onto it.
    return rows - 1 if rows and 1 / rows <= alpha else rows
