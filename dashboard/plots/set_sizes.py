"""The chart of how common each of the four prediction sets is (the paper's Figs. 14 and 16)."""

from dashboard.plots import theme
from dashboard.plots.chart import Chart
from dashboard.plots.promise import Curve, Names, promise_chart

_COLUMNS = ("share_empty", "share_noise", "share_signal", "share_both")


def set_size_chart(names: Names) -> Chart:
    """Return the chart of each prediction set's share of the rows, against 1 - alpha."""
    curves = [Curve(*parts) for parts in zip(_COLUMNS, names.sets, theme.SETS, strict=True)]
    return promise_chart("How often is the answer one label?", f"Share of {names.rows}", curves)
