"""The detector's non-conformity scores, a module each."""

from pkgutil import resolve_name

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.scores.score import Score

_MODULES = (
    "poisson",
    "likelihood_ratio",
    "far",
    "broken",
)
# By the name that a link gives it: what its module, and its column in a table, are called.
IDENTIFIERS = {module.replace("_", "-"): module for module in _MODULES}
SCORES: dict[str, Score] = {
    name: resolve_name(f"{__name__}.{module}:SCORE") for name, module in IDENTIFIERS.items()
}


def score_counts(name: str, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> Floats:
    """(n, 2): the named score of each count, for background and for a cosmic ray."""
    return np.column_stack(SCORES[name].compute(counts, dice, lambda_b, lambda_c))


def plain_scores(name: str, scores: Floats) -> Floats:
    """Scores as a reader knows them."""
    return SCORES[name].plain(scores)
