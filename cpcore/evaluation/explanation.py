"""Collect the numbers that explain one minute's or trigger's prediction set, at every alpha."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpcore.conformal import confidence
from cpcore.conformal.arrays import Floats
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import set_codes, set_ranges

# What `favoured` holds where confidence belongs to no label.
NO_LABEL_CODES = (confidence.UNDECIDED, confidence.UNLIKE_ANY)


@dataclass(frozen=True)
class Standing:
    """Where one label's score lies among its calibration scores, all in their plain form."""

    score: float
    p_value: float
    pool_size: int
    as_high: int  # the pool's scores at or above this one
    lowest: float  # NaN for an empty pool
    highest: float


@dataclass(frozen=True)
class Explanation:
    """One row's rank for each label, its prediction sets, and its confidences.

    `ranges` has each set's code with the alphas, ``low <= alpha < high``, that give it.
    """

    standings: tuple[Standing, ...]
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
    summary = confidence.confidence_columns(p[None], calibration.floors)
    return Explanation(
        standings=tuple(map(Standing, own, p.tolist(), map(len, pools), as_high, lowest, highest)),
        ranges=set_ranges(p),
        confidence=float(summary["confidence"][0]),
        favoured=int(summary["favoured"][0]),
        credibility=float(summary["credibility"][0]),
        not_noise_confidence=float(summary["not_noise_confidence"][0]),
        not_noise_ceiling=confidence.not_noise_ceiling(calibration.floors),
    )
