"""Count how much of a sample lies above a value, as p-values, curves and FARs all need."""

from typing import Literal

import numpy as np

from cpcore.conformal.arrays import Floats, Ints

# A search is slow where it leaves the processor's cache. So many queries are put in order, a block
# at a time, and each batch of them searches only its own stretch of the sample.
_BLOCK, _BATCH = 2**20, 2**11
# Fewer queries than this are searched for sooner than they are put in order.
_FEW = 2**9


class Tail:
    """A sample, sorted once, with optional weights.

    ``sums[j]`` is the weight of ``values[j:]``, so it ends in 0.
    """

    def __init__(self, values: Floats, weights: Floats | None = None) -> None:
        if weights is None:
            self.values = np.sort(values)
            self.sums = np.arange(len(values), -1, -1, dtype=np.float64)
        else:
            order = np.argsort(values)
            self.values = values[order]
            # Summing from the top keeps a thin tail accurate beside a heavy bulk.
            self.sums = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)

    @property
    def total(self) -> float:
        """The weight of the whole sample."""
        return float(self.sums[0])

    def at_least(self, queries: Floats) -> Floats:
        """Return the total weight of the values at or above each query."""
        return self._weigh(queries, "left")

    def above(self, queries: Floats) -> Floats:
        """Return the total weight of the values strictly above each query."""
        return self._weigh(queries, "right")

    def _weigh(self, queries: Floats, side: Literal["left", "right"]) -> Floats:
        """Return the weight from each query's place in the sample up; `side` places a tie."""
        if len(queries) < _FEW:
            return self.sums[self.values.searchsorted(queries, side)]
        weights = np.empty(len(queries))
        for start in range(0, len(queries), _BLOCK):
            block = np.ascontiguousarray(queries[start : start + _BLOCK], dtype=np.float64)
            order = _rough_order(block)
            found = block.take(order)
            for first in range(0, len(found), _BATCH):
                batch = found[first : first + _BATCH]
                low, high = self.values.searchsorted([np.fmin.reduce(batch), batch.max()], side)
                batch[:] = self.sums[low:].take(self.values[low:high].searchsorted(batch, side))
            weights[start : start + _BLOCK][order] = found
        return weights


def _rough_order(block: Floats) -> Ints:
    """Return an order that puts near values side by side, which is all that the search needs.

    Each value's last bits are replaced by its position, as `sort` is much quicker than `argsort`.
    """
    keys = block.view(np.int64) & -_BLOCK
    keys |= np.arange(len(block))
    keys.sort()
    keys &= _BLOCK - 1
    return keys


def share(part: Floats, whole: Floats | float) -> Floats:
    """Return ``part / whole``, or NaN where the whole is 0."""
    result = np.full(part.shape, np.nan)
    np.divide(part, whole, out=result, where=np.asarray(whole) > 0)
    return result
