"""Bokeh figures without data, rendered by HoloViews once for the whole server and then copied.

A copy takes a third of a rendering's time, and a class of visitors all open the same charts.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import holoviews as hv
import pandas as pd
from bokeh.core.property.vectorization import Field
from bokeh.model import Model
from bokeh.models import Plot

from dashboard.components.appearance import Appearance
from dashboard.plots.chart import Chart, Tables

_Headers = tuple[tuple[str, tuple[str, ...]], ...]


def empty_figure(chart: Chart, tables: Tables, appearance: Appearance) -> Any:
    """Return a new figure of the chart for tables with these columns, without their rows."""
    headers = tuple((name, tuple(table.columns)) for name, table in tables.items())
    return _build(_recipe(chart, headers, appearance))


@lru_cache(maxsize=128)
def _recipe(chart: Chart, headers: _Headers, appearance: Appearance) -> dict[Model, dict[str, Any]]:
    """Render a chart, and return the properties that each of its models was given.

    The figure comes first.
    """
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
    appearance.apply(figure)
    models = (figure, *figure.references())
    return {model: model.properties_with_values(include_defaults=False) for model in models}


def _build(recipe: dict[Model, dict[str, Any]]) -> Any:
    """Make new models from a recipe. Bokeh's own `clone` would share those inside the figure."""
    copies: dict[Model, Model] = {}

    def copy(value: Any) -> Any:
        if isinstance(value, Model):
            if value not in copies:
                # A `figure` would add axes and tools of its own to the copied ones.
                kind = Plot if isinstance(value, Plot) else type(value)
                copies[value] = kind(**copy(recipe[value]))
            return copies[value]
        if isinstance(value, dict):
            return {key: copy(item) for key, item in value.items()}
        if isinstance(value, list):
            return [copy(item) for item in value]
        if isinstance(value, Field):
            return replace(value, transform=copy(value.transform))
        return value

    return copy(next(iter(recipe)))
