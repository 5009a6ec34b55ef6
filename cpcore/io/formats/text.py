"""CSV, TSV and text aligned with spaces or bars, as editors, spreadsheets and astropy save it.

`csv.Sniffer` is not used, because it finds no header below a title, and often picks the wrong
delimiter in such a file.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from cpcore.io.formats.grid import (
    HEADLESS,
    ROWS_TO_FIT,
    RULE,
    SCORED,
    WITHIN_LINES,
    Grid,
    RaggedError,
    as_series,
    best_row,
    collect,
    is_comment,
    tidy,
    with_index_names,
)
from cpcore.io.sheet import Sheet
from cpcore.io.source import MOST_COLUMNS, Request, UnreadableError, count_lines
from cpcore.quoting import shorten
from cpcore.threads import may_use_threads

_SPACES = " "
_DELIMITERS = (",", ";", "\t", "|", _SPACES)
_WITHIN_BYTES = 1 << 20
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "text with bars"}
_BLOCK = 1 << 22
_WIDEST = 5_000


@dataclass(frozen=True)
class Header:
    """A text table's header: `above` lines come before `line`, and the rows start at byte `end`.

    A table of bare numbers has no such line, and its `cells` are empty.
    """

    cells: list[str]
    delimiter: str
    above: int
    line: str
    end: int

    @property
    def first_row_line(self) -> int:
        """The number, from 1, of the line on which the rows start."""
        return self.above + 2 if self.line else self.above + 1


def read(request: Request) -> Sheet:
    """Return the cells of a text table, whose content must already be UTF-8."""
    content = request.content
    request.limits.check_lines(request.name, count_lines(content))
    header = _find_header_line(content, request.name)
    request.limits.check_shape(request.name, 0, len(header.cells))
    if header.delimiter == _SPACES:
        grid = with_index_names(_split_aligned(request, header))
        return tidy(request, "space-aligned text", grid)
    if header.delimiter == "|" and header.line.startswith("| ") and header.line.endswith(" |"):
        return _read_between_bars(request, header)
    return tidy(request, _FORMATS[header.delimiter], _split_delimited(request, header))


def _find_header_line(content: bytes, name: str) -> Header:
    """Return the line and delimiter that look most like the header of a table in `content`."""
    raw = content[:_WITHIN_BYTES].splitlines(keepends=True)[: WITHIN_LINES + ROWS_TO_FIT]
    lines = [line.decode(errors="ignore").rstrip("\r\n") for line in raw]
    options, depth = [], WITHIN_LINES
    # The delimiters that no line has would all give the same single column.
    absent = [mark for mark in _DELIMITERS[:-1] if not any(mark in line for line in lines)]
    for delimiter in (mark for mark in _DELIMITERS if mark not in absent[1:]):
        rows = [_split(line, delimiter) for line in lines]
        heads = (_header_cells(line, delimiter) for line in lines[:depth])
        if found := best_row(heads, rows, delimiter == _SPACES):
            options.append((*found, delimiter, _header_cells(lines[found[1]], delimiter)))
            tier, _, fits, width, *_ = found[0]
            depth = found[1] + 1 if tier == SCORED and fits and width > 1 else depth
    if not options:
        start = next((line.strip() for line in lines if line.strip()), "")
        raise UnreadableError(f"{name} holds no table: it starts “{shorten(start)}”.")
    rank, above, delimiter, cells = max(options, key=lambda option: option[0])
    if rank[0] == HEADLESS:
        return Header([""] * len(cells), delimiter, above, "", sum(map(len, raw[:above])))
    return Header(cells, delimiter, above, lines[above], sum(map(len, raw[: above + 1])))


def _split(line: str, delimiter: str) -> list[str]:
    """Return the cells of `line`, or none if it is a line of dashes or cannot be parsed."""
    if re.fullmatch(RULE, line[:1000]):
        return []
    if delimiter == _SPACES:
        return _split_words(line)[: MOST_COLUMNS + 1]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return cells[: MOST_COLUMNS + 1]


def _split_words(line: str) -> list[str]:
    """Split `line` at spaces, except between quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def _header_cells(line: str, delimiter: str) -> list[str]:
    """Split `line` as a header: without a comment mark, and with each unit beside its name."""
    bare = line.lstrip(" ").lstrip("#%")
    if delimiter != _SPACES:
        cells = _split(bare, delimiter)
        return [cells[0].lstrip("#"), *cells[1:]] if cells else []
    if bare.startswith("|"):
        return []
    # OGC's tables have commas in the commented header, and spaces between the cells.
    if bare != line.lstrip(" ") and "," in bare:
        return [cell.strip() for cell in _split(bare, ",")]
    words = _split(bare, _SPACES)
    # As in "id , gps", whose cells are padded with spaces and parted by something else.
    if {",", ";"} & set(words):
        return []
    cells = []
    for word in words:
        if cells and (word.startswith(("(", "[")) or f"{cells[-1]} {word}".lower() == "gps time"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _split_delimited(request: Request, header: Header) -> Grid:
    """Split the rows under `header` at its delimiter.

    Arrow reads a regular file 15 times faster than the csv module, but cannot skip spaces before a
    quote or give a row's line number. pandas would silently pad a row that is cut off.
    """
    grid = split_regular(request, header) or split_any(request, header)
    # Tables with bars are padded, to line the bars up. In others, the header shows any padding.
    titles = [title for title in header.cells[:-1] if title]
    padded = header.delimiter == "|" or (bool(titles) and all(t.endswith(" ") for t in titles))
    return replace(grid, columns=[cells.str.strip() for cells in grid.columns]) if padded else grid


def split_regular(request: Request, header: Header) -> Grid | None:
    """Split the rows with Arrow, or return None unless each line is one whole row."""
    content, names = request.content, [str(place) for place in range(len(header.cells))]
    quoted, spaced = (content.find(mark, header.end) >= 0 for mark in (b'"', b" "))
    if quoted and (content.count(b'"', header.end) % 2 or content.find(b' "', header.end) >= 0):
        return None
    if quoted and content.find(b'" ', header.end) >= 0:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content).slice(header.end)),
            pyarrow.csv.ReadOptions(
                column_names=names,
                use_threads=len(content) > _BLOCK and may_use_threads(),
                block_size=_BLOCK,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=header.delimiter, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [as_series(column) for column in table.columns]
    if quoted and any(cells.str.contains("[\r\n]").any() for cells in columns):
        return None
    if spaced:
        columns = [cells.str.lstrip(" ") for cells in columns]
    return Grid(header.cells, columns, header.first_row_line + np.arange(len(table)), header.above)


def split_any(request: Request, header: Header) -> Grid:
    """Split the rows with the csv module, allowing comments, ragged ends and multi-line cells."""
    spanning: list[int] = []
    grid = collect(request, header.cells, _csv_rows(request, header, spanning), header.above)
    if not spanning:
        return grid
    note = f"Rows with a line break in a quoted cell: {len(spanning):,}, from line {spanning[0]}."
    return replace(grid, notes=(note,))


def _csv_rows(
    request: Request, header: Header, spanning: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its line, and add the lines of multi-line rows to `spanning`."""
    stream = io.BytesIO(request.content)
    stream.seek(header.end)
    exhausted = False

    def lines() -> Iterator[str]:
        """Yield the lines under the header, and record when the last has been taken."""
        nonlocal exhausted
        yield from io.TextIOWrapper(stream, "utf-8", newline="")
        exhausted = True

    reader = csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=True)
    end = offset = header.first_row_line - 1
    try:
        for row in reader:
            line, end = end + 1, offset + reader.line_num
            # Only an open quote makes the parser ask for a line past the last.
            if exhausted:
                raise UnreadableError(
                    f"Line {line} of {request.name} opens a quote that is not closed."
                )
            if end > line:
                spanning.append(line)
            yield line, row
    except csv.Error:
        raise UnreadableError(
            f"Line {end + 1} of {request.name} opens a quote that is not closed, or has a cell of "
            f"over {csv.field_size_limit():,} characters."
        ) from None


def _read_between_bars(request: Request, header: Header) -> Sheet:
    """Read rows such as "| a | b |", as astropy's fixed width and Markdown have them."""
    bars = [place for place, letter in enumerate(header.line) if letter == "|"]
    spans = [(start + 1, end) for start, end in pairwise(bars)]

    def cells(line: str) -> list[str]:
        """Cut a row at the header's bars if it has them all, so that a cell may hold a bar."""
        if len(line) == bars[-1] + 1 and all(line[place] == "|" for place in bars):
            return ["", *_cut(line, spans), ""]
        return [cell.strip() for cell in _split(line, "|")]

    rows = ((number, cells(line.rstrip())) for number, line in _lines(request, header))
    return tidy(request, _FORMATS["|"], collect(request, header.cells, rows, header.above))


def _split_aligned(request: Request, header: Header) -> Grid:
    """Split the rows under `header` at spaces or, if that leaves them ragged, by position.

    `pandas.read_fwf` would split a title such as "FAR (Hz)", and silently pad a row that is cut
    off.
    """
    words = (
        (n, ["#"] if is_comment(line) else _split_words(line.expandtabs()))
        for n, line in _lines(request, header)
    )
    try:
        return collect(request, header.cells, words, header.above)
    except RaggedError:
        if not (spans := _spans(request, header)):
            raise
    rows = (
        (number, ["#"] if is_comment(line) else _cut(line.expandtabs(), spans))
        for number, line in _lines(request, header)
    )
    return collect(request, _cut(_title(header), spans), rows, header.above)


def _lines(request: Request, header: Header) -> Iterator[tuple[int, str]]:
    """Yield the number and text of each line under `header`. A line of dashes is made empty."""
    stream = io.BytesIO(request.content)
    stream.seek(header.end)
    for number, line in enumerate(io.TextIOWrapper(stream, "utf-8"), header.first_row_line):
        yield number, "" if re.fullmatch(RULE, line[:1000].strip()) else line


def _title(header: Header) -> str:
    """Return the header's line with a space for its #, so that it lines up with the rows."""
    return header.line.expandtabs().replace("#", " ", 1)


def _cut(line: str, spans: list[tuple[int, int]]) -> list[str]:
    return [line[start:end].strip() for start, end in spans]


def _spans(request: Request, header: Header) -> list[tuple[int, int]]:
    """Return where each column starts and ends, or nothing if a cell's column is in doubt."""
    title = _title(header)
    filled = np.zeros(_WIDEST + 1, dtype=bool)
    for line in (line.expandtabs() for _, line in _lines(request, header)):
        # A short last line with no line end may have been cut off, rather than have blank cells.
        if len(line) > _WIDEST or (
            line and not line.endswith("\n") and len(line) < len(title.rstrip())
        ):
            return []
        if not is_comment(line):
            filled[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) > ord(" ")
    both = "".join(
        "x" if used or letter != " " else " "
        for used, letter in zip(filled, title.ljust(_WIDEST + 1), strict=False)
    )
    spans = [run.span() for run in re.finditer(r"x+(?: x+)*", both)]
    if len(spans) < len(header.cells) and len(re.findall("x+", both)) == len(header.cells):
        spans = [run.span() for run in re.finditer("x+", both)]
    titles = _cut(title, spans)
    # pandas prints its index under no title.
    certain = len(spans) > 1 and all(titles[1:]) and not any("  " in text for text in titles)
    return spans if certain else []
