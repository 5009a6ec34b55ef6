"""A chart with its data and words, and the rows of it that lie under a click or inside a box."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dashboard.plots.chart import Axis, Chart, Span, Spans, Tables
from dashboard.plots.layers import Line, Series
from dashboard.plots.tooltip import REACH_PX

_PINNED_WIDTH = 1.3


@dataclass(frozen=True, eq=False)
class Plot:
    """A chart with the tables that it draws, its axes' ranges, and the text around it.

    A table whose name starts with "_" only helps to draw, and holds no numbers of its own.
    `figure` is the plot's number in the paper, and `subject` what it is of, such as one pipeline.
    `empty` says why there is nothing on it. `rows` has what a selection box can hold, as the
    columns drawn_x, drawn_y and the chart's `picks`.

    `hint` says what a pointer can do, so only a live page shows it. `origin` says what is real and
    what is simulated, where a view has both. `sounds` has the address of each sound, by its
    button's words. With `names_paper`, the figure's number says whose figure it is.
    """

    chart: Chart
    tables: Tables
    spans: Spans = field(default_factory=dict)
    figure: int | None = None
    subject: str = ""
    caption: str = ""
    empty: str = ""
    rows: pd.DataFrame | None = None
    hint: str = ""
    origin: str = ""
    sounds: Mapping[str, str] = field(default_factory=dict)
    names_paper: bool = False

    @property
    def title(self) -> str:
        """The chart's question, after the subject if there is one."""
        question = self.chart.question
        return f"{self.subject}: {question[0].lower()}{question[1:]}" if self.subject else question

    def without_clicks(self) -> "Plot":
        """Return a copy that offers no clicking or selecting, for use away from a live page."""
        still = replace(self.chart, picks="", selects=False, clicks=False, drags=False)
        return replace(self, chart=still, hint="")

    def tag(self, simulated: bool) -> str:
        """Return the note after the title: whether it is simulated, and its figure number."""
        parts = [self.origin or ("simulated" if simulated else "")]
        if self.figure:
            parts.append(f"{'Ashton et al., ' if self.names_paper else ''}Fig. {self.figure}")
        return " · ".join(filter(None, parts))


def naming_the_paper(plots: Mapping[str, Plot]) -> dict[str, Plot]:
    """Have the first of these plots that is a figure of the paper name it."""
    first = next((name for name, plot in plots.items() if plot.figure), None)
    return {n: replace(plot, names_paper=True) if n == first else plot for n, plot in plots.items()}


def with_pin(plot: Plot, pinned: Plot, label: str) -> Plot:
    """Add the curves of an earlier state of the plot, dashed, if its axes mean the same."""
    curves = [layer for layer in pinned.chart.layers if layer.pinnable]
    if not curves or pinned.chart.axes != plot.chart.axes:
        return plot
    layers = tuple(
        replace(
            curve,
            table=f"pinned_{curve.table}",
            look=replace(
                curve.look,
                dash="dashed" if isinstance(curve, Line) else "dotted",
                width=_PINNED_WIDTH,
            ),
            label="pinned",
            hover=False,
        )
        for curve in curves
    )
    return replace(
        plot,
        chart=replace(plot.chart, layers=plot.chart.layers + layers),
        tables={**plot.tables, **{f"pinned_{c.table}": pinned.tables[c.table] for c in curves}},
        spans={name: _union(span, pinned.spans[name]) for name, span in plot.spans.items()},
        caption=f"{label} {plot.caption}".strip(),
    )


def padded(values: pd.Series | pd.DataFrame) -> Span:
    """Return the range of the finite values, with a margin."""
    flat = values.to_numpy(dtype=float).ravel()
    flat = flat[np.abs(flat) < 1e150]
    low, high = (float(flat.min()), float(flat.max())) if len(flat) else (0.0, 1.0)
    margin = (high - low) / 30 or max(1.0, abs(low) / 30)
    return low - margin, high + margin


def from_zero(counts: pd.Series | pd.DataFrame) -> Span:
    """Return a span from just under 0 to just over the largest count."""
    top = max(float(counts.to_numpy().max(initial=0)), 5)
    return -top / 40, top * 1.05


def _union(first: Span, second: Span) -> Span:
    return min(first[0], second[0]), max(first[1], second[1])


def nearest(
    plot: Plot, at: Mapping[str, float], shown: Spans, size_px: Mapping[str, float]
) -> int | None:
    """Return the `picks` value of the `nearest_row`, if there is one."""
    row = nearest_row(plot, at, shown, size_px)
    return None if row is None else int(row[plot.chart.picks].iloc[0])


def nearest_row(
    plot: Plot, at: Mapping[str, float], shown: Spans, size_px: Mapping[str, float]
) -> pd.DataFrame | None:
    """Return the row of the point nearest on screen to `at`, as a table; None if none is near.

    `shown` has the range of each axis, and `size_px` its length in pixels. Points beyond
    those ranges do not count.
    """
    best, found = float(REACH_PX), None
    for layer in plot.chart.layers:
        if not (layer.hover and isinstance(layer, Series)):
            continue
        table = plot.tables[layer.table]
        squares = np.zeros(len(table))
        if layer.only:
            squares[table[layer.only[0]].to_numpy() != layer.only[1]] = np.inf
        for name, column in (("x", layer.x), ("y", layer.y)):
            places = np.append(table[column].to_numpy(dtype=float), at[name])
            shares = shares_along(plot.chart.axes[name], shown[name], places)
            with np.errstate(all="ignore"):
                squares += ((shares[:-1] - shares[-1]) * size_px[name]) ** 2
            squares[(shares[:-1] < 0) | (shares[:-1] > 1)] = np.inf
        distances = np.sqrt(np.nan_to_num(squares, nan=np.inf))
        if len(distances) and distances.min() < best:
            best, found = distances.min(), table.iloc[[int(distances.argmin())]]
    return found


def shares_along(axis: Axis, span: Span, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return how far along an axis each value is drawn: 0 at the start of `span`, 1 at its end."""
    with np.errstate(all="ignore"):
        places, (start, end) = (np.log(values), np.log(span)) if axis.log else (values, span)
        return np.asarray((places - start) / (end - start))


def inside(plot: Plot, box: Spans) -> NDArray[np.intp]:
    """Return the distinct `picks` values of the rows in `box`, whether or not they are drawn."""
    assert plot.rows is not None
    x, y = (plot.rows[f"drawn_{name}"].between(min(box[name]), max(box[name])) for name in "xy")
    return np.unique(plot.rows[plot.chart.picks].to_numpy(dtype=np.intp)[x & y])
