"""What pipelines reported for the same events (the paper's Figs. 1 to 3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.studies.comparison import Pair
from cpcore.triggers.agreement import P_ASTRO_THRESHOLD
from cpcore.triggers.far import KNOWN_FARS_PER_YR
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span
from dashboard.plots.layers import Blocks, Layer, Line, Points, Rules
from dashboard.plots.pipelines import P_ASTRO_SPAN, known_fars, short
from dashboard.plots.plot import MOST_POINTS, Plot, thin, thinned
from dashboard.plots.theme import Look
from dashboard.plots.tooltip import Tooltip

# Per year. The loudest events reach 1e-33, and would squeeze all the others into a corner.
_FAR_LIMITS = (1e-8, 1e8)
_UNSELECTED = Look("#cfd5db", size=5, opacity=0.6)
_UNSEEN = Look(theme.INK, size=8, width=0, opacity=0)
# Past this many points, markers take the smaller size and the lower opacity.
_CROWD, _SPARSE, _CROWDED = 1500, (1.0, 0.8), (0.6, 0.55)
(_LOW, _HIGH), _HALF = P_ASTRO_SPAN, P_ASTRO_THRESHOLD
_GUIDES = {
    "_corners": pd.DataFrame(
        [(_LOW, _HALF, _HALF, _HIGH), (_HALF, _LOW, _HIGH, _HALF)],
        columns=["left", "bottom", "right", "top"],
    ),
    "_half": pd.DataFrame({"at": [_HALF]}),
    "_known": pd.DataFrame({"at": KNOWN_FARS_PER_YR}),
    "_equal": pd.DataFrame({"at": _FAR_LIMITS}),
}
_KNOWN = Rules(table="_known", at="at", look=theme.LANDMARK, label=known_fars(rising=True))
_XY = ["drawn_x", "drawn_y"]
_STRADDLES = ("straddles", ("no", "yes"))


@dataclass(frozen=True, eq=False)
class Choice:
    """The events that are `selected`, or None for all; and those that have been `clicked`.

    A `sketch` draws few enough points for a browser to keep up with a slider.
    """

    selected: NDArray[np.intp] | None = None
    clicked: Sequence[int] = ()
    sketch: bool = False


def pair_plot(
    column: str,
    reports: pd.DataFrame,
    pairs: Sequence[Pair],
    looks: Mapping[str, Look],
    choice: Choice,
) -> Plot:
    """One pipeline's p_astro, or its far_per_yr, against another's.

    A point has the colour of the pipeline across and the marker of the pipeline up.
    """
    far = column == "far_per_yr"
    groups = {
        f"{short(first)} – {short(second)}": replace(looks[second], colour=looks[first].colour)
        for first, second in pairs
    }
    axes = []
    for side, fallback in enumerate(("first", "second")):
        names = {pair[side] for pair in pairs}
        owner = short(names.pop()) if len(names) == 1 else f"the {fallback}"
        axes.append(_far_axis(f" of {owner}") if far else _p_astro_axis(f" of {owner}"))
    rows = (
        ("event", "@name"),
        ("pipelines", "@pair{pair}"),
        ("p_astro", "@p_astro_first{number} and @p_astro_second{number}"),
        ("FAR per year", "@far_per_yr_first{number} and @far_per_yr_second{number}"),
        ("straddles 0.5", "@straddles{straddles}"),
    )
    guides: tuple[Layer, ...] = (Blocks(table="_corners", look=Look("#7f8b96", opacity=0.1)),)
    if far:
        guides = (Line(table="_equal", x="at", y="at", look=theme.EQUAL), _KNOWN)
    chart = Chart(
        "Do the FARs agree?" if far else "Does p_astro agree?",
        axes[0],
        axes[1],
        guides,
        Tooltip(rows, (("pair", tuple(map(" and ".join, pairs))), _STRADDLES)),
    )
    places = f"{column}_first", f"{column}_second"
    return _scatter(chart, reports, places, "pair", list(groups.items()), choice)


def significance_plot(reports: pd.DataFrame, looks: Mapping[str, Look], choice: Choice) -> Plot:
    """Each trigger's FAR and p_astro. `looks` has the pipelines, in the order of their codes."""
    rows = (
        ("event", "@name"),
        ("pipeline", "@pipeline{pipeline}"),
        ("p_astro", "@p_astro{number}"),
        ("FAR per year", "@far_per_yr{number}"),
        ("event straddles 0.5", "@straddles{straddles}"),
    )
    chart = Chart(
        "What is a FAR worth?",
        _far_axis(""),
        _p_astro_axis(""),
        (_KNOWN, Rules(table="_half", at="at", upright=False, look=theme.LANDMARK)),
        Tooltip(rows, (("pipeline", tuple(looks)), _STRADDLES)),
    )
    groups = [(short(name), look) for name, look in looks.items()]
    return _scatter(chart, reports, ("far_per_yr", "p_astro"), "pipeline", groups, choice)


def _far_axis(owner: str) -> Axis:
    return Axis(f"FAR{owner} (per year)", log=True)


def _p_astro_axis(owner: str) -> Axis:
    return Axis(f"p_astro{owner}", P_ASTRO_SPAN)


def _scatter(
    chart: Chart,
    reports: pd.DataFrame,
    places: tuple[str, str],
    by: str,
    groups: Sequence[tuple[str, Look]],
    choice: Choice,
) -> Plot:
    """Add the points to a chart that has its guides. Column `by` is a position in `groups`."""
    rows = reports.dropna(subset=list(places))
    at = {
        name: rows[column].clip(*_FAR_LIMITS) if axis.log else rows[column]
        for (name, axis), column in zip(chart.axes.items(), places, strict=True)
    }
    reported = rows[[c for axis, c in zip(chart.axes.values(), places, strict=True) if axis.log]]
    beyond = {
        "below 10⁻⁸": (reported < _FAR_LIMITS[0]).any(axis=1).sum(),
        "above 10⁸": (reported > _FAR_LIMITS[1]).any(axis=1).sum(),
    }
    rows = rows.assign(drawn_x=at["x"], drawn_y=at["y"])
    drawn = thin(rows, _CROWD) if choice.sketch else thin(rows)
    is_lit = np.full(len(drawn), True)
    if choice.selected is not None:
        is_lit = drawn["event"].isin(choice.selected).to_numpy()
    lit = drawn[is_lit]
    tables = {
        **_GUIDES,
        "events": drawn,
        "_unselected": drawn.loc[~is_lit, _XY],
        **{f"_group_{code}": lit.loc[lit[by] == code, _XY] for code in range(len(groups))},
        "_straddling": lit.loc[lit["straddles"] == 1, _XY],
        "_clicked": rows.loc[rows["event"].isin(choice.clicked), _XY],
    }
    scale, opacity = _CROWDED if len(rows) > _CROWD else _SPARSE

    def points(table: str, look: Look, label: str = "") -> Points:
        return Points(
            table=table, x=_XY[0], y=_XY[1], look=replace(look, size=scale * look.size), label=label
        )

    layers = (
        # One unseen layer has the tooltip, so that a pile of points gives one and not six.
        Points(table="events", x=_XY[0], y=_XY[1], look=_UNSEEN, hover=True),
        points("_unselected", _UNSELECTED),
        points("_straddling", theme.STRADDLING, "straddles 0.5"),
        *(
            points(f"_group_{code}", replace(look, opacity=opacity), name)
            for code, (name, look) in enumerate(groups)
        ),
        Points(table="_clicked", x=_XY[0], y=_XY[1], look=theme.CLICKED, on_top=True),
    )
    logs = [name for name, axis in chart.axes.items() if axis.log]
    notes = [f"FARs {where} are drawn at that value ({n:,})." for where, n in beyond.items() if n]
    notes.append(thinned(min(len(rows), MOST_POINTS), len(rows)))
    return Plot(
        replace(chart, layers=chart.layers + layers, picks="event", selects=True),
        tables,
        dict.fromkeys(logs, _far_span(rows[[f"drawn_{name}" for name in logs]])) if logs else {},
        caption=" ".join(notes).strip(),
        rows=rows,
    )


def _far_span(fars: pd.DataFrame) -> Span:
    low, high = (fars.to_numpy().min(), fars.to_numpy().max()) if len(fars) else (1, 1)
    return float(low) / 3, float(high) * 3
