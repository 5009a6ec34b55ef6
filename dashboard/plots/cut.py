"""The plots of a cut: the count above each threshold, with a line to drag; and the trade."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from cpcore.triggers.cutting.cut import PURITY
from cpcore.triggers.cutting.report import CutReport
from cpcore.triggers.cutting.scale import DRAWN_COLUMNS, Outcome, drawn_at
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, share_axis
from dashboard.plots.counts_above import COUNT_FLOOR, INVERSE_FAR, count_layers
from dashboard.plots.layers import Blocks, Layer, Line, Points, Rules
from dashboard.plots.pipelines import P_ASTRO_SPAN
from dashboard.plots.plot import Plot, padded
from dashboard.plots.tooltip import Tooltip

_AXES = {
    "far": ("How many by FAR?", INVERSE_FAR),
    "p_astro": ("How many by p_astro?", Axis("p_astro (probability)", P_ASTRO_SPAN)),
    "stat": ("How many by statistic?", Axis("Ranking statistic")),
}
_LINE = replace(theme.CURRENT, dash="solid", width=2.2)
_HANDLE = replace(theme.CURRENT, size=11, opacity=1)
_PINNED = replace(theme.FAR_CUT, size=11, opacity=0)
# Noise that is counted in the list itself, or read off p_astro, has no Poisson spread about it.
_NOISE_WITHOUT_BAND = {
    "noise_by_labels": "labelled noise",
    "noise_by_p_astro": "noise, by p_astro",
    "noise_by_share": "noise, at most",
}


def count_plot(report: CutReport, score: str) -> Plot:
    """Plot the count above each threshold on `score`, with the cut or its equal on that scale."""
    scale, now = report.scales[score], report.across[score]
    pinned = report.pinned_across.get(score)
    shaded = PURITY in report.scales and report.scales[PURITY].ranked.score == score
    top = 2.0 * max(len(scale.ranked.order), 5)
    span = _span(
        score, [*scale.span, *(cut.cut.value for cut in (now, pinned) if cut and cut.count)]
    )
    noise = scale.noise_curve
    tables = {
        "counts": scale.counts,
        "noise": noise,
        "_band": noise.assign(
            **{end: noise[end].clip(lower=COUNT_FLOOR) for end in ("low", "high")}
        ),
        "cut": _mark(score, now, span),
    }
    if pinned:
        tables["pinned"] = _mark(score, pinned, span)
    if shaded:
        left, right = np.sort(
            drawn_at(score, report.threshold_interval or (np.nan, np.nan)).clip(*span)
        )
        tables["interval"] = pd.DataFrame(
            {"left": [left], "right": [right], "bottom": [COUNT_FLOOR], "top": [top]}
        )
    chart = _count_chart(score, scale.noise.source if scale.noise else "", shaded, bool(pinned))
    spans = {"y": (COUNT_FLOOR, top)} | ({} if chart.x.span else {"x": span})
    return Plot(chart, tables, spans, caption="Drag the line, or click.")


def trade_plot(
    curves: Mapping[str, tuple[theme.Look, pd.DataFrame]],
    marks: Mapping[str, Outcome],
    efficiency: str,
    purity: str,
) -> Plot:
    """Plot purity against efficiency. The `curves` go by label, and `marks` has "cut" and any pin.

    `efficiency` and `purity` are the axes' labels.
    """
    tables = {
        f"curve_{slot}": table.assign(curve=slot) for slot, (_, table) in enumerate(curves.values())
    }
    layers: list[Layer] = [
        Line(table=table, x="efficiency", y="purity", look=look, label=label, hover=True)
        for table, (label, (look, _)) in zip(tables, curves.items(), strict=True)
    ]
    widest = max(table["efficiency"].max() for table in tables.values())
    for name, outcome in marks.items():
        tables[name] = pd.DataFrame(
            {"efficiency": [outcome.efficiency], "purity": [outcome.purity]}
        )
        look = _HANDLE if name == "cut" else _PINNED
        layers.append(
            Points(table=name, x="efficiency", y="purity", look=look, label=name, on_top=True)
        )
    rows = (
        ("list", "@curve{curves}"),
        ("efficiency", "@efficiency{share}"),
        ("purity", "@purity{share}"),
    )
    chart = Chart(
        "What does purity cost?",
        Axis(efficiency, percent=True),
        share_axis(purity),
        tuple(layers),
        Tooltip(rows, (("curves", tuple(curves)),)),
    )
    return Plot(chart, tables, {"x": padded(pd.Series([0, widest or 1]))})


def _span(score: str, thresholds: list[float | None]) -> Span:
    places = drawn_at(score, np.array(thresholds, dtype=float))
    if score == "far":
        return float(places.min()) / 1.5, float(min(places.max(), 1e9)) * 1.5
    return P_ASTRO_SPAN if score == "p_astro" else padded(pd.Series(places))


def _mark(score: str, outcome: Outcome, span: Span) -> pd.DataFrame:
    """A cut beyond the axis is drawn at its end, so that the line can always be taken hold of."""
    place = drawn_at(score, np.array([outcome.cut.value], dtype=float)).clip(*span)
    return pd.DataFrame({DRAWN_COLUMNS[score]: place, "count": [outcome.count or np.nan]})


@cache
def _count_chart(score: str, noise: str, shaded: bool, pinned: bool) -> Chart:
    (question, axis), x = _AXES[score], DRAWN_COLUMNS[score]
    named = _NOISE_WITHOUT_BAND.get(noise, "expected noise") if noise else ""
    layers = count_layers(x, named, band=bool(noise) and noise not in _NOISE_WITHOUT_BAND)
    if shaded:
        pale = replace(theme.SIGNAL, opacity=0.18)
        layers.insert(0, Blocks(table="interval", look=pale, label="how sure"))
    if pinned:
        layers.append(Rules(table="pinned", at=x, look=theme.FAR_CUT, label="pinned"))
    layers += [
        Rules(table="cut", at=x, look=_LINE, label="cut"),
        Points(table="cut", x=x, y="count", look=_HANDLE, on_top=True),
    ]
    rows = [
        ("inverse FAR", f"@{x}{{ifar}}") if score == "far" else (score, f"@{x}{{number}}"),
        ("events", "@count{count}"),
        *([(named, "@expected{number}")] if noise else []),
    ]
    y = Axis("Events at least as loud", log=True)
    return Chart(question, axis, y, tuple(layers), Tooltip(tuple(rows), across=True), drags=True)
