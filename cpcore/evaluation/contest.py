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

_ALPHAS = np.arange(1, 51) / 100


@dataclass(frozen=True, eq=False)
class Contest:
    """`ranked` has a row a score, the best first: the objective on the `tuning` rows, which ranks
    it, and every objective on the test rows. `curves` has the objective there, against alpha.
    """

    ranked: pd.DataFrame
    curves: pd.DataFrame


def check_roles(labels: Ints, roles: Ints) -> None:
    """Refuse rows too few to choose a score with."""
    if any(len(set(labels[roles == role])) < 2 for role in (FIT, CALIBRATE, TEST)):
        raise ValueError(
            "Choosing a score needs both labels among the rows that tune, those that calibrate "
            "and those that test."
        )


class Contestant:
    """One score, of shape (n, 2), calibrated once for every alpha. Rows are in order of role."""

    def __init__(self, scores: Floats, labels: Ints, roles: Ints) -> None:
        def part(role: int) -> tuple[Floats, Ints]:
            rows = slice(*roles.searchsorted([role, role + 1]))
            return scores[rows], labels[rows]

        self.tuning = Trial(*part(FIT))
        self.test = Trial(*part(TEST), calibration=calibrate(*part(CALIBRATE), (NOISE, SIGNAL)))
        self.curves = pd.DataFrame([self.test.at(alpha) for alpha in _ALPHAS])


def contest(contestants: Mapping[str, Contestant], objective: str, alpha: float) -> Contest:
    """The tuning rows both calibrate and test, which is good for choosing and for no claim."""
    rows = {}
    for name, own in contestants.items():
        tuning = own.tuning.at(alpha)
        rows[name] = {
            "merit": merit(tuning, objective),
            "tuning": tuning[objective],
            **own.test.at(alpha),
        }
    ranked = pd.DataFrame(rows).T.sort_values("merit", ascending=False, kind="stable")
    curves = {name: own.curves[objective] for name, own in contestants.items()}
    return Contest(ranked.drop(columns="merit"), pd.DataFrame({"alpha": _ALPHAS, **curves}))
