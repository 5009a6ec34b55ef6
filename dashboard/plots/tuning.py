"""Charts that compare scores, and that follow coverage as the noise drifts."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, share_axis
from dashboard.plots.coverage import YOUR_ALPHA
from dashboard.plots.layers import Band, Layer, Line, Points, Rules, Scale
from dashboard.plots.tooltip import Tooltip

# Scores often give the same curve, which a dash lets show through.
_DASHES = ("solid", "dashed", "dotted", "solid")

# Past this, one more decade of evidence says nothing new.
LEAST_P = 1e-12


def contest_chart(names: Mapping[str, str], fitted: str, measure: str, end: float) -> Chart:
    """Return the chart of each score's `measure` against alpha, with the `fitted` one set apart.

    It draws the tables `curves`, with a column for each of `names`, and `now`, with `alpha`.
    The curves run up to the alpha `end`.
    """
    looks = {
        name: replace(look, dash=dash)
        for name, look, dash in zip(
            (n for n in names if n != fitted), cycle(theme.PIPELINES), cycle(_DASHES), strict=False
        )
    } | {fitted: replace(theme.ALL, width=1.3)}
    layers: list[Layer] = [
        Line(table="curves", x="alpha", y=name, look=looks[name], label=words, hover=not place)
        for place, (name, words) in enumerate(names.items())
    ]
    rows = [(words, f"@{name}{{share}}") for name, words in names.items()]
    return Chart(
        "How does each score do on the test data?",
        Axis("Allowed error rate, α", (0, 1.02 * end), percent=True),
        share_axis(measure),
        (*layers, Rules(table="now", at="alpha", look=theme.CURRENT, label=YOUR_ALPHA)),
        Tooltip((("α", "@alpha{share}"), *rows), across=True),
    )


def rates_chart(measure: str) -> Chart:
    """Return the chart of `measure` over the pairs of means that the Poisson score could assume.

    It draws the tables `grid`, with every pair, and `truth` and `best`, with one pair each.
    """
    scale = Scale("goodness", theme.SIGNAL_SCALE, 0, 1, ("worst", "best"))
    at: dict[str, Any] = {"x": "background", "y": "with_ray"}
    square = theme.Look(theme.SIGNAL.colour, "square", size=10, opacity=1)
    layers = (
        Points(table="grid", look=square, scale=scale, hover=True, **at),
        Points(
            table="truth",
            look=theme.Look(theme.NOISE.colour, "plus", size=11),
            label="true rates",
            **at,
        ),
        Points(table="best", look=theme.CLICKED, label="chosen rates", **at),
    )
    rows = (
        ("background", "@background{number} counts"),
        ("with a ray", "@with_ray{number} counts"),
        (measure.lower(), "@value{share}"),
    )
    return Chart(
        "Which rates should the score assume?",
        Axis("Background (counts per minute)"),
        Axis("With a ray (counts per minute)"),
        layers,
        Tooltip(rows),
    )


def time_chart(time: str, noise: str) -> Chart:
    """Return the chart of the noise's coverage over time. `time` and `noise` word its axes.

    It draws the tables `periods`, with a row for each, and `promise`, with one `promised` coverage.
    """
    band = replace(theme.NOISE, opacity=0.2)
    layers: list[Layer] = [
        Band(table="periods", x="time", low="low", high="high", look=band, label="95% band"),
        Rules(table="promise", at="promised", look=theme.PROMISE, label="1 − α", upright=False),
    ]
    for column, label, look in (
        ("plain", "calibrated once", theme.NOISE),
        ("repaired", "weighted", theme.BOTH),
    ):
        layers += _series(column, label, replace(look, size=7), hover=column == "plain")
    rows = (
        ("period ends at", "@time{number}"),
        ("calibrated once", "@plain{share} of @rows{count}"),
        ("weighted", "@repaired{share}"),
    )
    y = Axis(f"Coverage of {noise}", percent=True)
    return Chart(
        "Does coverage fall over time?", Axis(time), y, tuple(layers), Tooltip(rows, across=True)
    )


def check_chart(time: str) -> Chart:
    """Return the chart of the drift check's p-value over time. `time` labels its x axis.

    It draws the tables `periods`, and `alarm`, with the `level` below which the check warns.
    """
    layers = (
        Rules(table="alarm", at="level", look=theme.CURRENT, label="warning level", upright=False),
        *_series("drawn", "all labelled rows so far", replace(theme.ALL, size=7), hover=True),
    )
    rows = (("period ends at", "@time{number}"), ("p-value", "@check{number}"))
    y = Axis("p-value (small means drift)", (LEAST_P / 4, 4), log=True)
    return Chart("Does the drift check notice?", Axis(time), y, layers, Tooltip(rows, across=True))


def _series(column: str, label: str, look: theme.Look, hover: bool) -> list[Layer]:
    """Return a line with markers for one column of the table `periods`."""
    return [
        Line(table="periods", x="time", y=column, look=look, label=label, hover=hover),
        Points(table="periods", x="time", y=column, look=look, label=label),
    ]
