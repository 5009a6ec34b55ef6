"""A figure that is built once, and that then receives only the columns that changed.

Building new HoloViews objects for each move of a slider is many times slower, and loses zoom.
"""

from typing import Any

import numpy as np
import panel as pn

from dashboard.blanks import blank_figure
from dashboard.plots.chart import Chart, Span, Tables

# A free axis is refitted once its data would fill less than this share of it.
_LEAST_FILL = 0.6


class LiveFigure:
    """Rebuilds only when it is given a chart of another structure."""

    def __init__(self, name: str) -> None:
        self.pane = pn.pane.Bokeh(margin=0, sizing_mode="stretch_both")
        self.span: Span | None = None
        self._name = name
        self._chart: Chart | None = None
        self._tables: Tables = {}

    def show(
        self, chart: Chart, tables: Tables, span: Span | None = None, hold: bool = False
    ) -> None:
        """`span` is what the free axis should cover; with `hold`, that axis stays as it is."""
        figure: Any = self.pane.object
        rebuilt = chart != self._chart
        if rebuilt:
            figure = self._rebuild(chart, tables)
        if rebuilt or any(table is not self._tables[name] for name, table in tables.items()):
            _fill(figure, chart, tables)
        if span and (self.span is None or not (hold or _suits(self.span, span))):
            for axis, view in ((chart.x, figure.x_range), (chart.y, figure.y_range)):
                if axis.span is None:
                    _refit(view, span)
            self.span = span
        if rebuilt:
            self.pane.object = figure
        self._chart, self._tables = chart, tables

    def reset_zoom(self) -> None:
        """Show each axis whole."""
        figure = self.pane.object
        for view in (figure.x_range, figure.y_range) if figure else ():
            view.update(start=view.reset_start, end=view.reset_end)

    def _rebuild(self, chart: Chart, tables: Tables) -> Any:
        """A blank figure, in which each axis that is as before keeps its range and zoom."""
        figure = blank_figure(chart, tables)
        figure.name = self._name
        for name, axis in (("x", chart.x), ("y", chart.y)):
            if self._chart and getattr(self._chart, name) == axis:
                old = getattr(self.pane.object, f"{name}_range")
                ends = {
                    end: getattr(old, end) for end in ("start", "end", "reset_start", "reset_end")
                }
                getattr(figure, f"{name}_range").update(**ends)
            elif axis.span is None:
                self.span = None
        return figure


def _fill(figure: Any, chart: Chart, tables: Tables) -> None:
    by_source: dict[Any, dict[str, Any]] = {}
    for renderer, columns in zip(figure.renderers, chart.columns(tables), strict=True):
        by_source.setdefault(renderer.data_source, {}).update(columns)
    for source, data in by_source.items():
        changed = {
            name: column
            for name, column in data.items()
            if not np.array_equal(column, source.data[name], equal_nan=True)
        }
        if changed:
            source.data.update(changed)


def _suits(current: Span, wanted: Span) -> bool:
    inside = current[0] <= wanted[0] and wanted[1] <= current[1]
    return inside and wanted[1] - wanted[0] >= _LEAST_FILL * (current[1] - current[0])


def _refit(view: Any, span: Span) -> None:
    zoomed = not np.allclose((view.start, view.end), (view.reset_start, view.reset_end), atol=0)
    view.update(reset_start=span[0], reset_end=span[1])
    # The user's zoom is kept for as long as some of the data is inside it.
    if not zoomed or view.end < span[0] or view.start > span[1]:
        view.update(start=span[0], end=span[1])
