"""Which of a table's columns makes the best score, and whether a blend of them does better."""

from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import threshold_of
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import FIT
from cpcore.conformal.tuning import (
    CalibratedScore,
    ScoreEvaluation,
    ScoreRanking,
    check_roles,
    measure,
    merit,
    rank_scores,
)
from cpcore.triggers.events import EventList
from cpcore.triggers.table import SCORES, evidence, numbers, score_loudness

BLEND = "blend"
_MOST_FITTED = 20_000

_TRIES = 150


class ScoreColumns:
    """The columns that could be the score, as each labelled event's loudest value.

    All scores are compared on the same events, so one that lacks a column counts as the quietest.
    A column that most signals lack, or most noise, is left out: its gaps would tell the label.
    """

    def __init__(self, events: EventList, roles: Ints) -> None:
        labelled = np.flatnonzero(events.labels >= 0)
        labelled = labelled[np.argsort(roles[labelled], kind="stable")]
        values = {score: evidence(events.triggers, score) for score in SCORES}
        values["snr"] = numbers(events.triggers, "snr")
        columns = {name: events.largest(column)[labelled] for name, column in values.items()}
        self._labels, self._roles = events.labels[labelled], roles[labelled]
        check_roles(self._labels, self._roles)
        self._columns = {
            name: column
            for name, column in columns.items()
            if all(np.isnan(column[self._labels == k]).mean() <= 0.5 for k in (NOISE, SIGNAL))
        }
        if not self._columns:
            raise ValueError(
                "Choosing a score needs a column that both the signals and the noise have, for at "
                "least half of their events."
            )
        self._counts = events.counts_of(labelled)
        rows = np.flatnonzero(self._roles == FIT)
        step = len(rows) // _MOST_FITTED + 1
        # Thinning each label apart keeps a rare one.
        self.fitted = np.concatenate([rows[self._labels[rows] == k][::step] for k in (0, 1)])

    def fit_blend(self, objective: str, alpha: float) -> dict[str, float]:
        """Fit each column's weight in a blend; empty if the table has only one column."""
        if len(self._columns) < 2:
            return {}
        rows = self.fitted
        counts = None if self._counts is None else self._counts[rows]
        features = self._features.take(rows, axis=1)
        weights = fit_blend(features, self._labels[rows], objective, alpha, counts)
        return dict(zip(self._columns, weights.tolist(), strict=True))

    def contest(self, blend: dict[str, float], objective: str, alpha: float) -> ScoreRanking:
        """Rank the columns, and their blend with the weights `blend`, by `objective`."""
        calibrated = dict(self._single_columns)
        if blend:
            scores = blend_scores(self._features, np.array([*blend.values()]))
            calibrated[BLEND] = self._calibrated(scores)
        return rank_scores(calibrated, objective, alpha)

    @cached_property
    def _features(self) -> Floats:
        return np.array([standardise(values, self.fitted) for values in self._columns.values()])

    @cached_property
    def _single_columns(self) -> dict[str, CalibratedScore]:
        return {
            name: self._calibrated(score_loudness(np.where(np.isnan(column), -np.inf, column)))
            for name, column in self._columns.items()
        }

    def _calibrated(self, scores: Floats) -> CalibratedScore:
        return CalibratedScore(scores, self._labels, self._roles, self._counts)


# The blend: a weighted sum of columns


def standardise(values: Floats, fitted: Ints) -> Floats:
    """Clip `values` to the range of the `fitted` rows, and scale by their standard deviation.

    A missing value counts as the lowest.
    """
    training = values[fitted]
    if not len(finite := training[np.abs(training) < 1e100]):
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
