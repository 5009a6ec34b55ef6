"""Which of a table's columns makes the best score, and whether a blend of them does better."""

from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import FIT
from cpcore.conformal.tuning import CalibratedScore, ScoreRanking, check_roles, rank_scores
from cpcore.triggers.comparison.blend import blend_scores, fit_blend, standardise
from cpcore.triggers.event_list import EventList
from cpcore.triggers.scores import SCORES, evidence, score_loudness
from cpcore.triggers.table import numbers

BLEND = "blend"
_MOST_FITTED = 20_000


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
        columns = {name: events.largest(own)[labelled] for name, own in values.items()}
        self._labels, self._roles = events.labels[labelled], roles[labelled]
        check_roles(self._labels, self._roles)
        self._columns = {
            name: own
            for name, own in columns.items()
            if all(np.isnan(own[self._labels == k]).mean() <= 0.5 for k in (NOISE, SIGNAL))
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
        contestants = dict(self._plain)
        if blend:
            scores = blend_scores(self._features, np.array([*blend.values()]))
            contestants[BLEND] = self._contestant(scores)
        return rank_scores(contestants, objective, alpha)

    @cached_property
    def _features(self) -> Floats:
        return np.array([standardise(values, self.fitted) for values in self._columns.values()])

    @cached_property
    def _plain(self) -> dict[str, CalibratedScore]:
        return {
            name: self._contestant(score_loudness(np.where(np.isnan(own), -np.inf, own)))
            for name, own in self._columns.items()
        }

    def _contestant(self, scores: Floats) -> CalibratedScore:
        return CalibratedScore(scores, self._labels, self._roles, self._counts)
