"""Make a sheet from rows of text, as text files and spreadsheets have them.

People put titles above a table, comments and empty rows inside it, and totals under it. This
module finds the header among those, checks that each row fits it, and skips what is not data.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from cpcore.conformal.arrays import Floats, Ints
from cpcore.io.headers import StatedUnit, guess, is_unit, likely_column, meaning, stated_units
from cpcore.io.numbers import NUMBER, are_numbers
from cpcore.io.sheet import UNTITLED, Sheet, named_cells
from cpcore.io.source import Request, UnreadableError
from cpcore.io.times import DATE_AND_TIME
from cpcore.io.writers import unguard
from cpcore.quoting import count_notes, counted, some
from cpcore.triggers.table import (
    MISSING_WORDS,
    NUMBER_COLUMNS,
    SCORE_COLUMNS,
    SUM_SLACK,
    are_missing,
    class_columns,
)

WITHIN_LINES = 200
ROWS_TO_FIT = 10
# How good a header a line is, from worst to best.
_DOUBTFUL, HEADLESS, _COMMENT, _FAMILIAR, _FITTING, SCORED = range(6)
_NUMBER = re.compile(rf"\s*[<>]?{NUMBER}\s*", re.IGNORECASE)
RULE = r"[-=+:|_ \t]*[-=]{2}[-=+:|_ \t]*"
# The kinds of row that are skipped, as the notes name them.
_ABOVE, _EMPTY, _COMMENTS = "Lines above the header", "Empty rows", "Comment lines"
_REPEATS, _FOOTER = "Repeats of the header", "Rows of totals or remarks under the table"
_UNITS, _NUMBERING = "Rows that give the columns' units", "Rows that number the columns"
# A spreadsheet's error, such as #N/A or #DIV/0!, is a cell and no comment.
_ERROR = r"\s*#(?:N/A|[A-Z/0]{3,}[!?])(?:\s|$)"
_BATCH_CELLS = 200_000
# A terminal's colour code, as in a table that a program printed.
_COLOUR = "\x1b\\[[0-9;]*m"
_AVERAGE = "mean|average|median"
# More words may follow, as in "Total of all runs". A name such as sum-of-spins is one word.
_SUMMARY = re.compile(rf"(?:grand )?(?:totals?|sum|count|{_AVERAGE})(?:[.*]|[\s:(][^0-9]*)?")
_HEADER_ROWS, _SAMPLED_ROWS, _LAST_ROWS = 4, 100, 5
_GPS_TIME = re.compile(r"\s*(?:(?:1[0-9]|[6-9])[0-9]{8}(?:[.,][0-9]*)?|1[.,][0-9]+[eE]\+?0?9)\s*")
_LINKING_WORDS = ("of", "the", "for", "from", "and", "with", "by", "in", "at")


def best_row(
    heads: Iterable[list[str]], rows: Sequence[list[str]], spaced: bool = False
) -> tuple[tuple[int, ...], int] | None:
    """Return the rank and position of the likeliest header among `rows`, if there is one.

    `heads` are the same lines, split as headers. Any title can be split at spaces, so a `spaced`
    header ranks lower unless the rows below it fit.
    """
    ranked = []
    tabular = [i for i, row in enumerate(rows) if _is_tabular(row)]
    for place, cells in enumerate(islice(heads, WITHIN_LINES)):
        filled = [cell for cell in cells if cell.strip()]
        if not filled:
            continue
        below = [rows[i] for i in islice((i for i in tabular if i > place), ROWS_TO_FIT)]
        fits = _fits(cells, below)
        known = [found.column for cell in filled if (found := meaning(cell.strip(' "')))]
        scored = any(column in SCORE_COLUMNS for column in known)
        scored = scored or len(class_columns(cell.strip(' "') for cell in filled)) > 1
        hints = len(known) + sum(bool(guess(cell.strip(' "'))) for cell in filled)
        numeric, commented = sum(map(_is_value, filled)), _is_remark(rows[place])
        if not commented and _numbers_classes(cells, below):
            return (SCORED, hints, fits, len(filled), True, -place), place
        if fits:
            is_title = bool(hints) and (commented or spaced) and _is_title(cells, below)
        elif commented:
            is_title = _is_prose(filled, below, scored, "weight" in known)
        else:
            is_title = spaced and not scored and (_is_phrase(cells) or _is_title(cells, below))
        if all(map(_is_number_or_time, cells)) and not commented and fits:
            tier = HEADLESS
        elif numeric >= max(hints, 1) or (numeric and commented):
            continue
        elif is_title:
            tier = _DOUBTFUL
        elif scored and (fits or (len(filled) > 1 and not spaced)):
            tier = SCORED
        elif fits and (below or hints):
            tier = (
                _FITTING if hints or not commented else _COMMENT if len(filled) > 1 else _DOUBTFUL
            )
        elif hints and len(filled) > 1:
            tier = _FAMILIAR
        elif hints or (len(filled) > 1 and not (below or spaced)):
            tier = _DOUBTFUL
        else:
            continue
        ranked.append(((tier, hints, fits, len(filled), not commented, -place), place))
        # Once the rows have begun, a later header belongs to another table.
        begun = bool(below) and _fits(cells, below[:1]) and not commented
        if begun and (tier == HEADLESS or (tier == SCORED and len(filled) > 1)):
            break
    return max(ranked, default=None)


def _is_number(cell: str) -> bool:
    """Return whether `cell` is a number, or a limit such as <1e-5."""
    return bool(_NUMBER.fullmatch(cell[:100]))


def _is_number_or_time(cell: str) -> bool:
    return _is_number(cell) or bool(re.fullmatch(DATE_AND_TIME, cell[:100]))


def _is_value(cell: str) -> bool:
    """Return whether `cell` is a number, a date with its time, or what stands for a missing one."""
    is_missing = cell.strip().lower() in ("na", "n/a", "nan", "none", "null")
    return is_missing or _is_number_or_time(cell) or bool(re.match(_ERROR, cell))


def is_comment(text: str) -> bool:
    """Return whether a line, or its first cell, starts a comment with #."""
    return text.lstrip().startswith("#") and not re.match(_ERROR, text)


def _is_remark(row: list[str]) -> bool:
    """Return whether `row` starts with # or %."""
    return bool(row) and (is_comment(row[0]) or row[0].lstrip().startswith("%"))


def _is_prose(words: list[str], rows: list[list[str]], scored: bool, weighted: bool) -> bool:
    """Return whether a comment has more `words` than the `rows` under it have cells, or fewer.

    One that names a score may still head a table of several columns whose last cells are blank. If
    it names a score or a weight and is too short, it is a faulty header, to be refused later.
    """
    widths = [len(row) for row in rows] or [len(words)]
    if len(words) < min(widths):
        return not (scored or weighted)
    return max(widths) < len(words) and (max(widths) == 1 or not scored)


def _is_title(words: list[str], rows: list[list[str]]) -> bool:
    """Return whether `words` are a title, which by chance has one for each column of the `rows`.

    They are if they stand over the wrong columns or, where that cannot be seen, read as a phrase.
    """
    if len(words) < 2:
        return False
    names = [likely_column(word.strip(' "')) for word in words]
    columns = zip(names, zip(*rows, strict=False), strict=False)
    over_times = [name for name, cells in columns if all(map(_GPS_TIME.fullmatch, cells))]
    if over_times == ["gps"] or (over_times == ["id"] and "id" in map(str.lower, words)):
        return False
    is_misplaced = "gps" in names or any(name in NUMBER_COLUMNS for name in over_times)
    if over_times and "gps" not in over_times and is_misplaced:
        return True
    return _is_phrase(words)


def _is_phrase(words: list[str]) -> bool:
    """Return whether `words` belong together, as in "GPS times" or "list of events"."""
    is_one_name = likely_column(" ".join(words).strip(".:")) is not None
    is_of_times = len(words) == 2 and words[1].lower().strip(".:") == "times"
    is_linked = any(word.lower() in _LINKING_WORDS for word in words[1:-1])
    return len(words) > 1 and (is_one_name or is_of_times or is_linked)


def _numbers_classes(cells: list[str], rows: list[list[str]]) -> bool:
    """Return whether the numbers in `cells` are 0, 1, 2 and so on, over rows of probabilities."""
    places = [place for place, cell in enumerate(cells) if _is_number(cell)]
    counts_up = [cells[place].strip() for place in places] == [*map(str, range(len(places)))]
    if not (rows and counts_up and len(places) > 1 and len(cells) > 2):
        return False
    shares = _numbers(
        pd.Series([cell for p, cell in enumerate(rows[0]) if p in places], dtype="str")
    )
    is_named = len(places) > 2 or any(map(likely_column, cells))
    return is_named and bool(abs(shares.sum() - 1) <= SUM_SLACK)


def _is_tabular(row: list[str]) -> bool:
    """Return whether `row` is neither empty nor a comment."""
    return any(cell.strip() for cell in row) and not _is_remark(row)


def _fits(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether the first of `rows`, and most of them, fit `header` and hold a value."""
    needed = max(i for i, cell in enumerate(header) if cell.strip()) + 1
    wide = [len(row) >= needed and not "".join(row[len(header) :]).strip() for row in rows]
    valued = [fits and any(map(_is_value, row)) for fits, row in zip(wide, rows, strict=True)]
    # Any line is one cell wide, so a lone header needs a known name, or a value right under it.
    is_sure = needed > 1 or meaning(header[0]) is not None
    return all((wide if is_sure else valued)[:1]) and 2 * sum(valued) >= len(rows)


@dataclass(frozen=True)
class Grid:
    """A table's text: a column for each cell of the header, and the line number of each row.

    `above` is the number of lines above the header. `skipped` counts the other lines that were left
    out, by kind.
    """

    header: list[str]
    columns: list[pd.Series]
    lines: Ints
    above: int
    skipped: Counter[str] = field(default_factory=Counter)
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
    lines, skipped = list[int](), Counter[str]()

    def pack() -> None:
        request.limits.check_shape(request.name, len(lines), width)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.large_string()))
        batch.clear()

    for line, row in rows:
        if len(row) != width:
            if not "".join(row).strip(" \t-=+"):
                skipped[_EMPTY] += 1
                continue
            if is_comment(row[0]):
                skipped[_COMMENTS] += 1
                continue
            if len(row) < needed or "".join(row[width:]).strip():
                raise RaggedError(
                    f"Line {line} of {request.name} has {counted(len(row), 'cell')} but the "
                    f"header has {needed}. The line may be cut short, have a stray separator or "
                    "quote, or not belong to the table."
                )
            row = (row + [""] * width)[:width]
        batch.append(row)
        lines.append(line)
        if len(batch) * width >= _BATCH_CELLS:
            pack()
    pack()
    columns = [as_series(pa.chunked_array(chunk, pa.large_string())) for chunk in chunks]
    return Grid(header, columns, np.array(lines, dtype=np.intp), above, skipped)


def as_series(cells: pa.ChunkedArray) -> pd.Series:
    """Return Arrow text as a pandas Series, without a copy."""
    return pd.Series(pd.array(cells, dtype="str"), copy=False)


def with_index_names(grid: Grid) -> Grid:
    """Move into the header the names of an index, which pandas prints on a line of their own."""
    if not len(grid.lines) or not any(grid.header):
        return grid
    names = [cells.iloc[0].strip() for cells in grid.columns]
    if any(bool(name) == bool(title) for name, title in zip(names, grid.header, strict=True)):
        return grid
    return replace(
        grid,
        header=[name or title for name, title in zip(names, grid.header, strict=True)],
        columns=[cells.iloc[1:].reset_index(drop=True) for cells in grid.columns],
        lines=grid.lines[1:],
    )


def tidy(request: Request, kind: str, grid: Grid) -> Sheet:
    """Return `grid` as a sheet with named columns, without the rows that are not data."""
    request.limits.check_shape(request.name, len(grid.lines))
    keep = np.ones(len(grid.lines), dtype=bool)
    skipped = Counter[str]({_ABOVE: grid.above})
    skipped += grid.skipped
    for reason, rows in _not_data(grid).items():
        skipped[reason] += int(keep[rows].sum())
        keep[rows] = False
    units = (
        _units(grid, np.flatnonzero(keep[: keep.argmax() + _SAMPLED_ROWS])) if keep.any() else {}
    )
    if units:
        keep[keep.argmax()], skipped[_UNITS] = False, 1
    columns = [c if keep.all() else c[keep].reset_index(drop=True) for c in grid.columns]
    titles = unguard(
        pd.Series(grid.header, dtype="str").str.replace(_COLOUR, "", regex=True).str.strip()
    )
    named = [
        (title or f"{UNTITLED}{place}", cells)
        for place, (title, cells) in enumerate(zip(titles, columns, strict=True), 1)
        if title or (cells.str.strip() != "").any()
    ]
    notes = count_notes({f"{kind}, skipped": count for kind, count in skipped.items()})
    if not any(titles):
        notes.append("The file has no header, so its columns are numbered.")
    headers = _number_repeats([title for title, _ in named], notes)
    cells = named_cells(request.name, zip(headers, (cells for _, cells in named), strict=True))
    stated = {titles[place]: unit for place, unit in units.items()}
    return Sheet(request.name, kind, cells, [*notes, *grid.notes], grid.lines[keep], units=stated)


def _units(grid: Grid, rows: Ints) -> dict[int, StatedUnit]:
    """Return the first of `rows` as units, if it has no number, and units over the numbers."""
    texts, row, below = {}, rows[0], rows[1:]
    for place, cells in enumerate(grid.columns):
        if _is_number(text := cells.iloc[row].strip()):
            return {}
        text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
        if text.lower() not in MISSING_WORDS and not re.fullmatch(RULE, text[:100]):
            texts[place] = text
    numeric = {
        str(p): text for p, text in texts.items() if are_numbers(grid.columns[p].iloc[below])
    }
    # A table without rows may have its units too.
    if not len(below):
        numeric = {str(p): t for p, t in texts.items() if likely_column(grid.header[p]) == "far_hz"}
    units = stated_units(numeric) if numeric else {}
    return {int(p): unit for p, unit in units.items()} if any(map(is_unit, units.values())) else {}


def _number_repeats(titles: list[str], notes: list[str]) -> list[str]:
    """Number each repeated title. One that the analysis would use stays, to be refused later."""
    headers: dict[str, None] = {}
    renamed, taken = [], set(titles)
    for title in titles:
        if title not in headers:
            headers[title] = None
            continue
        if likely_column(title) or class_columns([title]) or not _is_name(title):
            return titles
        free = next(name for n in count(2) if (name := f"{title}_{n}") not in taken)
        taken.add(free)
        headers[free] = None
        renamed.append(free)
    if renamed:
        notes.append(f"Columns with the same header as an earlier one, renamed: {some(renamed)}.")
    return list(headers)


def _is_name(title: str) -> bool:
    """Return whether `title` has a letter, unlike a separator that was taken for a title."""
    return any(map(str.isalpha, title))


def _not_data(grid: Grid) -> dict[str, Ints]:
    """Return the positions of the rows that are not data, by kind.

    Each test looks at the next column only in the rows that have passed so far.
    """
    empty = repeats = comments = _rows_without_number(grid)
    for place, (title, cells) in enumerate(zip(grid.header, grid.columns, strict=True)):
        if len(empty):
            text = cells.iloc[empty]
            empty = empty[are_missing(text) | text.str.fullmatch(RULE).to_numpy()]
        if len(repeats):
            text = cells.iloc[repeats].str.lstrip("# ").str.strip()
            repeats = repeats[(text == title.lstrip("# ").strip()).to_numpy()]
        if len(comments):
            text = cells.iloc[comments].str.lstrip()
            fits = text == "" if place else text.str.startswith("#") & ~text.str.match(_ERROR)
            comments = comments[fits.to_numpy()]
    return {
        _EMPTY: empty,
        _REPEATS: repeats,
        _COMMENTS: comments,
        _NUMBERING: _numbering_rows(grid),
        _FOOTER: _footer_rows(grid.header, grid.columns, grid.lines, empty),
    }


def _numbering_rows(grid: Grid) -> Ints:
    """Return the rows under the header that read (1), (2) and so on, as in a journal's table."""
    rows = np.arange(min(len(grid.lines), _HEADER_ROWS))
    titled = (
        cells for title, cells in zip(grid.header, grid.columns, strict=True) if title.strip()
    )
    for number, cells in enumerate(titled, 1):
        rows = rows[[cells.iloc[row].strip() == f"({number})" for row in rows]]
    return rows if any(map(str.strip, grid.header)) else rows[:0]


def _rows_without_number(grid: Grid) -> Ints:
    """Return the rows that lack a number in a numeric column, as only those may not be data."""
    for title, cells in zip(grid.header, grid.columns, strict=True):
        if len(cells) and cells.iloc[0][:1].isdigit() and not title[:1].isdigit():
            return np.flatnonzero((cells < "0") | (cells >= ":"))
    return np.arange(len(grid.lines))


def _footer_rows(
    header: Sequence[str], columns: Sequence[pd.Series], lines: Ints, empty: Ints
) -> Ints:
    """Return the last rows that start with a word such as Total, or are a lone remark.

    `lines` has each row's line, and `empty` the positions of the rows that hold nothing.
    """
    found = []
    last = np.setdiff1d(np.arange(len(lines))[-100:], empty)[-_LAST_ROWS - 1 :]
    for before, row in reversed(list(pairwise(last))):
        cells = [column.iloc[row].strip() for column in columns]
        filled = [place for place, cell in enumerate(cells) if cell]
        word = cells[filled[0]]
        apart = lines[row] > lines[before] + 1
        remark = len(filled) == 1 < len(cells) and " " in word and (apart or filled[0] == 0)
        summary = _SUMMARY.fullmatch(word.lower()) and (
            apart or len(filled) < len(cells) or _sums_up(columns, row)
        )
        if not (remark or summary):
            break
        is_name = (columns[filled[0]].iloc[:row].str.strip() == word).any()
        first = [column.iloc[last[0]].strip() for column in columns]
        if is_name or _is_trigger(header, cells, first, word.lower()):
            break
        found.append(row)
    return np.array(found, dtype=np.intp)


def _sums_up(columns: Sequence[pd.Series], row: int) -> bool:
    """Return whether each number in `row` is the sum, mean or median of those above it."""
    numbers = pd.DataFrame(np.column_stack([_numbers(cells.iloc[: row + 1]) for cells in columns]))
    own = numbers.iloc[-1].dropna()
    above = numbers.iloc[:-1][own.index]
    # A spreadsheet may have saved only the digits that it showed.
    agree = np.isclose(own, [above.sum(), above.mean(), above.median()], rtol=1e-3, atol=0)
    return row > 1 and len(own) > 0 and bool(agree.any(axis=0).all())


def _numbers(cells: pd.Series) -> Floats:
    """Return `cells` as numbers, with NaN for each that is none."""
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)


def _is_trigger(header: Sequence[str], cells: list[str], earlier: list[str], word: str) -> bool:
    """Return whether a row that starts with `word` has a label, or a time like an `earlier` row's.

    A sum of GPS times is at least twice one of them, but their average looks like any other.
    """
    for title, cell, other in zip(header, cells, earlier, strict=True):
        column = likely_column(title)
        if column == "label" and cell.lower() in ("signal", "noise"):
            return True
        if column == "gps" and not re.fullmatch(rf"(?:{_AVERAGE})\W*", word):
            times = _numbers(pd.Series([cell, other]))
            if 0 < abs(times[0] - times[1]) < times[1] / 2:
                return True
    return False
