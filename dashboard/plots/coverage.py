"""Charts of coverage and of set sizes (the paper's Figs. 8, 9, 14, 16 and 18).

Those against the promised coverage, 1 - alpha, draw the tables `curves`, with a row for each alpha,
and `now`, with the current alpha's row.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpcore.studies.detector import LABEL_NAMES
from cpcore.triggers.table import LABELS
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Tables, share_axis
from dashboard.plots.layers import Band, Blocks, Layer, Line, Points, Rules
from dashboard.plots.plot import Plot
from dashboard.plots.theme import Look, short
from dashboard.plots.tooltip import Tooltip

YOUR_ALPHA, YOUR_PROMISE = "your α", "your 1 − α"

_BAND_OPACITY = 0.2

_SET_COLUMNS = ("share_empty", "share_noise", "share_signal", "share_both")

_COVERED, _COVERAGE = "Is each class covered?", "Measured coverage"
_NEEDED, _SHARE = "How many labels are in a set?", "Share of sets"
_CLASS_LOOKS = {"Terrestrial": theme.NOISE, "noise": theme.NOISE, "signal": theme.SIGNAL}
_SIZE_LOOKS = (theme.EMPTY, theme.SIGNAL, theme.BOTH, theme.PIPELINES[3], theme.ALL)
_CLASS_BAND = theme.Look(theme.PALE[theme.SIGNAL.colour], opacity=0.9)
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


@dataclass(frozen=True)
class Names:
    """The words that a page uses for its rows and for its two labels."""

    rows: str
    noise: str
    signal: str

    @property
    def sets(self) -> tuple[str, str, str, str]:
        """The names of the four prediction sets, in the order of the engine's set codes."""
        return "empty", f"{{{self.noise}}}", f"{{{self.signal}}}", "both"

    @property
    def favoured(self) -> tuple[str, str, str, str]:
        """The words for the engine's `favoured` codes; negative codes index from the end."""
        return f"for “{self.noise}”", f"for “{self.signal}”", "unlike either", "undecided"


MINUTES = Names("minutes", *LABEL_NAMES)
TRIGGERS = Names("triggers", *LABELS)


@dataclass(frozen=True)
class Curve:
    """A column to draw as a curve. `aside` is text that follows its value in the tooltip."""

    column: str
    label: str
    look: Look
    aside: str = ""


def promise_chart(
    question: str,
    measure: str,
    curves: list[Curve],
    under: tuple[Layer, ...] = (),
    diagonal: str | None = None,
) -> Chart:
    """Return a chart of `curves` against 1 - alpha, each marked at the current alpha.

    `measure` labels the y axis, and the layers `under` are drawn first. Unless `diagonal` is None,
    the line y = x is drawn too, with that label.
    """
    layers: list[Layer] = list(under)
    if diagonal is not None:
        # The diagonal is defined at every alpha, where a curve may not be: it carries the tooltip.
        layers.append(
            Line(
                table="curves",
                x="promised",
                y="promised",
                look=theme.PROMISE,
                label=diagonal,
                pinnable=False,
                hover=True,
            )
        )
    for number, curve in enumerate(curves):
        hover = diagonal is None and number == 0
        layers.append(
            Line(
                table="curves",
                x="promised",
                y=curve.column,
                look=curve.look,
                label=curve.label,
                hover=hover,
            )
        )
    layers.append(Rules(table="now", at="promised", look=theme.CURRENT, label=YOUR_PROMISE))
    for curve in curves:
        look = theme.marked(curve.look)
        layers.append(
            Points(
                table="now", x="promised", y=curve.column, look=look, label=curve.label, on_top=True
            )
        )
    rows = [(curve.label, f"@{curve.column}{{share}}{curve.aside}") for curve in curves]
    return Chart(
        question,
        share_axis("Promised coverage, 1 − α"),
        share_axis(measure),
        tuple(layers),
        Tooltip(
            (("promised coverage", "@promised{share} (α = @alpha{number})"), *rows), across=True
        ),
    )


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
        "Is coverage as high as promised?", _COVERAGE, curves, tuple(bands), diagonal=""
    )


def set_size_chart(names: Names) -> Chart:
    """Return the chart of each prediction set's share of the rows, against 1 - alpha."""
    curves = [Curve(*parts) for parts in zip(_SET_COLUMNS, names.sets, theme.SETS, strict=True)]
    return promise_chart("How often is each set given?", f"Share of {names.rows}", curves)


def coverage_plot(classes: Sequence[str], curves: Tables, coverage: pd.DataFrame) -> Plot:
    """Plot each class's coverage: as a curve against alpha or, for many, as a row at one alpha.

    `curves` has a `ClassStudy`'s tables `curves` and `now`; `coverage` is its table of that name.
    """
    if len(classes) <= _FEW_CLASSES:
        own = [
            Curve(f"coverage_{k}", short(name), _CLASS_LOOKS.get(name, theme.PIPELINES[k]))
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
    axis = Axis("Class, numbered as in the table", span, whole=True)
    if len(classes) <= _MOST_NAMES:
        axis = Axis("True class", span, ticks=tuple(enumerate(map(short, classes), 1)))
    layers = (
        Blocks(table="_bands", look=_CLASS_BAND, label="95% band" if banded else ""),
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
