"""Charts of purity: above a threshold, in each bin of p_astro, and against the purity requested.

The last kind draw the tables `curve`, with a row for each purity, and `now`, with the row of the
one requested.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.units import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, share_axis
from dashboard.plots.coverage import Curve, promise_chart
from dashboard.plots.layers import Blocks, Layer, Line, Points, Rules
from dashboard.plots.plot import padded
from dashboard.plots.score_axes import P_ASTRO_SPAN, known_fars
from dashboard.plots.theme import short
from dashboard.plots.tooltip import Tooltip

SKY_LABEL = "at the real signal rate"
_LEAST_FILL = 0.1
_AXES = {
    "p_astro": Axis("Threshold on p_astro", (-0.02, 1.02)),
    "far": Axis("Inverse FAR threshold (years)", log=True, far=-1),
    "stat": Axis("Threshold on the statistic"),
}
_NAMES = {"actual": "this sample", "estimated": "estimated", "sky": SKY_LABEL}
# The thresholds that analysts know.
_LANDMARKS = {
    "p_astro": ("p_astro 0.5", [P_ASTRO_THRESHOLD]),
    "far": (known_fars(rising=False), [1 / far for far in KNOWN_FARS_PER_YR]),
    "stat": ("", []),
}
# Made once: a figure skips its update only when it is given the very same tables.
_LANDMARK_TABLES = {
    score: pd.DataFrame({"threshold": at}, dtype=float) for score, (_, at) in _LANDMARKS.items()
}

_EQUAL_P_ASTRO = pd.DataFrame({"p_astro": np.array([0.0, 1.0])})

RELIABILITY_CHART = Chart(
    "Is p_astro a probability?",
    Axis("p_astro (mean in the bin)", P_ASTRO_SPAN),
    share_axis("Share of signals in the bin"),
    (
        Blocks(table="_intervals", look=replace(theme.SIGNAL, opacity=0.25), label="95% interval"),
        Line(
            table="_diagonal",
            x="p_astro",
            y="p_astro",
            look=theme.PROMISE,
            label="if p_astro is right",
        ),
        Points(
            table="bins",
            x="claimed",
            y="share",
            look=theme.marked(theme.SIGNAL),
            label="measured",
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

_SAMPLE = "Purity of this sample"
_SPAN = (0.49, 1.01)
_ASKED = Axis("Target purity", _SPAN, percent=True)
_TARGET = Rules(table="now", at="purity", look=theme.CURRENT, label="your target")
_DIAGONAL = Line(
    table="curve", x="purity", y="purity", look=theme.PROMISE, label="target met", hover=True
)
RULE_LOOKS = {
    "p_astro": theme.Look("#7f8b96", "square"),
    "far": theme.Look(theme.INK, "plus", size=7),
    "in_set": replace(theme.BOTH, marker="circle", size=5),
    "alone": replace(theme.EMPTY, size=7, dash="dashdot"),
    "asked": theme.SIGNAL,
    "rate": replace(theme.NOISE, marker="inverted_triangle", size=6.5, dash="solid"),
}


def threshold_chart(score: str, labelled: bool, sky: bool = False) -> Chart:
    """Return the chart of purity above a threshold on `score`, which draws `threshold_tables`.

    It has a curve for the sample if that is `labelled`, one for the estimate that p_astro gives,
    and with `sky` one for the real signal rate.
    """
    curves = []
    if labelled:
        curves.append(("actual", replace(theme.ALL, width=2)))
    if score == "p_astro":
        curves.append(("estimated", theme.ESTIMATE))
    if sky:
        curves.append(("sky", theme.SKY))
    layers: list[Layer] = [
        Line(
            table="purity", x="threshold", y=name, look=look, label=_NAMES[name], hover=number == 0
        )
        for number, (name, look) in enumerate(curves)
    ]
    layers.append(
        Rules(table="_landmarks", at="threshold", look=theme.LANDMARK, label=_LANDMARKS[score][0])
    )
    rows = (
        ("threshold", "@threshold{ifar}" if score == "far" else "@threshold{number}"),
        ("triggers kept", "@triggers{count}"),
        *((_NAMES[name], f"@{name}{{share}}") for name, _ in curves),
    )
    return Chart(
        "Is it as pure as estimated?" if score == "p_astro" else "How pure is each cut?",
        _AXES[score],
        share_axis("Purity above threshold"),
        tuple(layers),
        Tooltip(rows, across=True),
    )


def threshold_tables(purity: pd.DataFrame, score: str) -> dict[str, pd.DataFrame]:
    """Return the tables for `threshold_chart`: a purity curve, and the usual thresholds."""
    return {"purity": purity, "_landmarks": _LANDMARK_TABLES[score]}


def threshold_span(purity: pd.DataFrame, score: str) -> Span:
    """Return the range of a purity curve's thresholds, with a margin."""
    if score != "far":
        return padded(purity["threshold"])
    values = purity["threshold"].to_numpy()
    low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    # The loudest signals reach 1e30 years, long after purity has stopped changing.
    return low / 1.5, min(high, low * 1e9) * 1.5


def common_spans(curves: Sequence[pd.DataFrame], score: str) -> list[Span]:
    """Return a range of thresholds for each purity curve: the same for all, if it can be.

    Statistics on unlike scales each keep their own, since one would be squeezed to a line.
    """
    spans = [threshold_span(curve, score) for curve in curves]
    drawn = [span for span, curve in zip(spans, curves, strict=True) if len(curve) > 1] or spans
    low, high = min(span[0] for span in drawn), max(span[1] for span in drawn)
    if score == "stat" and any(end - start < _LEAST_FILL * (high - low) for start, end in drawn):
        return spans
    return [(low, high)] * len(curves)


def catalogue_chart(sky: bool = False) -> Chart:
    """Return the chart of the purity of the triggers that each alpha's sets pick out."""
    curves = [
        Curve("purity_kept", "set includes signal", theme.BOTH, " (triggers: @kept{count})"),
        Curve("purity_alone", "set is only signal", theme.SIGNAL, " (triggers: @alone{count})"),
    ]
    if sky:
        curves.append(Curve("sky_kept", f"includes signal, {SKY_LABEL}", theme.SKY))
    y = "Purity" if sky else _SAMPLE
    return promise_chart("How pure is the catalogue?", y, curves, diagonal="1 − α")


def reliability_tables(bins: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables for `RELIABILITY_CHART`. Each interval is drawn as wide as its bin."""
    corners = {"start": "left", "low": "bottom", "end": "right", "high": "top"}
    intervals = bins[list(corners)].rename(columns=corners)
    return {"bins": bins, "_intervals": intervals, "_diagonal": _EQUAL_P_ASTRO}


def size_chart(labelled: bool) -> Chart:
    """Return the chart of how many candidates each purity picks, with the signals if `labelled`."""
    curves = [Curve("size", "picked", replace(theme.ALL, width=2))]
    if labelled:
        curves.append(Curve("signals", "signals among them", theme.SIGNAL))
    y = Axis("Candidates", whole=True)
    return _against_purity(
        "How many are picked at each purity?", _ASKED, y, curves, "count", marked=True
    )


def real_chart(sample: bool, sky: bool) -> Chart:
    """Return the chart of the purity reached against the purity asked.

    `sample` adds a curve for this sample, and `sky` one for the real signal rate.
    """
    curves = [Curve("real", "this sample", theme.SIGNAL, " of @size{count}")] if sample else []
    if sky:
        curves.append(Curve("sky", SKY_LABEL, theme.SKY))
    y = share_axis("Purity" if sky else _SAMPLE)
    return _against_purity(
        "Does this catalogue reach its target?", _ASKED, y, curves, "share", True, _DIAGONAL
    )


def rules_chart(names: Mapping[str, str]) -> Chart:
    """Return the chart of mean purity over many splits, for the rules that take a target."""
    following = [rule for rule in names if rule not in ("p_astro", "far")]
    curves = [Curve(rule, names[rule], RULE_LOOKS[rule]) for rule in following]
    curves.append(Curve("empty", "share of catalogues that are empty", theme.ESTIMATE))
    y = share_axis("Mean purity of the sample")
    return _against_purity(
        "Is the target reached on average?", _ASKED, y, curves, "share", False, _DIAGONAL
    )


def splits_chart(names: Mapping[str, str]) -> Chart:
    """Return the chart of purity against signals found, with a point for each rule in each split.

    It draws the table `splits`, whose column `rule` is a position in `names`.
    """
    layers: list[Layer] = [
        Points(
            table="splits",
            x="signals",
            y="purity",
            only=("rule", place),
            look=replace(RULE_LOOKS[rule], opacity=0.55),
            label=name,
            hover=True,
        )
        for place, (rule, name) in enumerate(names.items())
    ]
    rows = (
        ("rule", "@rule{rules}"),
        ("picked", "@size{count}"),
        ("signals", "@signals{count}"),
        ("purity of the sample", "@purity{share}"),
    )
    return Chart(
        "How much do random splits differ?",
        Axis("Signals found", whole=True),
        share_axis(_SAMPLE),
        (*layers, replace(_TARGET, upright=False)),
        Tooltip(rows, (("rules", tuple(names.values())),)),
    )


def combinations_chart(best: str, pipelines: Sequence[str], fitted: bool) -> Chart:
    """Return the chart of the signals that each list of events finds at each purity.

    `best` labels the list by loudest trigger. `pipelines` have the columns own_0, own_1 and so on.
    There is a meta-pipeline's curve only if one was `fitted`.
    """
    curves = [
        *([Curve("meta", "meta-pipeline", replace(theme.SIGNAL, width=3))] if fitted else []),
        Curve("mean", "mean over pipelines", replace(theme.NOISE, width=2.5)),
        Curve("best", best, replace(theme.ALL, dash="dashed", width=2)),
    ]
    own = [
        Curve(f"own_{place}", short(name), replace(look, dash="dotted"))
        for place, (name, look) in enumerate(zip(pipelines, theme.PIPELINES, strict=False))
    ]
    x, y = Axis(_SAMPLE, _SPAN, percent=True), Axis("Signals found", whole=True)
    chart = _against_purity(
        "Which finds most signals at equal purity?", x, y, curves + own, "count"
    )
    # Pipelines are numbered here, because Bokeh would look for placeholders in a user's names.
    named = [(f"pipeline {n}", f"@{curve.column}{{count}}") for n, curve in enumerate(own, 1)]
    rows = (*chart.tooltip.rows[: 1 + len(curves)], *named)
    return replace(chart, tooltip=replace(chart.tooltip, rows=rows))


def _against_purity(
    question: str,
    x: Axis,
    y: Axis,
    curves: Sequence[Curve],
    kind: str,
    marked: bool = False,
    under: Layer | None = None,
) -> Chart:
    """Return a chart of `curves` against purity, whose tooltip shows values in the format `kind`.

    With `marked`, each curve has a marker at the purity asked. The layer `under` is drawn first.
    """
    layers: list[Layer] = [under] if under else []
    layers += [
        Line(
            table="curve",
            x="purity",
            y=c.column,
            look=c.look,
            label=c.label,
            hover=not (n or under),
        )
        for n, c in enumerate(curves)
    ]
    layers.append(_TARGET)
    if marked:
        layers += [
            Points(
                table="now",
                x="purity",
                y=c.column,
                look=theme.marked(c.look),
                label=c.label,
                on_top=True,
            )
            for c in curves
        ]
    rows = [(c.label, f"@{c.column}{{{kind}}}{c.aside}") for c in curves]
    tooltip = Tooltip(((x.label.lower(), "@purity{share}"), *rows), across=True)
    return Chart(question, x, y, tuple(layers), tooltip)
