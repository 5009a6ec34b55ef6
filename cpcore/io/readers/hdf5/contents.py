"""List and read an HDF5 file's datasets, without leaving the file or passing the limits."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.io.readers.arrays import as_column
from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.source import Request
from cpcore.quoting import shorten
from cpcore.wording import files as wording

ROOT = "/"
_MOST_OBJECTS = 20_000
_DEEPEST = 6
# Many strings may point to one long one, so they are read a few at a time.
_STRINGS_AT_ONCE = 4096


class Contents:
    """An open HDF5 file's `datasets` and `groups`, by path without a slash at either end."""

    def __init__(self, file: Any, request: Request) -> None:
        self.request = request
        self.datasets: dict[str, Any] = {}
        self.groups: dict[str, Any] = {ROOT: file}
        self._links: list[str] = []
        self._too_deep: list[str] = []
        self._size = 0
        self._walk(file, "")

    def notes(self) -> list[str]:
        """Return notes that name any links that were not followed, and groups not opened."""
        notes = [wording.links_not_followed(self._links)] if self._links else []
        return [*notes, wording.too_deep(self._too_deep, _DEEPEST)] if self._too_deep else notes

    def within(self, group: str) -> dict[str, str]:
        """Return the paths of the datasets in `group`, at any depth, by their path from it."""
        start = "" if group == ROOT else f"{group}/"
        return {path.removeprefix(start): path for path in self.datasets if path.startswith(start)}

    def read(self, path: str) -> NDArray[Any]:
        """Return the dataset at `path`, once its unpacked size is known to be within the limits."""
        dataset = self.datasets[path]
        self.check(path)
        if dataset.dtype.kind != "O" or dataset.ndim != 1:
            return _whole(dataset)
        pieces, start, step = [np.empty(0, object)], 0, 1
        while start < len(dataset):
            pieces.append(dataset[start : start + step])
            self._spend(sum(map(len, pieces[-1])))
            start, step = start + step, min(2 * step, _STRINGS_AT_ONCE)
        return np.concatenate(pieces)

    def check(self, path: str, rows: bool = True) -> None:
        """Refuse the dataset at `path` if it cannot be unpacked, or would pass the limits.

        Without `rows`, its length is no number of rows.
        """
        import h5py

        dataset, name, limits = self.datasets[path], self.request.name, self.request.limits
        limits.check_shape(name, max(dataset.shape, default=0) if rows else 0)
        self._spend(dataset.size * dataset.dtype.itemsize)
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
        notes = [wording.arrays_left_out(rest)] if rest else []
        return {name: as_column(self.read(path)) for name, path in fitting.items()}, notes

    def _spend(self, size: int) -> None:
        """Add `size` bytes to those read so far, and refuse the file if they pass the limit."""
        self._size += size
        self.request.limits.check_size(self.request.name, self._size)

    def _walk(self, group: Any, start: str) -> None:
        """Record the datasets, groups and links under `group`, whose path is `start`."""
        import h5py

        for name in group:
            path = f"{start}{name}"
            met = (self.datasets, self.groups, self._links, self._too_deep)
            if sum(map(len, met)) > _MOST_OBJECTS:
                raise UnreadableError(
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


def _whole(dataset: Any) -> NDArray[Any]:
    """Read a dataset. h5py cannot convert every kind of bit field, so those are read as stored.

    PyTables keeps truth values in them.
    """
    from h5py import h5s, h5t

    stored, kind = dataset.id.get_type(), dataset.dtype
    as_stored = not kind.hasobject and kind.itemsize == stored.get_size()
    if not (as_stored and dataset.size and stored.detect_class(h5t.BITFIELD)):
        return np.asarray(dataset[()])
    values = np.empty(dataset.shape, kind)
    dataset.id.read(h5s.ALL, h5s.ALL, values, stored)
    return values


def is_column(kind: np.dtype[Any]) -> bool:
    """Return whether values of the type `kind` are numbers or text."""
    import h5py

    return kind.kind in "biuf" or h5py.check_string_dtype(kind) is not None
