"""Split events at random, into those that fit, calibrate and test."""

import numpy as np

from cpcore.conformal.arrays import Bools, Ints

FIT, CALIBRATE, TEST = range(3)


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
