"""How the FAR test and conformal prediction fare when both assume a wrong background rate."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.detector.far_test import lowest_called
from cpcore.detector.scores import ScoreChoice, score_counts
from cpcore.detector.simulation import Minutes

_RATE_FACTORS = np.linspace(0.88, 1.12, 25)


def nearby_rates(lambda_b: float) -> Floats:
    """Return the background rates to try, from 12% below `lambda_b` to 12% above it."""
    return lambda_b * _RATE_FACTORS


class WrongModels:
    """A calibration for each of the background rates `assumed`, to be measured at any alpha.

    `known` are the calibration minutes. `lambda_c` is the ray's extra count that the score assumes.
    """

    def __init__(
        self, known: Minutes, tests: Minutes, score: ScoreChoice, assumed: Floats, lambda_c: float
    ) -> None:
        background = tests.take(tests.labels == NOISE)
        self._counts, self._assumed = background.counts, assumed
        self._p_noise = []
        for rate in assumed:
            known_scores, test_scores = (
                score_counts(score, minutes.counts, minutes.dice, rate, lambda_c)
                for minutes in (known, background)
            )
            calibration = calibrate(known_scores, known.labels, (NOISE, SIGNAL))
            self._p_noise.append(calibration.p_values(test_scores)[:, NOISE])

    def false_positive_rates(self, alpha: float) -> pd.DataFrame:
        """Return, for each assumed rate, the share of background minutes that each rule rejects.

        The FAR test takes `alpha` as its threshold. Without background minutes there are no rows.
        """
        rows = []
        if len(self._counts):
            for rate, p_noise in zip(self._assumed, self._p_noise, strict=True):
                called = self._counts >= lowest_called(alpha, rate)
                rows.append((rate, called.mean(), (p_noise <= alpha).mean()))
        return pd.DataFrame(rows, columns=["assumed", "far_test", "conformal"], dtype=float)
