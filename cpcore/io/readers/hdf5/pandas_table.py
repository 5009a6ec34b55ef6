"""A frame in pandas' "table" layout: one array of records, each field a column or a block."""

from typing import Any

import pandas as pd
from numpy.typing import NDArray

from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.hdf5.pandas_cells import Named, attribute, decoded, label, spread


def read_table(contents: Contents, key: str) -> tuple[Named, Named]:
    """Return the index and the columns of the frame under `key`."""
    group, stored = contents.groups[key], contents.datasets[f"{key}/table"]
    fields = {
        field: [str(label(name)) for name in attribute(stored, f"{field}_kind")]
        for field in attribute(group, "values_cols")
    }
    width = sum(map(len, fields.values()))
    contents.request.limits.check_shape(contents.request.name, len(stored), width)
    records = contents.read(f"{key}/table")
    found: dict[str, pd.Series] = {}
    for field, headers in fields.items():
        block = records[field].reshape(len(records), len(headers))
        for header, values in zip(headers, block.T, strict=True):
            found[header] = _column(contents, key, field, values)
    order = [str(label(name)) for name in attribute(group, "non_index_axes")[0][1]]
    # An index of several levels is stored as columns, beside the row numbers.
    if isinstance(names := attribute(group, "levels"), list):
        levels: Named = [(label(name), found.pop(str(label(name)))) for name in names]
    else:
        name = attribute(group, "info").get("index", {}).get("index_name")
        levels = [(label(name), _column(contents, key, "index", records["index"]))]
    return levels, [(header, found[header]) for header in order if header in found]


def _column(contents: Contents, key: str, field: str, values: NDArray[Any]) -> pd.Series:
    """Return `values`, one column of `field`, with categories in place of their codes."""
    group, stored = contents.groups[key], contents.datasets[f"{key}/table"]
    if attribute(stored, f"{field}_meta") != "category":
        kind = attribute(stored, "index_kind" if field == "index" else f"{field}_dtype", "")
        return decoded(
            values, kind, attribute(group, "encoding") or "utf-8", _gap(group, stored, field)
        )
    own = f"{key}/meta/{field}/meta"
    # None are stored for a column that has no values.
    if f"{own}/table" not in contents.datasets and (values < 0).all():
        return pd.Series(index=range(len(values)), dtype="str")
    categories = _column(contents, own, "values", contents.read(f"{own}/table")["values"])
    return spread(contents, categories, values)


def _gap(group: Any, stored: Any, field: str) -> str | None:
    """Return the text that stands for no value in `field`. pandas 3.1 gives each field its own."""
    if field != "index" and attribute(group, "data_col_nan_rep"):
        return label(attribute(stored, f"{field}_nan_rep"))
    return label(attribute(stored, f"{field}_nan_rep", attribute(group, "nan_rep") or "nan"))
