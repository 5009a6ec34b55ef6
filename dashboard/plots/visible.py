"""The part of a crowded plot that a screen can show, which is all that the live page is sent.

Marks that fall on one spot are sent once. The tooltip's columns are sent for one row only, the one
under the pointer. Files and hand-outs have the whole plot.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dashboard.plots import theme
from dashboard.plots.chart import Chart, Spans
from dashboard.plots.layers import Line, Points, Series
from dashboard.plots.picking import shares_along
from dashboard.plots.plot import Plot

HOVERED = "_hovered"
_UNSEEN = theme.Look(theme.INK, size=8, width=0, opacity=0)
# A table of so few rows costs too little to be worth thinning.
_FEW_ROWS = 1000
# The size of a spot in pixels: half of the smallest marker, and less for a curve.
_SPOT_PX, _CURVE_SPOT_PX = 2.0, 1.0


def live_plot(plot: Plot) -> Plot:
    """Return a plot as the live page builds it: if crowded, with only the columns that it draws.

    Its table `HOVERED` is then empty, until `hovered_table` replaces it.
    """
    if not plot.chart.crowded:
        return plot
    chart = _live_chart(plot.chart)
    columns: dict[str, list[str]] = defaultdict(list)
    for layer in chart.layers[1:]:
        columns[layer.table] += layer.reads
    tables = {name: plot.tables[name][sorted(set(own))] for name, own in columns.items()}
    return replace(plot, chart=chart, tables=tables | {HOVERED: hovered_table(plot, None)})


def visible_part(plot: Plot, shown: Spans, size_px: Mapping[str, float]) -> Plot:
    """Return the `live_plot` with the rows that can be told apart on axes of these lengths.

    `shown` has each axis's range.
    """
    live = live_plot(plot)
    tables = dict(live.tables)
    for name, table in live.tables.items():
        own = [s for s in live.chart.layers if s.table == name and isinstance(s, Series)]
        if plot.chart.crowded and own and len(table) > _FEW_ROWS:
            needed = [_distinct(table, layer, live.chart, shown, size_px) for layer in own]
            tables[name] = table[np.any(needed, axis=0)]
    return replace(live, tables=tables)


def hovered_table(plot: Plot, row: pd.DataFrame | None) -> pd.DataFrame:
    """Return the place and the tooltip's columns of one row of a crowded plot, or of none."""
    layer = _first_hovered(plot.chart)
    columns = list(dict.fromkeys([layer.x, layer.y, *plot.chart.tooltip.columns]))
    return (plot.tables[layer.table][:0] if row is None else row)[columns]


@lru_cache(maxsize=64)
def _live_chart(chart: Chart) -> Chart:
    """Give the tooltip to one unseen point. Layers that only served the tooltip are left out."""
    first = _first_hovered(chart)
    point = Points(table=HOVERED, x=first.x, y=first.y, look=_UNSEEN, hover=True, on_top=True)
    seen = (layer for layer in chart.layers if layer.look.opacity or layer.look.width)
    return replace(chart, layers=(point, *(replace(layer, hover=False) for layer in seen)))


def _first_hovered(chart: Chart) -> Series:
    return next(layer for layer in chart.layers if layer.hover and isinstance(layer, Series))


def _distinct(
    table: pd.DataFrame, layer: Series, chart: Chart, shown: Spans, size_px: Mapping[str, float]
) -> NDArray[np.bool_]:
    """Return which rows to draw: a marker for each spot, or a curve's ways into and out of one."""
    spots = np.zeros(len(table))
    for name, column in (("x", layer.x), ("y", layer.y)):
        count = size_px[name] / (_CURVE_SPOT_PX if isinstance(layer, Line) else _SPOT_PX)
        shares = shares_along(chart.axes[name], shown[name], table[column].to_numpy(dtype=float))
        # All that lies beyond an end of the axis falls on one spot there.
        spots = spots * (count + 4) + np.floor((shares * count).clip(-2, count + 1)) + 2
    if layer.only:
        spots[table[layer.only[0]].to_numpy() != layer.only[1]] = np.nan
    spots = np.nan_to_num(spots, nan=-1)
    if not isinstance(layer, Line):
        return ~pd.Series(spots).duplicated().to_numpy()
    moves = spots[1:] != spots[:-1]
    return np.asarray(np.append(True, moves) | np.append(moves, True))
