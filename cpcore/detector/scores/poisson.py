"""The paper's score: ``A = 1 - pmf`` under each label, computed as ``-log(1 - A)``."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.poisson import log_pmf
from cpcore.detector.scores.score import Score


def _compute(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    return -log_pmf(counts, lambda_b), -log_pmf(counts, lambda_b + lambda_c)


SCORE = Score(
    compute=_compute,
    plain=lambda scores: -np.expm1(-scores),
    title="Poisson (the paper's)",
    word="Poisson",
    axis="1 − probability",
    formulas=("1 − the count's probability",) * 2,
    remark="This score asks how unusual a count is, either way, so a very bright ray fits "
    "neither label and gets the empty set.",
)
