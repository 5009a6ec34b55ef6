"""Charts that compare scores."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, share_axis
from dashboard.plots.layers import Layer, Line, Points, Rules, Scale
from dashboard.plots.promise import YOUR_ALPHA
from dashboard.plots.tooltip import Tooltip

# Scores often give the same curve, which a dash lets show through.
_DASHES = ("solid", "dashed", "dotted", "solid")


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
        "How do they do on the test rows?",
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
            table="truth", look=theme.Look(theme.NOISE.colour, "plus", size=11), label="true", **at
        ),
        Points(table="best", look=theme.CLICKED, label="chosen", **at),
    )
    rows = (
        ("background", "@background{number} counts"),
        ("with a ray", "@with_ray{number} counts"),
        (measure.lower(), "@value{share}"),
    )
    return Chart(
        "Which rates should the score assume?",
        Axis("Background (counts per minute)"),
        Axis("With a ray (counts)"),
        layers,
        Tooltip(rows),
    )
