"""Check a caller's arrays, and count how much of a sample lies above a value.

Error messages count rows from 1.
"""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.quoting import counted

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
# A search is slow when it leaves the processor's cache. So the queries are sorted, a block at a
# time, and each batch of them searches only the part of the sample that it spans.
_BLOCK, _BATCH = 2**20, 2**11
# With fewer queries than this, sorting them costs more than it saves.
_FEW = 2**9


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Convert the argument called `name` to float64, which holds every float32 exactly."""
    _refuse_masked(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("complex numbers have no order")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from None


def refuse_rows(bad: Bools, name: str, fault: str) -> None:
    """Raise a ValueError that names the first row in which `bad` is true anywhere."""
    if bad.any():
        row = int(np.argwhere(bad)[0][0])
        raise ValueError(f"Row {row + 1} of {name} (index {row}) {fault}.")


def _refuse_masked(values: Any, name: str) -> None:
    """Raise a ValueError if any of `values` is masked, since `np.asarray` would drop the mask."""
    if not isinstance(values, list | tuple):
        masked = np.ma.getmask(values)
    elif any(hasattr(kind, "mask") for kind in set(map(type, values))):
        masked = np.array([np.any(np.ma.getmask(row)) for row in values])
    else:
        return
    if masked.dtype != bool:
        return
    if masked.ndim == 0 and masked:
        raise ValueError(f"{name} is masked; it needs a value.")
    refuse_rows(np.asarray(masked), name, "is masked; leave the row out, or fill it")


def as_alphas(alphas: ArrayLike) -> Floats:
    """Check that error rates lie between 0 and 1, and return them with shape (A,)."""
    array = np.atleast_1d(as_floats(alphas, "alpha"))
    if array.ndim != 1:
        raise ValueError(f"alphas must be one-dimensional; its shape is {array.shape}.")
    bad = ~((array >= 0) & (array <= 1))
    if bad.any():
        raise ValueError(f"alpha is {array[bad][0]}; it must lie between 0 and 1.")
    return array


def as_alpha(alpha: float) -> float:
    """Check that `alpha` is one number between 0 and 1, and return it as a float."""
    if np.ndim(alpha) != 0:
        raise ValueError(f"alpha must be one number; its shape is {np.shape(alpha)}.")
    return float(as_alphas(alpha)[0])


def as_p_values(p: ArrayLike) -> Floats:
    """Check that `p` holds p-values of shape (m, K), and return them as floats."""
    array = as_floats(p, "p")
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(f"p must have shape (rows, classes); its shape is {array.shape}.")
    refuse_rows(~((array >= 0) & (array <= 1)), "p", "has a value that is not between 0 and 1")
    return array


def as_weights(weights: ArrayLike, rows: int) -> Floats:
    """Check that each of `rows` rows has a finite, non-negative weight, and return them."""
    array = as_floats(weights, "weights")
    if array.shape != (rows,):
        raise ValueError(
            f"weights must have shape ({rows},), one for each row; its shape is {array.shape}."
        )
    refuse_rows(~(np.isfinite(array) & (array >= 0)), "weights", "is negative or not finite")
    with np.errstate(over="ignore"):
        if np.isinf(array.sum()):
            raise ValueError("weights add up to more than a float can hold; rescale them.")
    return array


def as_labels(labels: ArrayLike, rows: int, beside: str) -> NDArray[Any]:
    """Check that there is one label for each of the `rows` rows of the argument `beside`."""
    _refuse_masked(labels, "labels")
    array = np.asarray(labels)
    if array.ndim != 1:
        raise ValueError(f"labels must be one-dimensional; its shape is {array.shape}.")
    if len(array) != rows:
        raise ValueError(
            f"{beside} has {counted(rows, 'row', spec='d')} but labels has {len(array)}; they "
            "must match."
        )
    if array.dtype.kind == "f":
        refuse_rows(np.isnan(array), "labels", "is missing")
    elif array.dtype.kind in "OT" or (array.dtype.kind in "SU" and array is not labels):
        # Among text, NumPy has spelled a NaN as "nan", so the labels are looked at as given.
        given = np.asarray(labels, dtype=object)
        if not set(map(type, given)) <= {str, bytes, int}:
            missing = np.array([is_missing(label) for label in given])
            refuse_rows(
                missing, "labels", "is missing; give integers or strings, with none missing"
            )
    return array


def is_missing(label: Any) -> bool:
    """Return whether `label` is None, NaN, masked or pandas' NA."""
    try:
        return label is None or label is np.ma.masked or bool(label != label)
    except TypeError:
        return True


def column_names(table: Any) -> list[str]:
    """Return the names of the columns of a DataFrame or an Arrow table; an array has none."""
    source = "column_names" if hasattr(type(table), "column_names") else "columns"
    return [str(name) for name in getattr(table, source, ())]


def column_places(
    names: list[str], name: str, classes: Sequence[Hashable], known: Sequence[str] = ()
) -> list[int] | slice:
    """Return the position of each class's column among the column `names` of the argument `name`.

    Columns are found by name if their names are the classes, or the `known` names, which are in the
    order of `classes`. Otherwise they are taken to be in that order already.
    """
    own = [str(label) for label in classes]
    # These are what pandas calls columns that were given no names.
    numbered = names == [str(place) for place in range(len(names))]
    for wanted in [known] if numbered else [known, own]:
        if names and len(set(names)) == len(names) and sorted(names) == sorted(wanted):
            return [names.index(column) for column in wanted]
    for wanted in [] if numbered else [known, own]:
        if any(column in wanted and column != wanted[k] for k, column in enumerate(names)):
            raise ValueError(
                f"The columns of {name} are {names}, which neither match {list(wanted)} nor keep "
                "that order. Name each column after its class."
            )
    return slice(None)


def class_columns(labels: NDArray[Any], classes: Sequence[Hashable]) -> Ints:
    """Return each label's position in `classes`; refuse a label that is not there."""
    # Adding small integers is many times quicker than assigning through a mask.
    columns = np.full(len(labels), -1, dtype=np.min_scalar_type(-len(classes) - 1))
    for column, name in enumerate(classes):
        columns += np.asarray(labels == name, dtype=bool) * columns.dtype.type(column + 1)
    unknown = columns < 0
    if unknown.any():
        label = labels[unknown][:1].tolist()[0]
        refuse_rows(unknown, "labels", f"is {label!r}, which is not in the classes {list(classes)}")
    return columns.astype(np.intp)


class Tail:
    """A sorted sample, with optional weights, that gives the weight above any value.

    P-values, coverage curves and FARs are all such sums. ``sums[j]`` is the weight of
    ``values[j:]``, so it ends in 0.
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
        return self._sum_from(queries, "left")

    def above(self, queries: Floats) -> Floats:
        """Return the total weight of the values strictly above each query."""
        return self._sum_from(queries, "right")

    def _sum_from(self, queries: Floats, side: Literal["left", "right"]) -> Floats:
        """Return the weight above each query, with the ties if `side` is "left"."""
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
