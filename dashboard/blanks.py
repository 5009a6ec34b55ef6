"""Bokeh figures without data, rendered by HoloViews once for the whole server and then copied.

A copy is far quicker than a rendering, and a class of visitors all open the same charts.
"""

from functools import lru_cache
from typing import Any

import holoviews as hv
import pandas as pd

from dashboard.bokeh_shortcuts import copy_models
from dashboard.plots.chart import Chart, Tables
from dashboard.room import Finish

_Headers = tuple[tuple[str, tuple[str, ...]], ...]


def blank_figure(chart: Chart, tables: Tables, finish: Finish) -> Any:
    """A new figure of the chart, for tables with these columns. It holds none of their rows."""
    headers = tuple((name, tuple(table.columns)) for name, table in tables.items())
    return copy_models(_render(chart, headers, finish), {})


@lru_cache(maxsize=128)
def _render(chart: Chart, headers: _Headers, finish: Finish) -> Any:
    tables = {name: pd.DataFrame(1.0, range(2), list(columns)) for name, columns in headers}
    spans = {name: axis.span or (1, 2) for name, axis in chart.axes.items()}
    figure = hv.render(chart.draw(tables, spans), backend="bokeh")
    # Layers of one table share one source, so that a column crosses the network once.
    shared: dict[str, Any] = {}
    for layer, renderer in zip(chart.layers, figure.renderers, strict=True):
        # Bokeh never selects or mutes anything here, and would feed and ship these glyphs too.
        renderer.update(
            selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None
        )
        # describe.js tells a screen reader of each renderer that has a name.
        renderer.name = layer.label or None
        empty = {name: column[:0] for name, column in renderer.data_source.data.items()}
        renderer.data_source.data = empty
        if layer.follows_rows:
            renderer.data_source = shared.setdefault(layer.table, renderer.data_source)
            renderer.data_source.data.update(empty)
    finish.apply(figure)
    return figure
