"""Tell a file's format by its content, and have that format's module read it."""

import gzip
import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import BinaryIO, cast

from cpcore.triggers.readers import hdf5, json_records, ligolw, parquet, text, xlsx
from cpcore.triggers.readers.catalogues import recognise
from cpcore.triggers.readers.errors import UnreadableError, library_errors
from cpcore.triggers.readers.sheet import Sheet
from cpcore.triggers.readers.source import TRIGGERS, Request, Source, enough_memory
from cpcore.triggers.readers.text.encoding import as_utf8

_Reader = Callable[[Request], Sheet]
# By how a file starts. Text is first turned into UTF-8.
_BINARY: dict[bytes, _Reader] = {
    hdf5.START: hdf5.read,
    parquet.START: parquet.read,
    xlsx.START: xlsx.read,
}
_TEXT: dict[bytes, _Reader] = {
    ligolw.START: ligolw.read,
    json_records.START: json_records.read,
    rb"": text.read,
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as xlsx or CSV",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc|\x1f\x8b": "an archive; unpack it first",
    rb"%PDF-": "a PDF, not a table",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, not a table",
    rb"SIMPLE  =": "a FITS file; save its table as CSV, Parquet or HDF5",
    rb"\x93NUMPY": "a NumPy array; save it as CSV, Parquet or HDF5",
    rb"SQLite format": "an SQLite database; save its triggers as CSV or LIGO_LW XML",
    rb"version https://git-lfs": "a Git LFS pointer, not the file that it stands for",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page, not a table",
}


def read_sheet(source: Source, table: str | None = None, purpose: str = TRIGGERS) -> Sheet:
    """The cells of the named `table`, or of the one that suits the `purpose`."""
    with enough_memory(source.name):
        packed = source.content.startswith(b"\x1f\x8b")
        content = _unpack(source) if packed else source.content
        source.limits.check_size(source.name, len(content))
        sheet = recognise(_read(Request(source.name, content, source.limits, table, purpose)))
    if table is not None and not sheet.tables:
        raise UnreadableError(f"{source.name} holds one table, so there is none to choose.")
    return replace(sheet, format=f"{sheet.format}, gzip") if packed else sheet


def _read(request: Request) -> Sheet:
    for start, kind in _REFUSED.items():
        if re.match(start, request.content):
            raise UnreadableError(f"{request.name} is {kind}.")
    for start, read in _BINARY.items():
        if re.match(start, request.content):
            return read(request)
    content, notes = as_utf8(request.content, request.name)
    read = next(read for start, read in _TEXT.items() if re.match(start, content))
    sheet = read(replace(request, content=content))
    return replace(sheet, notes=notes + sheet.notes)


def _unpack(source: Source) -> bytes:
    with library_errors(source.name, "gzip"), gzip.open(io.BytesIO(source.content)) as stream:
        source.limits.check_stream(source.name, cast(BinaryIO, stream))
        stream.seek(0)
        return stream.read()
