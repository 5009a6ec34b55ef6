"""The marks that a chart is made of.

A layer gives its HoloViews element and, apart from it, the columns that the element's glyph
reads. The page draws the first once, and from then on sends only the second.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import holoviews as hv
import numpy as np
from bokeh.palettes import interp_palette
from numpy.typing import NDArray

from dashboard.plots.theme import Look

Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class Layer(ABC):
    """Drawn from the chart's table of this name. One with a `label` appears in the key."""

    # Whether the glyph's data has the table's own rows, so that layers can share a source.
    follows_rows: ClassVar[bool] = True

    table: str
    look: Look
    label: str = ""
    hover: bool = False

    @abstractmethod
    def columns(self, table: Columns) -> Columns:
        """The glyph's data, under the names that HoloViews gives it."""

    @abstractmethod
    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        """The styled element, which also carries the `extra` columns for its tooltip."""


@dataclass(frozen=True, kw_only=True)
class _Series(Layer):
    """`only` is a column and a code: rows with another code are not drawn."""

    x: str
    y: str
    only: tuple[str, int] | None = None

    def columns(self, table: Columns) -> Columns:
        if self.only is None:
            # HoloViews needs two names even where a diagonal has one column.
            name = f"{self.y}_again" if self.y == self.x else self.y
            return {self.x: table[self.x], name: table[self.y]}
        by, code = self.only
        name = f"{self.y}_{by}_{code}".replace("-", "minus")
        return {self.x: table[self.x], name: np.where(table[by] == code, table[self.y], np.nan)}

    def _build(self, kind: Any, table: Columns, extra: Sequence[str]) -> Any:
        data = {**_Series.columns(self, table), **{name: table[name] for name in extra}}
        return kind(data, self.x, list(data)[1:], label=self.label)


@dataclass(frozen=True, kw_only=True)
class Line(_Series):
    """A curve, broken where y is NaN."""

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return self._build(hv.Curve, table, extra).opts(**_stroke(self.look))


@dataclass(frozen=True)
class Scale:
    """Colours spread evenly from `low` to `high` of a column, with words for the two ends."""

    column: str
    colours: tuple[str, ...]
    low: float
    high: float
    ends: tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Points(_Series):
    """Markers. Those `on_top` can move without the rest of the plot being painted again."""

    scale: Scale | None = None
    on_top: bool = False

    def columns(self, table: Columns) -> Columns:
        columns = super().columns(table)
        if self.scale is None:
            return columns
        values = table[self.scale.column]
        return {**columns, self.scale.column: values, "color": values}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        look = self.look
        style: dict[str, Any] = {
            "color": look.colour,
            "marker": look.marker,
            "size": look.size,
            "fill_alpha": look.opacity,
            "line_width": look.width if look.outlined else 0,
            "line_alpha": 0.75 if look.outlined else 0,
            "hooks": [_lift] if self.on_top else [],
        }
        if scale := self.scale:
            extra = [*extra, scale.column]
            palette = list(interp_palette(scale.colours, 64))
            style |= {"color": scale.column, "cmap": palette, "clim": (scale.low, scale.high)}
        return self._build(hv.Scatter, table, extra).opts(**style)


@dataclass(frozen=True, kw_only=True)
class Band(Layer):
    """The area between two curves, which are NaN everywhere or nowhere."""

    follows_rows = False

    x: str
    low: str
    high: str

    def columns(self, table: Columns) -> Columns:
        defined = ~np.isnan(table[self.low])
        x, low, high = (table[name][defined] for name in (self.x, self.low, self.high))
        return {"x": np.concatenate([x, x[::-1]]), "y": np.concatenate([high, low[::-1]])}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        data = {name: table[name] for name in (self.x, self.low, self.high)}
        return hv.Area(data, self.x, [self.low, self.high], label=self.label).opts(
            color=self.look.colour, fill_alpha=self.look.opacity, line_alpha=0
        )


@dataclass(frozen=True, kw_only=True)
class Rules(Layer):
    """A line across the whole plot at each value of a column."""

    at: str
    upright: bool = True

    def columns(self, table: Columns) -> Columns:
        return {self.at: table[self.at]}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        kind = hv.VLines if self.upright else hv.HLines
        return kind(dict(self.columns(table)), self.at, label=self.label).opts(
            level="overlay", **_stroke(self.look)
        )


def _lift(plot: Any, element: Any) -> None:
    # HoloViews has a `level` option for rules, but none for markers.
    plot.handles["glyph_renderer"].level = "overlay"


def _stroke(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "line_dash": look.dash, "line_width": look.width}
