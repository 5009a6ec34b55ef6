"""Select candidates with a guaranteed purity: on average, or with 95% certainty.

The first controls the false discovery rate. The second is Learn-then-Test.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cpcore.conformal import arrays
from cpcore.conformal.arrays import Bools, Floats

BH, STOREY, RATE = "bh", "storey", "rate"
STOREY_MIDDLE = 0.5
_ROUNDING = 1e-12
CERTAINTY = 0.95
_STEP = 1.05


def select(p_noise: ArrayLike, purity: float = 0.9, *, method: str = BH) -> Bools:
    """Pick candidates so that the expected share of signals among them is at least `purity`.

    This controls the false discovery rate at ``1 - purity``. The guarantee is an average over
    repeated experiments, in which picking nothing counts as pure; one list may fall short.

    Parameters
    ----------
    p_noise : array-like, shape (m,)
        Each candidate's p-value for the noise class. The noise rows that calibrated it must be
        exchangeable with the noise among the candidates.
    purity : float, default 0.9
        The expected share of signals to ask for, from 0 to 1.
    method : {"bh", "storey"}, default "bh"
        "bh" is the Benjamini-Hochberg rule. It keeps the k smallest p-values, for the largest k
        at which the k-th smallest is at most ``(1 - purity) k / m``. "storey" replaces m by an
        estimate of the number of noise candidates, and so keeps more where signals are common.

    Returns
    -------
    ndarray of bool, shape (m,)
        Whether each candidate is picked, in the order of `p_noise`.

    Raises
    ------
    ValueError
        If `p_noise` is not one-dimensional, a p-value or `purity` is not from 0 to 1, or `method`
        is unknown.

    Examples
    --------
    For three candidates and a purity of 0.9, the sorted p-values are compared with 0.033, 0.067
    and 0.1. For a purity of 0.95, they are compared with half of those.

    >>> import cpcore
    >>> cpcore.select([0.01, 0.5, 0.04], purity=0.9).tolist()
    [True, False, True]
    >>> cpcore.select([0.01, 0.5, 0.04], purity=0.95).tolist()
    [True, False, False]
    """
    if method not in (BH, STOREY):
        raise ValueError(f"method is {method!r}; it must be {BH!r} or {STOREY!r}.")
    p = arrays.as_floats(p_noise, "p_noise")
    if p.ndim != 1:
        raise ValueError(f"p_noise must be one-dimensional; its shape is {p.shape}.")
    arrays.refuse_rows(~((p >= 0) & (p <= 1)), "p_noise", "is not between 0 and 1")
    rising = np.sort(p)
    usable = rising[rising <= STOREY_MIDDLE] if method == STOREY else rising
    expected = usable * noise_count(method, len(p), len(p) - len(usable))
    size = picked_count(q_values(expected / np.arange(1, len(usable) + 1)), purity)
    return p <= rising[size - 1] if size else np.zeros(len(p), dtype=bool)


def noise_count(method: str, candidates: float, above_middle: float) -> float:
    """Return how many candidates are assumed to be noise: all or, for Storey's rule, an estimate.

    The estimate uses the number whose p-value is above `STOREY_MIDDLE`. The rule picks none of
    those.
    """
    return 2 * (1 + above_middle) if method == STOREY else candidates


def q_values(noise_shares: Floats) -> Floats:
    """Return the q-values, given the estimated share of noise among the k loudest, for each k.

    A q-value is the smallest such share in any list that includes the candidate.
    """
    return np.minimum.accumulate(noise_shares[::-1])[::-1]


def picked_count(rising_q: Floats, purity: float) -> int:
    """Return how many q-values are at most ``1 - purity``, allowing for rounding errors."""
    return int(rising_q.searchsorted(float(noise_allowed(purity)) * (1 + _ROUNDING), "right"))


def noise_allowed(purity: float) -> Fraction:
    """Return ``1 - purity`` as an exact fraction; in floating point, 1 - 0.9 is below 0.1."""
    value = arrays.as_floats(purity, "purity")
    if value.ndim or not 0 <= value <= 1:
        raise ValueError(f"purity is {purity}; it must be one number between 0 and 1.")
    return _complement(float(value))


@lru_cache(maxsize=1024)
def _complement(value: float) -> Fraction:
    """Return ``1 - value``, reading `value` as a simple fraction if one rounds to it."""
    simple = Fraction(value).limit_denominator(10**7)
    return 1 - simple if float(simple) == value else Fraction(1 - value)


def first_test_size(purity: float) -> int:
    """Return the number of rows above the strictest cut that is tried for this purity.

    It is twice the fewest that could pass, so that one loud noise row does not end the sequence.
    """
    return 2 * math.ceil(math.log(1 - CERTAINTY) / math.log(purity))


class LearnThenTest:
    """Finds a cut on loudness that gives a purity with 95% certainty, from labelled rows.

    Signals must be as common in these rows as they are among the candidates.
    """

    def __init__(self, loud: Floats, is_noise: Bools) -> None:
        order = np.argsort(-loud)
        self._negated, self._noise = -loud[order], np.cumsum(is_noise[order])

    def cut(self, purity: float) -> float | None:
        """Return the least loudness to keep for `purity`; None if not even the strictest passes.

        Cuts are tried from strict to loose, at ranks that do not depend on the labels, by an exact
        binomial test. Stopping at the first failure means that the error rate needs no correction
        for the number of tests.
        """
        # Imported here to keep `import cpcore` light.
        from scipy import special

        first, rows = first_test_size(purity), len(self._negated)
        if rows < first:
            return None
        steps = math.ceil(math.log(rows / first, _STEP)) + 1
        ranks = np.minimum(first * _STEP ** np.arange(steps), rows).astype(np.intp)
        cuts = self._negated[ranks - 1]
        kept = self._negated.searchsorted(cuts, "right")
        passes = special.bdtr(self._noise[kept - 1], kept, 1 - purity) <= 1 - CERTAINTY
        passed = int(np.logical_and.accumulate(passes).sum())
        return -float(cuts[passed - 1]) if passed else None
