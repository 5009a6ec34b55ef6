"""Tell a file's format by its content, and have that format's module read it.

Each module has a function `read`, which takes a `Request` and returns a `Sheet`. A public
catalogue is then recognised by its headers, whatever format it came in.
"""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import BinaryIO, cast

import chardet
import pandas as pd

from cpcore.io.headers import FAR_UNITS, Meaning, plain
from cpcore.io.sheet import Sheet, apply_mask_columns, first_detector_time
from cpcore.io.source import (
    TRIGGERS,
    Request,
    Source,
    UnreadableError,
    enough_memory,
    library_errors,
)
from cpcore.quoting import counted
from cpcore.triggers.table import EVENT_NAME, VERSION

# Each format's module, and a pattern for a file's first bytes. The first that matches reads the
# file, and only that module is imported.
_BINARY = {
    # A block of other data may come first, as in MATLAB's files.
    "hdf5": rb"(?s)(?:.{512}|.{1024}|.{2048})??\x89HDF",
    "parquet": rb"PAR1",
    "fits": rb"SIMPLE  =",
    "xlsx": rb"PK\x03\x04",
    "sqlite": rb"SQLite format 3\x00",
}
# How the formats start whose modules also have a function `pieces`.
IN_PIECES = (_BINARY["hdf5"], _BINARY["parquet"])
# These are matched once the text is in UTF-8.
_TEXT = {
    "ecsv": rb"\s*# *%ECSV ",
    "votable": rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+"
    rb"<(?:\w+:)?VOTABLE\b",
    "ligolw": rb"\s*<(?:\?xml|!DOCTYPE|!--|LIGO_LW|\w+[^<>,]*>\s*<)",
    "json_records": rb'\s*(?:\{\s*(?:["}]|\Z)|\[\s*(?:[\[{\]]|\Z))',
    # A title may come before the list of columns.
    "cwb": rb"(?:[^\r\n]*+[\r\n]++){0,200}?[ \t]*+"
    rb"#\s*+0?1\s+-\s+effective\s+correlated\s+amplitude",
    "mrt": rb"(?:[^\r\n]*+[\r\n]++){0,500}?(?i:Byte-by-byte Description)",
    "latex": rb"(?s)\s*[\\%{].{0,1000000}?(?:(?<=\\)|\\)begin\{(?:tabular|longtable|deluxetable)",
    "text": rb"",
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file; save it as xlsx or CSV",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc|\x1f\x8b": "an archive; unpack it first",
    rb"%PDF-": "a PDF, not a table",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, not a table",
    rb"\x93NUMPY": "a NumPy array; save it as CSV, Parquet or HDF5",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself; run git lfs pull",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page, not a table",
}
_WINDOWS = "cp1252"
_UNICODE = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_DOS_END_OF_FILE = b"\x1a"


def read_sheet(source: Source, table: str | None = None, purpose: str = TRIGGERS) -> Sheet:
    """Return the cells of the `table` named in `source`, or of the one that suits `purpose`."""
    with enough_memory(source.name):
        packed = source.content.startswith(b"\x1f\x8b")
        content = _unpack(source) if packed else source.content
        source.limits.check_size(source.name, len(content))
        request = Request(source.name, content, source.limits, table, purpose, path=source.path)
        sheet = _finished(_read(request), table)
    return replace(sheet, format=f"{sheet.format}, gzip") if packed else sheet


def read_pieces(source: Source, table: str | None, purpose: str) -> Iterator[Sheet]:
    """Yield what `read_sheet` returns, in several sheets if the file is long and still on disk."""
    if not source.path:
        yield read_sheet(source, table, purpose)
        return
    request = Request(source.name, source.content, source.limits, table, purpose, path=source.path)
    start = 0
    for piece in import_module(f"{__name__}.{_match(_BINARY, source.content)}").pieces(request):
        places = pd.RangeIndex(start, start := start + len(piece.cells))
        yield _finished(replace(piece, places=places), table)


def _finished(sheet: Sheet, table: str | None) -> Sheet:
    """Return a reader's `sheet` with its masks applied, and as the catalogue that it may be."""
    if table is not None and not sheet.tables:
        raise UnreadableError(f"{sheet.name} holds one table, so --table does not apply to it.")
    return _as_catalogue(apply_mask_columns(sheet))


def _read(request: Request) -> Sheet:
    """Read an unpacked file with the module for its format, or say what kind of file it is."""
    content, notes = request.content, list[str]()
    if not (name := _match(_BINARY, content)):
        for start, kind in _REFUSED.items():
            if re.match(start, content):
                raise UnreadableError(f"{request.name} is {kind}.")
        content, notes = _as_utf8(content, request.name)
        name = _match(_TEXT, content)
    sheet: Sheet = import_module(f"{__name__}.{name}").read(replace(request, content=content))
    return replace(sheet, notes=notes + sheet.notes)


def _match(formats: dict[str, bytes], content: bytes) -> str | None:
    return next((name for name, start in formats.items() if re.match(start, content)), None)


def _unpack(source: Source) -> bytes:
    """Return a gzip file's content, once a first pass has shown it to be within the limits."""
    with library_errors(source.name, "gzip"), gzip.open(io.BytesIO(source.content)) as stream:
        source.limits.check_stream(source.name, cast(BinaryIO, stream))
        stream.seek(0)
        return stream.read()


def _as_utf8(content: bytes, name: str) -> tuple[bytes, list[str]]:
    """Return `content` as UTF-8 without byte-order marks, and a note if it was Windows-1252."""
    content, notes = content.removeprefix(codecs.BOM_UTF8).rstrip(_DOS_END_OF_FILE), list[str]()
    # ASCII is UTF-8 already, and decoding it would take a third of the time to read a table.
    if not content.isascii() or b"\0" in content:
        content, notes = _recoded(content, name)
    if not content or content.isspace():
        raise UnreadableError(f"{name} is empty.")
    return content if b"\n" in content else content.replace(b"\r", b"\n"), notes


def _recoded(content: bytes, name: str) -> tuple[bytes, list[str]]:
    """Return text of any encoding as `_as_utf8` does, and refuse what is not text."""
    encoding = chardet.detect(
        content,
        # The first character beyond ASCII may be in the last row.
        max_bytes=len(content) + 1,
        include_encodings=("ascii", *_UNICODE, _WINDOWS),
        compat_names=False,
    )["encoding"]
    try:
        # chardet names none for a few lines with a control character in them. Windows-1252 leaves
        # five bytes undefined, which other code pages use for letters.
        text = content.decode(encoding or "utf-8", "replace" if encoding == _WINDOWS else "strict")
    except UnicodeDecodeError:
        raise UnreadableError(
            f"{name} holds binary data in no known format, or is cut short."
        ) from None
    notes = []
    if encoding == _WINDOWS and not text.isascii():
        notes.append("The text is not UTF-8, so it was read as Windows-1252.")
    # Files that were joined have byte-order marks in their middle too.
    content = text.replace("\ufeff", "").encode()
    if b"\0" in content:
        raise UnreadableError(f"{name} holds binary data in no known format.")
    return content, notes


@dataclass(frozen=True)
class _Catalogue:
    """A catalogue's headers, as `plain` spells them. A sheet must have all of `marks` to match."""

    title: str
    marks: tuple[str, ...]
    meanings: dict[str, Meaning]
    blank: float | None = None
    # If each version of an event has a row, the header of its name, which may end in -v2.
    event: str = ""
    note: str = ""
    far_floors: tuple[float, ...] = ()
    # Where there is no header "time", the first of these that has a time gives it.
    detector_times: tuple[str, ...] = ()


_GWOSC_NOTE = "GWOSC rounds the smallest FARs up to a floor, such as 1e-5 or 1e-7 a year."
_GWOSC_FLOORS = (1e-5, 1e-7)
_VERSION_ENDING = r"-v(\d+)$"
_GWOSC = {"far": FAR_UNITS["per-year"], "networkmatchedfiltersnr": Meaning("snr")}
_OGC = {"ifar": FAR_UNITS["ifar-years"], "name": Meaning("id")}
_CATALOGUES = (
    _Catalogue(
        "GWOSC event list",
        ("commonname", "catalog.shortname"),
        _GWOSC,
        event="commonname",
        note=_GWOSC_NOTE,
        far_floors=_GWOSC_FLOORS,
    ),
    _Catalogue(
        "GWOSC event list",
        ("name", "shortname", "catalog", "version"),
        _GWOSC | {"shortname": Meaning("id")},
        event="name",
        note=_GWOSC_NOTE,
        far_floors=_GWOSC_FLOORS,
    ),
    _Catalogue(
        "GWOSC event list",
        ("id", "version", "gps", "networkmatchedfiltersnr"),
        _GWOSC,
        event="id",
        note=_GWOSC_NOTE,
        far_floors=_GWOSC_FLOORS,
    ),
    _Catalogue(
        "OGC table",
        ("name", "stat", "ifar", "h1endtime", "l1endtime"),
        _OGC | {"time": Meaning("gps")},
        blank=-1,
        detector_times=("h1endtime", "l1endtime", "v1endtime"),
    ),
    _Catalogue(
        "OGC table", ("name", "gpstime", "obs", "triggered", "pastro", "ifar"), _OGC, blank=-1
    ),
    _Catalogue(
        "trigger index",
        ("name", "ifar", "mass", "gps", "pastro", "source", "snr", "pipeline"),
        _OGC,
        blank=-1,
        note="The file joins several catalogues, so one trigger may have a row from each.",
    ),
)


def _as_catalogue(sheet: Sheet) -> Sheet:
    """Return `sheet` with the meanings and notes of the catalogue that it matches, if any."""
    headers = {plain(header): header for header in sheet.headers}
    catalogue = next((one for one in _CATALOGUES if headers.keys() >= set(one.marks)), None)
    if catalogue is None:
        return sheet
    notes = [*sheet.notes, *filter(None, [catalogue.note])]
    if catalogue.blank is not None:
        notes.append(f"A value of {catalogue.blank:g} was read as missing.")
    if catalogue.event and EVENT_NAME not in sheet.headers:
        sheet = _with_events(sheet, headers, catalogue.event)
        if 0 < (events := sheet.cells[EVENT_NAME].nunique()) < len(sheet.cells):
            notes.append(
                f"The {len(sheet.cells):,} rows are versions of {counted(events, 'event')}."
            )
    if catalogue.detector_times and not headers.keys() & {"time", "gps"}:
        times = sheet.cells[[headers[key] for key in catalogue.detector_times if key in headers]]
        sheet = replace(sheet, cells=sheet.cells.assign(time=first_detector_time(times)))
        headers["time"] = "time"
    # A table that cpcore wrote has far_hz, beside what is left of the catalogue's columns.
    meanings = {headers[key]: found for key, found in catalogue.meanings.items() if key in headers}
    return replace(
        sheet,
        format=f"{catalogue.title} ({sheet.format})",
        notes=notes,
        meanings={**({} if "far_hz" in sheet.headers else meanings), **sheet.meanings},
        blank=catalogue.blank,
        far_floors=() if "far_hz" in sheet.headers else catalogue.far_floors,
    )


def _with_events(sheet: Sheet, headers: dict[str, str], event: str) -> Sheet:
    """Return `sheet` with each row's event and version, which its name or its id may end in."""
    names = sheet.text(headers[event]).str.strip().str.replace(_VERSION_ENDING, "", regex=True)
    if VERSION in headers:
        cells = sheet.cells.rename(columns={headers[VERSION]: VERSION})
    else:
        ids = sheet.text(headers.get("id", headers[event])).str.strip()
        cells = sheet.cells.assign(**{VERSION: ids.str.extract(_VERSION_ENDING)[0]})
    return replace(sheet, cells=cells.assign(**{EVENT_NAME: names.mask(names == "")}))
