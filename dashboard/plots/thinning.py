"""Draw no more rows than a screen can show, however many there are."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# More points than a plot has room to tell apart, and few enough for a browser.
MOST_POINTS = 12_000
# One point in this many is kept for being among the loudest.
_LOUD_PART = 4


def thin(table: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """At most `most` rows, evenly spread, with the first and the last among them."""
    return table if len(table) <= most else table.iloc[_spread(len(table), most)]


def thin_bulk(table: pd.DataFrame, loud: NDArray[np.float64], most: int) -> pd.DataFrame:
    """At most `most` rows, in their order: all the loudest, and an even spread of the rest."""
    if len(table) <= most:
        return table
    loudest, kept = most // _LOUD_PART, np.zeros(len(table), dtype=bool)
    kept[np.argpartition(loud, -loudest)[-loudest:]] = True
    bulk = np.flatnonzero(~kept)
    kept[bulk[_spread(len(bulk), most - loudest)]] = True
    return table.iloc[np.flatnonzero(kept)]


def thinned(drawn: int, rows: int, most: int, whose: str) -> str:
    """The caption of a plot that `thin_bulk` has left rows out of."""
    loudest = f"with {whose} loudest {most // _LOUD_PART:,}"
    return f"Drawn: {drawn:,} of {rows:,} points, {loudest}. Numbers use all." * (drawn < rows)


def _spread(rows: int, most: int) -> NDArray[np.intp]:
    return np.linspace(0, rows - 1, most).astype(np.intp)
