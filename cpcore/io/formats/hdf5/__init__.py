"""HDF5 files: a search's, a release of injections, a pandas frame, or any group of equal arrays."""

import io
from dataclasses import replace

import h5py

from cpcore.io.formats.hdf5 import injections, mlgwsc, pandas_frames, pycbc, pycbc_live
from cpcore.io.formats.hdf5.contents import Contents, plain_tables, read_plain
from cpcore.io.sheet import Sheet
from cpcore.io.source import Request, UnreadableError, library_errors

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


def read(request: Request) -> Sheet:
    """Return the cells of an HDF5 file. No link is followed, and no other file opened."""
    with library_errors(request.name, "HDF5"), h5py.File(io.BytesIO(request.content)) as file:
        contents = Contents(file, request)
        for list_tables, read_table in _LAYOUTS:
            tables, likely = list_tables(contents)
            if tables:
                table = request.choose(tables, likely)
                sheet = read_table(contents, table)
                notes = sheet.notes + contents.notes()
                return replace(sheet, notes=notes, table=table, tables=tuple(tables))
    raise UnreadableError(" ".join([f"{request.name} is HDF5 without a table.", *contents.notes()]))
