"""A table of any length on the page: searched, sorted and paged in the background."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param
from markupsafe import Markup
from numpy.typing import NDArray

from cpcore.quoting import counted, shorten
from cpcore.studies.study import Study, stage
from dashboard.components.controls import LONGEST_QUESTION, question_box
from dashboard.components.layout import box
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.numbers import cell
from dashboard.components.text import Text
from dashboard.state.background import BackgroundTask

_MOST_COLUMNS = 60
_PAGE = Markup(
    '<div class="scrolls" tabindex="0"><table><thead><tr>{}</tr></thead><tbody>{}</tbody>'
    '</table></div><div class="row"><p>{}</p>{}</div>'
)
_NONE = Markup("<p>No row holds “{}”.</p>")
_NONE_SELECTED = Markup("<p>No selected row holds “{}”. Show all the rows to search them.</p>")


@dataclass(frozen=True, eq=False)
class Rows:
    """A table, and how to list it. Empty columns are left out.

    The columns in `first` come first, and `sort` orders the rows until the visitor picks another
    column. `chosen` has the index of each highlighted row; if it is None, rows cannot be clicked.
    If `only` names a column, the rows where it is false are listed only when a search finds them.
    A column is shown times its entry in `factors`, and those in `times` to the millisecond. A
    search looks through those and the columns of text, and `holds` tells which cells hold a word.
    If the rows were `selected` from a longer table, a search says that it looks no further.
    """

    table: pd.DataFrame
    first: tuple[str, ...] = ()
    sort: str | None = None
    page_size: int = 12
    titles: Mapping[str, str] = field(default_factory=dict)
    chosen: Sequence[int] | None = None
    only: str = ""
    factors: Mapping[str, float] = field(default_factory=dict)
    times: tuple[str, ...] = ()
    holds: Callable[[pd.Series, str], NDArray[np.bool_]] | None = None
    selected: bool = False


@dataclass(frozen=True)
class _Listed:
    html: Markup
    columns: list[str]
    last_page: int
    turned_to: int | None


class Table(pn.viewable.Viewer):
    """Lists `Rows` under a search box. A click on a row calls `choose` with those then chosen.

    Panel's `Tabulator` sorts all its rows again at each turn of a page, on the server's loop. For
    a million rows, that stops every visitor for 1.5 s.
    """

    rows: Any = param.ClassSelector(class_=Rows)
    search = param.String()
    sort: Any = param.String(default=None)
    descending = param.Boolean()
    page = param.Integer(doc="Counts from 0.")

    def __init__(self, task: BackgroundTask, choose: Callable[[Sequence[int]], None]) -> None:
        super().__init__()
        self._task, self._choose = task, choose
        self._order = _RowOrder()
        self._columns: list[str] = []
        self._last_page = 0
        self._revealed: Sequence[int] = ()
        actions = {"sort": self._sort_by, "page": self._turn_to, "choose": self._click}
        self.text = Text("rows", sheet="sheets.css", actions=actions)
        entry = question_box("Search", "Search: part of a name, any text, or a time", "search")
        pn.bind(self._search_for, entry.param.value_input, watch=True)
        self._layout = box("listing", entry, self.text)

    def __panel__(self) -> pn.Column:
        return self._layout

    def forget(self) -> None:
        """Let go of the rows, until there are others."""
        self.rows, self._order, self._columns = None, _RowOrder(), []
        self.text.display("")

    @param.depends("rows", "search", "sort", "descending", "page", watch=True)
    def _update(self) -> None:
        if self.rows is None:
            return
        rows, chosen = self.rows, self.rows.chosen or ()
        reveal = chosen[-1] if chosen and chosen != self._revealed else None
        asked = {"search": self.search, "sort": self.sort or rows.sort}
        work = partial(self._list, rows, self.page, reveal, descending=self.descending, **asked)
        self._task.submit(
            "Listing the rows", work, partial(self._show, chosen), self._refuse, replaceable=True
        )

    def _list(self, rows: Rows, page: int, reveal: int | None, **asked: Any) -> _Listed:
        """Make one page's HTML: that of the row to `reveal`, if there is one and it is listed."""
        order, turned_to = self._order, None
        lists = {"first": "\n".join(rows.first), "times": "\n".join(rows.times)}
        order.param.update(table=rows.table, only=rows.only, holds=rows.holds, **lists, **asked)
        if reveal is not None:
            for place in np.flatnonzero(rows.table.index[order.rows] == reveal):
                page = turned_to = int(place) // rows.page_size
        last = max(len(order.rows) - 1, 0) // rows.page_size
        return _Listed(
            _page_html(rows, order, min(page, last), last), order.columns, last, turned_to
        )

    def _show(self, chosen: Sequence[int], listed: _Listed) -> None:
        self._revealed = chosen
        self._columns, self._last_page = listed.columns, listed.last_page
        self.text.display(listed.html)
        if listed.turned_to is not None:
            self.page = listed.turned_to

    def _refuse(self, reason: str) -> None:
        self.text.display(paragraphs([reason], "warning"))

    def _search_for(self, text: str | None) -> None:
        self.param.update(search=(text or "")[:LONGEST_QUESTION], page=0)

    def _sort_by(self, place: str) -> None:
        if self.rows and place.isdecimal() and int(place) < len(self._columns):
            column = self._columns[int(place)]
            again = column == (self.sort or self.rows.sort)
            self.param.update(sort=column, descending=again and not self.descending, page=0)

    def _turn_to(self, where: str) -> None:
        now = min(self.page, self._last_page)
        pages = {"First": 0, "Previous": now - 1, "Next": now + 1, "Last": self._last_page}
        self.page = min(max(pages.get(where, now), 0), self._last_page)

    def _click(self, argument: str) -> None:
        """Choose one row or, where the argument starts with +, add it or take it away."""
        text = argument.removeprefix("+")
        if self.rows and text.isdecimal() and int(text) in self.rows.table.index:
            row, chosen = int(text), self.rows.chosen if text != argument else ()
            self._choose([r for r in chosen if r != row] if row in chosen else [*chosen, row])


class _RowOrder(Study):
    """Which rows and columns of a table are listed, and in what order."""

    table: Any = param.DataFrame()
    first = param.String(doc="The columns that come first, one on each line.")
    times = param.String(doc="Likewise, the columns of times.")
    holds: Any = param.Callable()
    only = param.String()
    search = param.String()
    sort: Any = param.String(default=None)
    descending = param.Boolean()

    @stage
    def columns(self) -> list[str]:
        """The columns that hold any value."""
        first = [name for name in self.first.splitlines() if name in self.table]
        names = dict.fromkeys([*first, *self.table])
        return [name for name in names if self.table[name].notna().any()]

    @stage
    def _found(self) -> NDArray[np.intp]:
        """The rows that hold every word of the search, in some column of text or of times."""
        table, rows = self.table, np.arange(len(self.table))
        if not self.search.split():
            return np.flatnonzero(table[self.only]) if self.only else rows
        searched = [
            c for c in table if c in self.times.splitlines() or table[c].dtype.kind not in "fb"
        ]
        for word in self.search.split():
            holds = np.zeros(len(rows), dtype=bool)
            for column in searched:
                holds |= self.holds(table[column].iloc[rows], word)
            rows = rows[holds]
        return rows

    @stage
    def rows(self) -> NDArray[Any]:
        """The positions of the rows that were found, sorted."""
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


def _page_html(rows: Rows, order: _RowOrder, page: int, last: int) -> Markup:
    found, columns = order.rows, order.columns[:_MOST_COLUMNS]
    if not len(found):
        if not order.search.split():
            return Markup("<p>No row is listed, but a search looks through all of them.</p>")
        return (_NONE_SELECTED if rows.selected else _NONE).format(order.search)
    start = page * rows.page_size
    shown = rows.table.iloc[found[start : start + rows.page_size]][columns]
    shown = shown.assign(**{c: shown[c] * f for c, f in rows.factors.items() if c in columns})
    place = f"{start + 1:,} to {start + len(shown):,} of {counted(len(found), 'row')}"
    if order.search.split() and rows.selected:
        place += f" found among the {len(rows.table):,} selected"
    elif order.search.split() and len(found) < len(rows.table):
        place += f" found among {len(rows.table):,}"
    if unshown := len(order.columns) - len(columns):
        place += f". A download has {counted(unshown, 'more column')}"
    turns = {"First": page > 0, "Previous": page > 0, "Next": page < last, "Last": page < last}
    return _PAGE.format(
        Markup().join(_head(rows, order, place) for place in range(len(columns))),
        Markup().join(_row(rows, columns, *row) for row in shown.itertuples(name=None)),
        place,
        Markup().join(
            action_button(words, "page", words, enabled=possible, repeats=True)
            for words, possible in turns.items()
        ),
    )


def _head(rows: Rows, order: _RowOrder, place: int) -> Markup:
    name = order.columns[place]
    direction = "descending" if order.descending else "ascending"
    words = rows.titles.get(name) or shorten(str(name), 30)
    return Markup('<th aria-sort="{}">{}</th>').format(
        direction if name == order.sort else "none",
        action_button(words, "sort", str(place), repeats=True),
    )


def _row(rows: Rows, columns: list[str], index: Any, *values: object) -> Markup:
    texts = [cell(value, name in rows.times) for name, value in zip(columns, values, strict=True)]
    role = ""
    if rows.chosen is not None:
        texts[0] = action_button(texts[0], "choose", str(index))
        role = "clickable chosen" if index in rows.chosen else "clickable"
    cells = Markup().join(map(Markup("<td>{}</td>").format, texts))
    return Markup('<tr class="{}">{}</tr>').format(role, cells)
