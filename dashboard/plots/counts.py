"""The detector's charts against count: its minutes, and the confidence that each count earns."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpcore.conformal.sets import NO_LABEL_CODES
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span
from dashboard.plots.layers import Layer, Line, Points, Rules, Scale
from dashboard.plots.promise import MINUTES, YOUR_ALPHA
from dashboard.plots.tooltip import Tooltip

COLOURINGS = {
    "set": "Prediction set",
    "signed-confidence": "Signed confidence",
    "conditional-confidence": "Conditional confidence in a ray",
}
COUNT_AXIS = Axis("Count (per minute)", whole=True)
_CONFIDENCE_ROWS = (
    ("confidence", "@confidence{number}, @favoured{favoured}"),
    (f"p-value, {MINUTES.noise}", "@p_noise{number}"),
    (f"p-value, {MINUTES.signal}", "@p_signal{number}"),
)
MINUTE_ROWS = (
    ("minute", "@minute{count}"),
    ("count", "@count{count} (minutes with this count: @alike{count})"),
    ("truth", "@ray{truth}"),
)
TRUTH = ("truth", (MINUTES.noise, MINUTES.signal))


def scatter_chart(colouring: str, minutes: int) -> Chart:
    """Return the chart of the table `minutes`, coloured in one of the `COLOURINGS`.

    These are the paper's Figs. 10, 11, 13 and 15.
    """
    base = Points(table="minutes", x="minute", y="count", look=theme.ALL, hover=True)
    shaded = replace(base, look=replace(theme.ALL, size=5.5, opacity=1))
    layers: list[Layer]
    if colouring == "set":
        layers = [
            replace(base, only=("set", code), look=look, label=name)
            for code, (name, look) in enumerate(zip(MINUTES.sets, theme.SETS, strict=True))
        ]
    elif colouring == "signed-confidence":
        ends = (f"−1 {MINUTES.noise}", f"+1 {MINUTES.signal}")
        scale = Scale("signed_confidence", theme.SIGNED_SCALE, -1, 1, ends)
        layers = [
            replace(shaded, only=("favoured", 0), scale=scale),
            replace(shaded, only=("favoured", 1), scale=scale),
            *_without_label(base),
        ]
    else:
        ends = (f"p-value of {MINUTES.signal}: 0", "1")
        layers = [replace(shaded, scale=Scale("p_signal", theme.SIGNAL_SCALE, 0, 1, ends))]
    rows = (*MINUTE_ROWS, ("prediction set", "@set{set}"), *_CONFIDENCE_ROWS)
    words = (TRUTH, ("set", MINUTES.sets), ("favoured", MINUTES.favoured))
    return minutes_chart("Which minutes held a cosmic ray?", minutes, layers, Tooltip(rows, words))


def minutes_chart(question: str, minutes: int, layers: Sequence[Layer], tooltip: Tooltip) -> Chart:
    """Return a chart of count against time, with rings on true rays and on the table `_clicked`."""
    ring = Points(table="minutes", x="minute", y="count", look=theme.TRUTH_RING)
    margin = max(0.5, minutes / 100)
    return Chart(
        question,
        Axis("Time (minutes)", (1 - margin, minutes + margin), whole=True),
        COUNT_AXIS,
        (
            *layers,
            replace(ring, only=("ray", 1), label="true ray"),
            replace(ring, table="_clicked", look=theme.CLICKED, on_top=True),
        ),
        tooltip,
        picks="minute",
    )


def confidence_map_chart() -> Chart:
    """Return the chart of p-values and confidence against count (the paper's Fig. 12).

    It draws the tables `map`, with a row for each count, and `now`, with the current alpha.
    """
    line = Line(table="map", x="count", y="p_noise", look=replace(theme.NOISE, width=1.6))
    dots = Points(table="map", x="count", y="confidence", look=theme.NOISE)
    layers = (
        replace(line, label=MINUTES.noise, hover=True),
        replace(line, y="p_signal", look=replace(theme.SIGNAL, width=1.6), label=MINUTES.signal),
        replace(dots, only=("favoured", 0), label="confidence"),
        replace(dots, only=("favoured", 1), look=theme.SIGNAL, label="confidence"),
        *_without_label(dots),
        Rules(table="now", at="alpha", upright=False, look=theme.CURRENT, label=YOUR_ALPHA),
    )
    rows = (("count", "@count{count}"), ("test minutes", "@minutes{count}"), *_CONFIDENCE_ROWS)
    return Chart(
        "How sure is it, for each count?",
        COUNT_AXIS,
        Axis("Confidence or p-value", (-0.03, 1.03)),
        layers,
        Tooltip(rows, (("favoured", MINUTES.favoured),), across=True),
    )


def count_span(counts: pd.Series) -> Span:
    """Return round limits around the counts, so that a small change leaves the axis alone."""
    low, high = float(counts.min()), float(counts.max())
    step = 10 ** math.floor(math.log10(max(high - low, 5) / 5))
    margin = max(0.5, (high - low) / 50)
    return step * math.floor(low / step) - margin, step * math.ceil(high / step) + margin


def _without_label(points: Points) -> list[Layer]:
    """Return the layers for the points whose confidence is in neither label."""
    return [
        replace(points, only=("favoured", code), look=theme.NO_LABEL, label="neither")
        for code in NO_LABEL_CODES
    ]
