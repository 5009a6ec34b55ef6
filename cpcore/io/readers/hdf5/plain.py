"""A table of one's own: a group of arrays of one length, or one array of records."""

from collections import Counter
from typing import Any

from cpcore.io.readers.arrays import as_column
from cpcore.io.readers.astropy_tables import as_sheet, astropy_reading
from cpcore.io.readers.hdf5.contents import ROOT, Contents, is_column
from cpcore.io.readers.headers import is_known
from cpcore.io.readers.sheet import Sheet, named_cells
from cpcore.io.readers.units import stated_units
from cpcore.wording import files as wording

# The ending of the array in which astropy keeps a table's units and masks.
_ASTROPY_HEADER = ".__table_column_meta__"


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the groups of arrays and arrays of records, and those that have a known header."""
    headers: dict[str, list[str]] = {}
    for path, dataset in contents.datasets.items():
        group, _, name = path.rpartition("/")
        if dataset.ndim == 1 and dataset.dtype.names:
            headers[path] = list(dataset.dtype.names)
        elif dataset.ndim == 1 and is_column(dataset.dtype) and not name.endswith(_ASTROPY_HEADER):
            headers.setdefault(group or ROOT, []).append(name)
    likely = [table for table, names in headers.items() if any(map(is_known, names))]
    return list(headers), likely or list(headers)


def read(contents: Contents, table: str) -> Sheet:
    """Return the cells of `table`, an array of records or a group of arrays.

    Where a group's arrays differ in length, those with known headers, or else the most, decide.
    """
    name = contents.request.name
    if table in contents.datasets:
        return _records(contents, table)
    paths = {key: path for key, path in contents.within(table).items() if "/" not in key}
    arrays = {key: contents.datasets[path] for key, path in paths.items()}
    lengths = {key: len(array) for key, array in arrays.items() if array.ndim == 1}
    known = {key: range(length) for key, length in lengths.items() if is_known(key)}
    if len(set(known.values())) > 1:
        named_cells(name, known.items())
    rows = (
        len(next(iter(known.values()))) if known else Counter(lengths.values()).most_common(1)[0][0]
    )
    columns, notes = contents.columns(paths, rows)
    units = stated_units({key: _unit(arrays[key]) for key in columns})
    return Sheet(name, "HDF5", named_cells(name, columns.items()), notes, units=units)


def _unit(array: Any) -> str:
    """Return the unit in an array's attributes, or "" if it has none."""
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
    notes = [wording.nested_columns_left_out(nested)] if nested else []
    return Sheet(name, "HDF5", named_cells(name, columns.items()), notes)
