"""Words, keys and axes, set from the top of a matplotlib figure whose height is not yet known."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from dashboard.plots.layers import Area, Layer, Points, Scale

_GAP = 0.04
_KEY_POINTS = 8
_BAR_WIDTH, _BAR_HEIGHT = 1.1, 0.11


class Sheet:
    """Lays out a figure in inches from its top left.

    Each method that sets words returns the top of what may follow them.
    """

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._from_top = Affine2D().scale(1, -1)
        self._inches = self._from_top + figure.dpi_scale_trans
        self._places: dict[Axes, tuple[float, float, float, float]] = {}

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Add axes, which `finish` puts in this place."""
        axes = self._figure.add_axes((0, 0, 1, 1))
        self._places[axes] = left, top, width, height
        return axes

    def text(self, words: str, left: float, top: float, width: float, **style: Any) -> float:
        """Set a paragraph, wrapped to the width."""
        if not words:
            return top
        words = "".join(letter if letter.isprintable() else " " for letter in words)
        text = self._words(words, left, top, **style)
        letters = len(words)
        while (wide := self._size(text)[0]) > width and letters > 1:
            letters = min(letters - 1, int(letters * width / wide))
            text.set_text(textwrap.fill(words, max(letters, 1), break_on_hyphens=False))
        return top + self._size(text)[1] + _GAP

    def key(
        self,
        scales: Sequence[Scale],
        key: Mapping[str, Sequence[Layer]],
        left: float,
        top: float,
        width: float,
    ) -> float:
        """Set a legend: colour scales, and then labels in as few rows as fit."""
        for scale in scales:
            top = self._scale(scale, left, top + _GAP)
        handles: list[Any] = [tuple(map(_handle, layers)) for layers in key.values()]
        for columns in range(len(handles), 0, -1):
            legend = self._figure.legend(
                handles,
                list(key),
                handler_map={tuple: HandlerTuple(ndivide=None, pad=0.15)},
                ncols=columns,
                loc="upper left",
                bbox_to_anchor=(left, top),
                bbox_transform=self._inches,
                fontsize=_KEY_POINTS,
                frameon=False,
                borderaxespad=0,
                borderpad=0.1,
                columnspacing=1.1,
                handletextpad=0.4,
                labelspacing=0.25,
            )
            wide, high = self._size(legend)
            if wide <= width or columns == 1:
                return top + high + _GAP
            legend.remove()
        return top

    def finish(self, height: float) -> None:
        """Give the figure its height."""
        width = self._figure.get_figwidth()
        self._figure.set_size_inches(width, height)
        self._from_top.translate(0, height)
        for axes, (left, top, wide, high) in self._places.items():
            axes.set_position(
                (left / width, 1 - (top + high) / height, wide / width, high / height)
            )

    def _scale(self, scale: Scale, left: float, top: float) -> float:
        left += self._size(self._words(scale.ends[0], left, top, fontsize=_KEY_POINTS))[0] + _GAP
        width, bottom = _BAR_WIDTH, top + _BAR_HEIGHT + _GAP
        if scale.ticks:
            left, width = left + _BAR_HEIGHT, 2 * _BAR_WIDTH
        bar = self.axes(left, top, width, _BAR_HEIGHT)
        steps = np.linspace([0], [1], scale.steps).T
        bar.imshow(steps, ListedColormap(scale.palette), aspect="auto", interpolation="nearest")
        bar.set_axis_off()
        self._words(scale.ends[1], left + width + _GAP, top, fontsize=_KEY_POINTS)
        places = np.linspace(left, left + width, len(scale.ticks))
        for tick, at in zip(scale.ticks, places, strict=True):
            self._words(tick, at, bottom, fontsize=_KEY_POINTS, ha="center")
        return bottom + (_BAR_HEIGHT + _GAP if scale.ticks else 0)

    def _words(self, words: str, left: float, top: float, **style: Any) -> Any:
        return self._figure.text(left, top, words, va="top", transform=self._inches, **style)

    def _size(self, artist: Artist) -> tuple[float, float]:
        extent = artist.get_window_extent()
        return extent.width / self._figure.dpi, extent.height / self._figure.dpi


def _handle(layer: Layer) -> Artist:
    style, look = layer.style("matplotlib"), layer.look
    if isinstance(layer, Area):
        return Patch(facecolor=look.colour, alpha=look.opacity)
    if not isinstance(layer, Points):
        return Line2D([], [], **style)
    return Line2D(
        [],
        [],
        linestyle="",
        marker=style["marker"],
        markersize=max(4, style["s"] ** 0.5),
        color=look.colour,
        markerfacecolor=look.colour if look.opacity else "none",
        markeredgewidth=style["linewidth"],
    )
