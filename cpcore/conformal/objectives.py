"""What makes one valid score better than another."""

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.sets import NOISE, SIGNAL

# Each is a share, with the sign that makes larger better.
OBJECTIVES = {"signals": 1, "singles": 1, "doubles": -1}


def measure(
    p: Floats, labels: Ints, alpha: float, counts: Floats | None = None
) -> dict[str, float]:
    """For two-class p-values, of rows that each stand for `counts` rows.

    signals: the share of signals whose set leaves noise out, at a false-positive rate of alpha.
    singles, doubles: the share of sets with one label, and with both.
    """
    noise, signal, real = p[:, NOISE] > alpha, p[:, SIGNAL] > alpha, labels == SIGNAL

    def total(rows: Bools) -> np.float64:
        return np.float64(np.count_nonzero(rows) if counts is None else counts[rows].sum())

    whole = len(p) if counts is None else counts.sum()
    return {
        "signals": float(total(real & ~noise) / total(real)),
        "singles": float(total(noise != signal) / whole),
        "doubles": float(total(noise & signal) / whole),
    }


def measure_on_itself(
    scores: Floats, labels: Ints, alpha: float, counts: Floats | None = None
) -> dict[str, float]:
    """With the same rows to calibrate and to test: good for choosing a score, and for no claim."""
    calibration = calibrate(scores, labels, (NOISE, SIGNAL), weights=counts)
    return measure(calibration.p_values(scores), labels, alpha, counts)


def merit(measures: dict[str, float], objective: str) -> float:
    """Larger is better. Many scores may have no double label, so signals found settle a tie."""
    return OBJECTIVES[objective] * measures[objective] + 1e-6 * measures["signals"]
