"""Find the rows of a plot that lie under a click, or inside a box."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dashboard.plots.chart import Axis, Span, Spans
from dashboard.plots.layers import Series
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import REACH_PX


def nearest(
    plot: Plot, at: Mapping[str, float], shown: Spans, size_px: Mapping[str, float]
) -> int | None:
    """Return the `picks` value of the `nearest_row`, if there is one."""
    row = nearest_row(plot, at, shown, size_px)
    return None if row is None else int(row[plot.chart.picks].iloc[0])


def nearest_row(
    plot: Plot, at: Mapping[str, float], shown: Spans, size_px: Mapping[str, float]
) -> pd.DataFrame | None:
    """Return the row of the point nearest on screen to `at`, as a table; None if none is near.

    `shown` has the range of each axis, and `size_px` its length in pixels. Points beyond
    those ranges do not count.
    """
    best, found = float(REACH_PX), None
    for layer in plot.chart.layers:
        if not (layer.hover and isinstance(layer, Series)):
            continue
        table = plot.tables[layer.table]
        squares = np.zeros(len(table))
        if layer.only:
            squares[table[layer.only[0]].to_numpy() != layer.only[1]] = np.inf
        for name, column in (("x", layer.x), ("y", layer.y)):
            places = np.append(table[column].to_numpy(dtype=float), at[name])
            shares = shares_along(plot.chart.axes[name], shown[name], places)
            with np.errstate(all="ignore"):
                squares += ((shares[:-1] - shares[-1]) * size_px[name]) ** 2
            squares[(shares[:-1] < 0) | (shares[:-1] > 1)] = np.inf
        distances = np.sqrt(np.nan_to_num(squares, nan=np.inf))
        if len(distances) and distances.min() < best:
            best, found = distances.min(), table.iloc[[int(distances.argmin())]]
    return found


def shares_along(axis: Axis, span: Span, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return how far along an axis each value is drawn: 0 at the start of `span`, 1 at its end."""
    with np.errstate(all="ignore"):
        places, (start, end) = (np.log(values), np.log(span)) if axis.log else (values, span)
        return np.asarray((places - start) / (end - start))


def inside(plot: Plot, box: Spans) -> NDArray[np.intp]:
    """Return the distinct `picks` values of the rows in `box`, whether or not they are drawn."""
    assert plot.rows is not None
    x, y = (plot.rows[f"drawn_{name}"].between(min(box[name]), max(box[name])) for name in "xy")
    return np.unique(plot.rows[plot.chart.picks].to_numpy(dtype=np.intp)[x & y])
