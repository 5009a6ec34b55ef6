"""Charts of the detector's minutes, by conformal prediction and by the classical FAR test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpcore.conformal.sets import NO_LABEL_CODES
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, share_axis
from dashboard.plots.coverage import MINUTES, YOUR_ALPHA
from dashboard.plots.layers import Layer, Line, Points, Rules, Scale
from dashboard.plots.theme import Look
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

_CUT_ROW = ("FAR per minute", "@far{number} (counts of @lowest_count{count} or more)")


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
        "How confident is the label at each count?",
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
        replace(points, only=("favoured", code), look=theme.NO_LABEL, label="neither label")
        for code in NO_LABEL_CODES
    ]


def calls_chart(minutes: int) -> Chart:
    """Return the chart of the minutes that the FAR test calls a ray.

    It draws the tables `minutes`, with the calls, and `cut`, with the count that divides them.
    """
    base = Points(table="minutes", x="minute", y="count", look=theme.NOISE, hover=True)
    calls = ("called background", "called a ray")
    layers = (
        replace(base, only=("called", 0), label=calls[0]),
        replace(base, only=("called", 1), look=theme.SIGNAL, label=calls[1]),
        Rules(table="cut", at="count", upright=False, look=theme.FAR_CUT, label="FAR threshold"),
    )
    rows = (
        *MINUTE_ROWS,
        ("FAR per minute", "@far{number}"),
        ("the test's answer", "@called{called}"),
    )
    tooltip = Tooltip(rows, (TRUTH, ("called", calls)))
    return minutes_chart("Which minutes pass the FAR threshold?", minutes, layers, tooltip)


def roc_chart() -> Chart:
    """Return the chart of the FAR test's true-positive rate against its false-positive rate.

    It draws the tables `cuts`, with a row for each possible cut, and `now`, with the one in use.
    """
    line = Line(table="cuts", x="false_positive_rate", y="true_positive_rate", look=theme.SIGNAL)
    rows = (_CUT_ROW, _rate_row("rays found", line.y), _rate_row("background called a ray", line.x))
    return Chart(
        "What do more rays cost in false alarms?",
        share_axis("False-positive rate"),
        share_axis("True-positive rate"),
        (
            _closed_form(replace(line, x=f"exact_{line.x}")),
            replace(line, look=_thin(line.look), label="measured", hover=True),
            _current_marker(line),
        ),
        Tooltip(rows, across=True),
    )


def precision_chart() -> Chart:
    """Return the chart of the FAR test's precision and miss rate, from `roc_chart`'s tables."""
    precision = Line(table="cuts", x="one_minus_far", y="precision", look=_thin(theme.SIGNAL))
    miss = replace(precision, y="miss_rate", look=_thin(theme.NOISE))
    rows = (_CUT_ROW, _rate_row("precision", precision.y), _rate_row("miss rate", miss.y))
    return Chart(
        "How many rays does a stricter test miss?",
        share_axis("Strictness, 1 − FAR threshold"),
        share_axis("Precision or miss rate"),
        (
            replace(_closed_form(precision), hover=True),
            _closed_form(miss),
            replace(precision, label="precision"),
            replace(miss, label="miss rate"),
            _current_marker(precision),
            _current_marker(miss),
        ),
        Tooltip(rows, across=True),
    )


def _rate_row(name: str, column: str) -> tuple[str, str]:
    """Return the tooltip row of a measured rate, with its closed form beside it."""
    return name, f"@{column}{{share}} (exact formula: @exact_{column}{{share}})"


def _thin(look: Look) -> Look:
    return replace(look, width=1.6)


def _closed_form(line: Line) -> Line:
    """Return the broad, pale line of a measured line's closed form."""
    look = Look(theme.PALE[line.look.colour], width=6)
    return replace(line, y=f"exact_{line.y}", look=look, label="exact formula", pinnable=False)


def _current_marker(line: Line) -> Layer:
    look = theme.marked(line.look)
    return Points(table="now", x=line.x, y=line.y, look=look, label="at the threshold", on_top=True)
