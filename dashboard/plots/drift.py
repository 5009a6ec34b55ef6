"""Charts of coverage, and of the evidence of drift, over time."""

from dataclasses import replace

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.layers import Band, Layer, Line, Points, Rules
from dashboard.plots.tooltip import Tooltip

# Past this, one more decade of evidence says nothing new.
LEAST_P = 1e-12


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
        "When does coverage slip?", Axis(time), y, tuple(layers), Tooltip(rows, across=True)
    )


def check_chart(time: str) -> Chart:
    """Return the chart of the drift check's p-value over time. `time` labels its x axis.

    It draws the tables `periods`, and `alarm`, with the `level` below which the check warns.
    """
    layers = (
        Rules(table="alarm", at="level", look=theme.CURRENT, label="alarm below", upright=False),
        *_series("drawn", "all labelled rows so far", replace(theme.ALL, size=7), hover=True),
    )
    rows = (("period ends at", "@time{number}"), ("p-value", "@check{number}"))
    y = Axis("p-value of no drift", (LEAST_P / 4, 4), log=True)
    return Chart("Does the check notice?", Axis(time), y, layers, Tooltip(rows, across=True))


def _series(column: str, label: str, look: theme.Look, hover: bool) -> list[Layer]:
    """Return a line with markers for one column of the table `periods`."""
    return [
        Line(table="periods", x="time", y=column, look=look, label=label, hover=hover),
        Points(table="periods", x="time", y=column, look=look, label=label),
    ]
