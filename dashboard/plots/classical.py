"""Charts of the classical test on the detector: its calls and rates (the paper's Figs. 4 to 6)."""

from dataclasses import replace

from dashboard.plots import theme
from dashboard.plots.chart import Chart, share_axis
from dashboard.plots.counts import MINUTE_ROWS, TRUTH, minutes_chart
from dashboard.plots.layers import Layer, Line, Points, Rules
from dashboard.plots.theme import Look
from dashboard.plots.tooltip import Tooltip

_CUT_ROW = ("FAR per minute", "@far{number} (counts from @lowest_count{count})")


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
    rows = (*MINUTE_ROWS, ("FAR per minute", "@far{number}"), ("the test", "@called{called}"))
    tooltip = Tooltip(rows, (TRUTH, ("called", calls)))
    return minutes_chart("Which minutes pass the FAR threshold?", minutes, layers, tooltip)


def roc_chart() -> Chart:
    """Return the chart of the FAR test's true-positive rate against its false-positive rate.

    It draws the tables `cuts`, with a row for each possible cut, and `now`, with the one in use.
    """
    line = Line(table="cuts", x="false_positive_rate", y="true_positive_rate", look=theme.SIGNAL)
    rows = (_CUT_ROW, _rate_row("rays found", line.y), _rate_row("background called", line.x))
    return Chart(
        "What does each extra ray cost?",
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
        "What does purity cost in misses?",
        share_axis("1 − FAR threshold (FAR per minute)"),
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
    return name, f"@{column}{{share}} (closed form @exact_{column}{{share}})"


def _thin(look: Look) -> Look:
    """Return `look` with the thin line of a measured curve."""
    return replace(look, width=1.6)


def _closed_form(line: Line) -> Line:
    """Return the broad, pale line of a measured line's closed form."""
    look = Look(theme.PALE[line.look.colour], width=6)
    return replace(line, y=f"exact_{line.y}", look=look, label="closed form", pinnable=False)


def _current_marker(line: Line) -> Layer:
    """Return the marker of the threshold in use on `line`."""
    look = theme.marked(line.look)
    return Points(table="now", x=line.x, y=line.y, look=look, label="at the threshold", on_top=True)
