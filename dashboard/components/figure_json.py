"""What figure.js needs to draw a plot: its chart as Bokeh's JSON, and the columns to fill it with.

HoloViews renders each chart once for the whole server, without data. A visitor's session then holds
no Bokeh model of any figure. Making, walking and serialising those is what makes a class wait.
"""

import json
import threading
from functools import lru_cache
from typing import Any

import holoviews as hv
import pandas as pd
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models import AllIndices
from numpy.typing import NDArray

from dashboard.components.appearance import Appearance
from dashboard.plots.chart import Chart, TablesOrArrays

# The columns of each data source, by the number of the first layer that draws from it.
Sources = dict[int, dict[str, NDArray[Any]]]
# HoloViews does not say that it can render in several threads at once.
_RENDERING = threading.Lock()


@lru_cache(maxsize=256)
def figure_json(chart: Chart, appearance: Appearance) -> str:
    """Return the chart's empty figure, for `Bokeh.embed.embed_item`."""
    # Visitors who miss the cache together queue here, and all but the first find the second one.
    with _RENDERING:
        return _rendered(chart, appearance)


@lru_cache(maxsize=16)
def _rendered(chart: Chart, appearance: Appearance) -> str:
    document = Document()
    # These would add an element to the page for each figure.
    document.config.notifications = None
    document.add_root(figure := empty_figure(chart, appearance))
    item: Any = json_item(figure)
    # Bokeh adds the definitions of all Panel's components, which no figure uses.
    item["doc"].pop("defs", None)
    return json.dumps(item, separators=(",", ":"))


def empty_figure(chart: Chart, appearance: Appearance) -> Any:
    """Render a chart as a Bokeh figure with no rows, which is not painted until it is filled."""
    tables = {name: pd.DataFrame(1.0, range(2), own) for name, own in chart.table_columns.items()}
    spans = {name: axis.span or (1, 2) for name, axis in chart.axes.items()}
    # `hv.render` would use the current document, which in a thread may be any visitor's.
    backend = hv.renderer("bokeh").instance(mode="server")
    figure = backend.get_plot(chart.draw(tables, spans), doc=Document()).state
    figure.update(title=None, sizing_mode="stretch_both", hold_render=True)
    every_row = AllIndices()
    for layer, renderer, first in zip(chart.layers, figure.renderers, _owners(chart), strict=True):
        # Bokeh never selects or mutes anything here, and would still give these glyphs the data.
        renderer.update(
            selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None
        )
        renderer.view.filter = every_row
        # describe.js tells a screen reader of each renderer that has a name.
        renderer.name = layer.label or None
        empty: dict[str, Any] = {name: [] for name in renderer.data_source.data}
        renderer.data_source.data = empty
        renderer.data_source = figure.renderers[first].data_source
        renderer.data_source.data.update(empty)
    appearance.apply(figure)
    return figure


def source_columns(chart: Chart, tables: TablesOrArrays) -> Sources:
    """Return the columns that the chart's figure must hold to show these tables."""
    sources: Sources = {}
    for first, columns in zip(_owners(chart), chart.columns(tables), strict=True):
        if columns:
            sources.setdefault(first, {}).update(columns)
    return sources


def _owners(chart: Chart) -> list[int]:
    """Return the layer whose source each layer uses. Sharing one sends a table's column once."""
    firsts: dict[str, int] = {}
    return [
        firsts.setdefault(layer.table, number) if layer.follows_rows else number
        for number, layer in enumerate(chart.layers)
    ]
