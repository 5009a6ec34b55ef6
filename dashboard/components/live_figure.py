"""A plot on the live page: the server's half of figure.js.

The browser gets a chart's figure once, and from then on only the columns that changed. It sends
back the visitor's clicks, drags and zooms.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import param
from numpy.typing import NDArray

from dashboard.components.appearance import Appearance
from dashboard.components.figure_json import Sources, figure_json, source_columns
from dashboard.plots.chart import Span, TablesOrArrays
from dashboard.plots.plot import Plot, inside, nearest, nearest_row
from dashboard.plots.thinning import hovered_part, live_chart, visible_part

# A free axis is refitted once its data would fill less than this share of it.
_LEAST_FILL = 0.6
_PLAIN = Appearance()
# A crowded plot is thinned for an axis of a multiple of this length, so that most changes of
# layout send nothing again.
_LENGTH_STEP_PX = 320
_GESTURES = ("picks", "selects", "clicks", "drags", "crowded")


class LiveFigure(param.Parameterized):
    """Shows one plot after another. A `ChartCard` carries its messages to and from the browser.

    A click calls `picked` with what it hit, or None. A box calls `selected` with what it holds.
    For a chart that takes `clicks` or `drags`, `pointed` gets the pointer's x and y on the axes,
    and whether it is still held. `spans` has each free axis's whole range, without any zoom.
    `sources` has every column that the browser should hold.
    """

    message: Any = param.Dict(
        default={"number": 0},
        doc="The last one for the browser, which asks for all again if it misses a `number`.",
    )

    def __init__(
        self,
        name: str,
        picked: Callable[[int | None], None] = lambda hit: None,
        selected: Callable[[NDArray[np.intp]], None] = lambda held: None,
        pointed: Callable[[float, float, bool], None] = lambda x, y, held: None,
    ) -> None:
        super().__init__(name=name)
        self.spans: dict[str, Span] = {}
        self.sources: Sources = {}
        self._picked, self._selected, self._pointed = picked, selected, pointed
        self._plot: Plot | None = None
        self._appearance = _PLAIN
        self._zoom: dict[str, Span] = {}
        # Each axis's length in pixels, which is a guess until the browser has laid it out.
        self._size: dict[str, float] = dict.fromkeys("xy", _LENGTH_STEP_PX)
        self._thinned_for: object = None
        self._held = False

    @property
    def shown(self) -> dict[str, Span]:
        """What each axis now covers, zoom included."""
        return self._whole | self._zoom

    @property
    def _whole(self) -> dict[str, Span]:
        axes = self._plot.chart.axes if self._plot else {}
        return {name: self.spans.get(name) or axis.span or (1, 2) for name, axis in axes.items()}

    def show(self, plot: Plot, hold: bool = False, appearance: Appearance = _PLAIN) -> None:
        """Show a plot. With `hold`, as during a drag, the free axes stay as they are."""
        last, spans, zoom = self._plot, dict(self.spans), dict(self._zoom)
        # A new figure would lose the pointer that is dragging on this one.
        if last and hold and self._held:
            plot = replace(plot, chart=last.chart)
        same_figure = last and (last.chart, self._appearance) == (plot.chart, appearance)
        self._plot, self._appearance = plot, appearance
        self._fit_axes(plot, last, hold)
        if not (last and same_figure):
            self.sources = {}
            self._store(self._tables_to_draw(plot, plot.tables))
            self._send_all(plot)
            return
        new = {name: t for name, t in plot.tables.items() if t is not last.tables.get(name)}
        changed = self._store(self._tables_to_draw(plot, new))
        if changed or spans != self.spans:
            self._send(changed, {name: self.shown[name] for name in zoom.keys() - self._zoom})

    def forget(self) -> None:
        """Let go of the plot and its tables. The next one is drawn afresh."""
        self._plot, self.spans, self._zoom = None, {}, {}

    def reset_zoom(self) -> None:
        """Show each axis whole."""
        if self._plot and self._zoom:
            self._zoom = {}
            self._send(self._store(self._tables_to_draw(self._plot, {})), self.shown)

    def receive(self, message: Mapping[str, Any]) -> None:
        """Act on a message from the browser. Each has the figure's present size and zoom."""
        if not (plot := self._plot):
            return
        kind = message["kind"]
        if kind == "missed":
            self._send_all(plot)
            return
        self._size = {name: float(message["size"][name]) for name in "xy"}
        zoom = {name: (float(span[0]), float(span[1])) for name, span in message["zoom"].items()}
        if zoom != self._zoom:
            self._zoom = zoom
            # A card that comes back into the page must not take an older message for the whole.
            self._send(self._store(self._tables_to_draw(plot, {})), {})
        at, shown = message.get("at", {}), self.shown
        if kind == "click" and plot.chart.picks:
            self._picked(nearest(plot, at, shown, self._size))
        elif kind == "click" and all(min(shown[n]) <= at[n] <= max(shown[n]) for n in "xy"):
            self._pointed(float(at["x"]), float(at["y"]), False)
        elif kind == "drag":
            self._held = bool(message["held"])
            x, y = (float(np.clip(at[name], *shown[name])) for name in "xy")
            self._pointed(x, y, self._held)
        elif kind == "box" and plot.chart.selects:
            self._selected(inside(plot, message["box"]))
        elif plot.chart.crowded:
            tables = dict(self._tables_to_draw(plot, {}))
            if kind == "hover":
                tables |= hovered_part(plot, nearest_row(plot, at, shown, self._size))
            if changed := self._store(tables):
                self._send(changed, {})

    def _fit_axes(self, plot: Plot, last: Plot | None, hold: bool) -> None:
        for name, axis in plot.chart.axes.items():
            if last and last.chart.axes[name] != axis:
                self.spans.pop(name, None)
                self._zoom.pop(name, None)
        for name, span in plot.spans.items():
            now = self.spans.get(name)
            if now and (hold or _fits(now, span, plot.chart.axes[name].log)):
                continue
            self.spans[name] = span
            # The visitor's zoom is kept for as long as some of the data is inside it.
            if (zoom := self._zoom.get(name)) and (zoom[1] < span[0] or zoom[0] > span[1]):
                del self._zoom[name]

    def _tables_to_draw(self, plot: Plot, new: TablesOrArrays) -> TablesOrArrays:
        """Return the `new` tables. A crowded plot is thinned again, also for a new zoom or size."""
        if not plot.chart.crowded:
            return new
        step = _LENGTH_STEP_PX
        size = {name: step * max(1, round(px / step)) for name, px in self._size.items()}
        if not new and self._thinned_for == (self.shown, size):
            return {}
        self._thinned_for = self.shown, size
        return visible_part(plot, self.shown, size)

    def _store(self, tables: TablesOrArrays) -> Sources:
        """Put these tables' columns into `sources`, and return those that differ from before."""
        changed: Sources = {}
        if not (self._plot and tables):
            return changed
        for layer, columns in source_columns(live_chart(self._plot.chart), tables).items():
            held = self.sources.setdefault(layer, {})
            for name, column in columns.items():
                numeric = column.dtype != object
                if name not in held or not np.array_equal(column, held[name], equal_nan=numeric):
                    changed.setdefault(layer, {})[name] = held[name] = column
        return changed

    def _send_all(self, plot: Plot) -> None:
        self._send(
            self.sources,
            self.shown,
            name=self.name,
            figure=figure_json(live_chart(plot.chart), self._appearance),
            gestures={name: bool(getattr(plot.chart, name)) for name in _GESTURES},
        )

    def _send(self, sources: Sources, shown: Mapping[str, Span], **more: Any) -> None:
        """Send columns. The axes in `shown` move there even if the visitor has zoomed them."""
        self.message = {
            "number": self.message["number"] + 1,
            "sources": {
                # Bokeh takes a column of images only as a list.
                str(layer): {name: c if c.ndim == 1 else list(c) for name, c in columns.items()}
                for layer, columns in sources.items()
            },
            "spans": self._whole,
            "shown": dict(shown),
            **more,
        }


def _fits(current: Span, wanted: Span, log: bool) -> bool:
    (start, end), (low, high) = np.log([current, wanted]) if log else (current, wanted)
    return bool(start <= low and high <= end and high - low >= _LEAST_FILL * (end - start))
