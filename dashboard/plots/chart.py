"""A chart is a question, two axes and layers. Given its tables, it draws itself in HoloViews."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend that `opts` checks styles against
import pandas as pd
from bokeh.models import BasicTicker, NumeralTickFormatter

from dashboard.plots.layers import Columns, Layer
from dashboard.plots.theme import style_figure
from dashboard.plots.tooltip import Tooltip

Span = tuple[float, float]
Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Axis:
    """Without a `span`, the axis takes the one given with the tables."""

    label: str
    span: Span | None = None
    log: bool = False
    percent: bool = False
    whole: bool = False


def share_axis(label: str) -> Axis:
    """From 0 to 100%, with room for a line that runs along either end."""
    return Axis(label, (-0.02, 1.02), percent=True)


@dataclass(frozen=True)
class Chart:
    """Equal charts have the same structure, so that a figure of one can show the other's data."""

    question: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    tooltip: Tooltip

    def columns(self, tables: Tables) -> list[Columns]:
        """The data of each layer's glyph, without the cost of drawing it."""
        arrays, quoted = _arrays(tables), self.tooltip.columns
        return [
            {
                **layer.columns(arrays[layer.table]),
                **{name: arrays[layer.table][name] for name in quoted if layer.hover},
            }
            for layer in self.layers
        ]

    def draw(self, tables: Tables, span: Span | None = None, titled: bool = True) -> Any:
        """The HoloViews overlay. The page sets the title and key itself, as text that can wrap."""
        arrays, hover = _arrays(tables), self.tooltip.tool()
        elements = []
        for layer in self.layers:
            element = layer.element(arrays[layer.table], self.tooltip.columns * layer.hover)
            elements.append(element.opts(tools=[hover]) if layer.hover else element)
        options: dict[str, Any] = {}
        for name, axis in (("x", self.x), ("y", self.y)):
            options |= {
                f"{name}label": axis.label,
                f"{name}lim": axis.span or span or (None, None),
                f"log{name}": axis.log,
            }
            if axis.percent:
                options[f"{name}formatter"] = NumeralTickFormatter(format="0[.][00]%")
            if axis.whole:
                options[f"{name}ticks"] = BasicTicker(min_interval=1)
        return hv.Overlay(elements).opts(
            title=self.question if titled else "",
            show_legend=titled,
            legend_position="right",
            show_grid=True,
            responsive=True,
            min_height=300 if titled else 100,
            shared_axes=False,
            hooks=[style_figure],
            **options,
        )


def _arrays(tables: Tables) -> dict[str, Columns]:
    # The tables hold numbers only, and one conversion is far cheaper than one for each column.
    return {
        name: dict(zip(table.columns, table.to_numpy(dtype=float).T.copy(), strict=True))
        for name, table in tables.items()
    }
