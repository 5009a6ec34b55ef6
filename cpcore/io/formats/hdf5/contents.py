"""List and read an HDF5 file's datasets, without leaving the file or passing the limits.

A file in no known layout is read as a plain table: a group of arrays, or an array of records.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.io.formats.astropy_tables import as_sheet, astropy_reading
from cpcore.io.headers import likely_column, stated_units
from cpcore.io.sheet import Sheet, as_column, named_cells, nested_columns_note
from cpcore.io.source import Request, TooLargeError, UnreadableError
from cpcore.quoting import shorten, some

ROOT = "/"
_MOST_OBJECTS = 20_000
_DEEPEST = 6
# Many strings may point to one long one, so they are read a few at a time.
_STRINGS_AT_ONCE = 4096
# The ending of the array in which astropy keeps a table's units and masks.
_ASTROPY_HEADER = ".__table_column_meta__"


@dataclass
class Window:
    """The `rows` to read of each dataset that has this `length`."""

    length: int
    rows: slice
    was_used: bool = False


class Contents:
    """An open HDF5 file's `datasets` and `groups`, by path without a slash at either end."""

    def __init__(self, file: Any, request: Request) -> None:
        self.request = request
        self.datasets: dict[str, Any] = {}
        self.groups: dict[str, Any] = {ROOT: file}
        self.window: Window | None = None
        self._links: list[str] = []
        self._too_deep: list[str] = []
        self._size = 0
        self._walk(file, "")

    def notes(self) -> list[str]:
        """Return notes that name any links that were not followed, and groups not opened."""
        skipped = {
            "Links, which are never followed": self._links,
            f"Groups more than {_DEEPEST} levels deep, which were not opened": self._too_deep,
        }
        return [f"{what}: {some(paths)}." for what, paths in skipped.items() if paths]

    def within(self, group: str) -> dict[str, str]:
        """Return the paths of the datasets in `group`, at any depth, by their path from it."""
        start = "" if group == ROOT else f"{group}/"
        return {path.removeprefix(start): path for path in self.datasets if path.startswith(start)}

    def read(self, path: str) -> NDArray[Any]:
        """Return the dataset at `path`, or the `window` on it, if its size is within the limits."""
        dataset, rows = self.datasets[path], slice(None)
        if self.window and dataset.shape[:1] == (self.window.length,):
            rows, self.window.was_used = self.window.rows, True
        if not rows.start:
            self.check(path)
        if dataset.dtype.kind != "O" or dataset.ndim != 1:
            return _values(dataset, rows)
        pieces, (start, end, step) = [np.empty(0, object)], rows.indices(len(dataset))
        while start < end:
            pieces.append(dataset[start : min(start + step, end)])
            self._count_bytes(sum(map(len, pieces[-1])))
            start, step = start + step, min(2 * step, _STRINGS_AT_ONCE)
        return np.concatenate(pieces)

    def check(self, path: str, rows: bool = True) -> None:
        """Refuse the dataset at `path` if it cannot be unpacked, or would pass the limits.

        Its length counts towards the limit on rows only if `rows` is true.
        """
        dataset, name, limits = self.datasets[path], self.request.name, self.request.limits
        limits.check_shape(name, max(dataset.shape, default=0) if rows else 0)
        self._count_bytes(dataset.size * dataset.dtype.itemsize)
        limits.check_size(name, math.prod(dataset.chunks or ()) * dataset.dtype.itemsize)
        filters = dataset.id.get_create_plist()
        for code, _, _, title in map(filters.get_filter, range(filters.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise UnreadableError(
                    f"{name} is compressed with {shorten(title.decode(errors='replace'))}, which "
                    "cannot be unpacked here; save it with zlib (gzip), or as Parquet."
                )

    def columns(self, paths: dict[str, str], rows: int) -> tuple[dict[str, pd.Series], list[str]]:
        """Return the datasets in `paths` that have a value for each row, and a note on the rest."""
        fitting = {
            name: path
            for name, path in paths.items()
            if self.datasets[path].shape == (rows,) and is_column(self.datasets[path].dtype)
        }
        self.request.limits.check_shape(self.request.name, rows, len(fitting))
        rest = [name for name in paths if name not in fitting]
        notes = [arrays_left_out_note(rest)] if rest else []
        return {name: as_column(self.read(path)) for name, path in fitting.items()}, notes

    def _count_bytes(self, size: int) -> None:
        """Add `size` bytes to those read so far, and refuse the file if they pass the limit."""
        self._size += size
        self.request.limits.check_size(self.request.name, self._size)

    def _walk(self, group: Any, start: str) -> None:
        """Record the datasets, groups and links under `group`, whose path is `start`."""
        for name in group:
            path = f"{start}{name}"
            met = (self.datasets, self.groups, self._links, self._too_deep)
            if sum(map(len, met)) > _MOST_OBJECTS:
                raise TooLargeError(
                    f"{self.request.name} has more than the limit of {_MOST_OBJECTS:,} objects."
                )
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                self._links.append(path)
            elif isinstance(item := group[name], h5py.Dataset):
                if item.is_virtual or item.external:
                    self._links.append(path)
                elif item.shape is not None:
                    self.datasets[path] = item
            elif isinstance(item, h5py.Group) and path.count("/") < _DEEPEST:
                self.groups[path] = item
                self._walk(item, f"{path}/")
            elif isinstance(item, h5py.Group):
                self._too_deep.append(path)


def _values(dataset: Any, rows: slice) -> NDArray[Any]:
    """Read a dataset's `rows`. h5py cannot convert every bit field, so those are read as stored.

    PyTables keeps truth values in them.
    """
    stored, kind = dataset.id.get_type(), dataset.dtype
    as_stored = not kind.hasobject and kind.itemsize == stored.get_size()
    if not (as_stored and dataset.size and stored.detect_class(h5py.h5t.BITFIELD)):
        return np.asarray(dataset[rows if dataset.ndim else ()])
    shape, chosen = dataset.shape, dataset.id.get_space()
    if shape:
        start, end, _ = rows.indices(shape[0])
        shape = (end - start, *shape[1:])
        chosen.select_hyperslab((start, *[0] * len(shape[1:])), shape)
    values = np.empty(shape, kind)
    dataset.id.read(h5py.h5s.create_simple(shape), chosen, values, stored)
    return values


def is_column(kind: np.dtype[Any]) -> bool:
    """Return whether values of the type `kind` are numbers or text."""
    return kind.kind in "biuf" or h5py.check_string_dtype(kind) is not None


def plain_tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the groups of arrays and arrays of records, and those that have a known header."""
    headers: dict[str, list[str]] = {}
    for path, dataset in contents.datasets.items():
        group, _, name = path.rpartition("/")
        if dataset.ndim == 1 and dataset.dtype.names:
            headers[path] = list(dataset.dtype.names)
        elif dataset.ndim == 1 and is_column(dataset.dtype) and not name.endswith(_ASTROPY_HEADER):
            headers.setdefault(group or ROOT, []).append(name)
    likely = [table for table, names in headers.items() if any(map(likely_column, names))]
    return list(headers), likely or list(headers)


def read_plain(contents: Contents, table: str) -> Sheet:
    """Return the cells of `table`, an array of records or a group of arrays.

    A group's number of rows is the length of its arrays with known names, or else the commonest.
    """
    name = contents.request.name
    if table in contents.datasets:
        return _records(contents, table)
    paths = {key: path for key, path in contents.within(table).items() if "/" not in key}
    arrays = {key: contents.datasets[path] for key, path in paths.items()}
    lengths = {key: len(array) for key, array in arrays.items() if array.ndim == 1}
    known = [length for key, length in lengths.items() if likely_column(key)]
    if len(set(known)) > 1:
        raise UnreadableError(f"{name} has columns of different lengths.")
    [(rows, _)] = Counter(known or lengths.values()).most_common(1)
    columns, notes = contents.columns(paths, rows)
    units = stated_units({key: _unit(arrays[key]) for key in columns})
    return Sheet(name, "HDF5", named_cells(name, columns.items()), notes, units=units)


def _unit(array: Any) -> str:
    unit = array.attrs.get("unit", array.attrs.get("units"))
    if isinstance(unit, bytes):
        return unit.decode(errors="replace")
    return unit if isinstance(unit, str) else ""


def _records(contents: Contents, table: str) -> Sheet:
    """Return the cells of an array of records. astropy reads one that has its header."""
    name, stored = contents.request.name, contents.datasets[table]
    kinds = {field: stored.dtype[field] for field in stored.dtype.names}
    contents.request.limits.check_shape(name, len(stored), len(kinds))
    if table + _ASTROPY_HEADER in contents.datasets:
        from astropy.table import Table

        contents.check(table)
        contents.check(table + _ASTROPY_HEADER, rows=False)
        with astropy_reading(name, "HDF5"):
            read = Table.read(contents.groups[ROOT], path=table, format="hdf5")
            return as_sheet(contents.request, "astropy HDF5", read)
    records = contents.read(table)
    columns = {field: as_column(records[field]) for field in kinds if is_column(kinds[field])}
    nested = [field for field in kinds if field not in columns]
    notes = [nested_columns_note(nested)] if nested else []
    return Sheet(name, "HDF5", named_cells(name, columns.items()), notes)


def arrays_left_out_note(paths: Iterable[str]) -> str:
    """Return the note on arrays that do not have one number or text for each row."""
    return f"Arrays that are not columns of the table, left out: {some(paths)}."


def recorded_times_note(stretch: str, observing_s: float | None, live_s: float | None) -> str:
    """Return the note on a detector combination's times or, if `stretch` is "", the file's."""
    times = []
    if observing_s:
        times.append(f"an observing time of {observing_s:.10g} s")
    if live_s:
        times.append(f"a live time of {live_s:.10g} s")
    return f"The file gives {stretch or 'its triggers'} {' and '.join(times)}."
