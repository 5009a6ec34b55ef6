"""Draw no more rows than a screen can show, however many there are.

`thin` and `thin_bulk` limit a plot's tables, wherever it is shown. Of a crowded plot, the live page
is sent still less, its `visible_part`: marks that fall on one spot are sent once, and the tooltip's
columns only for the row under the pointer.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dashboard.plots import theme
from dashboard.plots.chart import Chart, Spans, TablesOrArrays
from dashboard.plots.layers import Columns, Line, Points, Series
from dashboard.plots.plot import Plot, shares_along

# More points than a plot has room to tell apart, and few enough for a browser.
MOST_POINTS = 12_000

_HOVERED = "_hovered"
# A table of so few rows costs too little to be worth thinning.
_FEW_ROWS = 1000
# The size of a spot in pixels: half of the smallest marker, and less for a curve.
_SPOT_PX, _CURVE_SPOT_PX = 2.0, 1.0


def thin(table: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """Return at most `most` rows, evenly spread, with the first and the last among them."""
    return table if len(table) <= most else table.iloc[_spread(len(table), most)]


def thin_bulk(table: pd.DataFrame, loud: NDArray[np.float64], most: int) -> pd.DataFrame:
    """Return at most `most` rows, in order: all the loudest, and ever fewer of the fainter.

    A row twice as far down is half as likely to be kept. A sudden step would draw a ridge.
    """
    if len(table) <= most:
        return table
    loudest, order = _all_kept(len(table), most), np.argsort(-loud, kind="stable")
    ranks = np.unique(np.geomspace(loudest, len(table), most - loudest + 1).round().astype(np.intp))
    return table.iloc[np.sort(order[np.append(np.arange(loudest - 1), ranks - 1)])]


def _all_kept(rows: int, most: int) -> int:
    """Return the number k of loudest rows for which k + k ln(rows / k) rows are `most`."""
    counts = np.arange(1, most + 1)
    return max(int(np.count_nonzero(counts * (1 + np.log(rows / counts)) <= most)), 1)


def thinned(drawn: int, rows: int, most: int, whose: str) -> str:
    """Return the caption that says how many rows `thin_bulk` kept; "" if it kept them all."""
    if drawn >= rows:
        return ""
    loudest = f"with {whose} loudest {_all_kept(rows, most):,} and ever fewer of the fainter"
    return f"Drawn: {drawn:,} of {rows:,} points, {loudest}. The numbers use all of them."


def _spread(rows: int, most: int) -> NDArray[np.intp]:
    """Return `most` evenly spaced positions among `rows` rows, from the first to the last."""
    return np.linspace(0, rows - 1, most).astype(np.intp)


def live_chart(chart: Chart) -> Chart:
    """Return a chart as the live page builds it, which differs only if it is crowded."""
    return _with_hovered_point(chart) if chart.crowded else chart


def visible_part(plot: Plot, shown: Spans, size_px: Mapping[str, float]) -> TablesOrArrays:
    """Return the tables of the plot's `live_chart`, for axes of these ranges and lengths.

    Of a crowded plot, they have only the rows that can be told apart, and no hovered one.
    """
    if not plot.chart.crowded:
        return plot.tables
    chart, tables = live_chart(plot.chart), dict(hovered_part(plot, None))
    for name, columns in chart.table_columns.items():
        if name == _HOVERED:
            continue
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
    columns = live_chart(plot.chart).table_columns[_HOVERED]
    if row is None:
        return {_HOVERED: {column: np.empty(0) for column in columns}}
    return {_HOVERED: row[columns]}


@lru_cache(maxsize=64)
def _with_hovered_point(chart: Chart) -> Chart:
    """Give the tooltip to one unseen point. Layers that only served the tooltip are left out."""
    first = next(layer for layer in chart.layers if layer.hover and isinstance(layer, Series))
    point = Points(table=_HOVERED, x=first.x, y=first.y, look=theme.UNSEEN, hover=True, on_top=True)
    seen = (layer for layer in chart.layers if layer.look.opacity or layer.look.width)
    return replace(chart, layers=(point, *(replace(layer, hover=False) for layer in seen)))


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
