"""The likelihood ratio as a score: ``log(pmf_ray / pmf_background)``, negated for a ray."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.scores.score import Score


def _compute(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    log_ratio = counts * np.log1p(lambda_c / lambda_b) - lambda_c
    return log_ratio, -log_ratio


SCORE = Score(
    compute=_compute,
    title="Likelihood ratio",
    word="likelihood ratio",
    axis="log likelihood ratio",
    formulas=("the log likelihood ratio for a ray", "the same for background"),
    remark="This score asks which label explains a count better. With the right rates, it gives "
    "the most single-label answers.",
)
