"""A frame in pandas' "fixed" layout, whose text is a pickle that `pandas.read_hdf` would run."""

import pickletools
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.hdf5.contents import Contents, as_column
from cpcore.io.readers.sheet import Sheet, named_cells

_VALUES = ("SHORT_BINUNICODE", "BINUNICODE", "BINFLOAT", "BININT", "BININT1", "BININT2", "NONE")
_TRUTHS = {"NEWTRUE": True, "NEWFALSE": False}
_FRAMING = ("MARK", "APPEND", "APPENDS", "FRAME")
_NO_CELL = object()


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the key of each pandas frame, both as all the tables and as the likely ones."""
    found = [group for group in contents.groups if f"{group}/block0_items" in contents.datasets]
    return found, found


def read(contents: Contents, table: str) -> Sheet:
    """Return the frame under the key `table`, which pandas stores as a block for each type."""
    name, columns = contents.request.name, dict[str, pd.Series]()
    blocks = (f"{table}/block{number}" for number in count())
    for block in takewhile(lambda block: f"{block}_items" in contents.datasets, blocks):
        headers, values = (
            as_column(contents.read(f"{block}_items")),
            contents.read(f"{block}_values"),
        )
        if values.dtype.kind == "O":
            cells = _list_cells(values[0].tobytes(), name)
            contents.request.limits.check_size(name, sum(len(cell or "") for cell in cells))
            found = [pd.Series(cells[i :: len(headers)], dtype="str") for i in range(len(headers))]
        else:
            found = [as_column(column) for column in np.reshape(values, (-1, len(headers))).T]
        columns |= dict(zip(headers, found, strict=True))
    order = as_column(contents.read(f"{table}/axis0"))
    return Sheet(name, "pandas HDF5", named_cells(name, ((h, columns[h]) for h in order)))


def _list_cells(pickled: bytes, name: str) -> list[str | None]:
    """Return the items of a pickled array. Its opcodes are only listed, so nothing in it runs."""
    memo: dict[Any, Any] = {}
    cells: list[str | None] | None = None
    latest: Any = _NO_CELL
    for opcode, argument, _ in pickletools.genops(pickled):
        code = opcode.name
        if code in ("MEMOIZE", "BINPUT", "LONG_BINPUT"):
            memo[len(memo) if argument is None else argument] = latest
        elif code not in _FRAMING:
            if code in ("BINGET", "LONG_BINGET"):
                latest = memo[argument]
            else:
                latest = argument if code in _VALUES else _TRUTHS.get(code, _NO_CELL)
            if cells is None:
                cells = [] if code == "EMPTY_LIST" else None
            elif code == "TUPLE":
                return cells
            elif latest is _NO_CELL:
                break
            else:
                cells.append(None if pd.isna(latest) else str(latest))
    raise UnreadableError(
        f"{name} keeps Python objects in a pickle, which is never run; save it as Parquet or CSV."
    )
