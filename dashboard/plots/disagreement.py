"""Plots of what pipelines reported for the same events (the paper's Figs. 1 to 3, and 20)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.conformal.sets import SIGNAL
from cpcore.triggers.comparison.agreement import MEASURES, Pair
from cpcore.triggers.table import LABELS, numbers
from cpcore.units import KNOWN_FARS_PER_YR, P_ASTRO_THRESHOLD
from dashboard.plots import theme
from dashboard.plots.chart import Axis, Chart, Span, Spans
from dashboard.plots.layers import Blocks, Layer, Line, Points, Rules
from dashboard.plots.plot import Plot, padded
from dashboard.plots.score_axes import P_ASTRO_SPAN, known_fars
from dashboard.plots.theme import Look, short
from dashboard.plots.thinning import MOST_POINTS, thin_bulk, thinned
from dashboard.plots.tooltip import Tooltip

# Per year. The loudest events reach 1e-33, and would squeeze all the others into a corner.
_FAR_LIMITS = (1e-8, 1e8)
_UNSELECTED = Look("#cfd5db", size=5, opacity=0.6)
# Past this many points, markers take the smaller size and the lower opacity.
_MANY_POINTS, _SPARSE, _CROWDED = 1500, (1.0, 0.8), (0.6, 0.55)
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
_XY_INDEX = pd.Index(_XY)
_STRADDLES = ("straddles", ("no", "yes"))
# The points that get a halo: a column, its value for them, and the legend's words.
_Halo = tuple[str, int, str]
_STRADDLING: _Halo = ("straddles", 1, "disagree on p_astro > 0.5")
_SIGNALS: _Halo = ("label", SIGNAL, "signal")

MEASURE_NAMES = dict(zip(MEASURES, ("p_astro", "not-noise confidence"), strict=True))
# A logarithmic axis has no 0: bars rise from just under one event.
_FLOOR = 0.6


@dataclass(frozen=True, eq=False)
class Choice:
    """The events that a visitor has `selected`, or None for all, and those `clicked`."""

    selected: NDArray[np.intp] | None = None
    clicked: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class Cloud:
    """A scatter plot's data, before any events are selected or clicked.

    `chart` has only the guide lines and areas. `drawn` is the part of `rows` that is shown.
    The column named by `by` holds each row's position in `groups`, which has labels and looks.
    """

    chart: Chart
    rows: pd.DataFrame
    drawn: pd.DataFrame
    by: str
    groups: Sequence[tuple[str, Look]]
    spans: Spans
    caption: str
    halo: _Halo

    def plot(self, choice: Choice) -> Plot:
        """Return the plot with the selected events in colour, and rings on the clicked ones."""
        rows, drawn = self.rows, self.drawn
        is_selected = np.full(len(drawn), True)
        if choice.selected is not None:
            is_selected = drawn["event"].isin(choice.selected).to_numpy()
        groups, (column, value, words) = drawn[self.by].to_numpy(), self.halo
        places = np.column_stack([drawn[name] for name in _XY])

        def points(chosen: NDArray[np.bool_]) -> pd.DataFrame:
            return pd.DataFrame(places[chosen], columns=_XY_INDEX)

        tables = {
            **_GUIDES,
            "events": drawn,
            "_unselected": points(~is_selected),
            **{f"_group_{k}": points(is_selected & (groups == k)) for k in range(len(self.groups))},
            "_straddling": points(is_selected & (drawn[column].to_numpy() == value)),
            "_clicked": rows.loc[np.isin(rows["event"], choice.clicked), _XY],
        }
        layers = self.chart.layers + _point_layers(
            self.groups, words, crowded=len(rows) > _MANY_POINTS
        )
        chart = replace(self.chart, layers=layers, picks="event", selects=True, crowded=True)
        return Plot(chart, tables, self.spans, caption=self.caption, rows=rows)


def pair_cloud(
    column: str, reports: pd.DataFrame, pairs: Sequence[Pair], looks: Mapping[str, Look]
) -> Cloud:
    """Return the scatter of one pipeline's `column`, p_astro or far_per_yr, against another's.

    A point has the colour of the pipeline on the x axis, and the marker of that on the y axis.
    """
    far = column == "far_per_yr"
    axes = [_far_axis(owner) if far else _p_astro_axis(owner) for owner in _owners(pairs)]
    rows = (
        ("event", "@name"),
        ("pipelines", "@pair{pair}"),
        ("p_astro", "@p_astro_first{number} and @p_astro_second{number}"),
        ("FAR", "@far_per_yr_first{far} and @far_per_yr_second{far}"),
        ("disagree on p_astro > 0.5", "@straddles{straddles}"),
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
    return _cloud(chart, reports, places, "pair", _pair_groups(pairs, looks))


def statistic_cloud(
    reports: pd.DataFrame, pairs: Sequence[Pair], looks: Mapping[str, Look]
) -> Cloud:
    """Return the scatter of one pipeline's statistic against another's, with the signals marked."""
    rows = (
        ("event", "@name"),
        ("pipelines", "@pair{pair}"),
        ("statistic", "@stat_first{number} and @stat_second{number}"),
        ("label", "@label{label}"),
    )
    words = ("pair", tuple(map(" and ".join, pairs))), ("label", (*LABELS, "none"))
    x, y = (Axis(f"Statistic{owner}") for owner in _owners(pairs))
    chart = Chart("Do the statistics agree?", x, y, (), Tooltip(rows, words))
    places = "stat_first", "stat_second"
    cloud = _cloud(chart, reports, places, "pair", _pair_groups(pairs, looks), _SIGNALS)
    return replace(cloud, spans={name: padded(cloud.rows[f"drawn_{name}"]) for name in chart.axes})


def significance_cloud(reports: pd.DataFrame, looks: Mapping[str, Look]) -> Cloud:
    """Return the scatter of each trigger's p_astro against its FAR.

    `looks` has the pipelines, in the order of their codes.
    """
    rows = (
        ("event", "@name"),
        ("pipeline", "@pipeline{pipeline}"),
        ("p_astro", "@p_astro{number}"),
        ("FAR", "@far_per_yr{far}"),
        ("pipelines disagree on p_astro > 0.5", "@straddles{straddles}"),
    )
    chart = Chart(
        "Which p_astro goes with each FAR?",
        _far_axis(""),
        _p_astro_axis(""),
        (_KNOWN, Rules(table="_half", at="at", upright=False, look=theme.LANDMARK)),
        Tooltip(rows, (("pipeline", tuple(looks)), _STRADDLES)),
    )
    groups = [(short(name), look) for name, look in looks.items()]
    return _cloud(chart, reports, ("far_per_yr", "p_astro"), "pipeline", groups)


def _pair_groups(pairs: Sequence[Pair], looks: Mapping[str, Look]) -> list[tuple[str, Look]]:
    groups = {
        f"{short(first)} – {short(second)}": replace(looks[second], colour=looks[first].colour)
        for first, second in pairs
    }
    return list(groups.items())


def _owners(pairs: Sequence[Pair]) -> list[str]:
    """Say whose values each axis has, such as " of A" or " of the first"."""
    owners = []
    for side, fallback in enumerate(("first", "second")):
        names = {pair[side] for pair in pairs}
        owners.append(
            f" of {short(names.pop())}" if len(names) == 1 else f" of the {fallback} pipeline"
        )
    return owners


def _far_axis(owner: str) -> Axis:
    return Axis(f"FAR{owner} (per year)", log=True, far=1)


def _p_astro_axis(owner: str) -> Axis:
    return Axis(f"p_astro{owner}", P_ASTRO_SPAN)


def _cloud(
    chart: Chart,
    reports: pd.DataFrame,
    places: tuple[str, str],
    by: str,
    groups: Sequence[tuple[str, Look]],
    halo: _Halo = _STRADDLING,
) -> Cloud:
    """Place `reports` by the two columns in `places`, clip extreme FARs, and thin the rows."""
    at = np.array([numbers(reports, column) for column in places])
    placed = ~np.isnan(at).any(axis=0)
    at, is_far = at[:, placed], [axis.log for axis in chart.axes.values()]
    beyond = {
        "below 10⁻⁸ per year": (at[is_far] < _FAR_LIMITS[0]).any(axis=0).sum(),
        "above 10⁸ per year": (at[is_far] > _FAR_LIMITS[1]).any(axis=0).sum(),
    }
    at[is_far] = at[is_far].clip(*_FAR_LIMITS)
    rows = reports[placed].assign(drawn_x=at[0], drawn_y=at[1])
    drawn = thin_bulk(rows, _loudness(rows), MOST_POINTS) if len(rows) > MOST_POINTS else rows
    # Where signals are few, each is drawn, however faint.
    if halo == _SIGNALS and (signals := rows["label"] == SIGNAL).sum() <= _MANY_POINTS:
        drawn = rows[signals | rows.index.isin(drawn.index)]
    logs = [name for name, axis in chart.axes.items() if axis.log]
    spans = dict.fromkeys(logs, _far_span(at[is_far]))
    notes = [f"FARs {where} are drawn at that value ({n:,})." for where, n in beyond.items() if n]
    caption = " ".join([*notes, thinned(len(drawn), len(rows), MOST_POINTS, "the")]).strip()
    return Cloud(chart, rows, drawn, by, groups, spans, caption, halo)


def _loudness(rows: pd.DataFrame) -> NDArray[np.float64]:
    """Return each row's loudness: minus its lowest FAR, else its highest p_astro or statistic."""
    fars, others = (rows.filter(regex=name).to_numpy() for name in ("far_per_yr", "p_astro|stat_"))
    loud = others if np.isnan(fars).all() else -fars
    return np.asarray(np.fmax.reduce(loud, axis=1, initial=-np.inf))


def _point_layers(
    groups: Sequence[tuple[str, Look]], halo: str, crowded: bool
) -> tuple[Layer, ...]:
    """Return the layers of points: the unselected, the haloed, each group, and the clicked."""
    scale, opacity = _CROWDED if crowded else _SPARSE

    def points(table: str, look: Look, label: str = "") -> Points:
        return Points(
            table=table, x=_XY[0], y=_XY[1], look=replace(look, size=scale * look.size), label=label
        )

    return (
        # One invisible layer has the tooltip, so that a pile of points gives one and not six.
        Points(table="events", x=_XY[0], y=_XY[1], look=theme.UNSEEN, hover=True),
        points("_unselected", _UNSELECTED),
        points("_straddling", theme.STRADDLING, halo),
        *(
            points(f"_group_{code}", replace(look, opacity=opacity), name)
            for code, (name, look) in enumerate(groups)
        ),
        Points(table="_clicked", x=_XY[0], y=_XY[1], look=theme.CLICKED, on_top=True),
    )


def _far_span(fars: NDArray[np.float64]) -> Span:
    low, high = (fars.min(), fars.max()) if fars.size else (1, 1)
    return float(low) / 3, float(high) * 3


def difference_plot(pair: Pair, histogram: pd.DataFrame, tallest: float) -> Plot:
    """Plot a pair's histogram of differences, with the two measures' bars side by side in each bin.

    The y axis reaches a count of `tallest`, so that several plots can share a scale.
    """
    left, right = histogram["left"].to_numpy(), histogram["right"].to_numpy()
    middle, gap = (left + right) / 2, (right - left) / 12
    counts = {measure: histogram[measure].to_numpy() for measure in MEASURES}
    bins = {"low": left, "high": right, **counts}
    tables = {"bins": histogram}
    sides = ((left + gap, middle), (middle, right - gap))
    for measure, (start, end) in zip(MEASURES, sides, strict=True):
        top = counts[measure].clip(min=_FLOOR)
        tables[f"_{measure}"] = pd.DataFrame(
            {**bins, "left": start, "right": end, "bottom": _FLOOR, "top": top}
        )
    layers = tuple(
        Blocks(table=f"_{measure}", look=look, label=MEASURE_NAMES[measure], hover=True)
        for measure, look in zip(MEASURES, (theme.P_ASTRO, theme.NOT_NOISE), strict=True)
    )
    rows = (
        ("difference", "@low{number} to @high{number}"),
        *(
            (f"events, by {name}", f"@{measure}{{count}}")
            for measure, name in MEASURE_NAMES.items()
        ),
    )
    chart = Chart(
        "How far apart are they?",
        Axis("Normalised difference, (first − second) / sum", (-1.03, 1.03)),
        Axis("Events in the bin", log=True),
        layers,
        Tooltip(rows),
    )
    subject = " and ".join(map(short, pair))
    return Plot(chart, tables, {"y": (_FLOOR, max(tallest, 10) * 1.4)}, subject=subject)
