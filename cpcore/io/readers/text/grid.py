"""Turn rows of text into a sheet: check that each is whole, and pass over those with no data."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pandas as pd
import pyarrow as pa

from cpcore.conformal.arrays import Ints
from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.headers import guess, meaning
from cpcore.io.readers.sheet import Sheet, named_cells
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.footer import footer_rows
from cpcore.io.readers.text.header import RULE
from cpcore.io.spreadsheet import unguard
from cpcore.quoting import counted
from cpcore.triggers.table import are_missing, class_columns
from cpcore.wording import files as wording

_BATCH_CELLS = 200_000
# A terminal's colour code, as in a table that a program printed.
_COLOUR = "\x1b\\[[0-9;]*m"


@dataclass(frozen=True)
class Grid:
    """A table's text: a column for each of the header's cells, and the line of each row."""

    header: list[str]
    columns: list[pd.Series]
    lines: Ints
    above: int
    passed_over: Counter[wording.SkipReason] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()


class RaggedError(UnreadableError):
    """A row has too few cells, or too many."""


def collect(
    request: Request, header: list[str], rows: Iterable[tuple[int, list[str]]], above: int
) -> Grid:
    """Gather `rows`, each with its line, into a grid, and refuse one that does not fit `header`.

    Rows are packed into Arrow arrays as they come, to bound the memory.
    """
    width = len(header)
    needed = max((i + 1 for i, cell in enumerate(header) if cell.strip()), default=width)
    chunks: list[list[pa.Array]] = [[] for _ in header]
    batch: list[list[str]] = []
    lines, passed_over = list[int](), Counter[wording.SkipReason]()

    def pack() -> None:
        """Move the rows in `batch` into an Arrow array for each column."""
        request.limits.check_shape(request.name, len(lines), width)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.large_string()))
        batch.clear()

    for line, row in rows:
        if len(row) != width:
            if not "".join(row).strip(" \t-=+"):
                passed_over["empty"] += 1
                continue
            if row[0].lstrip().startswith("#"):
                passed_over["comment"] += 1
                continue
            if len(row) < needed or "".join(row[width:]).strip():
                raise RaggedError(
                    f"Line {line} of {request.name} has {counted(len(row), 'cell')} but the "
                    f"header has {needed}: it may be cut short, be no row, or hold a stray "
                    "separator or quote."
                )
            row = (row + [""] * width)[:width]
        batch.append(row)
        lines.append(line)
        if len(batch) * width >= _BATCH_CELLS:
            pack()
    pack()
    columns = [as_series(pa.chunked_array(chunk, pa.large_string())) for chunk in chunks]
    return Grid(header, columns, np.array(lines, dtype=np.intp), above, passed_over)


def as_series(cells: pa.ChunkedArray) -> pd.Series:
    """Return Arrow text as a pandas Series, without a copy."""
    return pd.Series(pd.array(cells, dtype="str"), copy=False)


def tidy(request: Request, kind: str, grid: Grid) -> Sheet:
    """Return `grid` as a sheet with named columns, without the rows that are no data."""
    request.limits.check_shape(request.name, len(grid.lines))
    keep = np.ones(len(grid.lines), dtype=bool)
    passed_over = Counter[wording.SkipReason]({"above_header": grid.above})
    passed_over += grid.passed_over
    for reason, rows in _not_data(grid).items():
        passed_over[reason] += int(keep[rows].sum())
        keep[rows] = False
    columns = [c if keep.all() else c[keep].reset_index(drop=True) for c in grid.columns]
    titles = unguard(
        pd.Series(grid.header, dtype="str").str.replace(_COLOUR, "", regex=True).str.strip()
    )
    named = [
        (title or f"column_{place}", cells)
        for place, (title, cells) in enumerate(zip(titles, columns, strict=True), 1)
        if title or (cells.str.strip() != "").any()
    ]
    notes = wording.rows_passed_over(passed_over)
    if not any(titles):
        notes.append(wording.NO_HEADER)
    headers = _told_apart([title for title, _ in named], notes)
    cells = named_cells(request.name, zip(headers, (cells for _, cells in named), strict=True))
    return Sheet(request.name, kind, cells, [*notes, *grid.notes], grid.lines[keep])


def _told_apart(titles: list[str], notes: list[str]) -> list[str]:
    """Number each repeat of a title, unless it matters which of the two columns is meant."""
    headers: dict[str, None] = {}
    renamed, taken = [], set(titles)
    for title in titles:
        if title not in headers:
            headers[title] = None
            continue
        if meaning(title) or guess(title) or class_columns([title]) or not _is_name(title):
            return titles
        free = next(name for n in count(2) if (name := f"{title}_{n}") not in taken)
        taken.add(free)
        headers[free] = None
        renamed.append(free)
    if renamed:
        notes.append(wording.repeated_headers(renamed))
    return list(headers)


def _is_name(title: str) -> bool:
    """Return whether `title` has a letter, unlike a separator that was taken for a title."""
    return any(map(str.isalpha, title))


def _not_data(grid: Grid) -> dict[wording.SkipReason, Ints]:
    """Return the positions of the rows that are no data, by reason.

    Each test looks at the next column only in the rows that have passed so far.
    """
    empty = repeats = comments = _suspects(grid)
    for place, (title, cells) in enumerate(zip(grid.header, grid.columns, strict=True)):
        if len(empty):
            text = cells.iloc[empty]
            empty = empty[are_missing(text) | text.str.fullmatch(RULE).to_numpy()]
        if len(repeats):
            text = cells.iloc[repeats].str.lstrip("# ").str.strip()
            repeats = repeats[(text == title.lstrip("# ").strip()).to_numpy()]
        if len(comments):
            text = cells.iloc[comments].str.lstrip()
            comments = comments[(text == "" if place else text.str.startswith("#")).to_numpy()]
    return {
        "empty": empty,
        "repeated_header": repeats,
        "comment": comments,
        "footer": footer_rows(grid.header, grid.columns, grid.lines, empty),
    }


def _suspects(grid: Grid) -> Ints:
    """Return the rows that may be empty, a header or a comment: those with no number in place."""
    for title, cells in zip(grid.header, grid.columns, strict=True):
        if len(cells) and cells.iloc[0][:1].isdigit() and not title[:1].isdigit():
            return np.flatnonzero((cells < "0") | (cells >= ":"))
    return np.arange(len(grid.lines))
