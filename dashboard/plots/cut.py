"""The plots of a cut: the count above each threshold, with a line to drag; and its purity."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from cpcore.messages import SCORE_NAMES
from cpcore.triggers.catalogue.cut import CutResult, threshold_values
from cpcore.triggers.catalogue.report import CumulativeCounts, CutReport, drawn_at, drawn_column
from cpcore.triggers.noise import BY_LABELS, BY_P_ASTRO, BY_SHARE
from cpcore.triggers.table import SCORES
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, share_axis
from dashboard.plots.layers import Band, Blocks, Layer, Line, Points, Rules
from dashboard.plots.plot import Plot, padded
from dashboard.plots.score_axes import P_ASTRO_SPAN, SCORE_AXES
from dashboard.plots.tooltip import Tooltip

# A logarithmic axis has no room for a count of 0.
_FLOOR = 0.5
THRESHOLD_AXES = SCORE_AXES | {
    "p_astro": replace(SCORE_AXES["p_astro"], span=P_ASTRO_SPAN),
    "meta_score": Axis("Meta-pipeline's score (log odds)"),
    "mean_score": Axis("Mean score over pipelines (log scale)"),
}
DRAG_HINT = "Drag the line or click to move the cut."
CUT_LINE = replace(theme.CURRENT, dash="solid", width=2.2)
CUT_HANDLE = replace(theme.CURRENT, size=11, opacity=1)
_MARKS = {"cut": CUT_HANDLE, "pinned": replace(theme.FAR_CUT, size=11, opacity=0)}
# Noise that is counted in the list itself, or read off p_astro, has no Poisson spread about it.
_NOISE_WITHOUT_BAND = {
    BY_LABELS: "labelled noise",
    BY_P_ASTRO: "noise expected from p_astro",
    BY_SHARE: "upper limit on noise",
}


def count_plot(report: CutReport, curves: CumulativeCounts) -> Plot:
    """Plot the count above each threshold, with the cut or its equivalent on this score."""
    table, noise = curves.table, curves.noise
    score, top = table.score, 2.0 * max(len(table.sorted_loudness), 5)
    cuts = {
        name: cut
        for name, cut in (
            ("cut", _on_score(score, report.outcome, report.equivalent_cuts)),
            ("pinned", _on_score(score, report.pinned, report.pinned_equivalent_cuts)),
        )
        if cut
    }
    span = threshold_span(
        score, [*curves.span, *(_threshold(cut) for cut in cuts.values() if cut.count)]
    )
    left, right = np.sort(drawn_at(score, report.threshold_interval or [np.nan] * 2).clip(*span))
    tables = {
        "counts": curves.counts,
        "noise": noise,
        "_band": noise.assign(**{end: noise[end].clip(lower=_FLOOR) for end in ("low", "high")}),
        **{name: _mark(cut, span) for name, cut in cuts.items()},
        "_interval": pd.DataFrame({"left": [left], "right": right, "bottom": _FLOOR, "top": top}),
    }
    source = table.noise.source if table.noise else ""
    chart = _count_chart(score, source, bool(report.bootstrap), "pinned" in cuts)
    spans = {"y": (_FLOOR, top)} | ({} if chart.x.span else {"x": span})
    hint = DRAG_HINT if chart.drags else ""
    return Plot(chart, tables, spans, caption=str(curves.check or ""), hint=hint)


def purity_efficiency_plot(
    curves: Mapping[str, tuple[theme.Look, pd.DataFrame]],
    marks: Mapping[str, pd.DataFrame],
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
    layers += [
        Points(table=name, x="efficiency", y="purity", look=_MARKS[name], label=name, on_top=True)
        for name in marks
    ]
    widest = max(table["efficiency"].max() for table in tables.values())
    rows = (
        ("list", "@curve{curves}"),
        ("efficiency", "@efficiency{share}"),
        ("purity", "@purity{share}"),
    )
    chart = Chart(
        "How many signals does a purer list lose?",
        Axis(efficiency, percent=True),
        share_axis(purity),
        tuple(layers),
        Tooltip(rows, (("curves", tuple(curves)),)),
    )
    return Plot(chart, {**tables, **marks}, {"x": padded(pd.Series([0, widest or 1]))})


def _on_score(
    score: str, own: CutResult | None, across: Mapping[str, CutResult]
) -> CutResult | None:
    return own if own and own.table.score == score else across.get(score)


def _threshold(outcome: CutResult) -> float:
    return float(threshold_values(outcome.table.score, np.array([outcome.level]))[0])


def threshold_span(score: str, thresholds: list[float]) -> Span:
    """Return the range of an axis of `score` that shows these `thresholds`."""
    places = drawn_at(score, thresholds)
    if score == "far":
        return float(places.min()) / 1.5, float(min(places.max(), 1e9)) * 1.5
    return P_ASTRO_SPAN if score == "p_astro" else padded(pd.Series(places))


def _mark(outcome: CutResult, span: Span) -> pd.DataFrame:
    """Place a cut on the axis, or at its end if it lies beyond, where it can still be dragged."""
    score = outcome.table.score
    place = drawn_at(score, [_threshold(outcome)]).clip(*span)
    return pd.DataFrame({drawn_column(score): place, "count": [outcome.count or np.nan]})


@cache
def _count_chart(score: str, source: str, shaded: bool, pinned: bool) -> Chart:
    x, noise = drawn_column(score), _NOISE_WITHOUT_BAND.get(source, "expected noise")
    sure, pale = replace(theme.SIGNAL, opacity=0.18), replace(theme.NOISE, opacity=0.2)
    thick, banded = replace(theme.ALL, width=2), source and source not in _NOISE_WITHOUT_BAND
    layers = (
        shaded and Blocks(table="_interval", look=sure, label="uncertainty of the cut"),
        banded and Band(table="_band", x=x, low="low", high="high", look=pale, label="95% band"),
        source and Line(table="noise", x=x, y="expected", look=theme.NOISE, label=noise),
        Line(table="counts", x=x, y="count", look=thick, label="candidates", hover=True),
        pinned and Rules(table="pinned", at=x, look=theme.FAR_CUT, label="pinned"),
        Rules(table="cut", at=x, look=CUT_LINE, label="cut"),
        Points(table="cut", x=x, y="count", look=CUT_HANDLE, on_top=True),
    )
    rows = (
        ("inverse FAR", f"@{x}{{ifar}}") if score == "far" else (score, f"@{x}{{number}}"),
        ("events", "@count{count}"),
        *([(noise, "@expected{number}")] if source else []),
    )
    name = SCORE_NAMES[score] if score in SCORES else "combined score"
    return Chart(
        f"How many events pass a cut on {name}?",
        THRESHOLD_AXES[score],
        Axis("Events at least as loud", log=True),
        tuple(layer for layer in layers if isinstance(layer, Layer)),
        Tooltip(rows, across=True),
        drags=score in SCORES,
    )
