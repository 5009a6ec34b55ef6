"""The plots of a cut's sensitivity: against the threshold, and against distance and mass."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from cpcore.triggers.catalogue.report import drawn_column
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span
from dashboard.plots.cut import CUT_HANDLE, CUT_LINE, DRAG_HINT, THRESHOLD_AXES
from dashboard.plots.layers import Band, Layer, Line, Points, Rules
from dashboard.plots.plot import Plot, padded
from dashboard.plots.theme import pipeline_looks, short
from dashboard.plots.tooltip import Tooltip

_WHOLE = replace(theme.ALL, width=2.2)
_ERROR = replace(theme.SIGNAL, opacity=0.2)
_ERROR_WORDS = "standard error"
_ROUND_TICKS = tuple(
    (n * 10.0**power, f"{n * 10.0**power:g}") for power in range(-2, 7) for n in (1, 3)
)


def sensitivity_plot(
    score: str,
    y: Axis,
    label: str,
    curves: Mapping[str | None, pd.DataFrame],
    marks: Mapping[str, pd.DataFrame],
    span: Span,
) -> Plot:
    """Plot the sensitivity, `value`, against the threshold on `score`.

    `curves` are by pipeline and, under None, for the cut's own search, with its `label`.
    `marks` has "cut" and any "pinned".
    """
    whole, names = curves[None], tuple(name for name in curves if name is not None)
    tables = {
        "curve": whole,
        "_band": _band(whole, "value", "error"),
        **{f"pipeline_{slot}": curves[name] for slot, name in enumerate(names)},
        **marks,
    }
    has_error = bool(whole["error"].notna().all())
    chart = _sensitivity_chart(score, y, label, names, has_error, "pinned" in marks)
    top = np.nanmax([*(whole["value"] + whole["error"].fillna(0)), *marks["cut"]["value"]]) or 1
    spans = {"y": (-top / 40, 1.08 * top)} | ({} if chart.x.span else {"x": span})
    return Plot(chart, tables, spans, hint=DRAG_HINT)


def _band(table: pd.DataFrame, value: str, error: str) -> pd.DataFrame:
    middle, width = table[value].to_numpy(), table[error].to_numpy()
    return table.assign(lower=(middle - width).clip(min=0), upper=middle + width)


@cache
def _sensitivity_chart(
    score: str, y: Axis, whole: str, pipelines: tuple[str, ...], has_error: bool, pinned: bool
) -> Chart:
    x = drawn_column(score)
    layers = (
        has_error
        and Band(table="_band", x=x, low="lower", high="upper", look=_ERROR, label=_ERROR_WORDS),
        *(
            Line(
                table=f"pipeline_{slot}",
                x=x,
                y="value",
                look=replace(look, width=1.3),
                label=short(name),
            )
            for slot, (name, look) in enumerate(pipeline_looks(pipelines).items())
        ),
        Line(table="curve", x=x, y="value", look=_WHOLE, label=whole, hover=True),
        pinned and Rules(table="pinned", at=x, look=theme.FAR_CUT, label="pinned"),
        Rules(table="cut", at=x, look=CUT_LINE, label="cut"),
        Points(table="cut", x=x, y="value", look=CUT_HANDLE, on_top=True),
    )
    value = "@value{share} ± @error{share}" if y.percent else "@value{number} ± @error{number}"
    rows = (
        ("inverse FAR", f"@{x}{{ifar}}") if score == "far" else (score, f"@{x}{{number}}"),
        ("signals found", "@found{count}"),
        *([(y.label, value)] if has_error else []),
    )
    return Chart(
        "How much sky is in reach?" if has_error else "How many signals does a cut keep?",
        THRESHOLD_AXES[score],
        y,
        tuple(layer for layer in layers if isinstance(layer, Layer)),
        Tooltip(rows, across=True),
        drags=True,
    )


def efficiency_plot(
    question: str, label: str, now: pd.DataFrame, pinned: pd.DataFrame | None, caption: str
) -> Plot:
    """Plot the efficiency in bins of a parameter, whose axis has the `label`."""
    tables = {"bins": now, "_band": _band(now, "efficiency", "efficiency_error")}
    if pinned is not None:
        tables["pinned"] = pinned
    means = now["mean"].to_numpy()
    log = bool(len(means) and now["low"].min() > 0 and means.max() > 20 * means.min())
    span = (means.min() / 1.2, means.max() * 1.2) if log else padded(now[["low", "high"]])
    heights = [*tables["_band"]["upper"], *(() if pinned is None else pinned["efficiency"])]
    top = min(max(heights, default=0) or 1, 1)
    chart = _efficiency_chart(
        question, Axis(label, log=log, ticks=_ROUND_TICKS if log else ()), pinned is not None
    )
    empty = "" if len(now) else "No injection lies in these bins."
    return Plot(
        chart, tables, {"x": span, "y": (-top / 40, 1.08 * top)}, caption=caption, empty=empty
    )


@cache
def _efficiency_chart(question: str, x: Axis, pinned: bool) -> Chart:
    layers = (
        Band(table="_band", x="mean", low="lower", high="upper", look=_ERROR, label=_ERROR_WORDS),
        pinned
        and Line(table="pinned", x="mean", y="efficiency", look=theme.FAR_CUT, label="pinned"),
        Line(table="bins", x="mean", y="efficiency", look=theme.SIGNAL, label="at the cut"),
        Points(
            table="bins",
            x="mean",
            y="efficiency",
            look=theme.SIGNAL,
            label="at the cut",
            hover=True,
        ),
    )
    rows = (
        (x.label, "@low{number} to @high{number}"),
        ("found", "@found{count} of @injected{count}"),
        ("efficiency", "@efficiency{share} ± @efficiency_error{share}"),
    )
    drawn = tuple(layer for layer in layers if isinstance(layer, Layer))
    return Chart(question, x, Axis("Injections found", percent=True), drawn, Tooltip(rows))
