"""Bokeh figures without data, rendered by HoloViews once for the whole server and then copied.

A copy takes a third of a rendering's time, and a class of visitors all open the same charts. While
no plot is changing, the server copies ahead, so that the next visitor finds their figures ready.
"""

import threading
import time
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import holoviews as hv
import pandas as pd
from bokeh.core.property.vectorization import Field
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Plot

from dashboard.components.appearance import Appearance
from dashboard.plots.chart import Chart, Tables

_Headers = tuple[tuple[str, tuple[str, ...]], ...]
_Recipe = dict[Model, dict[str, Any]]
# No view shows one chart more often than this.
_MOST_SPARES = 6
_IDLE_S = 2.0
# HoloViews does not say that it can render in several threads at once.
_RENDERING = threading.Lock()


@dataclass(frozen=True)
class _Stock:
    """The properties of each model of a rendered chart, figure first; and copies made ahead."""

    recipe: _Recipe
    spares: list[Any] = field(default_factory=list)


class FigureCache:
    """Hands out new figures, and replaces those that it handed out when the server is idle."""

    def __init__(self) -> None:
        self._to_replace: deque[_Stock] = deque(maxlen=4 * _MOST_SPARES)
        self._last_busy = 0.0

    def take(self, chart: Chart, tables: Tables, appearance: Appearance) -> Any:
        """Return a new figure of the chart for tables with these columns, without their rows."""
        stock = _stock(chart, _headers(tables), appearance)
        self._to_replace.append(stock)
        return stock.spares.pop() if stock.spares else _build(stock.recipe)

    def prepare(self, charts: Iterable[tuple[Chart, Tables]], appearance: Appearance) -> None:
        """Make the figures that `take` will be asked for. Any thread may call this."""
        wanted = Counter((chart, _headers(tables)) for chart, tables in charts)
        for (chart, headers), count in wanted.items():
            stock = _stock(chart, headers, appearance)
            for _ in range(count - len(stock.spares)):
                stock.spares.append(_build(stock.recipe))

    def note_drawing(self) -> None:
        """Put off copying ahead, because a visitor's plot is changing."""
        self._last_busy = time.monotonic()

    def copy_ahead(self) -> None:
        """Replace one figure that was taken, if no plot has changed for a while."""
        if self._to_replace and time.monotonic() - self._last_busy > _IDLE_S:
            stock = self._to_replace.popleft()
            if len(stock.spares) < _MOST_SPARES:
                stock.spares.append(_build(stock.recipe))


FIGURE_CACHE = FigureCache()


def _headers(tables: Tables) -> _Headers:
    return tuple((name, tuple(table.columns)) for name, table in tables.items())


@lru_cache(maxsize=128)
def _stock(chart: Chart, headers: _Headers, appearance: Appearance) -> _Stock:
    tables = {name: pd.DataFrame(1.0, range(2), list(columns)) for name, columns in headers}
    spans = {name: axis.span or (1, 2) for name, axis in chart.axes.items()}
    with _RENDERING:
        # `hv.render` would use the current document, which in a thread may be any visitor's.
        backend = hv.renderer("bokeh").instance(mode="server")
        figure = backend.get_plot(chart.draw(tables, spans), doc=Document()).state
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
    return _Stock({m: m.properties_with_values(include_defaults=False) for m in models})


def _build(recipe: _Recipe) -> Any:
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
