"""Measures of how informative prediction sets are, for choosing between valid scores."""

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL

# Each is a share, with the sign that makes larger better.
OBJECTIVES = {"signals": 1, "singles": 1, "doubles": -1}


def measure(sets: Bools, real: Bools, counts: Floats | None = None) -> dict[str, float]:
    """Return the value of each objective for two-class prediction sets.

    `real` marks the rows that are signals, and `counts` is how many rows each stands for.
    "signals" is the share of signals whose set leaves noise out. "singles" and "doubles" are the
    shares of sets with one label, and with both.
    """

    def total(rows: Bools) -> np.float64:
        return np.float64(np.count_nonzero(rows) if counts is None else counts[rows].sum())

    whole = len(sets) if counts is None else counts.sum()
    return {
        "signals": float(total(real & _meets(sets, "signals")) / total(real)),
        **{name: float(total(_meets(sets, name)) / whole) for name in ("singles", "doubles")},
    }


def _meets(sets: Bools, objective: str) -> Bools:
    """Return whether each row's set counts towards `objective`."""
    noise, signal = sets[:, NOISE], sets[:, SIGNAL]
    if objective == "signals":
        return ~noise
    return noise != signal if objective == "singles" else noise & signal


class Trial:
    """One score's values on labelled rows, of shape (n, 2), to be measured at any alpha.

    Without a `calibration` the rows calibrate themselves. That is good enough for choosing a
    score, but the measures then carry no guarantee.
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
        """Return the value of each objective at `alpha`."""
        return measure(self._sets(alpha), self._real, self._counts)

    @property
    def noise_floor(self) -> float:
        """The least alpha at which noise can be left out of a set."""
        return float(self._calibration.floors[NOISE])

    def leads(self, other: "Trial", objective: str, alpha: float) -> bool:
        """Return whether this score beats `other`, on the same rows, by over two standard errors.

        The error includes the scatter of the test rows, and that of both scores' thresholds.
        """
        weights = np.ones(len(self._real)) if self._counts is None else self._counts
        weights = weights * self._real if objective == "signals" else weights
        weights = weights / weights.sum()
        gains = np.subtract(
            *(_meets(t._sets(alpha), objective) for t in (self, other)), dtype=float
        )
        lead = weights @ gains
        variance = weights**2 @ (gains - lead) ** 2
        # One standard error of the error rate that the calibration rows really give.
        step = np.sqrt(alpha * (1 - alpha) / max(self._calibration.effective_sizes.min(), 1))
        for trial in (self, other):
            low, high = (trial.at(float(np.clip(alpha + side * step, 0, 1))) for side in (-1, 1))
            variance += ((high[objective] - low[objective]) / 2) ** 2
        return bool(OBJECTIVES[objective] * lead > 2 * np.sqrt(variance))

    def _sets(self, alpha: float) -> Bools:
        """Return the prediction sets, from thresholds, which is quicker than ranking each row."""
        return self._scores <= self._calibration.threshold(alpha)


def merit(measures: dict[str, float], objective: str) -> float:
    """Return a number by which to rank scores on `objective`; the larger, the better.

    Many scores may have no double label at all, so the share of signals found settles a tie.
    """
    return OBJECTIVES[objective] * measures[objective] + 1e-6 * measures["signals"]
