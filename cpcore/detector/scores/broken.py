"""A deliberately useless score: the Poisson score for background, and a random one for a ray.

The ray's score is a uniform number ``A``, computed as ``-log(1 - A)`` to match the other.
"""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.poisson import log_pmf
from cpcore.detector.scores import poisson
from cpcore.detector.scores.score import Score


def _compute(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    return -log_pmf(counts, lambda_b), -np.log1p(-dice)


SCORE = Score(
    compute=_compute,
    plain=poisson.SCORE.plain,
    title="Broken (random for rays)",
    word="broken",
    axis="1 − probability or random",
    formulas=(poisson.SCORE.formulas[0], "a random number"),
    remark="The ray's score is a random number. Coverage still holds, but the sets say little, "
    "and the confidence map shows one draw for each count.",
)
