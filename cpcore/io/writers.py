"""Write a trigger table as CSV or Parquet."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
import pyarrow as pa

from cpcore.io.spreadsheet import csv_chunks
from cpcore.triggers.table import COLUMNS, EVENT_NAME, OPTIONAL_COLUMNS, are_missing

# Leading zeros, and more digits than a number holds, mark a code that must stay text.
_INTEGER = r"-?(?:0|[1-9][0-9]{0,17})"
_FLOAT = r"[+-]?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?|-?inf"


def table_chunks(table: pd.DataFrame, kind: str, record: Sequence[str] = ()) -> Iterable[bytes]:
    """Return the bytes of `table` in pieces, as the `kind` "csv" or "parquet".

    The lines of its `record` are a CSV file's comments, or Parquet's metadata "record".
    """
    if kind == "csv":
        return csv_chunks(table, record)
    own = [name for name in table.columns if name not in (*COLUMNS, *OPTIONAL_COLUMNS, EVENT_NAME)]
    typed = table.assign(**{name: _typed(table[name]) for name in own})
    return [parquet_bytes(typed, {"record": "\n".join(record)} if record else None)]


def parquet_bytes(table: pd.DataFrame, metadata: Mapping[str, str] | None = None) -> bytes:
    """Return `table` as Parquet, with a checksum on each page so that a reader finds damage."""
    import pyarrow.parquet

    columns = {name: pa.array(cells, from_pandas=True) for name, cells in table.items()}
    file = pa.BufferOutputStream()
    pyarrow.parquet.write_table(
        pa.table(columns, metadata=metadata), file, write_page_checksum=True, store_schema=True
    )
    return bytes(file.getvalue())


def _typed(cells: pd.Series) -> pd.Series:
    """Return a user's column of text as numbers if it holds nothing else, or else unchanged."""
    if not pd.api.types.is_string_dtype(cells):
        return cells
    text = cells.fillna("").str.strip()
    missing = are_missing(text)
    for pattern, kind in ((_INTEGER, pa.int64()), (_FLOAT, pa.float64())):
        if not missing.all() and (text.str.fullmatch(pattern) | missing).all():
            numbers = pa.array(text.mask(missing)).cast(kind)
            return pd.Series(pd.arrays.ArrowExtensionArray(numbers), cells.index)
    return cells
