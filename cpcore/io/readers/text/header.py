"""Find the header among titles and comments, and the delimiter with it.

`csv.Sniffer` finds no header below a title, and often the wrong delimiter in such a file.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.headers import guess, meaning
from cpcore.io.readers.limits import MOST_COLUMNS
from cpcore.io.readers.numbers import NUMBER
from cpcore.quoting import shorten
from cpcore.triggers.table import SCORE_COLUMNS, class_columns

SPACES = " "
WITHIN_LINES = 200
_DELIMITERS = (",", ";", "\t", "|", SPACES)
_WITHIN_BYTES = 1 << 20
_ROWS_TO_FIT = 10
# How good a header a line is, from worst to best.
_DOUBTFUL, _HEADLESS, _COMMENT, _FAMILIAR, _FITTING, _SCORED = range(6)
_NUMBER = re.compile(rf"\s*[<>]?{NUMBER}\s*", re.IGNORECASE)
RULE = r"[-=+:|_ \t]*[-=]{2}[-=+:|_ \t]*"
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')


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


def split_words(line: str) -> list[str]:
    """Split `line` at spaces, except between quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def find_header(content: bytes, name: str) -> Header:
    """Return the line and delimiter that look most like the header of a table in `content`."""
    raw = content[:_WITHIN_BYTES].splitlines(keepends=True)[: WITHIN_LINES + _ROWS_TO_FIT]
    lines = [line.decode(errors="ignore").rstrip("\r\n") for line in raw]
    options, depth = [], WITHIN_LINES
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in lines]
        heads = [_header_cells(line, delimiter) for line in lines[:depth]]
        if found := best_row(heads, rows, delimiter == SPACES):
            options.append((*found, delimiter, heads[found[1]]))
            tier, _, fits, width, *_ = found[0]
            depth = found[1] + 1 if tier == _SCORED and fits and width > 1 else depth
    if not options:
        start = next((line.strip() for line in lines if line.strip()), "")
        raise UnreadableError(f"{name} holds no table: it starts “{shorten(start)}”.")
    _, above, delimiter, cells = max(options, key=lambda option: option[0])
    if is_headless(cells):
        return Header([""] * len(cells), delimiter, above, "", sum(map(len, raw[:above])))
    return Header(cells, delimiter, above, lines[above], sum(map(len, raw[: above + 1])))


def best_row(
    heads: Sequence[list[str]], rows: Sequence[list[str]], spaced: bool = False
) -> tuple[tuple[int, ...], int] | None:
    """Return the rank and place of the likeliest header among `rows`, if there is one.

    `heads` are the same lines, split as headers. Any title splits at spaces, so a `spaced` header
    counts for less unless the rows fit it.
    """
    ranked = []
    tabular = [i for i, row in enumerate(rows) if _is_tabular(row)]
    for place, cells in enumerate(heads[:WITHIN_LINES]):
        filled = [cell for cell in cells if cell.strip()]
        if not filled:
            continue
        below = [rows[i] for i in islice((i for i in tabular if i > place), _ROWS_TO_FIT)]
        fits = _heads(cells, below)
        known = [found.column for cell in filled if (found := meaning(cell.strip(' "')))]
        scored = any(column in SCORE_COLUMNS for column in known)
        scored = scored or len(class_columns(cell.strip(' "') for cell in filled)) > 1
        hints = len(known) + sum(bool(guess(cell.strip(' "'))) for cell in filled)
        numeric, commented = sum(map(_is_value, filled)), _is_comment(rows[place])
        if is_headless(cells) and not commented and fits:
            tier = _HEADLESS
        elif numeric >= max(hints, 1) or (numeric and commented):
            continue
        elif commented and not fits and _is_prose(filled, below, scored):
            tier = _DOUBTFUL
        elif scored and (fits or (len(filled) > 1 and not spaced)):
            tier = _SCORED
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
        # Rows have begun. A later header is another table's, and must not hide this one.
        begun = bool(below) and _heads(cells, below[:1]) and not commented
        if begun and (tier == _HEADLESS or (tier == _SCORED and len(filled) > 1)):
            break
    return max(ranked, default=None)


def _split(line: str, delimiter: str) -> list[str]:
    """Return the cells of `line`, or none if it is a line of dashes or cannot be parsed."""
    if re.fullmatch(RULE, line[:1000]):
        return []
    if delimiter == SPACES:
        return split_words(line)[: MOST_COLUMNS + 1]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return cells[: MOST_COLUMNS + 1]


def _header_cells(line: str, delimiter: str) -> list[str]:
    """Split `line` as a header: without a comment mark, and with each unit beside its name."""
    bare = line.lstrip(" ").lstrip("#%")
    if delimiter != SPACES:
        cells = _split(bare, delimiter)
        return [cells[0].lstrip("#"), *cells[1:]] if cells else []
    if bare.startswith("|"):
        return []
    # OGC's tables have commas in the commented header, and spaces between the cells.
    if bare != line.lstrip(" ") and "," in bare:
        return [cell.strip() for cell in _split(bare, ",")]
    words = _split(bare, SPACES)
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


def _is_number(cell: str) -> bool:
    """Return whether `cell` is a number, or a limit such as <1e-5."""
    return bool(_NUMBER.fullmatch(cell[:100]))


def _is_value(cell: str) -> bool:
    """Return whether `cell` is a number, or a word for a missing one."""
    return _is_number(cell) or cell.strip().lower() in ("na", "n/a", "nan", "none", "null")


def is_headless(cells: list[str]) -> bool:
    """Return whether `cells`, a table's first row, are all numbers and so no header."""
    return all(map(_is_number, cells))


def _is_comment(row: list[str]) -> bool:
    """Return whether `row` starts with # or %."""
    return bool(row) and row[0].lstrip().startswith(("#", "%"))


def _is_prose(words: list[str], rows: list[list[str]], scored: bool) -> bool:
    """Return whether a comment has more `words` than any of the `rows` under it has cells.

    One that names a score may still head a table of several columns whose last cells are blank.
    """
    widest = max(map(len, rows), default=0)
    return 0 < widest < len(words) and (widest == 1 or not scored)


def _is_tabular(row: list[str]) -> bool:
    """Return whether `row` is neither empty nor a comment."""
    return any(cell.strip() for cell in row) and not _is_comment(row)


def _heads(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether the first of `rows`, and most of them, fit `header` and hold a value."""
    needed = max(i for i, cell in enumerate(header) if cell.strip()) + 1
    wide = [len(row) >= needed and not "".join(row[len(header) :]).strip() for row in rows]
    valued = [fits and any(map(_is_value, row)) for fits, row in zip(wide, rows, strict=True)]
    return all((wide if needed > 1 else valued)[:1]) and 2 * sum(valued) >= len(rows)
