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

    def total(rows: Bools) -> np.float64:
        return np.float64(np.count_nonzero(rows) if counts is None else counts[rows].sum())

    whole = len(sets) if counts is None else counts.sum()
    return {
        "signals": float(total(real & _met(sets, "signals")) / total(real)),
        **{name: float(total(_met(sets, name)) / whole) for name in ("singles", "doubles")},
    }


def _met(sets: Bools, objective: str) -> Bools:
    """Tell which rows' sets count towards an objective."""
    noise, signal = sets[:, NOISE], sets[:, SIGNAL]
    if objective == "signals":
        return ~noise
    return noise != signal if objective == "singles" else noise & signal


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
        return measure(self._sets(alpha), self._real, self._counts)

    @property
    def noise_floor(self) -> float:
        """The least alpha at which noise can be left out of a set."""
        return float(self._calibration.floors[NOISE])

    def leads(self, other: "Trial", objective: str, alpha: float) -> bool:
        """Tell whether it beats another score on the same rows by over two standard errors.

        Both vary with the test rows, and with where the calibration puts their thresholds.
        """
        weights = np.ones(len(self._real)) if self._counts is None else self._counts
        weights = weights * self._real if objective == "signals" else weights
        weights = weights / weights.sum()
        gains = np.subtract(*(_met(t._sets(alpha), objective) for t in (self, other)), dtype=float)
        lead = weights @ gains
        variance = weights**2 @ (gains - lead) ** 2
        # One standard error of the error rate that the calibration rows really give.
        step = np.sqrt(alpha * (1 - alpha) / max(self._calibration.effective_sizes.min(), 1))
        for trial in (self, other):
            low, high = (trial.at(float(np.clip(alpha + side * step, 0, 1))) for side in (-1, 1))
            variance += ((high[objective] - low[objective]) / 2) ** 2
        return bool(OBJECTIVES[objective] * lead > 2 * np.sqrt(variance))

    def _sets(self, alpha: float) -> Bools:
        return self._scores <= self._calibration.threshold(alpha)


def merit(measures: dict[str, float], objective: str) -> float:
    """Larger is better. Many scores may have no double label, so signals found settle a tie."""
    return OBJECTIVES[objective] * measures[objective] + 1e-6 * measures["signals"]
