"""The false alarm rate as a score: log(1 / FAR) for background, and log(FAR) for a ray."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.poisson import log_tail
from cpcore.detector.scores.score import Score


def _compute(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    log_far = log_tail(counts, lambda_b)
    return -log_far, log_far


SCORE = Score(
    compute=_compute,
    plain=lambda scores: scores / np.log(10),
    title="False alarm rate (FAR)",
    word="FAR",
    axis="log₁₀ of FAR or 1/FAR (minutes)",
    formulas=("log₁₀ of 1/FAR in minutes", "log₁₀ of the FAR per minute"),
)
