"""A table of one's own: a group of arrays of one length, or one array of records."""

from collections import Counter

from cpcore.io.readers.hdf5.contents import ROOT, Contents, as_column, is_column
from cpcore.io.readers.headers import guess, meaning
from cpcore.io.readers.sheet import Sheet, named_cells


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the groups of arrays and arrays of records, and those that have a known header."""
    headers: dict[str, list[str]] = {}
    for path, dataset in contents.datasets.items():
        group, _, name = path.rpartition("/")
        if dataset.ndim == 1 and dataset.dtype.names:
            headers[path] = list(dataset.dtype.names)
        elif dataset.ndim == 1 and is_column(dataset.dtype):
            headers.setdefault(group or ROOT, []).append(name)
    likely = [table for table, names in headers.items() if any(map(_is_known, names))]
    return list(headers), likely or list(headers)


def read(contents: Contents, table: str) -> Sheet:
    """Return the cells of `table`, an array of records or a group of arrays.

    Where a group's arrays differ in length, those with known headers, or else the most, decide.
    """
    name = contents.request.name
    if table in contents.datasets:
        records = contents.read(table)
        fields = [field for field in records.dtype.names or () if is_column(records.dtype[field])]
        return Sheet(name, "HDF5", named_cells(name, ((f, as_column(records[f])) for f in fields)))
    paths = {key: path for key, path in contents.within(table).items() if "/" not in key}
    arrays = {key: contents.datasets[path] for key, path in paths.items()}
    lengths = {key: len(array) for key, array in arrays.items() if array.ndim == 1}
    known = {key: range(length) for key, length in lengths.items() if _is_known(key)}
    if len(set(known.values())) > 1:
        named_cells(name, known.items())
    rows = (
        len(next(iter(known.values()))) if known else Counter(lengths.values()).most_common(1)[0][0]
    )
    columns, notes = contents.columns(paths, rows)
    return Sheet(name, "HDF5", named_cells(name, columns.items()), notes)


def _is_known(header: str) -> bool:
    """Return whether `header` names or suggests a column of the trigger table."""
    return bool(meaning(header) or guess(header))
