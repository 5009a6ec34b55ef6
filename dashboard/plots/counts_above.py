"""Plot the number of candidates above each inverse FAR, beside the noise expected there."""

from dataclasses import replace

import pandas as pd

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart
from dashboard.plots.layers import Band, Layer, Line, Rules
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import Tooltip

# A logarithmic axis has no room for a count of 0.
COUNT_FLOOR = 0.5
INVERSE_FAR = Axis("Inverse FAR (years)", log=True, far=-1)


def count_layers(x: str, noise: str, band: bool) -> list[Layer]:
    """Return the layers of the tables "counts", "noise" if that has a label, and "_band"."""
    pale, thick = replace(theme.NOISE, opacity=0.2), replace(theme.ALL, width=2)
    layers = (
        Band(
            table="_band", x=x, low="low", high="high", look=pale, label="95% band" if band else ""
        ),
        Line(table="noise", x=x, y="expected", look=theme.NOISE, label=noise),
        Line(table="counts", x=x, y="count", look=thick, label="candidates", hover=True),
    )
    return [layer for layer in layers if layer.label]


_CHART = Chart(
    "More than noise alone would give?",
    INVERSE_FAR,
    Axis("Candidates at least as loud", log=True),
    (
        *count_layers("ifar_yr", "expected noise", band=True),
        Rules(table="cut", at="ifar_yr", look=theme.CURRENT, label="the last one picked"),
    ),
    Tooltip(
        (
            ("inverse FAR", "@ifar_yr{ifar}"),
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
    band = noise.assign(**{end: noise[end].clip(lower=COUNT_FLOOR) for end in ("low", "high")})
    spans = {
        "x": (float(noise["ifar_yr"].min()), float(noise["ifar_yr"].max()) / 1.5),
        "y": (COUNT_FLOOR, 2 * float(max(counts["count"].max(), noise["high"].max() / 2))),
    }
    tables = {"counts": counts, "noise": noise, "_band": band, "cut": cut}
    return Plot(_CHART, tables, spans, caption=caption)
