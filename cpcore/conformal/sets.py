"""Prediction sets from p-values."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, as_alpha

# With two classes, column 0 is the null (noise, background) and column 1 the signal.
NOISE, SIGNAL = 0, 1
# The four sets over those two classes, indexed by `set_codes`.
SET_NAMES = ("empty", "noise", "signal", "both")


def prediction_sets(p: Floats, alpha: float) -> Bools:
    """Return whether each label is in each row's set: whether its p-value exceeds `alpha`."""
    return p > as_alpha(alpha)


def set_ranges(p: Floats) -> list[tuple[int, float, float]]:
    """Return ``(code, low, high)`` for each set that one row's two p-values can give.

    The row gets the set with that code where ``low <= alpha < high``.
    """
    edges = sorted({0.0, *map(float, p), 1.0})
    return [(int(set_codes(p[None], low)[0]), low, high) for low, high in pairwise(edges)]


def set_codes(p: Floats, alpha: float) -> NDArray[np.uint8]:
    """Return each row's set over two classes, as a position in `SET_NAMES`."""
    sets = prediction_sets(p, alpha).view(np.uint8)
    return sets[:, NOISE] + 2 * sets[:, SIGNAL]
