"""Charts of a pipeline's purity: above a threshold (the paper's Fig. 17), and in its sets."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpcore.units import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, share_axis
from dashboard.plots.layers import Layer, Line, Rules
from dashboard.plots.pipelines import known_fars
from dashboard.plots.plot import padded
from dashboard.plots.promise import Curve, promise_chart
from dashboard.plots.tooltip import Tooltip

SKY_LABEL = "at the real rate"
_LEAST_FILL = 0.1
_AXES = {
    "p_astro": Axis("Threshold on p_astro", (-0.02, 1.02)),
    "far": Axis("Inverse FAR cut (years)", log=True, far=-1),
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
        "As pure as it claims?" if score == "p_astro" else "How pure is each cut?",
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
        Curve("purity_kept", "signal in set", theme.BOTH, " (triggers: @kept{count})"),
        Curve("purity_alone", "only signal", theme.SIGNAL, " (triggers: @alone{count})"),
    ]
    if sky:
        curves.append(Curve("sky_kept", f"in set, {SKY_LABEL}", theme.SKY))
    y = "Purity" if sky else "Purity of this sample"
    return promise_chart("How pure is the catalogue?", y, curves, diagonal="1 − α")
