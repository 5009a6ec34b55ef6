"""Charts of the detector's steps: its counts, its sorted scores, many runs, and a wrong model."""

from dataclasses import replace

from cpcore.detector.experiments import MOST_RUNS
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.counts import COUNT_AXIS
from dashboard.plots.layers import Band, Blocks, Line, Points, Rules
from dashboard.plots.promise import MINUTES
from dashboard.plots.tooltip import Tooltip

_EDGE = "95% of background is left of this"
RUN_SPAN = (0, MOST_RUNS + 1)


def overlap_chart() -> Chart:
    """Return the chart of the histograms of count for background and for cosmic rays.

    It draws the tables `_noise` and `_signal`, with each label's bars; `counts`, a study's
    histogram; and `edge`, with the count that 95% of background stays below.
    """
    labels = (("noise", MINUTES.noise, theme.NOISE), ("signal", MINUTES.signal, theme.SIGNAL))
    bars = [
        Blocks(table=f"_{y}", look=replace(look, opacity=0.6), label=name)
        for y, name, look in labels
    ]
    # These are not seen. They carry the tooltip, and are what a pin keeps.
    lines = [
        Line(
            table="counts",
            x="count",
            y=y,
            look=replace(look, width=0, opacity=0),
            hover=y == "noise",
        )
        for y, _, look in labels
    ]
    rows = (
        ("count", "@count{count}"),
        *((f"{name} minutes", f"@{y}{{count}}") for y, name, _ in labels),
    )
    return Chart(
        "Can a count tell them apart?",
        COUNT_AXIS,
        Axis("Minutes with this count", whole=True),
        (*bars, *lines, Rules(table="edge", at="count", look=theme.FAR_CUT, label=_EDGE)),
        Tooltip(rows, across=True),
    )


def sorted_chart() -> Chart:
    """Return the chart of the background's calibration scores against their rank.

    It draws the tables `scores`, and `cut`, with the row that is the threshold.
    """
    look = replace(theme.NOISE, dash="solid")
    layers = (
        Line(table="scores", x="rank", y="score", look=look, label="sorted scores", hover=True),
        Rules(table="cut", at="rank", look=theme.CURRENT, label="the cut that α picks"),
        Rules(table="cut", at="score", look=theme.CURRENT, upright=False),
    )
    return Chart(
        "Where does α cut the background's scores?",
        Axis("Rank among the calibration minutes", whole=True),
        Axis("Score"),
        layers,
        Tooltip((("rank", "@rank{count}"), ("score", "@score{number}")), across=True),
    )


def reruns_chart() -> Chart:
    """Return the chart of each rerun's coverage, with the 95% band.

    It draws the tables `runs`, and `band`, with a row for each end of the x axis.
    """
    dots = Points(table="runs", x="run", y="coverage", look=theme.ALL, hover=True)
    band = replace(theme.BOTH, opacity=0.2)
    layers = (
        Band(table="band", x="run", low="low", high="high", look=band, label="95% band"),
        Line(table="band", x="run", y="promised", look=theme.PROMISE, label="1 − α"),
        replace(dots, only=("inside", 1), look=replace(theme.ALL, size=6), label="inside"),
        replace(
            dots,
            only=("inside", 0),
            look=theme.Look(theme.CURRENT.colour, "diamond", size=10),
            label="outside",
        ),
    )
    return Chart(
        "How much does coverage vary between runs?",
        Axis("Run, with a fresh calibration and test", RUN_SPAN, whole=True),
        Axis("Measured coverage", percent=True),
        layers,
        Tooltip((("run", "@run{count}"), ("coverage", "@coverage{share}"))),
    )


def wrong_model_chart() -> Chart:
    """Return the chart of the background that each rule rejects, against the assumed rate.

    It draws the tables `rates`, with a row for each assumed rate; `now`, with the one in use; and
    `promise`, with `alpha`.
    """
    rules = (
        ("far_test", "FAR test at α", theme.ALL),
        ("conformal", "conformal prediction", theme.BOTH),
    )
    lines = [
        Line(table="rates", x="assumed", y=y, look=look, label=name, hover=y == "far_test")
        for y, name, look in rules
    ]
    marks = [
        Points(table="now", x="assumed", y=y, look=theme.marked(look), label=name, on_top=True)
        for y, name, look in rules
    ]
    promise = Rules(table="promise", at="alpha", look=theme.CURRENT, label="α", upright=False)
    rows = (("assumed", "@assumed{number}"), *((name, f"@{y}{{share}}") for y, name, _ in rules))
    return Chart(
        "What if the background rate is wrong?",
        Axis("Assumed background (counts per minute)"),
        Axis("Background ruled out", percent=True),
        (*lines, promise, *marks),
        Tooltip(rows, across=True),
    )
