"""What makes one valid score better than another."""

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL

# Each is a share, with the sign that makes larger better.
OBJECTIVES = {"signals": 1, "singles": 1, "doubles": -1}


def measure(sets: Bools, real: Bools, counts: Floats | None = None) -> dict[str, float]:
    """For two-class sets, of rows that are `real` signals or not, and each stand for `counts`.

    signals: the share of signals whose set leaves noise out, at a false-positive rate of alpha.
    singles, doubles: the share of sets with one label, and with both.
    """
    noise, signal = sets[:, NOISE], sets[:, SIGNAL]

    def total(rows: Bools) -> np.float64:
        return np.float64(np.count_nonzero(rows) if counts is None else counts[rows].sum())

    whole = len(sets) if counts is None else counts.sum()
    return {
        "signals": float(total(real & ~noise) / total(real)),
        "singles": float(total(noise != signal) / whole),
        "doubles": float(total(noise & signal) / whole),
    }


class Trial:
    """Labelled scores, of shape (n, 2), to measure at any alpha.

    Without a `calibration` they calibrate themselves: good for choosing a score, and for no claim.
    """

    def __init__(
        self,
        scores: Floats,
        labels: Ints,
        counts: Floats | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        self._scores, self._real = np.asfortranarray(scores), labels == SIGNAL
        self._counts = counts
        if calibration is None:
            own = np.where(self._real, scores[:, SIGNAL], scores[:, NOISE])
            calibration = calibrate(own, labels, (NOISE, SIGNAL), weights=counts)
        self._calibration = calibration

    def at(self, alpha: float) -> dict[str, float]:
        """Every objective. Two thresholds give the same sets as p-values, with no row ranked."""
        sets = self._scores <= self._calibration.threshold(alpha)
        return measure(sets, self._real, self._counts)


def merit(measures: dict[str, float], objective: str) -> float:
    """Larger is better. Many scores may have no double label, so signals found settle a tie."""
    return OBJECTIVES[objective] * measures[objective] + 1e-6 * measures["signals"]
