"""Decode what pandas stores in HDF5 through PyTables: attributes, text, times and objects."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.io.readers.arrays import as_column
from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.hdf5.pickles import Unbuilt, plain_values

# Columns, or an index's levels, with their names. One of Python objects is None.
Named = list[tuple[str | None, pd.Series | None]]
# pandas' number for the day 1970-01-01, in a column of dates.
_EPOCH_ORDINAL = 719_163


def attribute(holder: Any, name: str, default: Any = None) -> Any:
    """Return an attribute of a group or dataset. PyTables pickles any that is no number or text."""
    import h5py

    if name in holder.attrs and (own := holder.attrs.get_id(name)).shape == ():
        stored = own.get_type()
        # A truth value is a bit field, which h5py may be unable to convert.
        if stored.get_class() == h5py.h5t.BITFIELD:
            own.read(bits := np.zeros((), own.dtype), stored)
            return bool(bits)
    value = holder.attrs.get(name, default)
    if isinstance(value, h5py.Empty):
        return ""
    if not isinstance(value, bytes):
        return value
    try:
        return plain_values(bytes(value)) if value.endswith(b".") else value.decode()
    except (ValueError, LookupError):
        return value.decode(errors="replace")


def label(name: Any) -> str | None:
    """Return the name of a column or an index as text; the parts of a compound one are joined."""
    if isinstance(name, list):
        return "_".join(
            str(part) for part in name if isinstance(part, str | int | float) and part != ""
        )
    return None if name is None or isinstance(name, Unbuilt | dict) else str(name)


def decoded(values: NDArray[Any], kind: str, encoding: str, gap: str | None) -> pd.Series:
    """Return stored `values` as a column of pandas' type `kind`. In text, `gap` is no value."""
    if values.dtype.kind in "SO":
        text = pd.Series([value.decode(encoding, "replace") for value in values], dtype="str")
        return text.mask(text == gap) if gap else text
    if kind.startswith(("datetime64", "timedelta64")):
        return as_column(values.astype(kind if "[" in kind else f"{kind}[ns]"))
    if kind.startswith("period"):
        return pd.Series(pd.PeriodIndex.from_ordinals(values, freq=kind[7:-1]), dtype="str")
    if kind == "date":
        return as_column((values - _EPOCH_ORDINAL).astype("datetime64[D]"))
    return as_column(values.astype(bool) if kind == "bool" else values)


def spread(contents: Contents, categories: pd.Series, codes: NDArray[Any]) -> pd.Series:
    """Return the category for each of `codes`, where -1 is none."""
    if categories.dtype == "str":
        size = categories.str.len().fillna(0).to_numpy()[codes[codes >= 0]].sum()
        contents.request.limits.check_size(contents.request.name, size)
    elif categories.dtype.kind in "biu":
        categories = categories.convert_dtypes()
    return pd.Series(categories.array.take(codes.astype(np.intp), allow_fill=True))


def object_columns(contents: Contents, pickled: NDArray[Any], width: int) -> list[pd.Series | None]:
    """Return the `width` columns of a pickled array as text; None for one of other objects."""
    array = plain_values(pickled[0].tobytes())
    cells = array.state[-1] if isinstance(array, Unbuilt) and array.state else None
    if not isinstance(cells, list):
        return [None] * width
    # Many cells may point to one long text.
    size = sum(len(cell) for cell in cells if isinstance(cell, str | bytes))
    contents.request.limits.check_size(contents.request.name, size)
    contents.request.limits.check_shape(contents.request.name, len(cells) // width)
    return [_as_text(cells[place::width]) for place in range(width)]


def _as_text(cells: list[Any]) -> pd.Series | None:
    """Return plain values as a column of text, or None if some are not plain."""
    if set(map(type, cells)) - {str, bytes, int, float, bool, type(None)}:
        return None
    text = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells)
    return pd.Series(np.fromiter(text, object, len(cells)), dtype="str")
