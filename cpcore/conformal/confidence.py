"""Summaries of a row's p-values that need no alpha.

The conditional confidence in a label is that label's p-value, so it has no function here.
"""

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal.arrays import Floats, Ints, as_p_values
from cpcore.conformal.sets import NOISE, SIGNAL

# What `favoured_label` gives where confidence belongs to no label.
UNDECIDED, UNLIKE_ANY = -1, -2


def confidence(p: ArrayLike) -> Floats:
    """(m,): 1 minus the second-largest of each row's p-values, for p of shape (m, K)."""
    return 1 - runner_up(as_p_values(p))


def credibility(p: ArrayLike) -> Floats:
    """(m,): the largest of each row's p-values, for p of shape (m, K)."""
    largest: Floats = as_p_values(p).max(axis=1)
    return largest


def runner_up(p: Floats) -> Floats:
    """(m,): the second-largest p-value of each row; 0 if there is only one class."""
    if p.shape[1] < 2:
        return np.zeros(len(p))
    return np.partition(p, -2, axis=1)[:, -2]


def favoured_label(p: Floats, floors: Floats) -> Ints:
    """(m,): the column that confidence belongs to, or `UNDECIDED`, or `UNLIKE_ANY`.

    A p-value at its pool's floor says only how small the pool is. Letting it win would hand
    both far tails to the rarer class. `floors` is (K,), or (m, K) for weighted test rows.
    """
    label: Ints = p.argmax(axis=1)
    rows = np.arange(len(p))
    largest = p[rows, label]
    at_floor = largest <= np.broadcast_to(floors, p.shape)[rows, label]
    label[largest == runner_up(p)] = UNDECIDED
    label[at_floor] = UNLIKE_ANY
    return label


def signed_confidence(p: Floats, floors: Floats) -> Floats:
    """(m,): confidence, negative where it belongs to noise and NaN where to no label."""
    label = favoured_label(p, floors)
    sign: Floats = np.select([label < 0, label == NOISE], [np.nan, -1.0], 1.0)
    return sign * confidence(p)


def not_noise_confidence(p: Floats) -> Floats:
    """(m,): ``1 - p_noise``. It is no probability of a signal, and at most ``n / (n + 1)``."""
    return 1 - p[:, NOISE]


def not_noise_ceiling(floors: Floats) -> float:
    """The highest not-noise confidence that a calibration with these floors can give."""
    return float(1 - floors[NOISE])


def confidence_columns(p: Floats, floors: Floats) -> dict[str, Floats | Ints]:
    """Every summary of two-class p-values of shape (m, 2), by the name that tables give it."""
    return {
        "p_noise": p[:, NOISE],
        "p_signal": p[:, SIGNAL],
        "confidence": confidence(p),
        "favoured": favoured_label(p, floors),
        "signed_confidence": signed_confidence(p, floors),
        "credibility": credibility(p),
        "not_noise_confidence": not_noise_confidence(p),
    }
