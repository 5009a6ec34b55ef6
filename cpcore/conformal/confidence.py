"""Summaries of a row's p-values that need no alpha.

The conditional confidence in a label is that label's p-value, so it has no function here.
"""

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal.arrays import Floats, Ints, as_p_values
from cpcore.conformal.sets import NOISE, SIGNAL

# What `favoured_label` gives where confidence belongs to no label.
UNDECIDED, UNLIKE_ANY = -1, -2
# Indexed by `favoured_label`: signed confidence is negative for noise, and NaN for no label.
_SIGNS = np.array([-1, 1, np.nan, np.nan])


def confidence(p: ArrayLike) -> Floats:
    """Return how sure each row's best class is: 1 minus its second-largest p-value.

    It is the highest coverage, ``1 - alpha``, at which the row's prediction set has no more than
    one class. It is not the probability that the best class is right. Read it with `credibility`,
    because a row that fits no class has a high confidence too.

    Parameters
    ----------
    p : array-like, shape (m, K)
        The p-values of m rows for K classes, as from `Calibration.p_values`.

    Returns
    -------
    ndarray, shape (m,)
        Each row's confidence, from 0 to 1. With only one class, it is 1.

    Raises
    ------
    ValueError
        If `p` is not two-dimensional, has no column, or has a value that is not from 0 to 1.

    Examples
    --------
    >>> import cpcore
    >>> cpcore.confidence([[1, 0.5], [0.125, 0.25]]).tolist()
    [0.5, 0.875]
    """
    return 1 - runner_up(as_p_values(p))


def credibility(p: ArrayLike) -> Floats:
    """Return how well each row fits its best class: its largest p-value.

    A low credibility means that the row is unlike the calibration rows of every class. Its
    prediction set is empty at any alpha from its credibility up.

    Parameters
    ----------
    p : array-like, shape (m, K)
        The p-values of m rows for K classes, as from `Calibration.p_values`.

    Returns
    -------
    ndarray, shape (m,)
        Each row's credibility, from 0 to 1.

    Raises
    ------
    ValueError
        If `p` is not two-dimensional, has no column, or has a value that is not from 0 to 1.

    Examples
    --------
    >>> import cpcore
    >>> cpcore.credibility([[1, 0.5], [0.125, 0.25]]).tolist()
    [1.0, 0.25]
    """
    largest: Floats = as_p_values(p).max(axis=1)
    return largest


def runner_up(p: Floats) -> Floats:
    """Return the second-largest p-value of each row, or 0 if there is only one class."""
    if p.shape[1] < 2:
        return np.zeros(len(p))
    if p.shape[1] == 2:
        return np.minimum(p[:, 0], p[:, 1])
    return np.partition(p, -2, axis=1)[:, -2]


def favoured_label(p: Floats, floors: Floats) -> Ints:
    """Return which of two classes each row's confidence is in, or `UNDECIDED`, or `UNLIKE_ANY`.

    A p-value at its pool's floor says only how small the pool is. If it counted as the larger,
    both far tails would go to the rarer class. `floors` is (2,), or (m, 2) if it differs by row.
    """
    noise, signal = p[:, NOISE], p[:, SIGNAL]
    is_signal = signal > noise
    at_floor = np.where(is_signal, signal <= floors[..., SIGNAL], noise <= floors[..., NOISE])
    label = is_signal.astype(np.intp)
    label[noise == signal] = UNDECIDED
    label[at_floor] = UNLIKE_ANY
    return label


def not_noise_confidence(p: Floats) -> Floats:
    """Return ``1 - p_noise`` for each row.

    It is not the probability of a signal. With n noise rows it is at most ``n / (n + 1)``.
    """
    return 1 - p[:, NOISE]


def not_noise_ceiling(floors: Floats) -> float:
    """Return the highest not-noise confidence that a calibration with these floors can give."""
    return float(1 - floors[NOISE])


def confidence_columns(p: Floats, floors: Floats) -> dict[str, Floats | Ints]:
    """Return every summary of two-class p-values of shape (m, 2), by its column name."""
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
