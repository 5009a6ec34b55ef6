"""Bokeh figures without data, rendered by HoloViews once for the whole server and then copied.

A copy takes a third of a rendering's time, and a class of visitors all open the same charts. While
it is idle, the server copies ahead, so that the next visitor, or a whole class, finds them ready.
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
from bokeh import models
from bokeh.core.property.vectorization import Field
from bokeh.document import Document
from bokeh.model import Model

from dashboard.components.appearance import Appearance
from dashboard.plots.chart import Chart
from dashboard.plots.plot import Plot
from dashboard.plots.visible import Headers, live_chart, live_headers

_Recipe = dict[Model, dict[str, Any]]
# No view shows one chart more often than this.
_MOST_SPARES = 6
_STUDENTS, _MOST_FOR_CLASS = 30, 120
# The server is busy if it has used this much CPU between two calls of `copy_ahead`.
_BUSY_CPU_S = 0.015
# A copy holds up whoever comes meanwhile, so the many for a class wait for a longer lull.
_REPLACE_AFTER_S, _CLASS_AFTER_S = 2.0, 10.0
# HoloViews does not say that it can render in several threads at once.
_RENDERING = threading.Lock()


@dataclass(frozen=True, eq=False)
class _Stock:
    """The properties of each model of a rendered chart, figure first; and copies made ahead."""

    recipe: _Recipe
    spares: list[Any] = field(default_factory=list)

    def add_spare(self) -> None:
        figure = _build(self.recipe)
        # Bokeh makes a model's default parts when it first looks through the model.
        figure.references()
        self.spares.append(figure)


class FigureCache:
    """Hands out new figures, and copies more while the server is idle."""

    def __init__(self) -> None:
        self._to_replace: deque[_Stock] = deque(maxlen=4 * _MOST_SPARES)
        self._for_class: dict[_Stock, int] = {}
        self._last_busy, self._cpu_used = time.monotonic(), time.process_time()

    def take(self, plot: Plot, appearance: Appearance) -> Any:
        """Return a new figure that can show the plot, without its rows."""
        (stock,) = _stocks([plot], appearance)
        self._to_replace.append(stock)
        return stock.spares.pop() if stock.spares else _build(stock.recipe)

    def prepare(self, plots: Iterable[Plot], appearance: Appearance) -> None:
        """Make the figures that `take` will be asked for. Any thread may call this."""
        for stock, count in _stocks(plots, appearance).items():
            for _ in range(count - len(stock.spares)):
                stock.spares.append(_build(stock.recipe))

    def expect_class(self, plots: Iterable[Plot], appearance: Appearance) -> None:
        """Plan figures of these plots for a class, in place of those that were planned before."""
        wanted = _stocks(plots, appearance)
        if wanted:
            for stock in self._for_class.keys() - wanted.keys():
                del stock.spares[_MOST_SPARES:]
            students = min(_STUDENTS, _MOST_FOR_CLASS // wanted.total())
            self._for_class = {stock: students * count for stock, count in wanted.items()}

    def copy_ahead(self) -> None:
        """Copy one figure, if the server is idle. Call this about ten times a second."""
        if time.process_time() - self._cpu_used > _BUSY_CPU_S:
            self._last_busy = time.monotonic()
        idle_s = time.monotonic() - self._last_busy
        if self._to_replace and idle_s > _REPLACE_AFTER_S:
            stock = self._to_replace.popleft()
            if len(stock.spares) < _MOST_SPARES:
                stock.add_spare()
        elif idle_s > _CLASS_AFTER_S:
            short = [stock for stock, n in self._for_class.items() if len(stock.spares) < n]
            if short:
                short[0].add_spare()
        self._cpu_used = time.process_time()


FIGURE_CACHE = FigureCache()


def _stocks(plots: Iterable[Plot], appearance: Appearance) -> Counter[_Stock]:
    return Counter(_stock(live_chart(p.chart), live_headers(p), appearance) for p in plots)


@lru_cache(maxsize=128)
def _stock(chart: Chart, headers: Headers, appearance: Appearance) -> _Stock:
    tables = {name: pd.DataFrame(1.0, range(2), list(columns)) for name, columns in headers}
    spans = {name: axis.span or (1, 2) for name, axis in chart.axes.items()}
    with _RENDERING:
        # `hv.render` would use the current document, which in a thread may be any visitor's.
        backend = hv.renderer("bokeh").instance(mode="server")
        figure = backend.get_plot(chart.draw(tables, spans), doc=Document()).state
    # Layers of one table share one source, so that a column crosses the network once.
    shared: dict[str, Any] = {}
    # Bokeh looks through every model several times for each visitor, so the fewer the better.
    figure.title, every_row = None, models.AllIndices()
    for layer, renderer in zip(chart.layers, figure.renderers, strict=True):
        # Bokeh never selects or mutes anything here, and would feed and ship these glyphs too.
        renderer.update(
            selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None
        )
        renderer.view.filter = every_row
        # describe.js tells a screen reader of each renderer that has a name.
        renderer.name = layer.label or None
        empty = {name: column[:0] for name, column in renderer.data_source.data.items()}
        renderer.data_source.data = empty
        if layer.follows_rows:
            renderer.data_source = shared.setdefault(layer.table, renderer.data_source)
            renderer.data_source.data.update(empty)
    appearance.apply(figure)
    parts = (figure, *figure.references())
    return _Stock({part: part.properties_with_values(include_defaults=False) for part in parts})


def _build(recipe: _Recipe) -> Any:
    """Make new models from a recipe. Bokeh's own `clone` would share those inside the figure."""
    copies: dict[Model, Model] = {}

    def copy(value: Any) -> Any:
        if isinstance(value, Model):
            if value not in copies:
                # A `figure` would add axes and tools of its own to the copied ones.
                kind = models.Plot if isinstance(value, models.Plot) else type(value)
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
