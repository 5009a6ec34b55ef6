"""Plots of the detector's worked examples."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.detector.examples import BRIGHTEST, GAPS, KNOWN_RAYS, NEW_RAYS
from cpcore.studies.examples import ExamplesStudy
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, share_axis
from dashboard.plots.detector import COUNT_AXIS, count_span
from dashboard.plots.layers import Blocks, Line, Points, Rules
from dashboard.plots.plot import Plot, padded
from dashboard.plots.tooltip import Tooltip

_KNOWN = replace(theme.NOISE, size=11, opacity=1)
_NEW = replace(theme.CURRENT, marker="diamond", size=17, opacity=1)
_PALE = theme.Look(theme.PALE[theme.SIGNAL.colour], opacity=1)
_BRIGHTNESS_SPAN = (-50, BRIGHTEST + 50)

_GAPS = Chart(
    "Which gap does the tenth dot fall in?",
    Axis(
        "Gap, from the lowest count to the highest",
        (0.4, GAPS + 0.6),
        ticks=tuple((gap, str(gap)) for gap in range(1, GAPS + 1)),
    ),
    Axis("Share of the drops", percent=True),
    (
        Blocks(table="_bars", look=_PALE, label="tally", hover=True),
        Rules(table="_even", at="share", upright=False, look=theme.FAR_CUT, label="one in ten"),
        Points(table="_nine", x="gap", y="share", look=_KNOWN, label="nine dots, in order"),
        Points(table="_tenth", x="gap", y="share", look=_NEW, label="the latest tenth"),
    ),
    Tooltip((("gap", "@gap{count}"), ("drops", "@drops{count} (@top{share})"))),
)
_EVEN = pd.DataFrame({"share": [1 / GAPS]})
_NINE = pd.DataFrame({"gap": np.arange(1, GAPS) + 0.5, "share": 0.0})
_MINUTE = Chart(
    "How many known minutes score as high?",
    COUNT_AXIS,
    Axis("Score for background"),
    (
        Line(table="scores", x="count", y="score_noise", look=theme.EQUAL),
        Rules(table="new", at="score", upright=False, look=theme.CURRENT),
        Points(table="known", x="count", y="score", look=_KNOWN, label="known", hover=True),
        Points(table="new", x="count", y="score", look=_NEW, label="new minute", hover=True),
    ),
    Tooltip((("count", "@count{count}"), ("score", "@score{number}"))),
)
_CURVES = (
    ("p_noise", "p-value of background", replace(theme.NOISE, width=1.6)),
    ("p_signal", "p-value of a ray", replace(theme.SIGNAL, width=1.6)),
    ("chance", "real chance of a ray", replace(theme.ALL, width=2.6, size=6)),
)
_CHANCE = Chart(
    "Is a p-value the chance of a ray?",
    COUNT_AXIS,
    share_axis("P-value or chance"),
    (
        *(
            Line(table="counts", x="count", y=y, look=look, label=label, hover=y == "chance")
            for y, label, look in _CURVES
        ),
        Rules(table="example", at="count", look=theme.CURRENT, label="the new minute"),
        *(
            Points(table="example", x="count", y=y, look=theme.marked(look), on_top=True)
            for y, _, look in _CURVES
        ),
    ),
    Tooltip(
        (("count", "@count{count}"), *((label, f"@{y}{{share}}") for y, label, _ in _CURVES)),
        across=True,
    ),
)
_PARTS = {
    "listed": ("listed rays", theme.SIGNAL),
    "missed": ("missed rays", _PALE),
    "background": ("listed background", theme.NOISE),
}
_LIST = Chart(
    "How complete is the list, and how pure?",
    share_axis("Share of the minutes"),
    Axis("", (-0.6, 1.6), ticks=((1, "all rays"), (0, "the list"))),
    tuple(
        Blocks(table=f"_{part}", look=look, label=label, hover=True)
        for part, (label, look) in _PARTS.items()
    ),
    Tooltip((("share", "@share{share}"),)),
)
_INTERVALS = Chart(
    "Does each interval hold the true brightness?",
    Axis("New ray, in order of its estimate", (0, NEW_RAYS + 1), whole=True),
    Axis("Brightness (extra counts)", _BRIGHTNESS_SPAN),
    (
        Blocks(table="_held", look=_PALE, label="interval"),
        Blocks(table="_missed", look=replace(theme.CURRENT, opacity=1), label="one that misses"),
        Points(table="rays", x="ray", y="brightness", look=theme.ALL, label="truth", hover=True),
    ),
    Tooltip(
        (("true brightness", "@brightness{number}"), ("interval", "@low{number} to @high{number}"))
    ),
)


def _bars(
    table: pd.DataFrame, x: str, half_width: float, **ends: pd.Series | float
) -> pd.DataFrame:
    return table.assign(left=table[x] - half_width, right=table[x] + half_width, **ends)


def gaps_plot(results: ExamplesStudy) -> Plot:
    """Plot nine dots in order, the latest tenth among them, and the tally of all the tenths."""
    tally, (nine, tenth, gap) = results.tally, results.last_round
    dropped, top = results.study.drops > 0, max(1.05 * tally["share"].max(), 0.2)
    tables = {
        "tally": tally,
        "_bars": _bars(tally, "gap", 0.36, bottom=0.0, top=tally["share"]),
        "_even": _EVEN,
        "_nine": _NINE,
        "_tenth": pd.DataFrame({"gap": [gap if dropped else np.nan], "share": 0.0}),
    }
    caption = f"The latest nine counts: {', '.join(map(str, nine))}."
    caption += f" The tenth: {tenth}." if dropped else ""
    return Plot(_GAPS, tables, {"y": (-top / 10, top)}, caption=caption)


def minute_plot(results: ExamplesStudy) -> Plot:
    """Plot one new minute's score for background, among those of five known minutes."""
    study, rank = results.study, results.among_few
    scores = study.score_curves
    new = pd.DataFrame({"count": [study.example_count], "score": rank.score})
    both = pd.concat([scores.assign(score=scores["score_noise"]), new])
    low, high = padded(both["score"])
    return Plot(
        _MINUTE,
        {"scores": scores, "known": results.few_known, "new": new},
        {"x": count_span(both["count"]), "y": (low - (high - low) / 20, high + (high - low) / 20)},
        caption=f"Its p-value is ({rank.as_high} + 1) / ({rank.pool_size} + 1).",
    )


def chance_plot(results: ExamplesStudy) -> Plot:
    """Plot each label's p-value against count, beside the real chance of a ray."""
    tables = {"counts": results.chances, "example": results.at_example}
    return Plot(_CHANCE, tables, {"x": count_span(results.chances["count"])})


def list_plot(results: ExamplesStudy) -> Plot:
    """Plot the share of the rays that are listed, and the share of the list that is rays."""
    now = results.study.summary[["coverage_signal", "purity_kept"]]
    shares, rows = now.to_numpy()[0], np.array([1, 0])
    listed = pd.DataFrame({"bottom": rows - 0.3, "top": rows + 0.3, "left": 0.0, "right": shares})
    rest = listed.assign(left=shares, right=1.0, share=1 - shares)
    parts = {"_listed": listed.assign(share=shares), "_missed": rest[:1], "_background": rest[1:]}
    return Plot(
        _LIST,
        {"shares": now, **{name: part.dropna() for name, part in parts.items()}},
        caption="The list has each test minute whose set contains “cosmic ray”.",
        empty="There are no rays, and the list is empty." if np.isnan(shares).all() else "",
    )


def intervals_plot(results: ExamplesStudy) -> Plot:
    """Plot each new ray's interval and its true brightness."""
    rays = results.intervals
    ends = rays[["low", "high"]].clip(*_BRIGHTNESS_SPAN)
    bars = _bars(rays, "ray", 0.36, bottom=ends["low"], top=ends["high"])
    endless = f"This α needs more than {KNOWN_RAYS} known rays, so the intervals have no ends."
    return Plot(
        _INTERVALS,
        {"rays": rays, "_held": bars[rays["missed"] == 0], "_missed": bars[rays["missed"] == 1]},
        caption="" if np.isfinite(results.margin) else endless,
    )
