"""A score that adds up a table's columns, with weights chosen for an objective."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.objectives import measure_on_itself, merit
from cpcore.triggers.scores import score_loudness

_TRIES = 150


@dataclass(frozen=True)
class Blend:
    """Each column is cut to its range in the fit, and counted in its standard deviations there.

    A missing value counts as the lowest.
    """

    weights: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float, float]]

    def loudness(self, columns: Mapping[str, Floats]) -> Floats:
        """(n,)."""
        parts = [
            w * _standard(columns[name], *self.ranges[name]) for name, w in self.weights.items()
        ]
        return np.asarray(np.sum(parts, axis=0))


def fit_blend(columns: Mapping[str, Floats], labels: Ints, objective: str, alpha: float) -> Blend:
    """A simplex search, from the best of the single columns and their plain sum."""
    from scipy import optimize

    ranges = {name: _range(values) for name, values in columns.items()}
    features = np.column_stack([_standard(columns[name], *ranges[name]) for name in columns])

    def loss(weights: Floats) -> float:
        scores = score_loudness((features * weights).sum(axis=1))
        return -merit(measure_on_itself(scores, labels, alpha), objective)

    singles = np.eye(len(columns))
    start = min([*singles, singles.mean(axis=0)], key=loss)
    # The objective moves in steps, so the first simplex has to be wide.
    simplex = np.vstack([start, start + singles / 2])
    found = optimize.minimize(
        loss, start, method="Nelder-Mead", options={"initial_simplex": simplex, "maxfev": _TRIES}
    ).x
    weights = found / (np.abs(found).sum() or 1)
    return Blend(dict(zip(columns, weights.tolist(), strict=True)), ranges)


def _range(values: Floats) -> tuple[float, float, float]:
    finite = values[np.abs(values) < 1e100]
    if not len(finite):
        return 0.0, 0.0, 1.0
    return float(finite.min()), float(finite.max()), float(finite.std()) or 1.0


def _standard(values: Floats, low: float, high: float, spread: float) -> Floats:
    return np.asarray(np.nan_to_num(values.clip(low, high) - low) / spread)
