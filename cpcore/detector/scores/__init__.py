"""The detector's non-conformity scores, a module each."""

from pkgutil import resolve_name

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.scores.invented import ScoreFunction, invented_score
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
# A name in `SCORES`, or a user's function.
ScoreChoice = str | ScoreFunction


def score_of(choice: ScoreChoice) -> Score:
    """Return the score that has this name, or that this function computes."""
    return SCORES[choice] if isinstance(choice, str) else invented_score(choice)


def score_counts(
    choice: ScoreChoice, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float
) -> Floats:
    """Return the chosen score of each count, for background and for a cosmic ray: (n, 2)."""
    return np.column_stack(score_of(choice).compute(counts, dice, lambda_b, lambda_c))


def plain_scores(choice: ScoreChoice, scores: Floats) -> Floats:
    """Convert the chosen score's values from the form that is ranked to the form that is shown."""
    return score_of(choice).plain(scores)
