"""Rank scores on the rows kept for tuning, and measure them on the test rows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.objectives import measure, measure_on_itself, merit
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.events import CALIBRATE, FIT, TEST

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


def contest(
    scores: Mapping[str, Floats], labels: Ints, roles: Ints, objective: str, alpha: float
) -> Contest:
    """Each of `scores` is (n, 2)."""
    tunes, calibrates, tests = (roles == role for role in (FIT, CALIBRATE, TEST))
    rows, curves = {}, {"alpha": _ALPHAS}
    for name, values in scores.items():
        calibration = calibrate(values[calibrates], labels[calibrates], (NOISE, SIGNAL))
        p, truth = calibration.p_values(values[tests]), labels[tests]
        tuning = measure_on_itself(values[tunes], labels[tunes], alpha)
        rows[name] = {
            "merit": merit(tuning, objective),
            "tuning": tuning[objective],
            **measure(p, truth, alpha),
        }
        curves[name] = np.array([measure(p, truth, at)[objective] for at in _ALPHAS])
    ranked = pd.DataFrame(rows).T.sort_values("merit", ascending=False, kind="stable")
    return Contest(ranked.drop(columns="merit"), pd.DataFrame(curves))
