"""The chart of the share of signals in each bin of p_astro."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, share_axis
from dashboard.plots.layers import Blocks, Line, Points
from dashboard.plots.pipelines import P_ASTRO_SPAN
from dashboard.plots.tooltip import Tooltip

_DIAGONAL = pd.DataFrame({"p_astro": np.array([0.0, 1.0])})

RELIABILITY_CHART = Chart(
    "Is p_astro a probability?",
    Axis("p_astro (mean in the bin)", P_ASTRO_SPAN),
    share_axis("Signals in this sample"),
    (
        Blocks(table="_intervals", look=replace(theme.SIGNAL, opacity=0.25), label="95% interval"),
        Line(table="_diagonal", x="p_astro", y="p_astro", look=theme.PROMISE, label="as claimed"),
        Points(
            table="bins",
            x="claimed",
            y="share",
            look=theme.marked(theme.SIGNAL),
            label="share in the bin",
            hover=True,
        ),
    ),
    Tooltip(
        (
            ("p_astro", "@start{number} to @end{number}, mean @claimed{number}"),
            ("triggers", "@triggers{count}"),
            ("signals", "@share{share} (@low{share} to @high{share})"),
        )
    ),
)


def reliability_tables(bins: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables for `RELIABILITY_CHART`. Each interval is drawn as wide as its bin."""
    corners = {"start": "left", "low": "bottom", "end": "right", "high": "top"}
    intervals = bins[list(corners)].rename(columns=corners)
    return {"bins": bins, "_intervals": intervals, "_diagonal": _DIAGONAL}
