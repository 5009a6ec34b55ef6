"""Describe a chart as a title, two axes and layers, and draw it from tables with HoloViews."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend that `opts` checks styles against
import pandas as pd
from bokeh.models import BasicTicker, NumeralTickFormatter

from dashboard.plots.layers import Backend, Columns, Layer, Points, Scale
from dashboard.plots.screen import style_figure
from dashboard.plots.tooltip import REACH_PX, Tooltip

Span = tuple[float, float]
# By axis, "x" or "y".
Spans = Mapping[str, Span]
Tables = Mapping[str, pd.DataFrame]
# A table may be given as its arrays, where pandas would cost more than the work itself.
TablesOrArrays = Mapping[str, pd.DataFrame | Columns]
# HoloViews numbers the options of all threads in one register, and two could take one number.
_NUMBERING = threading.Lock()


@dataclass(frozen=True)
class Axis:
    """An axis's label, range and scale.

    Without a `span`, the axis takes the one given with the tables. `whole` keeps the ticks on whole
    numbers, and `ticks` replaces them by positions with their labels. `far` is 1 for FARs per year
    and -1 for their inverses, which the page then shows in the visitor's unit. In the label, λ_b
    is drawn with a subscript.
    """

    label: str
    span: Span | None = None
    log: bool = False
    percent: bool = False
    whole: bool = False
    ticks: tuple[tuple[float, str], ...] = ()
    far: int = 0


def share_axis(label: str) -> Axis:
    """Return an axis from 0 to 100%, with room for a line that runs along either end."""
    return Axis(label, (-0.02, 1.02), percent=True)


@dataclass(frozen=True)
class Chart:
    """The structure of a plot, without its data. A figure can show the data of any equal chart.

    `question` is the title. `picks` is the column that identifies the row under a click. With
    `selects`, a drag selects points. With `clicks`, the view is told where a click was, and with
    `drags`, where a drag is too. `indent` is the least margin left of the plot, in pixels. Of a
    `crowded` chart, which has thousands of rows, the live page gets only what `thinning.py` leaves.
    """

    question: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    tooltip: Tooltip
    picks: str = ""
    selects: bool = False
    indent: int = 0
    clicks: bool = False
    drags: bool = False
    crowded: bool = False

    @property
    def axes(self) -> dict[str, Axis]:
        """The two axes, by the names "x" and "y"."""
        return {"x": self.x, "y": self.y}

    @property
    def key(self) -> dict[str, list[Layer]]:
        """The legend's entries: for each label, one layer of each look that has that label."""
        marks: dict[str, dict[Any, Layer]] = {}
        for layer in self.layers:
            if layer.label:
                shown = replace(layer, look=layer.key_look or layer.look)
                marks.setdefault(layer.label, {})[type(layer), shown.look] = shown
        return {label: list(layers.values()) for label, layers in marks.items()}

    @property
    def is_scatter(self) -> bool:
        """Whether the tooltip is for separate points, and so names the one nearest the pointer."""
        kinds = {type(layer) for layer in self.layers if layer.hover}
        return kinds == {Points} and not self.tooltip.across

    @property
    def scales(self) -> list[Scale]:
        """The colour scales of the chart's points, which the legend shows."""
        points = (layer for layer in self.layers if isinstance(layer, Points))
        return list(dict.fromkeys(layer.scale for layer in points if layer.scale))

    @property
    def table_columns(self) -> dict[str, list[str]]:
        """The names of the columns that the chart draws or quotes, by table."""
        found: dict[str, dict[str, None]] = {}
        for layer in self.layers:
            quoted = self.tooltip.columns if layer.hover else []
            found.setdefault(layer.table, {}).update(dict.fromkeys([*layer.reads, *quoted]))
        return {table: list(names) for table, names in found.items()}

    def columns(self, tables: TablesOrArrays) -> list[Columns]:
        """Return each layer's glyph data without drawing it; empty if its table is not given."""
        arrays, quoted = self._arrays(tables), self.tooltip.columns
        return [
            {
                **layer.columns(arrays[layer.table]),
                **{name: arrays[layer.table][name] for name in quoted if layer.hover},
            }
            if layer.table in arrays
            else {}
            for layer in self.layers
        ]

    def draw(self, tables: TablesOrArrays, spans: Spans, backend: Backend = "bokeh") -> Any:
        """Return the chart as a HoloViews overlay.

        It has no title or legend: the caller adds those, as text that can wrap.
        """
        arrays = self._arrays(tables)
        with _NUMBERING:
            return self._overlay(arrays, spans, backend)

    def _overlay(self, arrays: dict[str, Columns], spans: Spans, backend: Backend) -> Any:
        on_screen = backend == "bokeh"
        sizes = [layer.look.size for layer in self.layers if layer.hover]
        hover: dict[str, Any] = {"tools": [self.tooltip.tool(self.is_scatter)]} if on_screen else {}
        if on_screen and self.is_scatter:
            hover["hit_dilation"] = 2 * REACH_PX / min(sizes)
        elements = [
            layer.element(arrays[layer.table], self.tooltip.columns if layer.hover else []).opts(
                backend=backend,
                **layer.style(backend),
                **(hover if layer.hover else {}),
            )
            for layer in self.layers
            if on_screen or layer.look.opacity or layer.look.width
        ]
        options: dict[str, Any] = {"aspect": "auto"}
        if on_screen:
            hooks = [
                partial(style_figure, selects=self.selects, drags=self.drags, indent=self.indent)
            ]
            options = {"responsive": True, "min_height": 100, "shared_axes": False, "hooks": hooks}
        for name, axis in self.axes.items():
            options |= {
                f"{name}label": axis.label,
                f"{name}lim": spans.get(name, axis.span),
                f"log{name}": axis.log,
            }
            if axis.ticks:
                options[f"{name}ticks"] = list(axis.ticks)
            if axis.percent and on_screen:
                options[f"{name}formatter"] = NumeralTickFormatter(format="0[.][00]%")
            if axis.whole and on_screen:
                options[f"{name}ticks"] = BasicTicker(min_interval=1)
        return hv.Overlay(elements).opts(
            backend=backend, title="", show_legend=False, show_grid=True, **options
        )

    def _arrays(self, tables: TablesOrArrays) -> dict[str, Columns]:
        """Return the columns of each table that a layer draws."""
        drawn = {layer.table for layer in self.layers}
        return {
            name: _as_arrays(table) if isinstance(table, pd.DataFrame) else table
            for name, table in tables.items()
            if name in drawn
        }


def _as_arrays(table: pd.DataFrame) -> Columns:
    """Return a copy of a table's columns, as floats unless they hold text."""
    if any(dtype.kind == "O" for dtype in table.dtypes):
        return {
            str(name): cells.to_numpy(object if cells.dtype.kind == "O" else float, copy=True)
            for name, cells in table.items()
        }
    # One conversion is far cheaper than one for each column.
    return dict(zip(table.columns.tolist(), table.to_numpy(dtype=float).T.copy(), strict=True))
