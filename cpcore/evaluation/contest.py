"""Rank scores on the rows kept for tuning, and measure them on the test rows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.objectives import Trial, merit
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import CALIBRATE, FIT, TEST

# The curves end here, unless alpha lies beyond it.
_USUAL_END = 0.5
_ALPHAS = np.arange(1, 101) / 100


@dataclass(frozen=True, eq=False)
class Contest:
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


def check_roles(labels: Ints, roles: Ints) -> None:
    """Raise a ValueError unless the rows of each role include both labels."""
    if any(len(set(labels[roles == role])) < 2 for role in (FIT, CALIBRATE, TEST)):
        raise ValueError(
            "Choosing a score needs both labels among the rows that tune, those that calibrate "
            "and those that test."
        )


class Contestant:
    """One score's values, (n, 2), calibrated once for every alpha. `roles` must be sorted."""

    def __init__(
        self, scores: Floats, labels: Ints, roles: Ints, counts: Floats | None = None
    ) -> None:
        def part(role: int) -> tuple[Floats, Ints, Floats | None]:
            rows = slice(*roles.searchsorted([role, role + 1]))
            return scores[rows], labels[rows], None if counts is None else counts[rows]

        self.tuning = Trial(*part(FIT))
        known, truth, weights = part(CALIBRATE)
        calibration = calibrate(known, truth, (NOISE, SIGNAL), weights=weights)
        self.test = Trial(*part(TEST), calibration=calibration)
        self._curves: dict[float, pd.DataFrame] = {}

    def curves(self, end: float) -> pd.DataFrame:
        """Return each objective on the test rows, with a row for each `alpha` up to `end`."""
        if end not in self._curves:
            rows = [{"alpha": alpha, **self.test.at(alpha)} for alpha in _ALPHAS if alpha <= end]
            self._curves[end] = pd.DataFrame(rows)
        return self._curves[end]


def contest(contestants: Mapping[str, Contestant], objective: str, alpha: float) -> Contest:
    """Rank `contestants` by `objective` on their tuning rows, and measure them on their test rows.

    The tuning rows calibrate themselves, so only the test rows give an unbiased measure.
    """
    rows = {}
    for name, own in contestants.items():
        tuning = own.tuning.at(alpha)
        rows[name] = {
            "merit": merit(tuning, objective),
            "tuning": tuning[objective],
            **own.test.at(alpha),
        }
    ranked = pd.DataFrame(rows).T.sort_values("merit", ascending=False, kind="stable")
    end = _USUAL_END if alpha <= _USUAL_END else 1
    curves = {name: own.curves(end)[objective] for name, own in contestants.items()}
    first, *others = (contestants[name] for name in ranked.index)
    can_reject = max(first.tuning.noise_floor, first.test.noise_floor) <= alpha
    clear_lead = bool(others) and first.test.leads(others[0].test, objective, alpha)
    curve_table = pd.DataFrame({"alpha": first.curves(end)["alpha"], **curves})
    return Contest(ranked.drop(columns="merit"), curve_table, can_reject, clear_lead)
