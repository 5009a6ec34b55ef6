"""HDF5 files: a search's, a release of injections, a pandas frame, or any group of equal arrays."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import h5py

from cpcore.io.formats.hdf5 import injections, mlgwsc, pandas_frames, pycbc, pycbc_live
from cpcore.io.formats.hdf5.contents import ROOT, Contents, Window, plain_tables, read_plain
from cpcore.io.sheet import IndivisibleError, Sheet, rows_in_piece
from cpcore.io.source import Request, UnreadableError, library_errors

_Reader = Callable[[Contents, str], Sheet]
# Each layout has two functions. The first lists the tables that it finds in a file, and the
# likely ones among them. The second reads one. The first layout that finds a table is used.
_LAYOUTS = (
    (injections.tables, injections.read),
    (pycbc_live.tables, pycbc_live.read),
    (pycbc.tables, pycbc.read),
    (mlgwsc.tables, mlgwsc.read),
    (pandas_frames.tables, pandas_frames.read),
    (plain_tables, read_plain),
)
_PLAIN_READERS = (pandas_frames.read, read_plain)


def read(request: Request) -> Sheet:
    """Return the cells of an HDF5 file. No link is followed, and no other file opened."""
    [sheet] = pieces(request, whole=True)
    return sheet


def pieces(request: Request, whole: bool = False) -> Iterator[Sheet]:
    """Yield the cells of an HDF5 file, some rows at a time unless they are wanted `whole`."""
    with library_errors(request.name, "HDF5"), request.open() as stream, h5py.File(stream) as file:
        contents = Contents(file, request)
        for list_tables, read_table in _LAYOUTS:
            tables, likely = list_tables(contents)
            if tables:
                table = request.choose(tables, likely)
                in_pieces = not whole and _has_separate_rows(read_table, table)
                for sheet in _sheets(contents, table, read_table, in_pieces):
                    notes = sheet.notes + contents.notes()
                    yield replace(sheet, notes=notes, table=table, tables=tuple(tables))
                return
    raise UnreadableError(" ".join([f"{request.name} is HDF5 without a table.", *contents.notes()]))


def _has_separate_rows(read_table: _Reader, table: str) -> bool:
    """Return whether each row can be read without the others, as found injections cannot."""
    if read_table is pycbc.read:
        return table.startswith("background")
    return table == ROOT if read_table is mlgwsc.read else read_table in _PLAIN_READERS


def _sheets(contents: Contents, table: str, read: _Reader, in_pieces: bool) -> Iterator[Sheet]:
    """Yield the sheet that `read` makes of `table`, or of each window on its longest arrays."""
    paths = [table] if table in contents.datasets else contents.within(table).values()
    arrays = [array for path in paths if (array := contents.datasets[path]).ndim]
    rows = max(map(len, arrays), default=0)
    columns = sum(a.size // rows * len(a.dtype.names or "x") for a in arrays if len(a) == rows > 0)
    if not in_pieces or rows <= (step := rows_in_piece(columns)):
        yield read(contents, table)
        return
    for start in range(0, rows, step):
        contents.window = Window(rows, slice(start, start + step))
        try:
            sheet = read(contents, table)
        except (ValueError, LookupError):
            # Such as a column of pickled text, which is one long value.
            raise IndivisibleError from None
        yield sheet
        if not contents.window.was_used:
            return
