"""Frames that pandas saved. `pandas.read_hdf` would run their pickles, which are only parsed."""

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.hdf5.pandas_cells import attribute
from cpcore.io.readers.hdf5.pandas_fixed import read_fixed
from cpcore.io.readers.hdf5.pandas_table import read_table
from cpcore.io.readers.headers import is_known
from cpcore.io.readers.pandas_index import index_columns
from cpcore.io.readers.sheet import Sheet, named_cells
from cpcore.quoting import shorten
from cpcore.wording.columns import objects_left_out
from cpcore.wording.files import arrays_left_out


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the key of each frame or series, both as all the tables and as the likely ones."""
    keys = [
        key
        for key, group in contents.groups.items()
        if "pandas_type" in group.attrs or f"{key}/block0_items" in contents.datasets
    ]
    # A column's categories are a series of their own, within its frame.
    found = [key for key in keys if not any(key.startswith(f"{other}/meta/") for other in keys)]
    return found, found


def read(contents: Contents, table: str) -> Sheet:
    """Return the frame under the key `table`, with its index as columns."""
    name = contents.request.name
    is_table = str(attribute(contents.groups[table], "pandas_type")).endswith("_table")
    levels, stored = (read_table if is_table else read_fixed)(contents, table)
    objects = [header or "index" for header, cells in levels + stored if cells is None]
    for header in filter(is_known, objects):
        raise UnreadableError(
            f"{name} keeps {shorten(header)} as Python objects in a pickle, which is never run; "
            "save it as Parquet or CSV."
        )
    notes = [objects_left_out(objects)] if objects else []
    frames = tuple(f"{key}/" for key in tables(contents)[0])
    if others := [path for path in contents.datasets if not path.startswith(frames)]:
        notes.append(arrays_left_out(others))
    columns = [(str(header), cells) for header, cells in stored if cells is not None]
    index = [(header, cells) for header, cells in levels if cells is not None]
    cells = named_cells(name, index_columns(index, dict(columns), notes) + columns)
    contents.request.limits.check_shape(name, *cells.shape)
    return Sheet(name, "pandas HDF5", cells, notes)
