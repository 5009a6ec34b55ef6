"""FITS tables, binary or ASCII."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading, choose_table, table_names
from cpcore.io.sheet import Sheet
from cpcore.io.source import Request


def read(request: Request) -> Sheet:
    """Return the cells of the table that was asked for, or of the only one with a known header."""
    from astropy.io import fits

    with (
        astropy_reading(request.name, "FITS"),
        fits.open(io.BytesIO(request.content)) as file,
    ):
        found = [part for part in file if isinstance(part, fits.BinTableHDU | fits.TableHDU)]
        parts = dict(zip(table_names([part.name for part in found]), found, strict=True))
        name, notes = choose_table(request, {key: own.columns.names for key, own in parts.items()})
        part = parts[name]
        request.limits.check_shape(request.name, part.header["NAXIS2"], len(part.columns))
        sheet = as_sheet(request, "FITS", _table(part), notes)
    return replace(sheet, table=name, tables=tuple(parts))


def _table(part: Any) -> Any:
    """Return the table in the extension `part`, with the gaps that `Table.read` overlooks."""
    from astropy.io import fits
    from astropy.table import MaskedColumn, Table
    from astropy.time import Time

    table = Table.read(part, unit_parse_strict="silent")
    stored = np.asarray(part.data)
    for column in part.columns:
        name = column.name
        if name not in table.columns or not isinstance(table[name], np.ndarray):
            continue
        if isinstance(part, fits.TableHDU):
            gaps = np.isin(np.strings.strip(stored[name]), [b"", (column.null or "").encode()])
        elif column.null is not None and (column.bscale or column.bzero):
            gaps = stored[name] == column.null
        elif column.format.format == "L":
            gaps = stored[name] == 0
        else:
            continue
        own = table[name]
        table[name] = MaskedColumn(own, mask=gaps | np.ma.getmaskarray(own), unit=own.unit)
    # A Time is stored as two numbers. Read natively, any column named TIME would be one too.
    if pairs := [name for name, column in table.columns.items() if column.shape[1:] == (2,)]:
        native = Table.read(part, unit_parse_strict="silent", astropy_native=True)
        for name in pairs:
            if isinstance(native[name], Time):
                table[name] = native[name]
    return table
