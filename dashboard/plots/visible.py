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
from dashboard.plots.chart import Chart, Spans, TablesOrArrays
from dashboard.plots.layers import Columns, Line, Points, Series
from dashboard.plots.picking import shares_along
from dashboard.plots.plot import Plot

# Each table's name, with the names of its columns.
Headers = tuple[tuple[str, tuple[str, ...]], ...]
_HOVERED = "_hovered"
_UNSEEN = theme.Look(theme.INK, size=8, width=0, opacity=0)
# A table of so few rows costs too little to be worth thinning.
_FEW_ROWS = 1000
# The size of a spot in pixels: half of the smallest marker, and less for a curve.
_SPOT_PX, _CURVE_SPOT_PX = 2.0, 1.0


def live_chart(chart: Chart) -> Chart:
    """Return a chart as the live page builds it, which differs only if it is crowded."""
    return _with_hovered_point(chart) if chart.crowded else chart


def live_headers(plot: Plot) -> Headers:
    """Name the tables and columns that the plot's `live_chart` is given."""
    if not plot.chart.crowded:
        return tuple((name, tuple(table.columns)) for name, table in plot.tables.items())
    return (_HOVERED, _hovered_columns(plot.chart)), *_drawn_headers(plot.chart)


def visible_part(plot: Plot, shown: Spans, size_px: Mapping[str, float]) -> TablesOrArrays:
    """Return the tables of the plot's `live_chart`, for axes of these ranges and lengths.

    Of a crowded plot, they have only the rows that can be told apart, and no hovered one.
    """
    if not plot.chart.crowded:
        return plot.tables
    chart, tables = live_chart(plot.chart), dict(hovered_part(plot, None))
    for name, columns in _drawn_headers(plot.chart):
        table = plot.tables[name]
        arrays = {column: table[column].to_numpy(float, copy=True) for column in columns}
        own = [s for s in chart.layers if s.table == name and isinstance(s, Series)]
        if own and len(table) > _FEW_ROWS:
            needed = np.any([_distinct(arrays, s, chart, shown, size_px) for s in own], axis=0)
            arrays = {column: values[needed] for column, values in arrays.items()}
        tables[name] = arrays
    return tables


def hovered_part(plot: Plot, row: pd.DataFrame | None) -> TablesOrArrays:
    """Return the one table of a crowded plot's `live_chart` that has its tooltip's row, or none."""
    columns = _hovered_columns(plot.chart)
    if row is None:
        return {_HOVERED: {column: np.empty(0) for column in columns}}
    return {_HOVERED: row[list(columns)]}


@lru_cache(maxsize=64)
def _with_hovered_point(chart: Chart) -> Chart:
    """Give the tooltip to one unseen point. Layers that only served the tooltip are left out."""
    first = _first_hovered(chart)
    point = Points(table=_HOVERED, x=first.x, y=first.y, look=_UNSEEN, hover=True, on_top=True)
    seen = (layer for layer in chart.layers if layer.look.opacity or layer.look.width)
    return replace(chart, layers=(point, *(replace(layer, hover=False) for layer in seen)))


def _drawn_headers(chart: Chart) -> Headers:
    columns: dict[str, set[str]] = defaultdict(set)
    for layer in live_chart(chart).layers[1:]:
        columns[layer.table].update(layer.reads)
    return tuple((name, tuple(sorted(own))) for name, own in columns.items())


def _hovered_columns(chart: Chart) -> tuple[str, ...]:
    layer = _first_hovered(chart)
    return tuple(dict.fromkeys([layer.x, layer.y, *chart.tooltip.columns]))


def _first_hovered(chart: Chart) -> Series:
    return next(layer for layer in chart.layers if layer.hover and isinstance(layer, Series))


def _distinct(
    table: Columns, layer: Series, chart: Chart, shown: Spans, size_px: Mapping[str, float]
) -> NDArray[np.bool_]:
    """Return which rows to draw: a marker for each spot, or a curve's ways into and out of one."""
    spots = np.zeros(len(table[layer.x]))
    for name, column in (("x", layer.x), ("y", layer.y)):
        count = size_px[name] / (_CURVE_SPOT_PX if isinstance(layer, Line) else _SPOT_PX)
        shares = shares_along(chart.axes[name], shown[name], table[column])
        # All that lies beyond an end of the axis falls on one spot there.
        spots = spots * (count + 4) + np.floor((shares * count).clip(-2, count + 1)) + 2
    if layer.only:
        spots[table[layer.only[0]] != layer.only[1]] = np.nan
    spots = np.nan_to_num(spots, nan=-1)
    if not isinstance(layer, Line):
        return ~pd.Series(spots).duplicated().to_numpy()
    moves = spots[1:] != spots[:-1]
    return np.asarray(np.append(True, moves) | np.append(moves, True))
