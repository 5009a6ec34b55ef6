"""Find the rows of a plot that lie under a click, or inside a box."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from dashboard.plots.chart import Spans
from dashboard.plots.layers import Series
from dashboard.plots.plot import Plot
from dashboard.plots.tooltip import REACH_PX


def nearest(
    plot: Plot, at: Mapping[str, float], shown: Spans, size_px: Mapping[str, float]
) -> int | None:
    """Return the `picks` value of the point nearest on screen to `at`; None if none is near.

    `shown` has the range of each axis, and `size_px` its length in pixels. Points beyond
    those ranges do not count.
    """
    best, picked = float(REACH_PX), None
    for layer in plot.chart.layers:
        if not (layer.hover and isinstance(layer, Series)):
            continue
        table = plot.tables[layer.table]
        if layer.only:
            table = table[table[layer.only[0]] == layer.only[1]]
        squares = np.zeros(len(table))
        for name, column in (("x", layer.x), ("y", layer.y)):
            places = np.append(table[column].to_numpy(dtype=float), [at[name], *shown[name]])
            with np.errstate(all="ignore"):
                places = np.log(places) if plot.chart.axes[name].log else places
                click, start, end = places[-3:]
                squares += ((places[:-3] - click) / (end - start) * size_px[name]) ** 2
                squares[(places[:-3] - start) * (places[:-3] - end) > 0] = np.inf
        distances = np.sqrt(np.nan_to_num(squares, nan=np.inf))
        if len(distances) and distances.min() < best:
            best, picked = distances.min(), int(table[plot.chart.picks].iloc[distances.argmin()])
    return picked


def inside(plot: Plot, box: Spans) -> NDArray[np.intp]:
    """Return the distinct `picks` values of the rows in `box`, whether or not they are drawn."""
    assert plot.rows is not None
    x, y = (plot.rows[f"drawn_{name}"].between(min(box[name]), max(box[name])) for name in "xy")
    return np.unique(plot.rows[plot.chart.picks].to_numpy(dtype=np.intp)[x & y])
