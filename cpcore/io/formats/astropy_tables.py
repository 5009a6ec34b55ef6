"""Run astropy without the network, and turn its tables into sheets with their masks and units."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from cpcore.io.headers import likely_column, stated_units
from cpcore.io.sheet import Sheet, as_column, named_cells, nested_columns_note, with_missing
from cpcore.io.source import Request, UnreadableError
from cpcore.io.times import astropy_offline
from cpcore.quoting import shorten, some

_LONGEST_CAUSE = 200


@contextmanager
def astropy_reading(name: str, kind: str, fault: str = "is cut short or damaged") -> Iterator[None]:
    """Run astropy offline, and turn what it raises into an `UnreadableError`."""
    with astropy_offline():
        try:
            yield
        except (UnreadableError, MemoryError):
            raise
        except Exception as error:
            cause = shorten(str(error), _LONGEST_CAUSE).rstrip(". ")
            raise UnreadableError(
                f"{name} starts as {kind}, but {fault}; astropy says “{cause}”."
            ) from None


def choose_table(request: Request, headers: Mapping[str, Sequence[str]]) -> tuple[str, list[str]]:
    """Return which table to read, given the `headers` of each, and a note on the others."""
    if not headers:
        raise UnreadableError(f"{request.name} holds no table.")
    likely = [table for table, names in headers.items() if any(map(likely_column, names))]
    chosen = request.choose(list(headers), likely or list(headers))
    others = [table for table in headers if table != chosen and request.table is None]
    note = f"Table “{shorten(chosen)}” was read. Other tables, not read: {some(others)}."
    return chosen, [note] if others else []


def table_names(names: Sequence[str | None]) -> list[str]:
    """Return each table's name or, if that is missing or not unique, its number from 1."""
    return [
        name if name and not name.isdigit() and names.count(name) == 1 else str(number)
        for number, name in enumerate(names, 1)
    ]


def as_sheet(request: Request, kind: str, table: Any, notes: Sequence[str] = ()) -> Sheet:
    """Return an astropy `table` as a sheet. Call it within `astropy_reading`."""
    request.limits.check_shape(request.name, len(table), len(table.columns))
    said, cells, units, nested = list(notes), [], {}, []
    for header, column in _plain_columns(table, said):
        if (values := _cells(column)) is None:
            nested.append(header)
            continue
        cells.append((header, values))
        if (unit := getattr(column, "unit", None)) is not None:
            units[header] = str(unit)
    if nested:
        said.append(nested_columns_note(nested))
    return Sheet(
        request.name, kind, named_cells(request.name, cells), said, units=stated_units(units)
    )


def _plain_columns(table: Any, notes: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield each column as an array: a time in GPS seconds, and a position as its coordinates."""
    from astropy.table import represent_mixins_as_columns
    from astropy.time import Time, TimeDelta

    for header, column in table.columns.items():
        if isinstance(column, TimeDelta):
            yield header, column.to("s")
        elif isinstance(column, Time) and column.scale != "local":
            scale = column.scale.upper()
            notes.append(f"The times in {shorten(header)} ({scale}) were read as GPS seconds.")
            yield header, column.gps
        elif isinstance(column, np.ndarray) and not column.dtype.names:
            yield header, column
        else:
            yield from represent_mixins_as_columns(table[[header]]).columns.items()


def _cells(column: Any) -> pd.Series | None:
    """Return `column` with its masked cells missing, or None if a cell holds several values."""
    values, masked = np.asarray(column), np.ma.getmaskarray(column)
    if values.size != len(values):
        return None
    values, masked = values.ravel(), masked.ravel()
    if values.dtype.kind == "O":
        if any(isinstance(cell, list | dict | np.ndarray) for cell in values):
            return None
        cells = pd.Series(values, dtype="str")
    else:
        cells = as_column(values)
    return with_missing(cells, masked)
