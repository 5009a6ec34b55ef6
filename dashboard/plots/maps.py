"""The detector's maps. Each has a cross at the one row of the table `cross`, and takes clicks."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span
from dashboard.plots.coverage import MINUTES
from dashboard.plots.detector import COUNT_AXIS
from dashboard.plots.layers import Band, Cells, Layer, Line, Points, Rules, Scale
from dashboard.plots.tooltip import CELL, Tooltip

_AXES = {
    "count": (COUNT_AXIS, "count"),
    "lambda_b": (Axis("Background λ_b (counts per minute)"), "background rate"),
    "lambda_c": (Axis("λ_c (counts per ray)"), "ray brightness"),
}
_TO_ONE = ("0", "0.2", "0.4", "0.6", "0.8", "1")
_PER_CENT = ("0%", "20%", "40%", "60%", "80%", "100%")
_SIGNED = ("−1", "background", "0", "cosmic ray", "+1")


def _rising(column: str, ticks: tuple[str, ...]) -> Scale:
    return Scale(column, theme.MAP_SCALE, 0, 1, ("", ""), ticks, steps=20)


# By the column that is mapped: the question, the value's name and format, its scale, and what a
# cell without a value means.
_MAPS = {
    "signed_confidence": (
        "How confident is the best label?",
        ("confidence (+ ray, − background)", "number"),
        Scale("signed_confidence", theme.SIGNED_SCALE, -1, 1, ("", ""), _SIGNED, steps=20),
        "neither label",
    ),
    "p_signal": (
        "How typical of a ray is the count?",
        ("conditional confidence in a ray", "number"),
        _rising("p_signal", _TO_ONE),
        "",
    ),
    "not_noise_confidence": (
        "How unusual is it for background?",
        ("not-noise confidence", "number"),
        _rising("not_noise_confidence", _TO_ONE),
        "",
    ),
    "share_single": (
        "How often does a set have one label?",
        ("sets with a single label", "share"),
        _rising("share_single", _PER_CENT),
        "",
    ),
    "purity_kept": (
        "How many possible rays are real?",
        ("real rays, among sets that include a ray", "share"),
        _rising("purity_kept", _PER_CENT),
        "no set includes a ray",
    ),
}


@lru_cache(maxsize=64)
def cell_chart(column: str, x: str, x_step: float, y_step: float) -> Chart:
    """Return the map of a `column` of the table `map` over `x` and lambda_c, on these steps."""
    question, (name, form), scale, missing = _MAPS[column]
    (across, x_name), (up, y_name) = _AXES[x], _AXES["lambda_c"]
    # The present settings may lie between two cells, so a disc has their own colour.
    disc = Points(table="cross", x=x, y="lambda_c", look=theme.CROSS_DISC, on_top=True)
    layers = (
        Cells(table="map", x=x, y="lambda_c", scale=scale, label=missing, hover=True),
        *_cross(x, "lambda_c"),
        replace(disc, look=replace(theme.CROSS_EDGE, size=disc.look.size + 4, opacity=1)),
        replace(disc, scale=scale),
    )
    rows = (
        (x_name, f"$x{{{x_step:g}}}"),
        (y_name, f"$y{{{y_step:g}}}"),
        (name, f"{CELL}{{{form}}}"),
    )
    return Chart(question, across, up, layers, Tooltip(rows), clicks=True)


@lru_cache(maxsize=1)
def set_chart() -> Chart:
    """Return the map of the prediction set over count and alpha, which draws `set_tables`."""
    bands = (
        Band(
            table="_edges",
            x="count",
            low=low,
            high=high,
            look=replace(look, opacity=0.9),
            label=name,
        )
        for name, look, (low, high) in zip(
            MINUTES.sets,
            theme.SETS,
            (("larger", "one"), ("p_signal", "larger"), ("p_noise", "larger"), ("zero", "smaller")),
            strict=True,
        )
    )
    unseen = replace(theme.ALL, width=0, opacity=0)
    rows = (
        ("count", "@count{count}"),
        (f"{MINUTES.noise} is in the set", "while α < @p_noise{number}"),
        (f"{MINUTES.signal} is in the set", "while α < @p_signal{number}"),
    )
    return Chart(
        "Which set does a count get?",
        COUNT_AXIS,
        Axis("Allowed error rate α", (0, 1)),
        (
            *bands,
            Line(table="map", x="count", y="p_noise", look=unseen, hover=True),
            *_cross("count", "alpha"),
        ),
        Tooltip(rows, across=True),
        clicks=True,
    )


def set_tables(by_count: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each count's p-values, and as steps: they are the alphas at which its set changes."""
    p = by_count[["p_noise", "p_signal"]].to_numpy().repeat(2, axis=0)
    sides = np.add.outer(by_count["count"].to_numpy(), [-0.5, 0.5]).ravel()
    edges = {"count": sides, "p_noise": p[:, 0], "p_signal": p[:, 1], "zero": 0.0, "one": 1.0}
    edges |= {"smaller": p.min(axis=1), "larger": p.max(axis=1)}
    return {"map": by_count, "_edges": pd.DataFrame(edges)}


def cell_span(centres: pd.Series, step: float) -> Span:
    """Return the range that a rising run of cells covers."""
    return float(centres.iloc[0]) - step / 2, float(centres.iloc[-1]) + step / 2


def _cross(x: str, y: str) -> list[Layer]:
    """Return two lines with pale edges, which show on every colour."""
    return [
        Rules(table="cross", at=at, upright=at == x, look=look)
        for look in (theme.CROSS_EDGE, theme.CROSS)
        for at in (x, y)
    ]
