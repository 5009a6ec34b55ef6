"""Plots of the sets over classes: how well each class is covered, and how large the sets are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Tables, share_axis
from dashboard.plots.layers import Blocks, Points, Rules
from dashboard.plots.pipelines import short
from dashboard.plots.plot import Plot
from dashboard.plots.promise import Curve, promise_chart
from dashboard.plots.tooltip import Tooltip

_COVERED, _COVERAGE = "Is each class covered?", "Measured coverage"
_NEEDED, _SHARE = "How many labels does a set need?", "Share of sets"
_LOOKS = {"Terrestrial": theme.NOISE, "noise": theme.NOISE, "signal": theme.SIGNAL}
_SIZE_LOOKS = (theme.EMPTY, theme.SIGNAL, theme.BOTH, theme.PIPELINES[3], theme.ALL)
_BAND = theme.Look(theme.PALE[theme.SIGNAL.colour], opacity=0.9)
_DOT = theme.Look(theme.SIGNAL.colour, size=7, opacity=1)
# With more classes than this, a curve for each would be a tangle.
_FEW_CLASSES = 4
# No more names than this fit beside the plot, one above the other.
_MOST_NAMES = 26
_HALF_BAR = 0.36
_BARS = Chart(
    _NEEDED,
    Axis("Labels in the set, at your α", whole=True),
    share_axis(_SHARE),
    (Blocks(table="_bars", look=theme.SIGNAL, label="test rows", hover=True),),
    Tooltip((("labels in the set", "@labels{count}"), ("share of sets", "@top{share}"))),
)


def coverage_plot(classes: Sequence[str], curves: Tables, coverage: pd.DataFrame) -> Plot:
    """Plot each class's coverage: as a curve against alpha or, for many, as a row at one alpha.

    `curves` has a study's `class_curves` and `class_now`, and `coverage` is its `class_coverage`.
    """
    if len(classes) <= _FEW_CLASSES:
        own = [
            Curve(f"coverage_{k}", short(name), _LOOKS.get(name, theme.PIPELINES[k]))
            for k, name in enumerate(classes)
        ]
        return Plot(promise_chart(_COVERED, _COVERAGE, own, diagonal=""), curves)
    places = np.arange(1, len(classes) + 1)
    rows = coverage.assign(place=places)
    bands = pd.DataFrame(
        {"left": rows["low"], "right": rows["high"]}
        | {"bottom": places - _HALF_BAR, "top": places + _HALF_BAR}
    )
    banded = bool(rows["low"].notna().any())
    promised = curves["now"][["promised"]]
    least = np.nanmin([*rows["coverage"], *rows["low"], *promised["promised"], 0.9])
    return Plot(
        _rows_chart(classes, banded),
        {"classes": rows, "_bands": bands, "now": promised},
        {"x": (np.floor(10 * least) / 10 - 0.02, 1.02)},
        caption="By chance, up to 1 class in 20 falls outside its band." if banded else "",
    )


def sizes_plot(classes: int, curves: Tables) -> Plot:
    """Plot the share of sets of each size: as curves or, for many classes, as bars at one alpha."""
    if classes <= _FEW_CLASSES:
        words = ["empty", "1 label", *(f"{size} labels" for size in range(2, classes + 1))]
        own = [Curve(f"size_{k}", name, _SIZE_LOOKS[k]) for k, name in enumerate(words)]
        return Plot(promise_chart(_NEEDED, _SHARE, own), curves)
    shares, sizes = curves["now"].filter(like="size_").to_numpy()[0], np.arange(classes + 1)
    bars = {"left": sizes - _HALF_BAR, "right": sizes + _HALF_BAR, "bottom": 0.0, "top": shares}
    tables = {
        "sizes": pd.DataFrame({"labels": sizes, "share": shares}),
        "_bars": pd.DataFrame({"labels": sizes, **bars}),
    }
    largest = sizes[shares > 0].max(initial=min(classes, _MOST_NAMES))
    return Plot(_BARS, tables, {"x": (-0.6, largest + 0.6)})


def _rows_chart(classes: Sequence[str], banded: bool) -> Chart:
    """Return the chart with a row for each class, the first at the top."""
    span = len(classes) + 0.6, 0.4
    axis = Axis("Class, by its place in the table", span, whole=True)
    if len(classes) <= _MOST_NAMES:
        axis = Axis("True class", span, ticks=tuple(enumerate(map(short, classes), 1)))
    layers = (
        Blocks(table="_bands", look=_BAND, label="95% band" if banded else ""),
        Rules(table="now", at="promised", look=theme.CURRENT, label="promised, 1 − α"),
        Points(table="classes", x="coverage", y="place", look=_DOT, label="measured", hover=True),
    )
    rows = (
        ("class", "@class"),
        ("coverage", "@coverage{share}"),
        ("test rows", "@test{count}"),
        ("calibration rows", "@calibration{count}"),
    )
    return Chart(_COVERED, Axis(_COVERAGE, percent=True), axis, layers, Tooltip(rows))
