"""Excel workbooks. A sheet's cells are turned into text, and read as a CSV file's are."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from cpcore.io.readers.errors import UnreadableError, library_errors
from cpcore.io.readers.limits import LARGEST_DOCUMENT, MB
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.grid import collect, tidy
from cpcore.io.readers.text.header import WITHIN_LINES, best_row, is_headless

START = rb"PK\x03\x04"
_MOST_ROWS = 1 << 20  # Excel's own limit
# Styles and the like are parsed whole, where sheets and their strings are streamed.
_LARGEST_SIDE_PART = 20 * MB
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]+):\1([0-9]+)"')
_UNCOMPUTED = re.compile(
    rb'<c(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read(request: Request) -> Sheet:
    """Return the cells of the sheet that was asked for, or of the one most like triggers."""
    import openpyxl

    with library_errors(request.name, "xlsx or zip"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        _check_parts(request)
        book = openpyxl.load_workbook(
            io.BytesIO(request.content), read_only=True, data_only=True, keep_links=False
        )
        found = {}
        for page in book.worksheets:
            top = list(islice(_rows(request, page), WITHIN_LINES))
            width = max(map(len, top), default=0)
            top = [row + [""] * (width - len(row)) for row in top]
            if best := best_row(top, top):
                found[page.title] = *best, top[best[1]]
        if not found:
            raise UnreadableError(f"{request.name} has no sheet with a table.")
        tier = max(rank[0] for rank, _, _ in found.values())
        title = request.choose(list(found), [t for t in found if found[t][0][0] == tier])
        _, above, header = found[title]
        headless = is_headless(header)
        first = above if headless else above + 1
        below = islice(enumerate(_rows(request, book[title]), 1), first, None)
        rows = _filled_down(below, _merged_cells(request, title))
        header = [""] * len(header) if headless else header
        padded = ((n, row + [""] * (len(header) - len(row))) for n, row in rows)
        sheet = tidy(request, "xlsx", collect(request, header, padded, above))
    return replace(sheet, table=title, tables=tuple(found))


def _check_parts(request: Request) -> None:
    """Refuse a zip file that is no workbook, is too large unpacked, or has uncomputed formulas."""
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:
        parts = archive.infolist()
        if "xl/workbook.xml" not in archive.namelist():
            raise UnreadableError(f"{request.name} is a zip file but no xlsx workbook.")
        # zipfile gives no more of a part than its stated size.
        request.limits.check_size(request.name, sum(p.file_size for p in parts), LARGEST_DOCUMENT)
        for part in parts:
            if "worksheets/sheet" in part.filename:
                if _UNCOMPUTED.search(archive.read(part)):
                    raise UnreadableError(
                        f"{request.name} has formulas that were never computed; "
                        "open it in a spreadsheet and save it."
                    )
            elif part.filename.endswith(".xml") and "sharedStrings" not in part.filename:
                request.limits.check_size(request.name, part.file_size, _LARGEST_SIDE_PART)


def _rows(request: Request, page: Any) -> Iterator[list[str]]:
    """Yield each row of the worksheet `page` as text, without the empty cells at its end."""
    # Some programs state a sheet's size wrongly, which would cut rows off.
    page.reset_dimensions()
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        row = list(map(_text, values))
        while row and not row[-1]:
            row.pop()
        replace(request.limits, rows=_MOST_ROWS).check_shape(request.name, number, len(row))
        yield row


def _merged_cells(request: Request, title: str) -> dict[int, dict[int, int]]:
    """Return the last row of each cell that spans rows, by its first row and its column's place.

    openpyxl knows them only in a workbook that it holds whole.
    """
    from openpyxl.reader.workbook import WorkbookParser
    from openpyxl.utils import column_index_from_string

    merged: dict[int, dict[int, int]] = {}
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:
        book = WorkbookParser(archive, "xl/workbook.xml", keep_links=False)
        book.parse()
        part = next(link.target for page, link in book.find_sheets() if page.name == title)
        for letters, first, last in _MERGED_DOWN.findall(archive.read(part)):
            place = column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), {})[place] = int(last)
    return merged


def _filled_down(
    rows: Iterator[tuple[int, list[str]]], merged: dict[int, dict[int, int]]
) -> Iterator[tuple[int, list[str]]]:
    """Yield `rows` with a merged cell's text in each that it spans, as in a frame's outer index."""
    spanning: dict[int, tuple[int, str]] = {}
    for number, row in rows:
        for place, (last, text) in spanning.items():
            if row and number <= last:
                row += [""] * (place + 1 - len(row))
                row[place] = text
        for place, last in merged.get(number, {}).items():
            if place < len(row):
                spanning[place] = last, row[place]
        yield number, row


def _text(value: object) -> str:
    """Return a cell's value as text, with dates and times in ISO 8601."""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value)
