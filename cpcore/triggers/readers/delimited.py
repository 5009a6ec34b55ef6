"""Split CSV text into cells, as editors, Windows and spreadsheets save it.

The standard library's parser does the splitting: pandas' pads a cut-off row in silence.
"""

import codecs
import csv
import io
from collections import Counter
from itertools import islice

from cpcore.triggers.readers.cells import is_missing
from cpcore.triggers.readers.headers import meaning
from cpcore.triggers.readers.sheet import Sheet, shorten
from cpcore.triggers.scores import SCORE_COLUMNS
from cpcore.triggers.spreadsheet import unguard

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 200
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"\x89HDF": "an HDF5",
    b"\x1f\x8b": "a gzip",
    b"PK\x03\x04": "a zip or xlsx",
    b"PAR1": "a Parquet",
    b"<?xml": "an XML",
    b"{": "a JSON",
}


def read_delimited(content: bytes, name: str) -> Sheet:
    """Find the header and the delimiter, and check that every row is whole."""
    notes: list[str] = []
    file = io.StringIO(_decode(content, name, notes), newline="")
    top = list(islice(file, _HEADER_WITHIN_LINES))
    above, delimiter = _find_header(top, name)
    if above:
        notes.append(f"Lines above the header, passed over: {above:,}.")
    file.seek(0)
    reader = csv.reader(islice(file, above, None), delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], []
    passed_over: Counter[str] = Counter()
    try:
        header = next(reader)
        width = len(header)
        needed = max(i for i, cell in enumerate(header) if cell.strip()) + 1
        end = above + reader.line_num
        for row in reader:
            line, end = end + 1, above + reader.line_num
            if all(map(is_missing, row)):
                passed_over["Empty rows"] += 1
            elif row == header:
                passed_over["Repeats of the header"] += 1
            elif row[0].startswith("#") and (len(row) != width or not any(row[1:])):
                passed_over["Comment lines"] += 1
            elif len(row) < needed or any(cell.strip() for cell in row[width:]):
                raise ValueError(
                    f"Line {line} of {name} has {len(row)} cells but the header has {needed}. "
                    "The row may be cut short, or hold a stray separator or quote."
                )
            else:
                rows.append(row if len(row) == width else (row + [""] * width)[:width])
                lines.append(line)
    except csv.Error as error:
        raise ValueError(f"Line {above + reader.line_num} of {name} is not CSV: {error}.") from None
    if rows and lines[-1] < end:
        _check_last_quote(file, lines[-1], delimiter, name)
    notes += [f"{what}, passed over: {count:,}." for what, count in passed_over.items()]
    return Sheet(name, _columns(header, rows, name), lines, notes)


def _decode(content: bytes, name: str, notes: list[str]) -> str:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise ValueError(f"{name} is {kind} file; a trigger table must be CSV text.")
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"{name} is not CSV text, or is cut short.") from None
        text = content.decode("cp1252", errors="replace")
        notes.append("The text is not UTF-8, so it was read as Windows-1252.")
    if "\0" in text:
        raise ValueError(f"{name} holds binary data; a trigger table must be CSV text.")
    if not text.strip():
        raise ValueError(f"{name} is empty.")
    return text.rstrip("\x1a")


def _find_header(lines: list[str], name: str) -> tuple[int, str]:
    """The line and delimiter that name a score, and the most other known columns."""
    options = []
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            try:
                cells = next(csv.reader([line.lstrip("#")], delimiter=delimiter), [])
            except csv.Error:
                continue
            known = [found.column for cell in cells if (found := meaning(cell.strip(' "')))]
            if any(column in SCORE_COLUMNS for column in known):
                options.append((-len(known), line.startswith("#"), number, delimiter))
    if not options:
        start = next((line.strip() for line in lines if line.strip()), "")
        raise ValueError(
            f"{name} has no score column: its header needs one of {', '.join(SCORE_COLUMNS)}, "
            f"between commas, semicolons or tabs. The file starts “{shorten(start)}”."
        )
    return min(options, key=lambda option: option[:3])[2:]


def _check_last_quote(file: io.StringIO, line: int, delimiter: str, name: str) -> None:
    """A quote that never closes would swallow the rest of the file into one cell."""
    file.seek(0)
    rest = islice(file, line - 1, None)
    try:
        next(csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise ValueError(f"Line {line} of {name} opens a quote that is not closed.") from None


def _columns(header: list[str], rows: list[list[str]], name: str) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for position, cell in enumerate(header):
        title = unguard((cell.lstrip("#") if position == 0 else cell).strip())
        cells = [row[position] for row in rows]
        if not title and not any(cell.strip() for cell in cells):
            continue
        title = title or f"column_{position + 1}"
        if title in columns:
            raise ValueError(f"{name} has two columns named {shorten(title)}; rename one.")
        columns[title] = cells
    return columns
