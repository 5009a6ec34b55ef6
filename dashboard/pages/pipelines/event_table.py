"""A sortable table of events, with each pipeline's p_astro and FAR."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models.widgets.tables import NumberFormatter, ScientificFormatter
from markupsafe import escape

from dashboard.plots.disagreement import Choice
from dashboard.plots.pipelines import short
from dashboard.resources import asset

_ROWS_A_PAGE = 8
_TITLES = {"name": "Event", "straddles": "Straddles<br>0.5", "gap": "Gap in<br>p_astro"}
_REPORTED = {"p_astro": "p_astro", "far_per_yr": "FAR/yr"}


class EventTable:
    """Calls `chosen` with the events whose rows the user has chosen."""

    def __init__(self, chosen: Callable[[list[int]], None]) -> None:
        self.view = pn.widgets.Tabulator(
            pagination="remote",
            page_size=_ROWS_A_PAGE,
            show_index=False,
            disabled=True,
            layout="fit_data_fill",
            theme="simple",
            margin=0,
            sizing_mode="stretch_width",
            stylesheets=[asset("table.css")],
        )
        self._chosen = chosen
        self._shown: tuple[Any, Any] = (None, None)
        self._names: Sequence[str] = ()
        self._following = False
        self.view.param.watch(self._report, "selection")

    def show(self, events: pd.DataFrame, names: Sequence[str], choice: Choice) -> None:
        """`events` is the study's `event_reports`, for the pipelines of these names."""
        self._following = True
        try:
            if events is not self._shown[0] or choice.selected is not self._shown[1]:
                self._shown = events, choice.selected
                self._fill(events, names, choice)
            elif sorted(choice.clicked) != sorted(self._events()):
                self._reveal(choice.clicked)
        finally:
            self._following = False

    def _fill(self, events: pd.DataFrame, names: Sequence[str], choice: Choice) -> None:
        rows = events if choice.selected is None else events[events.index.isin(choice.selected)]
        titles = _TITLES | {
            # Tabulator runs the markup in a title.
            f"{column}_{k}": f"{escape(short(name))}<br>{words}"
            for column, words in _REPORTED.items()
            for k, name in enumerate(names)
        }
        rows = rows.assign(straddles=np.where(rows["straddles"], "yes", "no"))
        columns: dict[str, Any] = {}
        if names != self._names:
            self._names = names
            formatters = {column: _formatter(column) for column in titles}
            columns = {"titles": titles, "formatters": formatters, "sorters": []}
        # The page first: told of fewer pages, the browser would ask for the last of them.
        self.view.page = 1
        self.view.param.update(value=rows, selection=[], **columns)
        self.view.selection = self._rows(choice.clicked)

    def _events(self) -> list[int]:
        return [int(event) for event in self.view.value.index[self.view.selection]]

    def _rows(self, events: Sequence[int]) -> list[int]:
        return [int(row) for row in self.view.value.index.get_indexer(pd.Index(events)) if row >= 0]

    def _reveal(self, events: Sequence[int]) -> None:
        self.view.selection = self._rows(events)
        if self.view.selection:
            place = int(self.view.current_view.index.get_indexer(pd.Index(events)).max())
            self.view.page = place // _ROWS_A_PAGE + 1

    def _report(self, event: Any) -> None:
        if not self._following:
            self._chosen(self._events())


def _formatter(column: str) -> Any:
    if column in ("name", "straddles"):
        return {"type": "plaintext"}
    if column.startswith("far"):
        # Its precision counts decimals, so a FAR below 1 needs an exponent to keep its digits.
        return ScientificFormatter(
            precision=2, power_limit_low=0, power_limit_high=5, nan_format="–", null_format="–"
        )
    return NumberFormatter(format="0.000", nan_format="–", null_format="–")
