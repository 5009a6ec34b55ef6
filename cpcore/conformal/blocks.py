"""Cut a run into blocks of time. Real noise comes in bursts, which a block keeps together."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints

# A day, six hours, an hour, ten minutes, a minute, ten seconds and a second.
_LENGTHS_S = (86_400.0, 21_600.0, 3_600.0, 600.0, 60.0, 10.0, 1.0)
_ENOUGH_BLOCKS = 30


def block_length_s(gps: Floats) -> float:
    """Return a day or, for a short run, the longest round length that gives enough blocks."""
    seconds = np.unique(np.floor(gps[np.isfinite(gps)]))
    enough = min(_ENOUGH_BLOCKS, len(seconds) / 2)
    return next(s for s in _LENGTHS_S if len(np.unique(seconds // s)) >= enough)


def time_blocks(gps: Floats) -> Ints:
    """Number the blocks that hold a row, from 0 in order of time, and return each row's.

    A row without a time is a block of its own, after the others.
    """
    places = np.floor(np.where(np.isfinite(gps), gps, np.nan) / block_length_s(gps))
    # `return_index` makes the sort stable, so rows without a time keep their order on any machine.
    return np.unique(places, return_index=True, return_inverse=True, equal_nan=False)[2]
