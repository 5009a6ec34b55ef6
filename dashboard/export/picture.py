"""Plots for print. HoloViews draws each chart with matplotlib; this adds the words around it."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from holoviews.plotting.mpl import MPLRenderer
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from cpcore.quoting import printable
from cpcore.threads import own_warning_filters
from dashboard.plots import theme
from dashboard.plots.chart import Axis
from dashboard.plots.coverage import YOUR_ALPHA, YOUR_PROMISE
from dashboard.plots.layers import Area, Layer, Points, Scale
from dashboard.plots.plot import Plot
from dashboard.plots.score_axes import power_of_ten
from dashboard.state.address import parse_link
from dashboard.state.record import FOR_PAPER, Record

# In inches. One panel fills a slide's half, and still reads when shrunk to a journal's column.
_PANEL_WIDTH, _PLOT_HEIGHT = 4.8, 2.7
# A column of Physical Review is 3.375 inches wide, and other journals' are close to that.
_COLUMN_WIDTH, _COLUMN_HEIGHT = 3.375, 2.15
_EDGE, _LEFT, _RIGHT, _BELOW, _TICK_LETTER = 0.12, 0.72, 0.22, 0.6, 0.07
_GAP, _BAR_WIDTH, _BAR_HEIGHT = 0.04, 1.1, 0.11
_DPI = 300
_KEY_POINTS = 8
_MOST_LOG_TICKS = 9
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": theme.INK,
    "text.parse_math": False,  # a dollar sign in a user's name for a pipeline is a dollar sign
    "text.hinting": "no_hinting",  # so that text is as wide in every format as it was measured
    "lines.solid_capstyle": "butt",
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "cpcore",  # with no date either, the same plot gives the same file
}


def write_pictures(plots: Sequence[Plot], record: Record, kinds: Sequence[str]) -> dict[str, bytes]:
    """Write SVG, PDF or PNG files, with the settings at the foot and in the metadata."""
    files = {kind: io.BytesIO() for kind in kinds}
    # The default style first, so that a user's matplotlibrc cannot upset the layout.
    # A style belongs to the whole process too, so it changes inside the same lock.
    with own_warning_filters(), mpl.style.context(["default", _STYLE]):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figures = {
            bare: draw(plots, record)
            for bare, draw in ((False, draw_figure), (True, draw_bare))
            if any((kind == FOR_PAPER) == bare for kind in kinds)
        }
        for kind, file in files.items():
            ending = kind.rpartition(".")[2]
            figures[kind == FOR_PAPER].savefig(
                file, format=ending, metadata=_metadata(plots, record, ending)
            )
    return {kind: file.getvalue() for kind, file in files.items()}


def draw_figure(plots: Sequence[Plot], record: Record) -> Figure:
    """Draw the plots as panels, in rows of two, or of three if there are more than four."""
    columns = min(len(plots), 2) if len(plots) <= 4 else 3
    figure = Figure(figsize=(columns * _PANEL_WIDTH, 1), dpi=_DPI)
    FigureCanvasAgg(figure)
    layout, panels, top = _Layout(figure), [], _EDGE
    for first in range(0, len(plots), columns):
        row = [(n * _PANEL_WIDTH, plot) for n, plot in enumerate(plots[first : first + columns])]
        top = max(_heading(layout, plot, record, left + _EDGE, top) for left, plot in row) + 0.06
        for left, plot in row:
            names = [len(line) for _, name in plot.chart.y.ticks for line in name.splitlines()]
            margin = max(_LEFT, _EDGE + _TICK_LETTER * max(names, default=0))
            width = _PANEL_WIDTH - margin - _RIGHT
            panels.append(layout.axes(left + margin, top, width, _PLOT_HEIGHT))
            overlay = plot.chart.draw(plot.tables, plot.spans, "matplotlib")
            _render(overlay, figure, panels[-1])
        top += _PLOT_HEIGHT + _BELOW
    # Only now: HoloViews relabels a figure's first axes whenever it draws a rule on any.
    for axes, plot in zip(panels, plots, strict=True):
        _finish(axes, plot)
    settings = "  ".join(
        f"{name}={value}" for name, value in parse_link(record.link).items() if value
    )
    for line in (f"{record.source} {record.maker}.", settings):
        width = columns * _PANEL_WIDTH - 2 * _EDGE
        top = layout.text(line, _EDGE, top, width, fontsize=5.5, color=theme.MUTED)
    layout.finish(top + _EDGE)
    return figure


def draw_bare(plots: Sequence[Plot], record: Record) -> Figure:
    """Draw the plots one above the other, as wide as a journal's column, with their legends alone.

    The paper's caption says the rest. What is simulated still says so.
    """
    figure = Figure(figsize=(_COLUMN_WIDTH, 1), dpi=_DPI)
    FigureCanvasAgg(figure)
    layout, panels, top = _Layout(figure), [], _GAP
    width = _COLUMN_WIDTH - 2 * _GAP
    for plot in plots:
        origin = replace(plot, figure=None).tag(record.simulated)
        words = ". ".join(filter(None, [plot.subject, origin[:1].upper() + origin[1:]]))
        top = layout.text(words, _GAP, top, width, fontsize=_KEY_POINTS)
        top = layout.key(plot.chart.scales, _key(plot, record), _GAP, top, width) + _GAP
        panels.append(layout.axes(_LEFT, top, _COLUMN_WIDTH - _LEFT - _EDGE, _COLUMN_HEIGHT))
        _render(plot.chart.draw(plot.tables, plot.spans, "matplotlib"), figure, panels[-1])
        top += _COLUMN_HEIGHT + _BELOW
    for axes, plot in zip(panels, plots, strict=True):
        _finish(axes, plot)
        axes.tick_params(color=theme.INK, labelcolor=theme.INK)
        axes.spines[["left", "bottom"]].set_color(theme.INK)
    layout.finish(top - _EDGE)
    for axes in panels:
        layout.fit_labels(axes)
    return figure


def _render(overlay: Any, figure: Figure, axes: Axes) -> None:
    with own_warning_filters():
        # HoloViews looks for a map's range though it is given one, and a map may have no value.
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        # A renderer keeps its last plot, so the shared one would hold on to a visitor's data.
        MPLRenderer.instance().get_plot(overlay, fig=figure, axis=axes)


def _heading(layout: "_Layout", plot: Plot, record: Record, left: float, top: float) -> float:
    width = _PANEL_WIDTH - 2 * _EDGE
    top = layout.text(plot.title, left, top, width, fontsize=10.5, fontweight="bold")
    words = ". ".join(filter(None, [plot.tag(record.simulated), plot.caption]))
    top = layout.text(
        words[:1].upper() + words[1:], left, top, width, fontsize=7.5, color=theme.MUTED
    )
    return layout.key(plot.chart.scales, _key(plot, record), left, top, width)


def _key(plot: Plot, record: Record) -> dict[str, list[Layer]]:
    # On paper there is no slider to read the value from.
    alpha = f"α = {parse_link(record.link)['alpha']}"
    return {
        label.replace(YOUR_PROMISE, f"1 − α, for {alpha}").replace(YOUR_ALPHA, alpha): marks
        for label, marks in plot.chart.key.items()
    }


def _finish(axes: Axes, plot: Plot) -> None:
    for order, artist in enumerate(axes.get_children()):
        if artist in (*axes.lines, *axes.collections, *axes.images):
            artist.set_zorder(1 + order / 100)  # as on screen, and not lines over markers
    axes.grid(color=theme.GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(theme.AXIS)
    axes.minorticks_off()
    axes.tick_params(color=theme.AXIS, labelcolor=theme.MUTED, labelsize=8, length=3)
    for drawn, axis in ((axes.xaxis, plot.chart.x), (axes.yaxis, plot.chart.y)):
        drawn.label.set(color=theme.INK, fontsize=9, **_label(axis.label))
        _format_ticks(drawn, axis)
    if plot.empty:
        backing = {"facecolor": "white", "edgecolor": theme.AXIS}
        place: dict[str, Any] = {"ha": "center", "va": "center", "transform": axes.transAxes}
        axes.text(0.5, 0.5, textwrap.fill(plot.empty, 45), bbox=backing, **place)


def _label(words: str) -> dict[str, Any]:
    """Return the properties of a text with these words, in which λ_b has a real subscript."""
    marked, count = theme.SUBSCRIPT.subn(r"$_\\mathregular{\1}$", words.replace("$", r"\$"))
    return {"text": marked if count else words, "parse_math": bool(count)}


def _format_ticks(drawn: Any, axis: Axis) -> None:
    if axis.percent:
        drawn.set_major_formatter(lambda value, _: f"{100 * value:.6g}%")
    if axis.whole:
        drawn.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    if axis.log:
        low, high = drawn.get_view_interval()
        if axis.ticks:
            seen = [tick for tick in axis.ticks if low <= tick[0] <= high]
            seen = seen[:: 1 + len(seen) // _MOST_LOG_TICKS]
            drawn.set_ticks([at for at, _ in seen], [words for _, words in seen])
        elif high / low < 10:
            drawn.set_major_locator(ticker.MaxNLocator(5))
            drawn.set_major_formatter(lambda value, _: f"{value:.4g}")
        else:
            drawn.set_major_formatter(lambda value, _: power_of_ten(round(math.log10(value))))


def _metadata(plots: Sequence[Plot], record: Record, kind: str) -> dict[str, str | None]:
    title, about = plots[0].chart.question, f"{record.source} Settings: {record.link}"
    if kind == "pdf":
        return {"Title": title, "Subject": about, "Creator": record.maker, "CreationDate": None}
    maker = {"Creator": record.maker, "Date": None} if kind == "svg" else {"Software": record.maker}
    return {"Title": title, "Description": about, **maker}


class _Layout:
    """Lays out words, legends and axes in inches from the top left, before the height is known.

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
        words = printable(words)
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

    def fit_labels(self, axes: Axes) -> None:
        """Shrink a label that is longer than its axis, and fit the left margin to its words."""
        for label, side in ((axes.xaxis.label, 0), (axes.yaxis.label, 1)):
            if (over := self._size(label)[side] / self._size(axes)[side]) > 1:
                label.set_fontsize(float(label.get_fontsize()) / over)
        if extent := axes.yaxis.get_tightbbox():
            shift = (_GAP - extent.x0 / self._figure.dpi) / self._figure.get_figwidth()
            left, bottom, width, height = axes.get_position().bounds
            axes.set_position((left + shift, bottom, width - shift, height))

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
