"""Choose between scores by how informative their prediction sets are.

Every score gives valid sets. Scores are ranked on rows kept for tuning, and measured on test rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import CALIBRATE, FIT, TEST

# The objectives are shares, which `measure` defines. Each has the sign that makes larger better.
OBJECTIVES = {"signals": 1, "singles": 1, "doubles": -1}
# The curves end here, unless alpha lies beyond it.
_USUAL_END = 0.5
_ALPHAS = np.arange(1, 101) / 100


def measure(sets: Bools, real: Bools, counts: Floats | None = None) -> dict[str, float]:
    """Return the value of each objective for two-class prediction sets.

    `real` marks the rows that are signals, and `counts` is how many rows each counts as.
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


def merit(measures: dict[str, float], objective: str) -> float:
    """Return a number by which to rank scores on `objective`; the larger, the better.

    Many scores may have no double label at all, so the share of signals found settles a tie.
    """
    return OBJECTIVES[objective] * measures[objective] + 1e-6 * measures["signals"]


class ScoreEvaluation:
    """Measures the objectives of one score at any alpha, from its values (n, 2) on labelled rows.

    Without a `calibration`, the same rows are used to calibrate. That is good enough for choosing a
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

    def leads(self, other: "ScoreEvaluation", objective: str, alpha: float) -> bool:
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


def check_roles(labels: Ints, roles: Ints) -> None:
    """Raise a ValueError unless the rows of each role include both labels."""
    if any(len(set(labels[roles == role])) < 2 for role in (FIT, CALIBRATE, TEST)):
        raise ValueError(
            "Choosing a score needs both labels among the rows that tune, those that calibrate "
            "and those that test."
        )


class CalibratedScore:
    """One score's values (n, 2), evaluated on its tuning and test rows. `roles` must be sorted."""

    def __init__(
        self, scores: Floats, labels: Ints, roles: Ints, counts: Floats | None = None
    ) -> None:
        def part(role: int) -> tuple[Floats, Ints, Floats | None]:
            rows = slice(*roles.searchsorted([role, role + 1]))
            return scores[rows], labels[rows], None if counts is None else counts[rows]

        self.tuning = ScoreEvaluation(*part(FIT))
        known, truth, weights = part(CALIBRATE)
        calibration = calibrate(known, truth, (NOISE, SIGNAL), weights=weights)
        self.test = ScoreEvaluation(*part(TEST), calibration=calibration)
        self._curves: dict[float, pd.DataFrame] = {}

    def curves(self, end: float) -> pd.DataFrame:
        """Return each objective on the test rows, with a row for each `alpha` up to `end`."""
        if end not in self._curves:
            rows = [{"alpha": alpha, **self.test.at(alpha)} for alpha in _ALPHAS if alpha <= end]
            self._curves[end] = pd.DataFrame(rows)
        return self._curves[end]


@dataclass(frozen=True, eq=False)
class ScoreRanking:
    """The result of comparing several scores at one alpha.

    `ranked` has a row for each score, the best first. Its column `tuning` is the objective on the
    tuning rows, which decides the order; the others are every objective on the test rows.
    `curves` has each score's objective on the test rows, against alpha, out to the one in use.

    `can_reject` is whether the noise rows are enough to leave noise out of a set at this alpha.
    `clear_lead` is whether the first is ahead of the second on the test rows by more than chance.
    """

    ranked: pd.DataFrame
    curves: pd.DataFrame
    can_reject: bool
    clear_lead: bool


def rank_scores(
    scores: Mapping[str, CalibratedScore], objective: str, alpha: float
) -> ScoreRanking:
    """Rank `scores` by `objective` on their tuning rows, and measure them on their test rows.

    The tuning rows are also used to calibrate, so only the test rows give an unbiased measure.
    """
    rows = {}
    for name, own in scores.items():
        tuning = own.tuning.at(alpha)
        rows[name] = {
            "merit": merit(tuning, objective),
            "tuning": tuning[objective],
            **own.test.at(alpha),
        }
    ranked = pd.DataFrame(rows).T.sort_values("merit", ascending=False, kind="stable")
    end = _USUAL_END if alpha <= _USUAL_END else 1
    curves = {name: own.curves(end)[objective] for name, own in scores.items()}
    first, *others = (scores[name] for name in ranked.index)
    can_reject = max(first.tuning.noise_floor, first.test.noise_floor) <= alpha
    clear_lead = bool(others) and first.test.leads(others[0].test, objective, alpha)
    curve_table = pd.DataFrame({"alpha": first.curves(end)["alpha"], **curves})
    return ScoreRanking(ranked.drop(columns="merit"), curve_table, can_reject, clear_lead)
