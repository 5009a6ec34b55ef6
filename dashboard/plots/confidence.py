"""Plots of each trigger's confidences against its loudness, by pipeline (the paper's Fig. 19)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.triggers.catalogue.report import drawn_column
from cpcore.triggers.comparison.held_out import Confidences
from cpcore.units import KNOWN_FARS_PER_YR
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span
from dashboard.plots.coverage import TRIGGERS
from dashboard.plots.layers import Layer, Line, Points, Rules
from dashboard.plots.plot import Plot, padded
from dashboard.plots.score_axes import SCORE_AXES, known_fars
from dashboard.plots.theme import pipeline_looks, short
from dashboard.plots.thinning import MOST_POINTS, thin, thin_bulk, thinned
from dashboard.plots.tooltip import Tooltip

_LARGEST_IFAR_YR = 1e4
_SMALLEST_IFAR_YR = 1e-12
_FULL = (-0.03, 1.03)
# The close view reaches this many times as far below 1 as the lowest curve ends.
_CLOSE_STEPS = 10
_KNOWN = pd.DataFrame({"ifar_yr": 1 / np.array(KNOWN_FARS_PER_YR)})


def confidence_plots(
    by_name: Mapping[str, Confidences], across: str, joined: bool, clicked: Sequence[int]
) -> dict[str, Plot]:
    """Plot standard, conditional and not-noise confidence, and a close-up of the last.

    `by_name` has each pipeline's confidences, and `across` names the score on the x axis. With
    `joined`, the triggers lie on a curve along that axis and are drawn as a line. The events in
    `clicked` get a ring.
    """
    x, axis = drawn_column(across), SCORE_AXES[across]
    looks = pipeline_looks(list(by_name))
    share = MOST_POINTS // len(by_name)
    tables = {
        f"triggers_{slot}": thin_bulk(
            part.triggers, np.arange(float(len(part.triggers))), share
        ).assign(pipeline=slot)
        for slot, part in enumerate(by_name.values())
    }
    every = pd.concat(
        [part.triggers.assign(pipeline=slot) for slot, part in enumerate(by_name.values())]
    )
    ceilings = {f"ceiling_{slot}": [p.not_noise_ceiling] for slot, p in enumerate(by_name.values())}
    tables |= {
        "ceilings": pd.DataFrame(
            {"pipeline": list(by_name), "ceiling": [at for (at,) in ceilings.values()]}
        ),
        "_ceilings": pd.DataFrame(ceilings),
        "_known": _KNOWN,
        "_no_label": thin(every[every["favoured"] < 0]),
        "_clicked": every[every["event"].isin(clicked)],
    }
    rows = (
        ("event", "@name"),
        ("pipeline", "@pipeline{pipeline}"),
        ("inverse FAR", f"@{x}{{ifar}}") if axis.far else (axis.label, f"@{x}{{number}}"),
        ("confidence", "@confidence{number}, @favoured{favoured}"),
        ("conditional confidence in a signal", "@p_signal{number}"),
        ("not-noise confidence", "@not_noise_confidence{number}"),
    )
    tooltip = Tooltip(rows, (("pipeline", tuple(by_name)), ("favoured", TRIGGERS.favoured)))
    spans = {"x": _ifar_span(every[x]) if axis.log else padded(every[x])}
    drawn = sum(min(share, len(part.triggers)) for part in by_name.values())
    caption = thinned(drawn, len(every), share, "each pipeline's")
    hidden = len(every) and not every[x].between(*spans["x"]).any()
    empty = "Every trigger lies beyond the ends of this axis." if hidden else ""
    usual_fars = Rules(table="_known", at=x, look=theme.LANDMARK, label=known_fars(rising=False))
    known = [usual_fars] if axis.log else []

    def marks(y: str, only: tuple[str, int] | None = None, in_noise: bool = False) -> list[Layer]:
        layers: list[Layer] = []
        for slot, (name, look) in enumerate(looks.items()):
            if in_noise:
                look = replace(look, dash="dashed", opacity=0, width=1.5 if joined else 0.7)
            layer = (Line if joined else Points)(table=f"triggers_{slot}", x=x, y=y, look=look)
            layer = replace(layer, only=only, label=short(name), hover=True)
            if in_noise:
                layer = replace(layer, label="best label is noise", key_look=_in_grey(look))
            layers.append(layer)
        return layers

    def plot(question: str, y: str, measure: Axis, layers: list[Layer]) -> Plot:
        ring = Points(table="_clicked", x=x, y=y, look=theme.CLICKED, on_top=True)
        every_layer = (*layers, *known, ring)
        chart = Chart(question, axis, measure, every_layer, tooltip, picks="event", crowded=True)
        return Plot(chart, tables, spans, caption=caption, empty=empty)

    neither = Points(
        table="_no_label", x=x, y="confidence", look=theme.NO_LABEL, label="neither label"
    )
    branches = [
        *marks("confidence", ("favoured", 1)),
        *marks("confidence", ("favoured", 0), in_noise=True),
        replace(neither, hover=not joined),
    ]
    y = "not_noise_confidence"
    tops = [
        Rules(
            table="_ceilings",
            at=column,
            upright=False,
            look=replace(look, dash="dotted", width=1),
            key_look=replace(theme.ALL, dash="dotted", width=1),
            label="highest possible",
        )
        for column, look in zip(ceilings, looks.values(), strict=True)
    ]
    close = plot("How close to 1 does it get?", y, Axis("Not-noise confidence"), marks(y) + tops)
    step = max((1 - p.triggers[y].max() for p in by_name.values() if len(p.triggers)), default=1)
    standard = plot("How confident is the best label?", "confidence", Axis("Confidence"), branches)
    lowest = np.floor(10 * every["confidence"].to_numpy().min(initial=0.9)) / 10
    return {
        "standard": replace(standard, spans={**spans, "y": _up_to_one(1 - lowest)}),
        "conditional": plot(
            "How typical of a signal is it?",
            "p_signal",
            Axis("Conditional confidence", _FULL),
            marks("p_signal"),
        ),
        "not_noise": plot(
            "How unusual is it for noise?", y, Axis("Not-noise confidence", _FULL), marks(y)
        ),
        "close": replace(close, spans={**spans, "y": _up_to_one(min(_CLOSE_STEPS * step, 1))}),
    }


def _up_to_one(depth: float) -> Span:
    return 1 - depth, 1 + depth / 30


def _ifar_span(ifar_yr: pd.Series) -> Span:
    """Return the range of the inverse FARs, with a margin and without extreme values."""
    values = ifar_yr[ifar_yr > _SMALLEST_IFAR_YR]
    low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    return min(low, _LARGEST_IFAR_YR / 10) / 1.5, min(high * 1.5, _LARGEST_IFAR_YR)


def _in_grey(look: theme.Look) -> theme.Look:
    """Return a grey version of `look`, for a legend entry that all pipelines share."""
    return replace(look, colour=theme.MUTED, marker="circle", size=5)
