"""Tell the totals and remarks under a table from its last triggers."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.io.readers.headers import guess, meaning

_AVERAGE = "mean|average|median"
# More words may follow, as in "Total of all runs". A name such as sum-of-spins is one word.
_SUMMARY = re.compile(rf"(?:grand )?(?:totals?|sum|count|{_AVERAGE})(?:[.*]|[\s:(][^0-9]*)?")
_LAST_ROWS = 5


def footer_rows(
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
        known, guessed = meaning(title), guess(title)
        column = known.column if known else guessed and guessed[0]
        if column == "label" and cell.lower() in ("signal", "noise"):
            return True
        if column == "gps" and not re.fullmatch(rf"(?:{_AVERAGE})\W*", word):
            times = _numbers(pd.Series([cell, other]))
            if 0 < abs(times[0] - times[1]) < times[1] / 2:
                return True
    return False
