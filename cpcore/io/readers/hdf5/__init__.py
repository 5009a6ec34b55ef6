"""HDF5 files: a search's, a release of injections, a pandas frame, or any group of equal arrays."""

import io
from dataclasses import replace

from cpcore.io.readers.errors import UnreadableError, library_errors
from cpcore.io.readers.hdf5 import injections, mlgwsc, pandas_frame, plain, pycbc, pycbc_live
from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request

# A block of the user's own may come first, as in MATLAB's files.
START = rb"(?s)(?:.{512}|.{1024}|.{2048})??\x89HDF"
# Each has `tables`, which names those that it finds with the likely ones, and `read`.
_LAYOUTS = (injections, pycbc_live, pycbc, mlgwsc, pandas_frame, plain)


def read(request: Request) -> Sheet:
    """Return the cells of an HDF5 file. No link is followed, and no other file opened."""
    import h5py

    with library_errors(request.name, "HDF5"), h5py.File(io.BytesIO(request.content)) as file:
        contents = Contents(file, request)
        for layout in _LAYOUTS:
            tables, likely = layout.tables(contents)
            if tables:
                table = request.choose(tables, likely)
                sheet: Sheet = layout.read(contents, table)
                notes = sheet.notes + contents.notes()
                return replace(sheet, notes=notes, table=table, tables=tuple(tables))
    raise UnreadableError(" ".join([f"{request.name} is HDF5 without a table.", *contents.notes()]))
