"""A frame or a series in pandas' "fixed" layout: an array for each axis, and a block a type."""

from itertools import count, takewhile

import numpy as np
import pandas as pd

from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.hdf5.pandas_cells import (
    Named,
    attribute,
    decoded,
    label,
    object_columns,
    spread,
)
from cpcore.triggers.table import column_text


def read_fixed(contents: Contents, key: str) -> tuple[Named, Named]:
    """Return the index and the columns of the frame or series under `key`."""
    if f"{key}/block0_values" not in contents.datasets:
        name = label(attribute(contents.groups[key], "name")) or "values"
        return _axis(contents, key, "index"), [(name, _block(contents, key, "values", 1)[0])]
    order, found = _headers(contents, key, "axis0"), dict[str, pd.Series | None]()
    contents.request.limits.check_shape(contents.request.name, 0, len(order))
    blocks = (f"block{number}" for number in count())
    for block in takewhile(lambda block: f"{key}/{block}_values" in contents.datasets, blocks):
        headers = _headers(contents, key, f"{block}_items")
        found |= zip(headers, _block(contents, key, f"{block}_values", len(headers)), strict=True)
    return _axis(contents, key, "axis1"), [(header, found[header]) for header in order]


def _headers(contents: Contents, key: str, axis: str) -> list[str]:
    """Return the columns' names along `axis`, with the parts of compound ones joined."""
    levels = [column_text(cells) for _, cells in _axis(contents, key, axis) if cells is not None]
    return [str(label(list(parts))) for parts in zip(*levels, strict=True)]


def _axis(contents: Contents, key: str, axis: str) -> Named:
    """Return each level of an index, or of the columns' names."""
    if (stored := contents.datasets.get(f"{key}/{axis}")) is not None:
        return [(label(attribute(stored, "name")), _block(contents, key, axis, 1)[0])]
    levels: Named = []
    for number in range(attribute(contents.groups[key], f"{axis}_nlevels", 0)):
        [(name, cells)] = _axis(contents, key, f"{axis}_level{number}")
        [codes] = _block(contents, key, f"{axis}_label{number}", 1)
        if cells is not None and codes is not None:
            cells = spread(contents, cells, codes.to_numpy())
        levels.append((name, cells))
    return levels


def _block(contents: Contents, key: str, name: str, width: int) -> list[pd.Series | None]:
    """Return the `width` columns in the array `name`."""
    import h5py

    stored = contents.datasets[f"{key}/{name}"]
    # An array without rows is stored as one number, with its true shape beside it.
    values = np.empty(0) if "shape" in stored.attrs else contents.read(f"{key}/{name}")
    if len(values) and h5py.check_vlen_dtype(stored.dtype) == np.uint8:
        return object_columns(contents, values, width)
    kind = attribute(stored, "value_type") or attribute(stored, "kind", "")
    # PyTables stores booleans as bit fields, which h5py gives as bytes.
    if stored.id.get_type().get_class() == h5py.h5t.BITFIELD:
        kind = "bool"
    encoding = attribute(contents.groups[key], "encoding") or "utf-8"
    gap = label(attribute(stored, "nan_rep", "nan"))
    return [decoded(column, kind, encoding, gap) for column in values.reshape(-1, width).T]
