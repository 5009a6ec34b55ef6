"""Tell a file's format by its content, and have that format's module read it."""

import gzip
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO, cast

from cpcore.io.readers.catalogues import recognise
from cpcore.io.readers.errors import UnreadableError, library_errors
from cpcore.io.readers.masks import apply_mask_columns
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import TRIGGERS, Request, Source, enough_memory
from cpcore.io.readers.text.encoding import as_utf8

# Each module has START, a pattern for a file's first bytes, and `read`, from a Request to a Sheet.
# The first that matches reads the file. Text is turned into UTF-8 before it is matched.
_BINARY = (
    "hdf5",
    "parquet",
    "fits",
    "xlsx",
)
_TEXT = (
    "ecsv",
    "votable",
    "ligolw",
    "json_records",
    "cwb",
    "fixed_width",
    "text",
)
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as xlsx or CSV",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc|\x1f\x8b": "an archive; unpack it first",
    rb"%PDF-": "a PDF, not a table",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, not a table",
    rb"\x93NUMPY": "a NumPy array; save it as CSV, Parquet or HDF5",
    rb"SQLite format": "an SQLite database; save its triggers as CSV or LIGO_LW XML",
    rb"version https://git-lfs": "a Git LFS pointer, not the file that it stands for",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page, not a table",
}


def read_sheet(source: Source, table: str | None = None, purpose: str = TRIGGERS) -> Sheet:
    """Return the cells of the `table` named in `source`, or of the one that suits `purpose`."""
    with enough_memory(source.name):
        packed = source.content.startswith(b"\x1f\x8b")
        content = _unpack(source) if packed else source.content
        source.limits.check_size(source.name, len(content))
        sheet = _read(Request(source.name, content, source.limits, table, purpose))
        sheet = recognise(apply_mask_columns(sheet))
    if table is not None and not sheet.tables:
        raise UnreadableError(f"{source.name} holds one table, so there is none to choose.")
    return replace(sheet, format=f"{sheet.format}, gzip") if packed else sheet


def _read(request: Request) -> Sheet:
    """Read an unpacked file with the module for its format, or refuse it by its kind."""
    if read := _reader(_BINARY, request.content):
        return read(request)
    for start, kind in _REFUSED.items():
        if re.match(start, request.content):
            raise UnreadableError(f"{request.name} is {kind}.")
    content, notes = as_utf8(request.content, request.name)
    read = _reader(_TEXT, content)
    assert read
    sheet = read(replace(request, content=content))
    return replace(sheet, notes=notes + sheet.notes)


def _reader(formats: Sequence[str], content: bytes) -> Callable[[Request], Sheet] | None:
    """Return the `read` function of the first of `formats` whose START matches `content`."""
    modules = (import_module(f"{__package__}.{name}") for name in formats)
    return next((module.read for module in modules if re.match(module.START, content)), None)


def _unpack(source: Source) -> bytes:
    """Return a gzip file's content, once a first pass has shown it to be within the limits."""
    with library_errors(source.name, "gzip"), gzip.open(io.BytesIO(source.content)) as stream:
        source.limits.check_stream(source.name, cast(BinaryIO, stream))
        stream.seek(0)
        return stream.read()
