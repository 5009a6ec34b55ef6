"""Summaries of a row's p-values that need no alpha.

The conditional confidence in a label is that label's p-value, so it has no function here.
"""

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal.arrays import Floats, Ints, as_p_values
from cpcore.conformal.sets import NOISE, SIGNAL

# What `favoured_label` gives where confidence belongs to no label.
UNDECIDED, UNLIKE_ANY = -1, -2
# By that label: signed confidence is negative for noise, and undefined for no label.
_SIGNS = np.array([-1, 1, np.nan, np.nan])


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
    if p.shape[1] == 2:
        return np.minimum(p[:, 0], p[:, 1])
    return np.partition(p, -2, axis=1)[:, -2]


def favoured_label(p: Floats, floors: Floats) -> Ints:
    """(m,): the class of two that confidence belongs to, or `UNDECIDED`, or `UNLIKE_ANY`.

    A p-value at its pool's floor says only how small the pool is. Letting it win would hand
    both far tails to the rarer class. `floors` is (2,), or (m, 2) where rows differ in them.
    """
    noise, signal = p[:, NOISE], p[:, SIGNAL]
    is_signal = signal > noise
    at_floor = np.where(is_signal, signal <= floors[..., SIGNAL], noise <= floors[..., NOISE])
    label = is_signal.astype(np.intp)
    label[noise == signal] = UNDECIDED
    label[at_floor] = UNLIKE_ANY
    return label


def not_noise_confidence(p: Floats) -> Floats:
    """(m,): ``1 - p_noise``. It is no probability of a signal, and at most ``n / (n + 1)``."""
    return 1 - p[:, NOISE]


def not_noise_ceiling(floors: Floats) -> float:
    """The highest not-noise confidence that a calibration with these floors can give."""
    return float(1 - floors[NOISE])


def confidence_columns(p: Floats, floors: Floats) -> dict[str, Floats | Ints]:
    """Every summary of two-class p-values of shape (m, 2), by the name that tables give it."""
    label, sure = favoured_label(p, floors), 1 - runner_up(p)
    return {
        "p_noise": p[:, NOISE],
        "p_signal": p[:, SIGNAL],
        "confidence": sure,
        "favoured": label,
        "signed_confidence": sure * _SIGNS[label],
        "credibility": np.maximum(p[:, NOISE], p[:, SIGNAL]),
        "not_noise_confidence": not_noise_confidence(p),
    }
