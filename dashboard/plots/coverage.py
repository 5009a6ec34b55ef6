"""The chart of measured against promised coverage (the paper's Figs. 8, 9 and 18)."""

from dataclasses import replace

from dashboard.plots import theme
from dashboard.plots.chart import Chart
from dashboard.plots.layers import Band
from dashboard.plots.promise import Curve, Names, promise_chart

_BAND_OPACITY = 0.2


def coverage_chart(names: Names, banded: tuple[str, ...]) -> Chart:
    """Return the coverage chart, with bands for the groups in `banded`: all, noise or signal."""
    groups = {
        "noise": (names.noise, theme.NOISE),
        "signal": (names.signal, theme.SIGNAL),
        "all": ("all", theme.ALL),
    }
    curves, bands = [], []
    for group, (label, look) in groups.items():
        low, high = f"low_{group}", f"high_{group}"
        aside = f" (band @{low}{{share}} to @{high}{{share}})" if group in banded else ""
        curves.append(Curve(f"coverage_{group}", label, look, aside))
        if group in banded:
            bands.append(
                Band(
                    table="curves",
                    x="promised",
                    low=low,
                    high=high,
                    look=replace(look, opacity=_BAND_OPACITY),
                    label="95% band",
                )
            )
    return promise_chart(
        "Is the promise kept?", "Measured coverage", curves, tuple(bands), diagonal=""
    )
