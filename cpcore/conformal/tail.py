"""How much of a sample lies above a value: the one count behind p-values, curves and FARs."""

from typing import Literal

import numpy as np

from cpcore.conformal.arrays import Floats, Ints

# Past this many queries, sorting them first repays itself in cache hits.
_SORT_QUERIES_FROM = 4096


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
        """The weight of the values >= each query."""
        return self.sums[self._search(queries, "left")]

    def above(self, queries: Floats) -> Floats:
        """The weight of the values > each query."""
        return self.sums[self._search(queries, "right")]

    def _search(self, queries: Floats, side: Literal["left", "right"]) -> Ints:
        if len(queries) < _SORT_QUERIES_FROM:
            return self.values.searchsorted(queries, side)
        order = np.argsort(queries)
        found = np.empty(len(queries), dtype=np.intp)
        found[order] = self.values.searchsorted(queries[order], side)
        return found


def share(part: Floats, whole: Floats | float) -> Floats:
    """``part / whole``; NaN where the whole is 0, because a share of nothing is undefined."""
    result = np.full(part.shape, np.nan)
    np.divide(part, whole, out=result, where=np.asarray(whole) > 0)
    return result
