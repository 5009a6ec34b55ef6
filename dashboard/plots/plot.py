"""A chart with its data and words: all that the page, a file or a slide needs to show it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dashboard.plots.chart import Chart, Span, Spans, Tables
from dashboard.plots.layers import Line

_PINNED_WIDTH = 1.3


@dataclass(frozen=True, eq=False)
class Plot:
    """A chart with the tables that it draws, its axes' ranges, and the text around it.

    A table whose name starts with "_" only helps to draw, and holds no numbers of its own.
    `figure` is the plot's number in the paper, and `subject` what it is of, such as one pipeline.
    `empty` says why there is nothing on it. `rows` has what a selection box can hold, as the
    columns drawn_x, drawn_y and the chart's `picks`.
    """

    chart: Chart
    tables: Tables
    spans: Spans = field(default_factory=dict)
    figure: int | None = None
    subject: str = ""
    caption: str = ""
    empty: str = ""
    rows: pd.DataFrame | None = None

    @property
    def title(self) -> str:
        """The chart's question, after the subject if there is one."""
        question = self.chart.question
        return f"{self.subject}: {question[0].lower()}{question[1:]}" if self.subject else question

    def without_clicks(self) -> "Plot":
        """Return a copy that offers no clicking or selecting, for use away from a live page."""
        still = replace(self.chart, picks="", selects=False, clicks=False, drags=False)
        return replace(self, chart=still)

    def tag(self, simulated: bool) -> str:
        """Return the note after the title: whether it is simulated, and its figure number."""
        parts = ["simulated"] if simulated else []
        if self.figure:
            parts.append(f"Fig. {self.figure}")
        return " · ".join(parts)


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
