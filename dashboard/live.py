"""A figure that HoloViews renders once, and that then receives only the columns that changed.

Building new HoloViews objects for each move of a slider is many times slower, and loses zoom.
"""

from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

from dashboard.plots.chart import Chart, Span, Tables
from dashboard.plots.layers import Columns

# A free axis is refitted once its data would fill less than this share of it.
_LEAST_FILL = 0.6


class LiveFigure:
    """Rebuilds only when it is given a chart of another structure."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.pane = pn.pane.Bokeh(margin=0, sizing_mode="stretch_both")
        self.span: Span | None = None
        self._chart: Chart | None = None
        self._tables: Tables = {}
        self._sources: list[Any] = []

    def show(
        self, chart: Chart, tables: Tables, span: Span | None = None, hold: bool = False
    ) -> None:
        """`span` is what the free axis should cover; with `hold`, that axis stays as it is."""
        if chart != self._chart:
            self._build(chart, tables, span)
        elif any(table is not self._tables[name] for name, table in tables.items()):
            for source, data in self._grouped(chart.columns(tables)).items():
                _send(source, data)
        self._chart, self._tables = chart, tables
        if span and not hold and not _suits(self.span, span):
            self._refit(span)

    def reset_zoom(self) -> None:
        """Show each axis whole."""
        figure = self.pane.object
        for view in (figure.x_range, figure.y_range) if figure else ():
            view.update(start=view.reset_start, end=view.reset_end)

    def _build(self, chart: Chart, tables: Tables, span: Span | None) -> None:
        old, previous = self.pane.object, self._chart
        if not (previous and _free_axis(previous) == _free_axis(chart)):
            self.span = span
        figure = hv.render(chart.draw(tables, self.span, titled=False), backend="bokeh")
        for name in "xy":
            if previous and getattr(previous, name) == getattr(chart, name):
                zoom = getattr(old, f"{name}_range")
                getattr(figure, f"{name}_range").update(start=zoom.start, end=zoom.end)
        # Layers of one table share one source, so that a column crosses the network once.
        shared: dict[str, ColumnDataSource] = {}
        for layer, renderer in zip(chart.layers, figure.renderers, strict=True):
            if layer.follows_rows:
                source = shared.setdefault(layer.table, renderer.data_source)
                source.data = {**source.data, **renderer.data_source.data}
                renderer.data_source = source
        self._sources = [renderer.data_source for renderer in figure.renderers]
        figure.name = self._name
        self.pane.object = figure

    def _grouped(self, layers: list[Columns]) -> dict[Any, dict[str, Any]]:
        grouped: dict[Any, dict[str, Any]] = {}
        for source, columns in zip(self._sources, layers, strict=True):
            grouped.setdefault(source, {}).update(columns)
        return grouped

    def _refit(self, span: Span) -> None:
        assert self._chart is not None
        view = getattr(self.pane.object, "y_range" if self._chart.x.span else "x_range")
        zoomed = not np.allclose((view.start, view.end), (view.reset_start, view.reset_end), atol=0)
        view.update(reset_start=span[0], reset_end=span[1])
        # The user's zoom is kept for as long as some of the data is inside it.
        if not zoomed or view.end < span[0] or view.start > span[1]:
            view.update(start=span[0], end=span[1])
        self.span = span


def _free_axis(chart: Chart) -> object:
    return chart.y if chart.x.span else chart.x


def _suits(current: Span | None, wanted: Span) -> bool:
    if current is None:
        return False
    inside = current[0] <= wanted[0] and wanted[1] <= current[1]
    return inside and wanted[1] - wanted[0] >= _LEAST_FILL * (current[1] - current[0])


def _send(source: Any, data: dict[str, Any]) -> None:
    changed = {
        name: column
        for name, column in data.items()
        if not np.array_equal(column, source.data[name], equal_nan=True)
    }
    if changed:
        source.data.update(changed)
