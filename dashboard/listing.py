"""A table of any length on the page: searched, sorted and paged on the server."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup, escape
from numpy.typing import NDArray

from cpcore.quoting import shorten
from cpcore.studies.stage import stage
from cpcore.triggers.table import column_text, has_values
from dashboard.channel import action_button
from dashboard.text import cell, counted

_MOST_COLUMNS = 60
_TITLES = {"gps": "gps (s)"}


@dataclass(frozen=True)
class Browsing:
    """What the visitor has asked of a listing. `page` counts from 0."""

    search: str = ""
    sort: str | None = None
    descending: bool = False
    page: int = 0

    def or_sorted_by(self, column: str | None) -> "Browsing":
        """Sort by this column, unless the visitor has chosen one."""
        return self if self.sort else replace(self, sort=column)

    def after(self, argument: str, columns: list[str]) -> "Browsing":
        """Once a button of the listing, which showed these `columns`, has sent its `argument`."""
        kind, _, text = argument.partition("=")
        if not text.isdecimal():
            return self
        if kind == "sort" and int(text) < len(columns):
            sort = columns[int(text)]
            return Browsing(self.search, sort, sort == self.sort and not self.descending)
        return replace(self, page=int(text)) if kind == "page" else self


class Listing:
    """Its buttons send `action`. The columns in `first` come first, and empty ones not at all."""

    def __init__(
        self, table: pd.DataFrame, action: str, first: tuple[str, ...], page_rows: int
    ) -> None:
        self.table, self._action, self._page_rows = table, action, page_rows
        wanted = dict.fromkeys([*(name for name in first if name in table), *table.columns])
        filled = [name for name in wanted if has_values(table[name])]
        self.columns, self._unshown = filled[:_MOST_COLUMNS], len(filled[_MOST_COLUMNS:])
        self.search, self.descending = "", False
        self.sort: str | None = None

    @stage
    def _found(self) -> NDArray[np.intp]:
        """The rows with every word, each in some column of text or in the time."""
        table, rows = self.table, np.arange(len(self.table))
        searched = [c for c in table if c == "gps" or not pd.api.types.is_float_dtype(table[c])]
        for word in self.search.split():
            holds = np.zeros(len(rows), dtype=bool)
            for column in searched:
                text = column_text(table[column].iloc[rows])
                holds |= text.str.contains(word, case=False, regex=False).to_numpy()
            if re.fullmatch(r"[0-9]+\.[0-9]{1,3}", word) and "gps" in table:
                # The listing shows a time rounded, or padded with zeros.
                holds |= np.abs(table["gps"].to_numpy()[rows] - float(word)) <= 0.000501
            rows = rows[holds]
        return rows

    @stage
    def _sorted(self) -> NDArray[Any]:
        if self.sort not in self.columns:
            return self._found
        cells = self.table[self.sort].iloc[self._found].set_axis(self._found)
        # A user's own numbers are text, in which 10 would come before 9.
        if pd.api.types.is_string_dtype(cells):
            try:
                cells = cells.astype("float64[pyarrow]")
            except ValueError:
                cells = cells.str.lower()
        return np.asarray(cells.sort_values(ascending=not self.descending, kind="stable").index)

    def html(self, asked: Browsing) -> Markup:
        """One page of it."""
        self.search, self.sort, self.descending = asked.search, asked.sort, asked.descending
        rows = self._sorted
        if not len(rows):
            return Markup("<p>No row holds “{}”.</p>").format(asked.search)
        last = (len(rows) - 1) // self._page_rows
        page = min(asked.page, last)
        start = page * self._page_rows
        shown = self.table.iloc[rows[start : start + self._page_rows]][self.columns]
        body = Markup().join(
            Markup("<tr>{}</tr>").format(Markup().join(map(_cell, self.columns, row)))
            for row in shown.itertuples(index=False, name=None)
        )
        heads = Markup().join(map(self._head, range(len(self.columns))))
        place = f"{start + 1:,} to {start + len(shown):,} of {counted(len(rows), 'row')}"
        if len(rows) < len(self.table):
            place += f" found among {len(self.table):,}"
        if self._unshown:
            place += f". A download has {counted(self._unshown, 'more column')}"
        pager = Markup().join(
            action_button(words, self._action, f"page={max(to, 0)}", page != to and 0 <= to <= last)
            for words, to in (("Previous", page - 1), ("Next", page + 1))
        )
        return Markup(
            '<div class="scrolls" tabindex="0"><table><thead><tr>{}</tr></thead><tbody>{}</tbody>'
            '</table></div><div class="row"><p>{}</p>{}</div>'
        ).format(heads, body, place, pager)

    def _head(self, place: int) -> Markup:
        name = self.columns[place]
        order = "none" if name != self.sort else "descending" if self.descending else "ascending"
        words = _TITLES.get(name) or shorten(str(name), 30)
        button = action_button(words, self._action, f"sort={place}")
        return Markup('<th aria-sort="{}">{}</th>').format(order, button)


def _cell(column: str, value: object) -> Markup:
    return Markup(f"<td>{escape(cell(value, column == 'gps'))}</td>")
