"""Pick candidates so that, on average, no more than a given share of them are noise."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Bools, Floats

BH, STOREY, RATE = "bh", "storey", "rate"
# Storey's count of the noise is twice the number of p-values above this, plus one.
_MIDDLE = 0.5
_ROUNDING = 1e-12


class Selection:
    """Benjamini and Hochberg's rule on sorted noise p-values, for any purity.

    `noise_count` is how many candidates it takes to be noise: all of them, or Storey's estimate.
    For `RATE`, the values are not p-values but the noise expected at least as loud, which is a
    p-value times the true amount of noise.
    """

    def __init__(self, rising: Floats, method: str) -> None:
        self.noise_count, self._p = 1 if method == RATE else len(rising), rising
        if method == STOREY:
            self._p = rising[rising <= _MIDDLE]
            self.noise_count = 2 * (1 + len(rising) - len(self._p))
        ratios = self._p * self.noise_count / np.arange(1, len(self._p) + 1)
        self._q = np.minimum.accumulate(ratios[::-1])[::-1]
        self._rows, self._exact = len(rising), method != RATE

    @property
    def q_values(self) -> Floats:
        """In the p-values' order: the least ``1 - purity`` at which each is picked, or 1."""
        return np.append(self._q.clip(max=1), np.ones(self._rows - len(self._q)))

    def size(self, purity: float) -> int:
        """The largest k with ``p_(k) <= (1 - purity) k / noise_count``."""
        level = noise_allowed(purity)
        sure, most = self._q.searchsorted(
            [float(level) * (1 - _ROUNDING), float(level) * (1 + _ROUNDING)], "right"
        )
        if not self._exact:
            # A rate has been through changes of unit, so a tie with the level is only a near one.
            return int(most)
        # One division of whole numbers rounds as a p-value's did, so a tie stays a tie.
        ranks = np.arange(sure + 1, most + 1, dtype=np.float64)
        bounds = ranks * level.numerator / float(level.denominator * self.noise_count)
        return int(ranks[self._p[sure:most] <= bounds].max(initial=sure))


def noise_allowed(purity: float) -> Fraction:
    """``1 - purity``, as it was meant: in floating point, 1 - 0.9 falls short of 0.1."""
    value = arrays.as_floats(purity, "purity")
    if value.ndim or not 0 <= value <= 1:
        raise ValueError(f"purity is {purity}; it must be one number between 0 and 1.")
    return _complement(float(value))


@lru_cache(maxsize=1024)
def _complement(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(10**7)
    return 1 - simple if float(simple) == value else Fraction(1 - value)


def select(p_noise: ArrayLike, purity: float = 0.9, *, method: str = BH) -> Bools:
    """(m,): which candidates to keep, so that their expected purity is at least `purity`.

    p_noise is (m,), from noise rows that are exchangeable with the noise among the candidates.
    In the expectation, keeping nothing counts as pure. `method` is "bh" (Benjamini-Hochberg) or
    "storey", which estimates the share of noise, and so keeps more where signals are common.
    """
    if method not in (BH, STOREY):
        raise ValueError(f"method is {method!r}; it must be {BH!r} or {STOREY!r}.")
    p = arrays.as_floats(p_noise, "p_noise")
    if p.ndim != 1:
        raise ValueError(f"p_noise must be one-dimensional; its shape is {p.shape}.")
    arrays.refuse_rows(~((p >= 0) & (p <= 1)), "p_noise", "is not between 0 and 1")
    rising = np.sort(p)
    size = Selection(rising, method).size(purity)
    return p <= rising[size - 1] if size else np.zeros(len(p), dtype=bool)
