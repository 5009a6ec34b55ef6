"""Split events at random, into those that fit, calibrate and test."""

import numpy as np

from cpcore.conformal.arrays import Bools, Ints

FIT, CALIBRATE, TEST = range(3)


def split_events(events: Ints, seed: int) -> Bools:
    """(n,): true for the triggers of a random half of the events, the half that calibrates."""
    calibrates: Bools = split_roles(int(events.max(initial=-1)) + 1, seed) != TEST
    return calibrates[events]


def split_roles(count: int, seed: int) -> Ints:
    """(count,): the same halves by event, with half of the first set aside to `FIT` with."""
    places = np.random.default_rng(seed).permutation(count)
    return np.searchsorted([count // 4, (count + 1) // 2], places, "right")
