"""Parquet tables, with the index that pandas gave them, or astropy's masks and units."""

import io
import json
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from cpcore.io.formats import votable
from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading
from cpcore.io.headers import StatedUnit, stated_units
from cpcore.io.sheet import IndexLevel, Sheet, index_columns, named_cells, nested_columns_note
from cpcore.io.source import Request, Source, damaged, library_errors

_BATCH_ROWS = 16_384
_UNNAMED_INDEX = "__index_level_"


def read(request: Request) -> Sheet:
    """Return the cells of a Parquet file. Numbers keep their type; nested columns are left out."""
    with library_errors(request.name, "Parquet"):
        file = _open(request)
        metadata = file.metadata
        request.limits.check_shape(request.name, metadata.num_rows, metadata.num_columns)
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        request.limits.check_size(request.name, size)
        fields = list(file.schema_arrow)
        nested = [field.name for field in fields if pa.types.is_nested(field.type)]
        names = [field.name for field in fields if field.name not in nested]
        # Refuse a repeated name before the columns are picked by name.
        named_cells(request.name, ((name, []) for name in names))
        # A million rows may share one long text, so measure it before each row gets a copy.
        file = _open(request, read_dictionary=names)
        batches, size = [], 0
        for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
            size += sum(map(_expanded_size, batch.columns))
            request.limits.check_size(request.name, size)
            batches.append(batch)
        table = pa.Table.from_batches(batches) if batches else file.schema_arrow.empty_table()
        # A page's header has no checksum, and Arrow silently stops at one that is damaged.
        if names and table.num_rows != metadata.num_rows:
            raise damaged(request.name, "Parquet")
        footer = file.schema_arrow.metadata or {}
        if b"table_meta_yaml" in footer:
            return _read_with_astropy(request, table, footer)
        notes = [nested_columns_note(nested)] if nested else []
        columns = {name: _series(table[name]) for name in names}
        levels = _take_index(columns, json.loads(footer.get(b"pandas", "{}")), metadata.num_rows)
        index = index_columns(levels, columns, notes)
        cells = named_cells(request.name, [*columns.items(), *index])
        units = _units(request, fields, footer)
    return Sheet(request.name, "Parquet", cells, notes, units=units)


def _units(
    request: Request, fields: list[pa.Field], footer: dict[bytes, bytes]
) -> Mapping[str, StatedUnit]:
    """Return the units in the empty VOTable of a VOParquet file, or else in the `fields`' own."""
    if described := footer.get(b"IVOA.VOTable-Parquet.content"):
        return votable.read(Request(request.name, described, request.limits)).units
    units = {field.name: (field.metadata or {}).get(b"unit", b"") for field in fields}
    return stated_units({name: unit.decode(errors="replace") for name, unit in units.items()})


def _take_index(
    columns: dict[str, pd.Series], about: dict[str, Any], rows: int
) -> list[IndexLevel]:
    """Take out of `columns` the index that pandas' footer, `about`, describes, and return it."""
    names = {column.get("field_name"): column["name"] for column in about.get("columns", ())}
    levels: list[IndexLevel] = []
    for index in about.get("index_columns", ()):
        # An index of evenly spaced numbers is in the footer alone. Other tools leave that as it
        # was when they drop rows.
        if isinstance(index, dict):
            numbers = pd.RangeIndex(index["start"], index["stop"], index["step"])
            if len(numbers) == rows:
                name = None if index["name"] is None else str(index["name"])
                levels.append((name, pd.Series(numbers)))
    for field in [field for field in columns if field.startswith(_UNNAMED_INDEX)]:
        name = names.get(field)
        levels.append((None if name in (None, field) else str(name), columns.pop(field)))
    return levels


def _read_with_astropy(request: Request, scanned: pa.Table, footer: dict[bytes, bytes]) -> Sheet:
    """Return the cells of a file that astropy wrote, whose `scanned` columns passed the checks."""
    from astropy.table import MaskedColumn, Table

    # astropy gives every cell of a column the length of the longest.
    width = sum(int(size) for key, size in footer.items() if key.startswith(b"table::len::"))
    request.limits.check_size(request.name, width * scanned.num_rows)
    with astropy_reading(request.name, "Parquet"):
        table = Table.read(io.BytesIO(request.content), format="parquet")
        # astropy would take a null among text for the word None.
        for name in set(scanned.column_names) & set(table.columns):
            if scanned[name].null_count and table[name].dtype.kind in "SU":
                nulls = scanned[name].is_null().to_numpy()
                table[name] = MaskedColumn(table[name], mask=nulls)
        return as_sheet(request, "astropy Parquet", table)


def _open(source: Source, **options: Any) -> Any:
    """Open `source` as a Parquet file whose pages are checked against their checksums."""
    return pyarrow.parquet.ParquetFile(
        pa.BufferReader(source.content),
        page_checksum_verification=True,
        pre_buffer=False,
        **options,
    )


def _expanded_size(cells: pa.Array) -> int:
    """Return the bytes that `cells` take once each row has its own copy of its text."""
    if not pa.types.is_dictionary(cells.type) or pa.types.is_primitive(cells.type.value_type):
        return int(cells.nbytes)
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)


def _series(cells: pa.ChunkedArray) -> pd.Series:
    """Return an Arrow column as a Series of numbers or booleans, or else of text."""
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    if pa.types.is_floating(kind):
        return pd.Series(cells.cast(kind).to_numpy())
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return pd.Series(pd.arrays.ArrowExtensionArray(cells.cast(kind)))
    try:
        text = cells.cast(pa.large_string())
        text.validate(full=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = [None if value is None else str(value) for value in cells.to_pylist()]
    return pd.Series(pd.array(text, dtype="str"))
