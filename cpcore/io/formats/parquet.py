"""Parquet tables, with the index that pandas gave them, or astropy's masks and units."""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from cpcore.io.formats import votable
from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading
from cpcore.io.headers import StatedUnit, stated_units
from cpcore.io.sheet import (
    IndexLevel,
    Sheet,
    index_columns,
    named_cells,
    nested_columns_note,
    rows_in_piece,
)
from cpcore.io.source import Request, Source, damaged, library_errors

_BATCH_ROWS, _BUFFER = 16_384, 1 << 20
_UNNAMED_INDEX = "__index_level_"


def read(request: Request) -> Sheet:
    """Return the cells of a Parquet file. Numbers keep their type; nested columns are left out."""
    [sheet] = pieces(request, whole=True)
    return sheet


def pieces(request: Request, whole: bool = False) -> Iterator[Sheet]:
    """Yield the cells of a Parquet file, some rows at a time unless they are wanted `whole`."""
    with library_errors(request.name, "Parquet"), _stream(request) as stream:
        file = _open(stream)
        metadata, footer = file.metadata, file.schema_arrow.metadata or {}
        request.limits.check_shape(request.name, metadata.num_rows, metadata.num_columns)
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        request.limits.check_size(request.name, size)
        fields = list(file.schema_arrow)
        nested = [f.name for f in fields if pa.types.is_nested(f.type) and not _are_labels(f)]
        names = [field.name for field in fields if field.name not in nested]
        # Refuse a repeated name before the columns are picked by name.
        named_cells(request.name, ((name, []) for name in names))
        by_astropy = b"table_meta_yaml" in footer
        step = metadata.num_rows if whole or by_astropy else rows_in_piece(len(names))
        paths = [file.schema.column(place).path for place in range(metadata.num_columns)]
        for table in _tables(request, _open(stream, read_dictionary=paths), names, step):
            if by_astropy:
                yield _read_with_astropy(request, table, footer)
                continue
            notes = [nested_columns_note(nested)] if nested else []
            columns = {name: _series(table[name]) for name in names}
            levels = _take_index(columns, json.loads(footer.get(b"pandas", "{}")), table.num_rows)
            index = index_columns(levels, columns, notes)
            cells = named_cells(request.name, [*columns.items(), *index])
            yield Sheet(
                request.name, "Parquet", cells, notes, units=_units(request, fields, footer)
            )


def _are_labels(field: pa.Field) -> bool:
    """Return whether `field` is GraceDB's lists of labels, which can veto a row."""
    is_list = field.name == "labels" and isinstance(field.type, pa.ListType | pa.LargeListType)
    return is_list and not pa.types.is_nested(field.type.value_type)


def _tables(request: Request, file: Any, names: list[str], step: int) -> Iterator[pa.Table]:
    """Yield the columns `names` of an open `file`, in tables of `step` rows and one of the rest."""
    batches, size, rows, done = list[pa.RecordBatch](), 0, 0, 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
        # A million rows may share one long text, so measure it before each row gets a copy.
        size += sum(map(_expanded_size, batch.columns))
        request.limits.check_size(request.name, size)
        batches.append(batch)
        if (rows := rows + batch.num_rows) > file.metadata.num_rows:
            break
        if rows > done + step:
            table, done = pa.Table.from_batches(batches), done + step
            batches = table[step:].to_batches()
            yield table[:step]
    # A page's header has no checksum, and Arrow silently stops at one that is damaged.
    if names and rows != file.metadata.num_rows:
        raise damaged(request.name, "Parquet")
    yield pa.Table.from_batches(batches) if batches else file.schema_arrow.empty_table()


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
    with astropy_reading(request.name, "Parquet"), request.open() as stream:
        table = Table.read(stream, format="parquet")
        # astropy would take a null among text for the word None.
        for name in set(scanned.column_names) & set(table.columns):
            if scanned[name].null_count and table[name].dtype.kind in "SU":
                nulls = scanned[name].is_null().to_numpy()
                table[name] = MaskedColumn(table[name], mask=nulls)
        return as_sheet(request, "astropy Parquet", table)


def _stream(source: Source) -> Any:
    """Return Arrow's own kind of stream of `source`, which it reads without a copy."""
    return pa.OSFile(os.fsencode(source.path)) if source.path else pa.BufferReader(source.content)


def _open(stream: Any, **options: Any) -> Any:
    """Open a Parquet file whose pages are checked against their checksums.

    Without a buffer, Arrow would hold all of a row group at once.
    """
    return pyarrow.parquet.ParquetFile(
        stream, page_checksum_verification=True, pre_buffer=False, buffer_size=_BUFFER, **options
    )


def _expanded_size(cells: pa.Array) -> int:
    """Return the bytes that `cells` take once each row has its own copy of its text."""
    if isinstance(cells, pa.ListArray | pa.LargeListArray):
        return int(cells.nbytes) + _expanded_size(cells.flatten())
    if not pa.types.is_dictionary(cells.type) or pa.types.is_primitive(cells.type.value_type):
        return int(cells.nbytes)
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)


def _series(cells: pa.ChunkedArray) -> pd.Series:
    """Return an Arrow column as a Series of numbers or booleans, or else of text."""
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    if pa.types.is_floating(kind):
        return pd.Series(np.require(cells.cast(kind).to_numpy(), None, "W"), copy=False)
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return pd.Series(pd.arrays.ArrowExtensionArray(cells.cast(kind)))
    try:
        text = cells.cast(pa.large_string())
        text.validate(full=True)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = [None if value is None else str(value) for value in cells.to_pylist()]
    return pd.Series(pd.array(text, dtype="str"))
