"""A figure that is built once, and that then receives only the columns that changed.

Building new HoloViews objects for each move of a slider is many times slower, and loses zoom.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.events import MouseMove, Pan, PanEnd, RangesUpdate, SelectionGeometry, Tap
from bokeh.models import CustomJS
from numpy.typing import NDArray

from dashboard.components.appearance import Appearance
from dashboard.components.figure_cache import FIGURE_CACHE
from dashboard.plots import picking
from dashboard.plots.chart import Chart, Span, TablesOrArrays
from dashboard.plots.plot import Plot
from dashboard.plots.visible import hovered_part, live_chart, visible_part

# A free axis is refitted once its data would fill less than this share of it.
_LEAST_FILL = 0.6
_PLAIN = Appearance()
# Bokeh would send the server every move of the pointer, and those of a zoom too. This sends the
# latest place twenty times a second, as a slider does, by way of the figure's tags.
_SEND_DRAG = """
const figure = cb_obj.origin, drags = (window.drags ??= {})
if (figure.toolbar.tools.some(tool => tool.active && tool.event_role == "pan")) return
if (cb_obj.event_name == "panend") {
  if (!drags.latest?.[2]) return
  drags.latest = [...drags.latest.slice(0, 2), false]
} else if (drags.latest?.[2] || Math.abs(cb_obj.delta_x) > Math.abs(cb_obj.delta_y)) {
  drags.latest = [cb_obj.x, cb_obj.y, true]
} else return  // A finger that sets out up or down is scrolling the page.
drags.timer ??= setTimeout(() => { drags.timer = null; figure.tags = drags.latest }, 50)
"""
_SEND_HOVER = """
const hovers = (window.hovers ??= {})
hovers.latest = [cb_obj.origin, [cb_obj.x, cb_obj.y]]
hovers.timer ??= setTimeout(() => {
  hovers.timer = null
  hovers.latest[0].tags = hovers.latest[1]
}, 40)
"""
# A crowded plot is thinned for an axis of a multiple of this length, so that most changes of
# layout send nothing again.
_LENGTH_STEP_PX = 320


class LiveFigure:
    """Shows one plot after another in its `pane`, and is rebuilt only for another kind of chart.

    A click calls `picked` with what it hit, or None. A box calls `selected` with what it holds.
    For a chart that takes `clicks` or `drags`, `pointed` gets the pointer's x and y on the axes,
    and whether it is still held. `spans` has each free axis's whole range, without any zoom.
    """

    def __init__(
        self,
        name: str,
        picked: Callable[[int | None], None] = lambda hit: None,
        selected: Callable[[NDArray[np.intp]], None] = lambda held: None,
        pointed: Callable[[float, float, bool], None] = lambda x, y, held: None,
    ) -> None:
        self.pane = pn.pane.Bokeh(margin=0, sizing_mode="stretch_both")
        self.spans: dict[str, Span] = {}
        self._name, self._picked, self._selected = name, picked, selected
        self._pointed = pointed
        self._plot: Plot | None = None
        self._appearance = _PLAIN
        self._thinned_for: object = None
        self._held = False

    @property
    def shown(self) -> dict[str, Span]:
        """What each axis now covers, zoom included."""
        return {name: (view.start, view.end) for name, view in _ranges(self.pane.object).items()}

    def suits(self, plot: Plot, appearance: Appearance) -> bool:
        """Return whether the figure can show this plot without being rebuilt."""
        return self._plot is not None and (self._plot.chart, self._appearance) == (
            plot.chart,
            appearance,
        )

    def show(self, plot: Plot, hold: bool = False, appearance: Appearance = _PLAIN) -> None:
        """Show a plot. With `hold`, as during a drag, the free axes stay as they are."""
        figure: Any = self.pane.object
        last = self._plot
        # A new figure would lose the pointer that is dragging on this one.
        if last and hold and self._held:
            plot = replace(plot, chart=last.chart)
        rebuilt = not self.suits(plot, appearance)
        if rebuilt:
            self._appearance = appearance
            figure = self._rebuild(plot)
        for name, span in plot.spans.items():
            if name in self.spans and _fits(self.spans[name], span, plot.chart.axes[name].log):
                continue
            if not (hold and name in self.spans):
                _refit(_ranges(figure)[name], span)
                self.spans[name] = span
        self._plot = plot
        before = last.tables if last and not rebuilt else {}
        new = {name: t for name, t in plot.tables.items() if t is not before.get(name)}
        if plot.chart.crowded:
            self._fill_visible(figure, changed=bool(new))
        elif new:
            _fill(figure, plot.chart, new)
        if rebuilt:
            self.pane.object = figure

    def reset_zoom(self) -> None:
        """Show each axis whole."""
        for view in _ranges(self.pane.object).values():
            view.update(start=view.reset_start, end=view.reset_end)
        self._fill_visible(self.pane.object)

    def _fill_visible(self, figure: Any, changed: bool = False) -> None:
        """Thin a crowded plot anew, if its tables have `changed`, or its zoom or its size."""
        if not (self._plot and self._plot.chart.crowded):
            return
        shown = {name: (view.start, view.end) for name, view in _ranges(figure).items()}
        size = {
            n: _LENGTH_STEP_PX * max(1, round(px / _LENGTH_STEP_PX))
            for n, px in _size(figure).items()
        }
        if changed or self._thinned_for != (shown, size):
            self._thinned_for = shown, size
            with pn.io.hold():
                _fill(figure, self._plot.chart, visible_part(self._plot, shown, size))

    def _rebuild(self, plot: Plot) -> Any:
        """Return an empty figure, in which each axis that is as before keeps its range and zoom."""
        figure = FIGURE_CACHE.take(plot, self._appearance)
        figure.name = self._name
        for name, axis in plot.chart.axes.items():
            if self._plot and self._plot.chart.axes[name] == axis:
                old = _ranges(self.pane.object)[name]
                ends = ("start", "end", "reset_start", "reset_end")
                _ranges(figure)[name].update(**{end: getattr(old, end) for end in ends})
            else:
                self.spans.pop(name, None)
        if plot.chart.picks:
            figure.on_event(Tap, self._tap)
        if plot.chart.selects:
            figure.on_event(SelectionGeometry, self._box)
        if plot.chart.clicks or plot.chart.drags:
            figure.on_event(Tap, self._click)
        if plot.chart.drags:
            figure.js_on_event(Pan, CustomJS(code=_SEND_DRAG))
            figure.js_on_event(PanEnd, CustomJS(code=_SEND_DRAG))
            figure.on_change("tags", self._drag)
        if plot.chart.crowded:
            figure.js_on_event(MouseMove, CustomJS(code=_SEND_HOVER))
            figure.on_change("tags", self._hover)
            figure.on_event(RangesUpdate, lambda event: self._fill_visible(self.pane.object))
            for length in ("inner_width", "inner_height"):
                figure.on_change(length, self._resized)
        return figure

    def _resized(self, attr: str, old: Any, new: Any) -> None:
        self._fill_visible(self.pane.object)

    def _hover(self, attr: str, old: Any, new: Any) -> None:
        """Send the tooltip's columns of the point nearest to the pointer."""
        figure = self.pane.object
        if self._plot and self._plot.chart.crowded and None not in new:
            at = dict(zip("xy", new, strict=True))
            row = picking.nearest_row(self._plot, at, self.shown, _size(figure))
            _fill(figure, self._plot.chart, hovered_part(self._plot, row))

    def _click(self, event: Any) -> None:
        at = {"x": event.x, "y": event.y}
        if event.model is self.pane.object and all(
            at[name] is not None and low <= at[name] <= high
            for name, (low, high) in self.shown.items()
        ):
            self._pointed(event.x, event.y, False)

    def _drag(self, attr: str, old: Any, new: Any) -> None:
        x, y, self._held = new
        self._pointed(
            float(np.clip(x, *self.shown["x"])), float(np.clip(y, *self.shown["y"])), self._held
        )

    def _tap(self, event: Any) -> None:
        if self._plot and event.model is self.pane.object:
            at = {"x": event.x, "y": event.y}
            self._picked(picking.nearest(self._plot, at, self.shown, _size(event.model)))

    def _box(self, event: Any) -> None:
        if self._plot and event.final and event.geometry["type"] == "rect":
            box = {name: (event.geometry[f"{name}0"], event.geometry[f"{name}1"]) for name in "xy"}
            self._selected(picking.inside(self._plot, box))


def _ranges(figure: Any) -> dict[str, Any]:
    return {"x": figure.x_range, "y": figure.y_range} if figure else {}


def _size(figure: Any) -> dict[str, float]:
    """Return each axis's length in pixels, which is a guess until the browser has laid it out."""
    try:
        return {"x": figure.inner_width, "y": figure.inner_height}
    except UnsetValueError:
        return dict.fromkeys("xy", _LENGTH_STEP_PX)


def source_columns(figure: Any, chart: Chart, tables: TablesOrArrays) -> dict[Any, dict[str, Any]]:
    """Return the columns that each source of the chart's figure must hold, to show the tables."""
    by_source: dict[Any, dict[str, Any]] = {}
    for renderer, columns in zip(figure.renderers, live_chart(chart).columns(tables), strict=True):
        by_source.setdefault(renderer.data_source, {}).update(columns)
    return by_source


def _fill(figure: Any, chart: Chart, tables: TablesOrArrays) -> None:
    for source, data in source_columns(figure, chart, tables).items():
        changed = {
            # Bokeh takes a column of images only as a list.
            name: column if column.ndim == 1 else list(column)
            for name, column in data.items()
            if not np.array_equal(column, source.data[name], equal_nan=column.dtype != object)
        }
        if changed:
            source.data.update(changed)


def _fits(current: Span, wanted: Span, log: bool) -> bool:
    (start, end), (low, high) = np.log([current, wanted]) if log else (current, wanted)
    return bool(start <= low and high <= end and high - low >= _LEAST_FILL * (end - start))


def _refit(view: Any, span: Span) -> None:
    zoomed = not np.allclose((view.start, view.end), (view.reset_start, view.reset_end), atol=0)
    view.update(reset_start=span[0], reset_end=span[1])
    # The user's zoom is kept for as long as some of the data is inside it.
    if not zoomed or view.end < span[0] or view.start > span[1]:
        view.update(start=span[0], end=span[1])
