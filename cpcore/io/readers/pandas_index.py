"""Keep the index of a frame that pandas wrote, as columns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cpcore.io.readers.headers import guess, meaning
from cpcore.triggers.table import column_text, free_name
from cpcore.wording import columns as wording

# One level of an index: its name, if it has one, and its values.
Level = tuple[str | None, pd.Series]


def index_columns(
    levels: Sequence[Level], columns: Mapping[str, pd.Series], notes: list[str]
) -> list[tuple[str, pd.Series]]:
    """Return the `levels` of an index as columns to put beside `columns`.

    A level is left out only if it holds nothing: the row numbers from 0, or a copy of a column.
    An unnamed index of text is the id, unless a column gives that.
    """
    found: dict[str, pd.Series] = {}
    for name, cells in levels:
        if name is None and _counts_rows(cells):
            continue
        if name and name in columns and column_text(columns[name]).equals(column_text(cells)):
            continue
        taken = [*columns, *found, *(other for other, _ in levels if other and other != name)]
        is_id = len(levels) == 1 and _is_text(cells) and not any(map(_gives_id, taken))
        header = name or ("id" if is_id else "index")
        header = free_name(header, taken) if header in taken else header
        if header != name:
            notes.append(wording.index_kept(header))
        found[header] = cells
    return list(found.items())


def _counts_rows(cells: pd.Series) -> bool:
    """Return whether `cells` are 0, 1, 2 and so on, as numbers or as text."""
    numbers = pd.Series(np.arange(len(cells)))
    if cells.dtype.kind in "iu":
        return bool(cells.notna().all() and (cells.to_numpy() == numbers).all())
    return column_text(cells).equals(column_text(numbers))


def _is_text(cells: pd.Series) -> bool:
    """Return whether `cells` are text, and not the numbers of rows that were picked."""
    return cells.dtype == "str" and not cells.str.fullmatch("0|[1-9][0-9]*").all()


def _gives_id(header: str) -> bool:
    """Return whether `header` names or suggests the id."""
    named, guessed = meaning(header), guess(header)
    return bool((named and named.column == "id") or (guessed and guessed[0] == "id"))
