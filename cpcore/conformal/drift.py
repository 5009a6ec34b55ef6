"""Detect drift after calibration, and follow coverage over time with and without a repair."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints, share
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.coverage import Evaluation, coverage_band
from cpcore.conformal.sets import NOISE

_EXACT_UP_TO = 100_000
PERIODS = 10
FALSE_ALARM_RATE = 0.05


def drift_p_values(
    known: Floats, known_labels: Ints, later: Floats, labels: Ints, periods: Ints, looks: int
) -> Floats:
    """Test whether `later` rows are still distributed as the `known` calibration rows were.

    Returns a p-value after each of `looks` periods, from all the later rows so far. Each label is
    compared separately, by a two-sample Kolmogorov-Smirnov test, so a change in the share of
    signals does not count as drift. The smallest p-value is multiplied by the total number of tests
    (Bonferroni). Without drift, the chance that any result is at or below a level is then at most
    that level.
    """
    from scipy import stats

    classes, least = np.unique(known_labels), np.ones(looks)
    for label in classes:
        pool, own = known[known_labels == label], labels == label
        for look in range(looks):
            if len(so_far := later[own & (periods <= look)]):
                method = "exact" if len(pool) * len(so_far) <= _EXACT_UP_TO else "asymp"
                test = stats.ks_2samp(pool, so_far, method=method)  # type: ignore[call-overload]
                least[look] = min(least[look], test.pvalue)
    return np.minimum(least * looks * len(classes), 1)


def periods_of(rows: int) -> Ints:
    """Return each row's period, splitting `rows` rows in order of time into ten equal parts."""
    return np.arange(rows) * PERIODS // rows


@dataclass(frozen=True, eq=False)
class Timeline:
    """The p-values of test rows in order of time: `plain` without the repair, and `repaired`.

    Three arrays have an entry for each period: `ends` is when it ends, `check` the drift check's
    p-value by then, and `effective` the effective size of the repair's noise pool.
    """

    calibration: Calibration
    labels: Ints
    plain: Floats
    repaired: Floats
    ends: Floats
    check: Floats
    effective: Floats
    weights: Floats | None = None
    random_ties: bool = False

    @cached_property
    def evaluations(self) -> tuple[Evaluation, Evaluation]:
        """The evaluations of the plain p-values, and of the repaired ones."""
        plain, repaired = (
            Evaluation(self.calibration, p, self.labels, self.weights, self.random_ties)
            for p in (self.plain, self.repaired)
        )
        return plain, repaired

    @property
    def alarm(self) -> float | None:
        """The time at which the drift check first warns; None if it never does."""
        warns = self.check <= FALSE_ALARM_RATE
        return float(self.ends[warns.argmax()]) if warns.any() else None

    @property
    def noise_rows(self) -> tuple[int, int]:
        """The numbers of noise rows in the calibration, and among the test rows."""
        return int(self.calibration.sizes[NOISE]), int((self.labels == NOISE).sum())

    def can_reject(self, alpha: float) -> bool:
        """Return whether the calibration has enough noise rows to leave noise out of a set."""
        return bool(self.calibration.floors[NOISE] <= alpha)

    @property
    def can_warn(self) -> bool:
        """Whether there are enough noise rows for the check to warn of the largest drift."""
        first, later = self.noise_rows
        # The chance that one sample lies wholly above the other, or below it.
        log_chance = math.log(2) + sum(map(math.lgamma, (first + 1, later + 1)))
        log_chance -= math.lgamma(first + later + 1)
        return log_chance + math.log(2 * PERIODS) <= math.log(FALSE_ALARM_RATE)

    def curves(self, band: str) -> list[pd.DataFrame]:
        """Return the curves against alpha of the plain p-values, and of the repaired ones."""
        return [evaluation.curves(band) for evaluation in self.evaluations]

    def over_time(self, alpha: float, band: str) -> pd.DataFrame:
        """Return the coverage of noise in each period: `plain` with its band, and `repaired`.

        Weighted rows have no band.
        """
        *both, weights = self._noise_by_period
        rows, totals = np.array([len(w) for w in weights]), np.array([w.sum() for w in weights])
        plain, repaired = (
            share(np.array([w @ (p > alpha) for p, w in zip(own, weights, strict=True)]), totals)
            for own in both
        )
        pool, alphas = self.calibration.sizes[NOISE], np.array([alpha])
        ties = self.random_ties
        ends = np.array(
            [coverage_band(pool, m, alphas, band, ties)[0] if m else (0, 1) for m in rows]
        )
        if self.weights is not None:
            ends = np.full(ends.shape, np.nan)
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
        """The noise rows' plain p-values, repaired p-values and weights, each split by period."""
        noise = self.labels == NOISE
        starts = periods_of(len(noise))[noise].searchsorted(np.arange(1, PERIODS))
        weights = np.ones(len(noise)) if self.weights is None else self.weights
        columns = self.plain[:, NOISE], self.repaired[:, NOISE], weights
        return [np.split(column[noise], starts) for column in columns]
