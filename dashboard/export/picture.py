"""Plots for print. HoloViews draws each chart with matplotlib; this adds the words around it."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.style
from holoviews.plotting.mpl import MPLRenderer
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from dashboard.export.sheet import Sheet
from dashboard.plots import theme
from dashboard.plots.chart import Axis
from dashboard.plots.coverage import YOUR_ALPHA
from dashboard.plots.plot import Plot
from dashboard.plots.score_axes import power_of_ten
from dashboard.state.address import parse_link
from dashboard.state.record import Record

# In inches. One panel fills a slide's half, and still reads when shrunk to a journal's column.
_PANEL_WIDTH, _PLOT_HEIGHT = 4.8, 2.7
_EDGE, _LEFT, _RIGHT, _BELOW, _TICK_LETTER = 0.12, 0.72, 0.22, 0.6, 0.07
_DPI = 300
# A style is the whole process's, and visitors' downloads are drawn in threads.
_ONE_AT_A_TIME = threading.Lock()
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
    with _ONE_AT_A_TIME, mpl.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = draw_figure(plots, record)
        for kind, file in files.items():
            figure.savefig(file, format=kind, metadata=_metadata(plots, record, kind))
    return {kind: file.getvalue() for kind, file in files.items()}


def draw_figure(plots: Sequence[Plot], record: Record) -> Figure:
    """Draw the plots as panels, in rows of two, or of three if there are more than four."""
    columns = min(len(plots), 2) if len(plots) <= 4 else 3
    figure = Figure(figsize=(columns * _PANEL_WIDTH, 1), dpi=_DPI)
    FigureCanvasAgg(figure)
    sheet, panels, top = Sheet(figure), [], _EDGE
    for first in range(0, len(plots), columns):
        row = [(n * _PANEL_WIDTH, plot) for n, plot in enumerate(plots[first : first + columns])]
        top = max(_heading(sheet, plot, record, left + _EDGE, top) for left, plot in row) + 0.06
        for left, plot in row:
            names = [len(line) for _, name in plot.chart.y.ticks for line in name.splitlines()]
            margin = max(_LEFT, _EDGE + _TICK_LETTER * max(names, default=0))
            width = _PANEL_WIDTH - margin - _RIGHT
            panels.append(sheet.axes(left + margin, top, width, _PLOT_HEIGHT))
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
        top = sheet.text(line, _EDGE, top, width, fontsize=5.5, color=theme.MUTED)
    sheet.finish(top + _EDGE)
    return figure


def _render(overlay: Any, figure: Figure, axes: Axes) -> None:
    with warnings.catch_warnings():
        # HoloViews looks for a map's range though it is given one, and a map may have no value.
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        # A renderer keeps its last plot, so the shared one would hold on to a visitor's data.
        MPLRenderer.instance().get_plot(overlay, fig=figure, axis=axes)


def _heading(sheet: Sheet, plot: Plot, record: Record, left: float, top: float) -> float:
    width = _PANEL_WIDTH - 2 * _EDGE
    top = sheet.text(plot.title, left, top, width, fontsize=10.5, fontweight="bold")
    words = ". ".join(filter(None, [plot.tag(record.simulated), plot.caption]))
    top = sheet.text(
        words[:1].upper() + words[1:], left, top, width, fontsize=7.5, color=theme.MUTED
    )
    # On paper there is no slider to read the value from.
    alpha = f"α = {parse_link(record.link)['alpha']}"
    key = {label.replace(YOUR_ALPHA, alpha): marks for label, marks in plot.chart.key.items()}
    return sheet.key(plot.chart.scales, key, left, top, width)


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
