"""Plot the number of candidates above each inverse FAR, beside the noise expected there."""

from dataclasses import replace

import pandas as pd

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.layers import Band, Line, Rules
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import Tooltip

# A logarithmic axis has no room for a count of 0.
_FLOOR = 0.5
_CHART = Chart(
    "More than noise alone would give?",
    Axis("Inverse FAR (years)", log=True),
    Axis("Candidates at least as loud", log=True),
    (
        Band(
            table="_band",
            x="ifar_yr",
            low="low",
            high="high",
            look=replace(theme.NOISE, opacity=0.2),
            label="95% band",
        ),
        Line(table="noise", x="ifar_yr", y="expected", look=theme.NOISE, label="expected noise"),
        Line(
            table="counts",
            x="ifar_yr",
            y="count",
            look=replace(theme.ALL, width=2),
            label="candidates",
            hover=True,
        ),
        Rules(table="cut", at="ifar_yr", look=theme.CURRENT, label="the last one picked"),
    ),
    Tooltip(
        (
            ("inverse FAR", "@ifar_yr{number} years"),
            ("candidates", "@count{count}"),
            ("expected noise", "@expected{number}"),
        ),
        across=True,
    ),
)


def counts_plot(counts: pd.DataFrame, noise: pd.DataFrame, cut: pd.DataFrame, caption: str) -> Plot:
    """Plot the candidates' `counts`, the expected `noise` with its band, and the catalogue's `cut`.

    The x axis follows `noise`, so the loudest candidates run off the right-hand edge.
    """
    band = noise.assign(**{end: noise[end].clip(lower=_FLOOR) for end in ("low", "high")})
    spans = {
        "x": (float(noise["ifar_yr"].min()), float(noise["ifar_yr"].max()) / 1.5),
        "y": (_FLOOR, 2 * float(max(counts["count"].max(), noise["high"].max() / 2))),
    }
    tables = {"counts": counts, "noise": noise, "_band": band, "cut": cut}
    return Plot(_CHART, tables, spans, caption=caption)
