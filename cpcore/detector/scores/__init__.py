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
# Maps a score's name in a link to the name of its module, and of its column in a table.
IDENTIFIERS = {module.replace("_", "-"): module for module in _MODULES}
SCORES: dict[str, Score] = {
    name: resolve_name(f"{__name__}.{module}:SCORE") for name, module in IDENTIFIERS.items()
}


def score_counts(name: str, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> Floats:
    """Return the named score of each count, for background and for a cosmic ray: (n, 2)."""
    return np.column_stack(SCORES[name].compute(counts, dice, lambda_b, lambda_c))


def plain_scores(name: str, scores: Floats) -> Floats:
    """Convert the named score's values from the form that is ranked to the form that is shown."""
    return SCORES[name].plain(scores)
