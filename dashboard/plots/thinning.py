"""Draw no more rows than a screen can show, however many there are."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# More points than a plot has room to tell apart, and few enough for a browser.
MOST_POINTS = 12_000
# One point in this many is kept for being among the loudest.
_LOUD_PART = 4


def thin(table: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """Return at most `most` rows, evenly spread, with the first and the last among them."""
    return table if len(table) <= most else table.iloc[_spread(len(table), most)]


def thin_bulk(table: pd.DataFrame, loud: NDArray[np.float64], most: int) -> pd.DataFrame:
    """Return at most `most` rows, in order: all the loudest, and an even spread of the rest."""
    if len(table) <= most:
        return table
    loudest, kept = most // _LOUD_PART, np.zeros(len(table), dtype=bool)
    kept[np.argpartition(loud, -loudest)[-loudest:]] = True
    bulk = np.flatnonzero(~kept)
    kept[bulk[_spread(len(bulk), most - loudest)]] = True
    return table.iloc[np.flatnonzero(kept)]


def thinned(drawn: int, rows: int, most: int, whose: str) -> str:
    """Return the caption that says how many rows `thin_bulk` kept; "" if it kept them all."""
    if drawn >= rows:
        return ""
    loudest = f"with {whose} loudest {most // _LOUD_PART:,}"
    return f"Drawn: {drawn:,} of {rows:,} points, {loudest}. Numbers use all."


def _spread(rows: int, most: int) -> NDArray[np.intp]:
    """Return `most` evenly spaced positions among `rows` rows, from the first to the last."""
    return np.linspace(0, rows - 1, most).astype(np.intp)
