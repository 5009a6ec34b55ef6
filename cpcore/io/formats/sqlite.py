"""SQLite databases: LIGO_LW's tables as GstLAL keeps them, or any table of triggers.

Only stored tables are read, from a copy in memory. No view, trigger or formula of the file's runs.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import pandas as pd

from cpcore.io.formats import ligolw
from cpcore.io.formats.astropy_tables import choose_table
from cpcore.io.formats.grid import collect
from cpcore.io.sheet import Sheet, named_cells
from cpcore.io.source import Request, library_errors

# A virtual table has no page of its own.
_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
_COLUMNS = "SELECT name FROM pragma_table_xinfo(?) WHERE NOT hidden"
_LONGEST_ROW = 100_000


def read(request: Request) -> Sheet:
    """Return the cells of a database's table of triggers, as text."""
    # These two bytes may say that a log of changes lies beside the file, as no copy has.
    content = request.content[:18] + b"\1\1" + request.content[20:]
    with library_errors(request.name, "SQLite"), closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        database.text_factory = partial(bytes.decode, errors="replace")
        database.execute("PRAGMA trusted_schema = OFF")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_ROW)
        headers = {
            table: [name for (name,) in database.execute(_COLUMNS, [table])]
            for (table,) in database.execute(_TABLES).fetchall()
            if not table.startswith("sqlite_")
        }

        def cells(table: str) -> pd.DataFrame:
            return _cells(request, database, table, headers[table])

        if headers.keys() & ligolw.TABLES.keys():
            return ligolw.as_sheet(request, "LIGO_LW SQLite", headers, cells)
        table, notes = choose_table(request, headers)
        return Sheet(request.name, "SQLite", cells(table), notes, table=table, tables=(*headers,))


def _cells(
    request: Request, database: sqlite3.Connection, table: str, headers: list[str]
) -> pd.DataFrame:
    """Return the columns `headers` of `table`. A cell may have any type, whatever its column's."""
    found = database.execute(f"SELECT {', '.join(map(_quoted, headers))} FROM {_quoted(table)}")
    size = 0

    def rows() -> Iterator[tuple[int, list[str]]]:
        """Yield each row as text. Many may share one long default, so their size is counted."""
        nonlocal size
        for number, row in enumerate(found):
            texts = ["" if value is None else str(value) for value in row]
            request.limits.check_size(request.name, size := size + sum(map(len, texts)))
            yield number, texts

    columns = collect(request, headers, rows(), 0).columns
    return named_cells(request.name, zip(headers, columns, strict=True))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
