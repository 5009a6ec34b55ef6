"""Coverage as time goes on, with and without a repair, and the check that warns of drift."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE
from cpcore.conformal.tail import share
from cpcore.evaluation.coverage import Evaluation

PERIODS = 10
FALSE_ALARM_RATE = 0.05


def periods_of(rows: int) -> Ints:
    """(rows,): ten periods with as many rows each, for rows in order of time."""
    return np.arange(rows) * PERIODS // rows


@dataclass(frozen=True, eq=False)
class Timeline:
    """Test rows in order of time. `plain` and `repaired` are their p-values.

    By period: `ends` is when it ends, `check` the drift check's p-value by then, and `effective`
    the effective size of the repair's noise pool.
    """

    calibration: Calibration
    labels: Ints
    plain: Floats
    repaired: Floats
    ends: Floats
    check: Floats
    effective: Floats

    @cached_property
    def evaluations(self) -> tuple[Evaluation, Evaluation]:
        """Without the repair, and with it."""
        plain, repaired = (Evaluation(self.calibration, p, self.labels) for p in self._both)
        return plain, repaired

    @property
    def alarm(self) -> float | None:
        """When the check first warns."""
        warns = self.check <= FALSE_ALARM_RATE
        return float(self.ends[warns.argmax()]) if warns.any() else None

    def curves(self, band: str) -> list[pd.DataFrame]:
        """Those of the `evaluations`."""
        return [evaluation.curves(band) for evaluation in self.evaluations]

    def over_time(self, alpha: float, band: str) -> pd.DataFrame:
        """A row a period: the noise's coverage, `plain` with its band and `repaired`."""
        rows = np.array([len(p) for p in self._noise_by_period[0]])
        plain, repaired = (
            share(np.array([np.count_nonzero(p > alpha) for p in own], float), rows.astype(float))
            for own in self._noise_by_period
        )
        pool, alphas = self.calibration.sizes[NOISE], np.array([alpha])
        ends = np.array([coverage_band(pool, m, alphas, band)[0] if m else (0, 1) for m in rows])
        return pd.DataFrame(
            {
                "time": self.ends,
                "rows": rows,
                "plain": plain,
                "repaired": repaired,
                "low": ends[:, 0],
                "high": ends[:, 1],
                "check": self.check,
            }
        )

    @cached_property
    def _noise_by_period(self) -> list[list[Floats]]:
        noise = self.labels == NOISE
        starts = periods_of(len(noise))[noise].searchsorted(np.arange(1, PERIODS))
        return [np.split(p[noise, NOISE], starts) for p in self._both]

    @property
    def _both(self) -> tuple[Floats, Floats]:
        return self.plain, self.repaired
