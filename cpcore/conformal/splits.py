"""Divide rows into groups: at random, to fit, calibrate and test; or into blocks of time."""

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints

FIT, CALIBRATE, TEST = range(3)
# A day, six hours, an hour, ten minutes, a minute, ten seconds and a second.
_LENGTHS_S = (86_400.0, 21_600.0, 3_600.0, 600.0, 60.0, 10.0, 1.0)
_ENOUGH_BLOCKS = 30


def split_events(events: Ints, seed: int) -> Bools:
    """Return whether each trigger is in the random half of the events that calibrates.

    `events` has each trigger's event number, so the triggers of one event stay together.
    """
    calibrates: Bools = split_roles(int(events.max(initial=-1)) + 1, seed) != TEST
    return calibrates[events]


def split_roles(count: int, seed: int) -> Ints:
    """Return a random role for each of `count` events: `FIT`, `CALIBRATE` or `TEST`.

    Half of the events test, and a quarter have each of the other two roles.
    """
    places = np.random.default_rng(seed).permutation(count)
    return np.searchsorted([count // 4, (count + 1) // 2], places, "right")


def block_length_s(gps: Floats) -> float:
    """Return a day or, for a short run, the longest round length that gives enough blocks."""
    seconds = np.unique(np.floor(gps[np.isfinite(gps)]))
    enough = min(_ENOUGH_BLOCKS, len(seconds) / 2)
    return next(s for s in _LENGTHS_S if len(np.unique(seconds // s)) >= enough)


def time_blocks(gps: Floats) -> Ints:
    """Return each row's block of time. Blocks that hold a row are numbered in order, from 0.

    Real noise comes in bursts, which a block keeps together. Each row without a time gets a
    separate block, after the others.
    """
    places = np.floor(np.where(np.isfinite(gps), gps, np.nan) / block_length_s(gps))
    # `return_index` makes the sort stable, so rows without a time keep their order on any machine.
    return np.unique(places, return_index=True, return_inverse=True, equal_nan=False)[2]
