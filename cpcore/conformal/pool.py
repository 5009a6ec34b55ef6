"""One pool of calibration scores, and the rank of a new score in it."""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.tail import Tail


class Pool:
    """The sorted calibration scores among which one label's test scores are ranked.

    With `relative`, the weights are rescaled to a mean of 1, and test weights by the same factor.
    """

    def __init__(self, scores: Floats, weights: Floats | None, relative: bool) -> None:
        self.size = len(scores)
        self.effective_size = float(self.size)
        self._unit = 1.0
        if weights is not None and self.size:
            if weights.any():
                scaled = weights / weights.max()
                self.effective_size = float(scaled.sum() ** 2 / (scaled**2).sum())
                if relative:
                    self._unit = float(weights.mean())
            else:
                self.effective_size = 0.0
            weights = weights / self._unit
        self._tail = Tail(scores, weights)

    @property
    def floor(self) -> float:
        """The p-value of a score above the whole pool."""
        return 1 / (1 + self._tail.total)

    @property
    def scores(self) -> Floats:
        """The pool's scores, in rising order."""
        return self._tail.values

    def p_values(self, scores: Floats, weights: Floats | None, uniforms: Floats | None) -> Floats:
        """Return each test score's p-value, breaking ties with `uniforms` if they are given."""
        own = 1.0 if weights is None else weights / self._unit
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
