"""What a row's p-values say: its prediction set, its confidence and its credibility.

The conditional confidence in a label is that label's p-value, so it has no function here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints, as_alpha, as_p_values
from cpcore.conformal.calibration import Calibration

# With two classes, column 0 is the null (noise, background) and column 1 the signal.
NOISE, SIGNAL = 0, 1
# The four sets over those two classes, indexed by `set_codes`.
SET_NAMES = ("empty", "noise", "signal", "both")
# What `favoured_label` gives if the two p-values tie, and if the row resembles neither class.
UNDECIDED, UNLIKE_ANY = -1, -2
# Indexed by `favoured_label`: signed confidence is negative for noise, and NaN for no label.
_SIGNS = np.array([-1, 1, np.nan, np.nan])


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
    return 1 - second_largest(as_p_values(p))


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


def second_largest(p: Floats) -> Floats:
    """Return the second-largest p-value of each row, or 0 if there is only one class."""
    if p.shape[1] < 2:
        return np.zeros(len(p))
    if p.shape[1] == 2:
        return np.minimum(p[:, 0], p[:, 1])
    return np.partition(p, -2, axis=1)[:, -2]


def favoured_label(p: Floats, floors: Floats) -> Ints:
    """Return which of two classes each row favours, or `UNDECIDED`, or `UNLIKE_ANY`.

    A p-value at its pool's floor says only how small the pool is. If it counted as the larger one,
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
    label, sure = favoured_label(p, floors), 1 - second_largest(p)
    return {
        "p_noise": p[:, NOISE],
        "p_signal": p[:, SIGNAL],
        "confidence": sure,
        "favoured": label,
        "signed_confidence": sure * _SIGNS[label],
        "credibility": np.maximum(p[:, NOISE], p[:, SIGNAL]),
        "not_noise_confidence": not_noise_confidence(p),
    }


NO_LABEL_CODES = (UNDECIDED, UNLIKE_ANY)


@dataclass(frozen=True)
class LabelRank:
    """Where a row's score for one label ranks among the calibration scores, in displayed units."""

    score: float
    p_value: float
    pool_size: int
    as_high: int  # how many of the pool's scores are at least as large
    lowest: float  # NaN for an empty pool
    highest: float


@dataclass(frozen=True)
class Explanation:
    """The numbers behind one row's result: its rank for each label, its sets and its confidences.

    `ranges` has each set's code with the alphas, ``low <= alpha < high``, that give it.
    """

    standings: tuple[LabelRank, ...]
    ranges: list[tuple[int, float, float]]
    confidence: float
    favoured: int
    credibility: float
    not_noise_confidence: float
    not_noise_ceiling: float

    def set_at(self, alpha: float) -> int:
        """Return the code of the row's prediction set at `alpha`."""
        return int(set_codes(np.array([[s.p_value for s in self.standings]]), alpha)[0])


def explain(
    calibration: Calibration, scores: Floats, p: Floats, plain: Callable[[Floats], Floats]
) -> Explanation:
    """Return the explanation of one row, from its `scores` and `p`, each of shape (2,).

    `plain` converts scores of shape (n, 2) to the form in which they are shown.
    """
    pools = [pool.scores for pool in calibration.pools]
    ends = np.column_stack([pool[[0, -1]] if len(pool) else [np.nan] * 2 for pool in pools])
    own, lowest, highest = plain(np.vstack([scores, ends])).tolist()
    as_high = [len(pool) - int(pool.searchsorted(s)) for pool, s in zip(pools, scores, strict=True)]
    summary = confidence_columns(p[None], calibration.floors)
    return Explanation(
        standings=tuple(map(LabelRank, own, p.tolist(), map(len, pools), as_high, lowest, highest)),
        ranges=set_ranges(p),
        confidence=float(summary["confidence"][0]),
        favoured=int(summary["favoured"][0]),
        credibility=float(summary["credibility"][0]),
        not_noise_confidence=float(summary["not_noise_confidence"][0]),
        not_noise_ceiling=not_noise_ceiling(calibration.floors),
    )
