"""Frames that pandas saved in HDF5, in its "fixed" layout or its "table" layout.

`pandas.read_hdf` would run the pickles in them. Here a pickle's opcodes are only listed, to get its
numbers and text: nothing is imported, built or called.
"""

import pickletools
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.io.formats.hdf5.contents import (
    Contents,
    arrays_left_out_note,
)
from cpcore.io.headers import likely_column
from cpcore.io.sheet import Sheet, as_column, index_columns, named_cells
from cpcore.io.source import UnreadableError
from cpcore.quoting import shorten, some
from cpcore.triggers.table import column_text

# Columns, or an index's levels, with their names. A column of Python objects is None.
_Named = list[tuple[str | None, pd.Series | None]]
# pandas' number for the day 1970-01-01, in a column of dates.
_EPOCH_ORDINAL = 719_163
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False}
_VALUES = {
    *("INT", "BININT", "BININT1", "BININT2", "LONG", "LONG1", "LONG4", "FLOAT", "BINFLOAT"),
    *("STRING", "BINSTRING", "SHORT_BINSTRING", "BINBYTES", "SHORT_BINBYTES", "BINBYTES8"),
    *("UNICODE", "BINUNICODE", "SHORT_BINUNICODE", "BINUNICODE8", "BYTEARRAY8"),
}
_TUPLES = ("EMPTY_TUPLE", "TUPLE", "TUPLE1", "TUPLE2", "TUPLE3")


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the key of each frame or series, both as all the tables and as the likely ones."""
    keys = [
        key
        for key, group in contents.groups.items()
        if "pandas_type" in group.attrs or f"{key}/block0_items" in contents.datasets
    ]
    # pandas stores a column's categories as a separate series inside the frame.
    found = [key for key in keys if not any(key.startswith(f"{other}/meta/") for other in keys)]
    return found, found


def read(contents: Contents, table: str) -> Sheet:
    """Return the frame under the key `table`, with its index as columns."""
    name = contents.request.name
    is_table = str(_attribute(contents.groups[table], "pandas_type")).endswith("_table")
    levels, stored = (_read_table if is_table else _read_fixed)(contents, table)
    objects = [header or "index" for header, cells in levels + stored if cells is None]
    for header in filter(likely_column, objects):
        raise UnreadableError(
            f"{name} keeps {shorten(header)} as Python objects in a pickle, which is never run; "
            "save it as Parquet or CSV."
        )
    notes = []
    if objects:
        notes.append(f"Pickled Python objects, which are never run, left out: {some(objects)}.")
    frames = tuple(f"{key}/" for key in tables(contents)[0])
    if others := [path for path in contents.datasets if not path.startswith(frames)]:
        notes.append(arrays_left_out_note(others))
    columns = [(str(header), cells) for header, cells in stored if cells is not None]
    index = [(header, cells) for header, cells in levels if cells is not None]
    cells = named_cells(name, index_columns(index, dict(columns), notes) + columns)
    contents.request.limits.check_shape(name, *cells.shape)
    return Sheet(name, "pandas HDF5", cells, notes)


def _read_fixed(contents: Contents, key: str) -> tuple[_Named, _Named]:
    """Return the index and columns under `key`, stored as an array an axis and a block a type."""
    if f"{key}/block0_values" not in contents.datasets:
        name = _name_text(_attribute(contents.groups[key], "name")) or "values"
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
    return [str(_name_text(list(parts))) for parts in zip(*levels, strict=True)]


def _axis(contents: Contents, key: str, axis: str) -> _Named:
    """Return each level of an index, or of the columns' names."""
    if (stored := contents.datasets.get(f"{key}/{axis}")) is not None:
        return [(_name_text(_attribute(stored, "name")), _block(contents, key, axis, 1)[0])]
    levels: _Named = []
    for number in range(_attribute(contents.groups[key], f"{axis}_nlevels", 0)):
        [(name, cells)] = _axis(contents, key, f"{axis}_level{number}")
        [codes] = _block(contents, key, f"{axis}_label{number}", 1)
        if cells is not None and codes is not None:
            cells = _from_codes(contents, cells, codes.to_numpy())
        levels.append((name, cells))
    return levels


def _block(contents: Contents, key: str, name: str, width: int) -> list[pd.Series | None]:
    """Return the `width` columns in the array `name`."""
    stored = contents.datasets[f"{key}/{name}"]
    # An array without rows is stored as one number, with its true shape beside it.
    values = np.empty(0) if "shape" in stored.attrs else contents.read(f"{key}/{name}")
    if len(values) and h5py.check_vlen_dtype(stored.dtype) == np.uint8:
        return _object_columns(contents, values, width)
    kind = _attribute(stored, "value_type") or _attribute(stored, "kind", "")
    # PyTables stores booleans as bit fields, which h5py gives as bytes.
    if stored.id.get_type().get_class() == h5py.h5t.BITFIELD:
        kind = "bool"
    encoding = _attribute(contents.groups[key], "encoding") or "utf-8"
    gap = _name_text(_attribute(stored, "nan_rep", "nan"))
    return [_decoded(column, kind, encoding, gap) for column in values.reshape(-1, width).T]


def _read_table(contents: Contents, key: str) -> tuple[_Named, _Named]:
    """Return the index and columns under `key`, stored as one array of records."""
    group, stored = contents.groups[key], contents.datasets[f"{key}/table"]
    fields = {
        field: [str(_name_text(name)) for name in _attribute(stored, f"{field}_kind")]
        for field in _attribute(group, "values_cols")
    }
    width = sum(map(len, fields.values()))
    contents.request.limits.check_shape(contents.request.name, len(stored), width)
    records = contents.read(f"{key}/table")
    found: dict[str, pd.Series] = {}
    for field, headers in fields.items():
        block = records[field].reshape(len(records), len(headers))
        for header, values in zip(headers, block.T, strict=True):
            found[header] = _column(contents, key, field, values)
    order = [str(_name_text(name)) for name in _attribute(group, "non_index_axes")[0][1]]
    # An index of several levels is stored as columns, beside the row numbers.
    if isinstance(names := _attribute(group, "levels"), list):
        levels: _Named = [(_name_text(name), found.pop(str(_name_text(name)))) for name in names]
    else:
        name = _attribute(group, "info").get("index", {}).get("index_name")
        levels = [(_name_text(name), _column(contents, key, "index", records["index"]))]
    return levels, [(header, found[header]) for header in order if header in found]


def _column(contents: Contents, key: str, field: str, values: NDArray[Any]) -> pd.Series:
    """Return `values`, one column of `field`, with categories in place of their codes."""
    group, stored = contents.groups[key], contents.datasets[f"{key}/table"]
    if _attribute(stored, f"{field}_meta") != "category":
        kind = _attribute(stored, "index_kind" if field == "index" else f"{field}_dtype", "")
        return _decoded(
            values, kind, _attribute(group, "encoding") or "utf-8", _gap(group, stored, field)
        )
    own = f"{key}/meta/{field}/meta"
    # None are stored for a column that has no values.
    if f"{own}/table" not in contents.datasets and (values < 0).all():
        return pd.Series(index=range(len(values)), dtype="str")
    categories = _column(contents, own, "values", contents.read(f"{own}/table")["values"])
    return _from_codes(contents, categories, values)


def _gap(group: Any, stored: Any, field: str) -> str | None:
    """Return the text that marks a missing value in `field`. pandas 3.1 has one for each field."""
    if field != "index" and _attribute(group, "data_col_nan_rep"):
        return _name_text(_attribute(stored, f"{field}_nan_rep"))
    return _name_text(_attribute(stored, f"{field}_nan_rep", _attribute(group, "nan_rep") or "nan"))


def _attribute(holder: Any, name: str, default: Any = None) -> Any:
    """Return an attribute of a group or dataset. PyTables pickles all but numbers and text."""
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


def _name_text(name: Any) -> str | None:
    """Return the name of a column or an index as text; the parts of a compound one are joined."""
    if isinstance(name, list):
        return "_".join(
            str(part) for part in name if isinstance(part, str | int | float) and part != ""
        )
    return None if name is None or isinstance(name, Unbuilt | dict) else str(name)


def _decoded(values: NDArray[Any], kind: str, encoding: str, gap: str | None) -> pd.Series:
    """Return stored `values` as a column of pandas' type `kind`. In text, `gap` means missing."""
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


def _from_codes(contents: Contents, categories: pd.Series, codes: NDArray[Any]) -> pd.Series:
    """Return the category for each of `codes`, where -1 is none."""
    if categories.dtype == "str":
        size = categories.str.len().fillna(0).to_numpy()[codes[codes >= 0]].sum()
        contents.request.limits.check_size(contents.request.name, size)
    elif categories.dtype.kind in "biu":
        categories = categories.convert_dtypes()
    return pd.Series(categories.array.take(codes.astype(np.intp), allow_fill=True))


def _object_columns(
    contents: Contents, pickled: NDArray[Any], width: int
) -> list[pd.Series | None]:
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


@dataclass(eq=False)
class Unbuilt:
    """A placeholder for an object that a pickle would have built, with that object's `state`."""

    state: Any = None


def plain_values(pickled: bytes) -> Any:
    """Return the numbers, text, lists and dicts in `pickled`, with `Unbuilt` for anything else."""
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    for opcode, argument, _ in pickletools.genops(pickled):
        code = opcode.name
        if code in _VALUES:
            stack.append(argument)
        elif code in ("MEMOIZE", "PUT", "BINPUT", "LONG_BINPUT"):
            memo[len(memo) if argument is None else argument] = stack[-1]
        elif code in ("GET", "BINGET", "LONG_BINGET"):
            stack.append(memo[argument])
        elif code == "MARK":
            marks.append(len(stack))
        elif code != "STOP":
            before = opcode.stack_before
            if pickletools.markobject in before:
                start = marks.pop() - before.index(pickletools.markobject)
            else:
                start = len(stack) - len(before)
            stack[start:] = [_result(code, stack[start:])] if opcode.stack_after else []
    return stack[-1]


def _result(code: str, taken: list[Any]) -> Any:
    """Return what the opcode `code` leaves on the stack in place of the values `taken`."""
    if code in _CONSTANTS:
        return _CONSTANTS[code]
    if code == "STACK_GLOBAL" and taken[1] == "NA":
        # pandas' mark for a missing value.
        return None
    if code in ("EMPTY_LIST", "LIST", *_TUPLES):
        return taken
    if code in ("EMPTY_DICT", "DICT"):
        return _as_dict(taken)
    if code in ("APPEND", "APPENDS") and isinstance(taken[0], list):
        taken[0].extend(taken[1:])
        return taken[0]
    if code in ("SETITEM", "SETITEMS") and isinstance(taken[0], dict):
        taken[0].update(_as_dict(taken[1:]))
        return taken[0]
    if code == "BUILD" and isinstance(taken[0], Unbuilt):
        taken[0].state = taken[1]
        return taken[0]
    return Unbuilt()


def _as_dict(items: list[Any]) -> dict[str, Any]:
    """Return alternating keys and values as a dict, keeping only the keys that are text."""
    pairs = zip(items[::2], items[1::2], strict=True)
    return {key: value for key, value in pairs if isinstance(key, str)}
