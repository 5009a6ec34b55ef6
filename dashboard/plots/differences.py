"""Plot how far two pipelines differ on the events that both saw (the paper's Fig. 20)."""

import pandas as pd

from cpcore.triggers.comparison.agreement import MEASURES, Pair
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.layers import Blocks
from dashboard.plots.pipelines import short
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import Tooltip

MEASURE_NAMES = dict(zip(MEASURES, ("p_astro", "not-noise confidence"), strict=True))
# A logarithmic axis has no 0: bars rise from just under one event.
_FLOOR = 0.6


def difference_plot(pair: Pair, histogram: pd.DataFrame, tallest: float) -> Plot:
    """Plot a pair's histogram of differences, with the two measures' bars side by side in each bin.

    The y axis reaches a count of `tallest`, so that several plots can share a scale.
    """
    left, right = histogram["left"].to_numpy(), histogram["right"].to_numpy()
    middle, gap = (left + right) / 2, (right - left) / 12
    counts = {measure: histogram[measure].to_numpy() for measure in MEASURES}
    bins = {"low": left, "high": right, **counts}
    tables = {"bins": histogram}
    sides = ((left + gap, middle), (middle, right - gap))
    for measure, (start, end) in zip(MEASURES, sides, strict=True):
        top = counts[measure].clip(min=_FLOOR)
        tables[f"_{measure}"] = pd.DataFrame(
            {**bins, "left": start, "right": end, "bottom": _FLOOR, "top": top}
        )
    layers = tuple(
        Blocks(table=f"_{measure}", look=look, label=MEASURE_NAMES[measure], hover=True)
        for measure, look in zip(MEASURES, (theme.P_ASTRO, theme.NOT_NOISE), strict=True)
    )
    rows = (
        ("difference", "@low{number} to @high{number}"),
        *(
            (f"events, by {name}", f"@{measure}{{count}}")
            for measure, name in MEASURE_NAMES.items()
        ),
    )
    chart = Chart(
        "How alike?",
        Axis("Normalised difference, (first − second) / sum", (-1.03, 1.03)),
        Axis("Events in the bin", log=True),
        layers,
        Tooltip(rows),
    )
    subject = " and ".join(map(short, pair))
    return Plot(chart, tables, {"y": (_FLOOR, max(tallest, 10) * 1.4)}, subject=subject)
