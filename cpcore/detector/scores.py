"""The detector's non-conformity scores.

Each takes counts, one uniform number a count, and the rates that it assumes, and gives a score
for background and one for a cosmic ray. Only ranks matter, so both are passed through one
increasing function wherever the plain formula would round distinct counts to a tie.
"""

from collections.abc import Callable

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.poisson import log_pmf, log_tail

Score = Callable[[Ints, Floats, float, float], tuple[Floats, Floats]]


def _poisson(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """``A = 1 - pmf`` under each label, as ``-log(1 - A)``."""
    return -log_pmf(counts, lambda_b), -log_pmf(counts, lambda_b + lambda_c)


def _likelihood_ratio(
    counts: Ints, dice: Floats, lambda_b: float, lambda_c: float
) -> tuple[Floats, Floats]:
    """``log pmf_ray - log pmf_background``, and its negative."""
    log_ratio = counts * np.log1p(lambda_c / lambda_b) - lambda_c
    return log_ratio, -log_ratio


def _far(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """1 / FAR and FAR, as their logarithms."""
    log_far = log_tail(counts, lambda_b)
    return -log_far, log_far


def _broken(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """``A = 1 - pmf`` for background and a uniform ``A`` for a ray, as ``-log(1 - A)``."""
    return -log_pmf(counts, lambda_b), -np.log1p(-dice)


SCORES: dict[str, Score] = {
    "poisson": _poisson,
    "likelihood-ratio": _likelihood_ratio,
    "far": _far,
    "broken": _broken,
}


def score_counts(name: str, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> Floats:
    """(n, 2): the named score of each count, for background and for a cosmic ray."""
    return np.column_stack(SCORES[name](counts, dice, lambda_b, lambda_c))


def plain_scores(name: str, scores: Floats) -> Floats:
    """Scores as a reader knows them: ``1 - pmf`` itself, and the FARs' logarithms to base 10."""
    if name in ("poisson", "broken"):
        return -np.expm1(-scores)
    return scores / np.log(10) if name == "far" else scores
