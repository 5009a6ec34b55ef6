"""The marks that a chart is made of.

A layer gives its HoloViews element and, apart from it, the columns that the element's glyph
reads. The page draws the first once, and from then on sends only the second.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import holoviews as hv
import numpy as np
from bokeh.palettes import interp_palette
from numpy.typing import NDArray

from dashboard.plots.theme import MARKERS, NO_VALUE, POINTS_PER_PIXEL, Look

Columns = Mapping[str, NDArray[Any]]
Backend = Literal["bokeh", "matplotlib"]
Style = dict[str, Any]

_OUTLINE_OPACITY = 0.75


@dataclass(frozen=True, kw_only=True)
class Layer(ABC):
    """One set of marks, drawn from the table named `table`. A `label` puts it in the legend."""

    # Whether the glyph's data has the table's own rows, so that layers can share a source.
    follows_rows: ClassVar[bool] = True

    table: str
    look: Look
    label: str = ""
    hover: bool = False
    pinnable: bool = False  # whether a copy of it stays when the plot is pinned
    key_look: Look | None = None  # where several colours share one entry in the legend

    @property
    @abstractmethod
    def reads(self) -> tuple[str, ...]:
        """The names of the table's columns that the layer draws."""

    @abstractmethod
    def columns(self, table: Columns) -> Columns:
        """Return the glyph's data, under the names that HoloViews gives it."""

    @abstractmethod
    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        """Return the HoloViews element, which also carries the `extra` columns for a tooltip."""

    @abstractmethod
    def style(self, backend: Backend) -> Style:
        """Return the layer's look as HoloViews options for `backend`."""


@dataclass(frozen=True, kw_only=True)
class Series(Layer):
    """A layer that draws the column `y` against the column `x`.

    `only` is a column and a code: rows with another code in that column are not drawn.
    """

    x: str
    y: str
    only: tuple[str, int] | None = None

    @property
    def reads(self) -> tuple[str, ...]:
        return self.x, self.y, *(self.only or ())[:1]

    def columns(self, table: Columns) -> Columns:
        if self.only is None:
            # HoloViews needs two names even where a diagonal has one column.
            name = f"{self.y}_again" if self.y == self.x else self.y
            return {self.x: table[self.x], name: table[self.y]}
        by, code = self.only
        name = f"{self.y}_{by}_{code}".replace("-", "minus")
        return {self.x: table[self.x], name: np.where(table[by] == code, table[self.y], np.nan)}

    def _build(self, kind: Any, table: Columns, extra: Sequence[str]) -> Any:
        """Return an element of class `kind`, with the layer's columns and the `extra` ones."""
        data = {**Series.columns(self, table), **{name: table[name] for name in extra}}
        return kind(data, self.x, list(data)[1:])


@dataclass(frozen=True, kw_only=True)
class Line(Series):
    """A curve, broken where y is NaN."""

    pinnable: bool = True

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return self._build(hv.Curve, table, extra)

    def style(self, backend: Backend) -> Style:
        return _stroke(self.look, backend)


@dataclass(frozen=True)
class Scale:
    """A colour scale from `low` to `high` of a column, with a label for each of the two `ends`.

    `ticks` label evenly spaced places along it, from end to end. It has so many `steps` of colour:
    by default too many to see, while a few let a value be read off a map.
    """

    column: str
    colours: tuple[str, ...]
    low: float
    high: float
    ends: tuple[str, str]
    ticks: tuple[str, ...] = ()
    steps: int = 64

    @property
    def palette(self) -> list[str]:
        """The colour of each step."""
        return list(interp_palette(self.colours, self.steps))


@dataclass(frozen=True, kw_only=True)
class Points(Series):
    """A marker for each row. Markers `on_top` can move without the rest being painted again."""

    scale: Scale | None = None
    on_top: bool = False

    def columns(self, table: Columns) -> Columns:
        columns = super().columns(table)
        if self.scale is None:
            return columns
        values = table[self.scale.column]
        # HoloViews keeps the column under its own name only for a tooltip.
        return {**columns, **({self.scale.column: values} if self.hover else {}), "color": values}

    @property
    def reads(self) -> tuple[str, ...]:
        return *super().reads, *([self.scale.column] if self.scale else [])

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return self._build(
            hv.Scatter, table, [*extra, *([self.scale.column] if self.scale else [])]
        )

    def style(self, backend: Backend) -> Style:
        look = self.look
        style: Style
        if backend == "bokeh":
            style = {
                "color": look.colour,
                "marker": look.marker,
                "size": look.size,
                "fill_alpha": look.opacity,
                "line_width": look.width if look.outlined else 0,
                "line_alpha": _OUTLINE_OPACITY if look.outlined else 0,
                "hooks": [_draw_on_top] if self.on_top else [],
            }
        else:
            marker, growth = MARKERS[look.marker].printed
            style = {
                "marker": marker,
                "s": (POINTS_PER_PIXEL * growth * look.size) ** 2,
                "alpha": look.opacity or _OUTLINE_OPACITY,
                "linewidth": 0 if look.opacity else POINTS_PER_PIXEL * look.width,
            }
            hollow = {"facecolors": "none", "edgecolors": look.colour}
            style |= {"color": look.colour} if look.opacity else hollow
        if scale := self.scale:
            style |= {"color": scale.column, "cmap": scale.palette, "clim": (scale.low, scale.high)}
        return style


@dataclass(frozen=True, kw_only=True)
class Area(Layer):
    """A layer that is filled, and has no outline."""

    def style(self, backend: Backend) -> Style:
        look = self.look
        if backend == "bokeh":
            return {"color": look.colour, "fill_alpha": look.opacity, "line_alpha": 0}
        # HoloViews has a default for each of the two, and either would win over the other.
        colours = {"color": look.colour, "facecolor": look.colour}
        return {**colours, "alpha": look.opacity, "linewidth": 0}


@dataclass(frozen=True, kw_only=True)
class Band(Area):
    """The area between two curves, which are NaN everywhere or nowhere."""

    follows_rows = False

    x: str
    low: str
    high: str

    @property
    def reads(self) -> tuple[str, ...]:
        return self.x, self.low, self.high

    def columns(self, table: Columns) -> Columns:
        defined = ~np.isnan(table[self.low])
        x, low, high = (table[name][defined] for name in self.reads)
        return {"x": np.concatenate([x, x[::-1]]), "y": np.concatenate([high, low[::-1]])}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return hv.Area({name: table[name] for name in self.reads}, self.x, [self.low, self.high])


@dataclass(frozen=True, kw_only=True)
class Blocks(Area):
    """A rectangle for each row, from its columns `left`, `bottom`, `right` and `top`."""

    @property
    def reads(self) -> tuple[str, ...]:
        return "left", "bottom", "right", "top"

    def columns(self, table: Columns) -> Columns:
        return {name: table[name] for name in self.reads}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        data = {name: table[name] for name in (*self.reads, *extra)}
        return hv.Rectangles(data, list(self.reads), list(data)[4:])


@dataclass(frozen=True, kw_only=True)
class Cells(Area):
    """A map, drawn as one image: a cell for each row, coloured on a `scale`.

    The rows fill an even grid of `x` and `y`, both rising, and run through `x` first. A cell
    without a value has the colour of `look`, so a `label` says what such a cell means.
    """

    follows_rows = False

    x: str
    y: str
    scale: Scale
    look: Look = NO_VALUE

    @property
    def reads(self) -> tuple[str, ...]:
        return self.x, self.y, self.scale.column

    def columns(self, table: Columns) -> Columns:
        image, (left, bottom, right, top) = self._image(table)
        place = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
        return {**{name: np.array([at]) for name, at in place.items()}, "image": image[None]}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        image, bounds = self._image(table)
        # Without a range, HoloViews would look for one, and warn where no cell has a value.
        values = hv.Dimension(self.scale.column, range=(self.scale.low, self.scale.high))
        return hv.Image(image[::-1], [self.x, self.y], values, bounds=bounds)

    def style(self, backend: Backend) -> Style:
        return {
            "cmap": self.scale.palette,
            "clim": (self.scale.low, self.scale.high),
            "clipping_colors": {"NaN": self.look.colour},
        }

    def _image(self, table: Columns) -> tuple[NDArray[np.float32], tuple[float, ...]]:
        """Return the values, bottom row first, and the left, bottom, right and top edges."""
        x, y, values = (table[name] for name in self.reads)
        # Single precision halves what a change sends, and is finer than any colour or tooltip.
        image = values.astype(np.float32).reshape(-1, np.count_nonzero(y == y[0]))
        half_y, half_x = (
            (at[-1] - at[0]) / max(cells - 1, 1) / 2 or 0.5
            for at, cells in zip((y, x), image.shape, strict=True)
        )
        return image, (x[0] - half_x, y[0] - half_y, x[-1] + half_x, y[-1] + half_y)


@dataclass(frozen=True, kw_only=True)
class Rules(Layer):
    """A line across the whole plot at each value of the column `at`; vertical if `upright`."""

    at: str
    upright: bool = True

    @property
    def reads(self) -> tuple[str, ...]:
        return (self.at,)

    def columns(self, table: Columns) -> Columns:
        return {self.at: table[self.at]}

    def element(self, table: Columns, extra: Sequence[str]) -> Any:
        return (hv.VLines if self.upright else hv.HLines)(dict(self.columns(table)), self.at)

    def style(self, backend: Backend) -> Style:
        return _stroke(self.look, backend) | ({"level": "overlay"} if backend == "bokeh" else {})


def _draw_on_top(plot: Any, element: Any) -> None:
    """Draw an element above the others; a HoloViews hook."""
    # HoloViews has a `level` option for rules, but none for markers.
    plot.handles["glyph_renderer"].level = "overlay"


def _stroke(look: Look, backend: Backend) -> Style:
    if backend == "bokeh":
        # A canvas takes a width of 0 for none given.
        unseen = {} if look.width else {"line_alpha": 0}
        return {"color": look.colour, "line_dash": look.dash, "line_width": look.width, **unseen}
    return {
        "color": look.colour,
        "linestyle": look.dash,
        "linewidth": POINTS_PER_PIXEL * look.width,
    }
