"""Excel workbooks. A sheet's cells are turned into text, and read as a CSV file's are."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl
from defusedxml import ElementTree  # type: ignore[import-untyped]
from openpyxl.utils import column_index_from_string

from cpcore.io.formats.grid import HEADLESS, WITHIN_LINES, best_row, collect, tidy
from cpcore.io.sheet import Sheet
from cpcore.io.source import LARGEST_DOCUMENT, MB, Request, UnreadableError, library_errors
from cpcore.threads import own_warning_filters

_MOST_ROWS = 1 << 20  # Excel's own limit
# Styles and the like are parsed whole, where sheets and their strings are streamed.
_LARGEST_SIDE_PART = 20 * MB
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]+):\1([0-9]+)"')
_UNCOMPUTED = re.compile(
    rb'<c(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read(request: Request) -> Sheet:
    """Return the cells of the sheet that was asked for, or of the one most like triggers."""
    with library_errors(request.name, "xlsx or zip"), own_warning_filters():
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
        rank, above, header = found[title]
        headless = rank[0] == HEADLESS
        first = above if headless else above + 1
        below = islice(enumerate(_rows(request, book[title]), 1), first, None)
        rows = _filled_down(below, _merged_cells(request, title))
        header = [""] * len(header) if headless else header
        padded = ((n, row + [""] * (len(header) - len(row))) for n, row in rows)
        sheet = tidy(request, "xlsx", collect(request, header, padded, above))
    return replace(sheet, table=title, tables=tuple(found))


def _check_parts(request: Request) -> None:
    """Refuse a zip file that is not a workbook, is too large, or has uncomputed formulas."""
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:
        parts = archive.infolist()
        if "xl/workbook.xml" not in archive.namelist():
            raise UnreadableError(
                f"{request.name} is a zip file but not an xlsx workbook; unpack it first."
            )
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

    openpyxl lists merged cells only if it holds the whole workbook in memory.
    """
    merged: dict[int, dict[int, int]] = {}
    with zipfile.ZipFile(io.BytesIO(request.content)) as archive:
        for letters, first, last in _MERGED_DOWN.findall(archive.read(_sheet_path(archive, title))):
            place = column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), {})[place] = int(last)
    return merged


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str:
    """Return the path of the sheet with this `title` in a workbook's archive."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target: str = next(link.get("Target") for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _filled_down(
    rows: Iterator[tuple[int, list[str]]], merged: dict[int, dict[int, int]]
) -> Iterator[tuple[int, list[str]]]:
    """Yield `rows` with a merged cell's text in every row that it spans."""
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
