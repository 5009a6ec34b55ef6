"""Find a cut above which a population is pure enough, with 95% certainty (Learn-then-Test)."""

import math

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Bools, Floats

CERTAINTY = 0.95
_STEP = 1.05


def first_test_size(purity: float) -> int:
    """Return the number of rows above the strictest cut that is tried for this purity.

    It is twice the fewest that could pass, so that one loud noise row does not end the sequence.
    """
    return 2 * math.ceil(math.log(1 - CERTAINTY) / math.log(purity))


class CertainCuts:
    """Labelled rows, sorted once by loudness, in which to find a cut for any purity.

    Signals must be as common in these rows as they are among the candidates.
    """

    def __init__(self, loud: Floats, is_noise: Bools) -> None:
        order = np.argsort(-loud)
        self._quiet, self._noise = -loud[order], np.cumsum(is_noise[order])

    def cut(self, purity: float) -> float | None:
        """Return the least loudness to keep for `purity`; None if not even the strictest passes.

        Cuts are tried from strict to loose, at ranks that do not depend on the labels, by an exact
        binomial test. Stopping at the first failure means that the error rate needs no correction
        for the number of tests.
        """
        first, rows = first_test_size(purity), len(self._quiet)
        if rows < first:
            return None
        steps = math.ceil(math.log(rows / first, _STEP)) + 1
        ranks = np.minimum(first * _STEP ** np.arange(steps), rows).astype(np.intp)
        cuts = self._quiet[ranks - 1]
        kept = self._quiet.searchsorted(cuts, "right")
        passes = special.bdtr(self._noise[kept - 1], kept, 1 - purity) <= 1 - CERTAINTY
        passed = int(np.logical_and.accumulate(passes).sum())
        return -float(cuts[passed - 1]) if passed else None
