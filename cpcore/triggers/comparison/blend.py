"""A score that adds up a table's columns, with weights chosen for an objective."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import threshold_of
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tuning import ScoreEvaluation, measure, merit
from cpcore.triggers.scores import score_loudness

_TRIES = 150


def standardise(values: Floats, fitted: Ints) -> Floats:
    """Clip `values` to the range of the `fitted` rows, and scale by their standard deviation.

    A missing value counts as the lowest.
    """
    own = values[fitted]
    if not len(finite := own[np.abs(own) < 1e100]):
        return np.zeros(len(values))
    low, spread = finite.min(), finite.std() or 1.0
    return np.asarray(np.nan_to_num(values.clip(low, finite.max()) - low) / spread)


def blend_scores(features: Floats, weights: Floats) -> Floats:
    """Return (n, 2) scores from the weighted sum of k standardised columns, given as (k, n)."""
    # A matrix product may round equal rows differently, which would break their tie.
    loud = features[0] * weights[0]
    for values, weight in zip(features[1:], weights[1:], strict=True):
        loud += values * weight
    return score_loudness(loud)


def fit_blend(
    features: Floats, labels: Ints, objective: str, alpha: float, counts: Floats | None = None
) -> Floats:
    """Find the columns' weights that do best on `objective`.

    It is a simplex search, which starts from the best of the single columns and their plain sum.
    """
    from scipy import optimize

    real = labels == SIGNAL

    def loss(weights: Floats) -> float:
        scores = blend_scores(features, weights)
        if counts is not None:
            return -merit(ScoreEvaluation(scores, labels, counts).at(alpha), objective)
        pools = scores[:, NOISE][~real], scores[:, SIGNAL][real]
        sets = scores <= [threshold_of(pool, alpha) for pool in pools]
        return -merit(measure(sets, real), objective)

    singles = np.eye(len(features))
    start = min([*singles, singles.mean(axis=0)], key=loss)
    # The objective moves in steps, so the first simplex has to be wide.
    simplex = np.vstack([start, start + singles / 2])
    found = optimize.minimize(
        loss, start, method="Nelder-Mead", options={"initial_simplex": simplex, "maxfev": _TRIES}
    ).x
    return np.asarray(found / (np.abs(found).sum() or 1))
