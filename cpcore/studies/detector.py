"""The cosmic-ray detector, from its rates to its prediction sets."""

import numpy as np
import pandas as pd
import param

from cpcore.conformal import confidence
from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL, set_codes
from cpcore.detector.far_test import FarTest, far_test
from cpcore.detector.scores import SCORES, score_counts
from cpcore.detector.simulation import Minutes, draw_uniforms, plausible_counts, simulate_minutes
from cpcore.studies.evaluation import Evaluation
from cpcore.studies.stage import stage
from cpcore.studies.study import Study

LABEL_NAMES = ("background", "cosmic ray")
# What the column `favoured` holds where confidence belongs to no label.
NO_LABEL_CODES = (confidence.UNDECIDED, confidence.UNLIKE_ANY)
# Above about 700, the FARs of low counts all round to 1 even as logarithms, and tie.
_BACKGROUND_BOUNDS = (0.001, 700)
_BURST_BOUNDS = (0, 1000)
_FAR_PER_MINUTE = 1 / 20
# Random streams. Stream 0 is the bare seed, which breaks ties and must not also draw minutes.
_CALIBRATION, _TEST, _MAP = 1, 2, 3


class DetectorStudy(Study):
    """In every table, "noise" is background and "signal" is a cosmic ray."""

    lambda_b = param.Number(default=100.0, bounds=_BACKGROUND_BOUNDS, doc="Counts per minute.")
    lambda_c = param.Number(default=20.0, bounds=_BURST_BOUNDS, doc="Extra counts per ray.")
    lambda_r = param.Number(default=0.2, bounds=(0, 10), doc="Rays per minute.")
    score: "param.Selector[str]" = param.Selector(default="poisson", objects=list(SCORES))
    assumed_lambda_b = param.Number(
        default=None, bounds=_BACKGROUND_BOUNDS, doc="What the score assumes; None is the truth."
    )
    assumed_lambda_c = param.Number(
        default=None, bounds=_BURST_BOUNDS, doc="What the score assumes; None is the truth."
    )
    n_calibration = param.Integer(default=5000, bounds=(1, 100_000), doc="Calibration minutes.")
    n_test = param.Integer(default=1000, bounds=(1, 10_000), doc="Test minutes.")
    mondrian = param.Boolean(default=True, doc="Calibrate each label in a pool of its own.")
    random_ties = param.Boolean(default=False, doc="Break ties between scores at random.")

    @stage
    def _calibration_uniforms(self) -> Floats:
        return draw_uniforms(self.seed, _CALIBRATION, self.n_calibration)

    @stage
    def _test_uniforms(self) -> Floats:
        return draw_uniforms(self.seed, _TEST, self.n_test)

    @stage
    def _calibration_minutes(self) -> Minutes:
        uniforms = self._calibration_uniforms
        return simulate_minutes(uniforms, self.lambda_b, self.lambda_c, self.lambda_r)

    @stage
    def _test_minutes(self) -> Minutes:
        return simulate_minutes(self._test_uniforms, self.lambda_b, self.lambda_c, self.lambda_r)

    @stage
    def assumed_rates(self) -> tuple[float, float]:
        """The lambda_b and lambda_c that the score uses."""
        background, burst = self.assumed_lambda_b, self.assumed_lambda_c
        return (
            self.lambda_b if background is None else background,
            self.lambda_c if burst is None else burst,
        )

    @stage
    def calibration(self) -> Calibration:
        """The sorted scores of the calibration minutes."""
        minutes = self._calibration_minutes
        scores = score_counts(self.score, minutes.counts, minutes.dice, *self.assumed_rates)
        return calibrate(scores, minutes.labels, (NOISE, SIGNAL), self.mondrian)

    @stage
    def p_values(self) -> Floats:
        """(n_test, 2): for background, and for a cosmic ray."""
        minutes = self._test_minutes
        tie_seed = self.seed if self.random_ties else None
        return _rank(self, minutes.counts, minutes.dice, tie_seed)

    @stage
    def _evaluation(self) -> Evaluation:
        return Evaluation(self.calibration, self.p_values, self._test_minutes.labels)

    @stage
    def _minutes_without_sets(self) -> pd.DataFrame:
        minutes = self._test_minutes
        return pd.DataFrame(
            {
                "minute": np.arange(1, len(minutes.counts) + 1),
                "count": minutes.counts,
                "alike": np.bincount(minutes.counts)[minutes.counts],
                "ray": minutes.labels,
                **_confidences(self.p_values, self.calibration),
            }
        )

    @stage
    def minutes(self) -> pd.DataFrame:
        """A row a test minute: its count, truth, p-values, confidences and prediction set.

        `alike` is the number of test minutes with the same count.
        """
        return self._minutes_without_sets.assign(set=set_codes(self.p_values, self.alpha))

    @stage
    def confidence_map(self) -> pd.DataFrame:
        """A row a count: its p-values and confidences with ties kept, and its test minutes."""
        seen = self._test_minutes.counts
        counts = plausible_counts(self.lambda_b, self.lambda_c, seen)
        dice = draw_uniforms(self.seed, _MAP, counts[-1] + 1)[counts, 0]
        return pd.DataFrame(
            {
                "count": counts,
                "minutes": np.bincount(seen - counts[0], minlength=len(counts)),
                **_confidences(_rank(self, counts, dice, None), self.calibration),
            }
        )

    @stage
    def curves(self) -> pd.DataFrame:
        """A row an alpha: coverage with its bands, the four set sizes, and purity."""
        return self._evaluation.curves(self.band)

    @stage
    def summary(self) -> pd.DataFrame:
        """One row: the curves' values at the current alpha."""
        return self._evaluation.at(self.alpha)

    @stage
    def banded(self) -> tuple[str, ...]:
        """The groups for which `curves` has a band."""
        return self._evaluation.banded

    @stage
    def test_sizes(self) -> Ints:
        """(2,): the test minutes without a ray, and with one."""
        return self._evaluation.sizes

    @stage
    def far_test(self) -> FarTest:
        """The classical test at 1 false alarm in 20 minutes, under the assumed background."""
        return far_test(_FAR_PER_MINUTE, self.assumed_rates[0], self.lambda_b, self.lambda_c)

    @stage
    def warnings(self) -> list[str]:
        """A sentence for each pool that is too small for alpha."""
        return too_few_rows(self.calibration, self.alpha, LABEL_NAMES, self.random_ties)


def _rank(study: DetectorStudy, counts: Ints, dice: Floats, tie_seed: int | None) -> Floats:
    scores = score_counts(study.score, counts, dice, *study.assumed_rates)
    return study.calibration.p_values(scores, tie_seed=tie_seed)


def _confidences(p: Floats, calibration: Calibration) -> dict[str, Floats | Ints]:
    return {
        "p_noise": p[:, NOISE],
        "p_signal": p[:, SIGNAL],
        "confidence": confidence.confidence(p),
        "favoured": confidence.favoured_label(p, calibration.floors),
        "signed_confidence": confidence.signed_confidence(p, calibration.floors),
    }
