"""Which of a table's columns makes the best score, and whether a blend of them does better."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.splits import FIT
from cpcore.evaluation.contest import Contest, Contestant, check_roles, contest
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.stage import stage
from cpcore.studies.tuning.lists import ListStudy
from cpcore.triggers.comparison.blend import blend_scores, fit_blend, standardise
from cpcore.triggers.scores import SCORES, evidence, score_loudness
from cpcore.triggers.table import numbers

BLEND = "blend"
_MOST_FITTED = 20_000


class ScoreStudy(ListStudy, ObjectiveSettings):
    """An event has each column's loudest value. One that lacks it counts as the quietest."""

    @stage
    def _columns(self) -> tuple[dict[str, Floats], Ints, Ints]:
        events, labelled = self.listed, np.flatnonzero(self.listed.labels >= 0)
        labelled = labelled[np.argsort(self.roles[labelled], kind="stable")]
        values = {score: evidence(events.triggers, score) for score in SCORES}
        values["snr"] = numbers(events.triggers, "snr")
        columns = {name: events.largest(own)[labelled] for name, own in values.items()}
        labels, roles = events.labels[labelled], self.roles[labelled]
        check_roles(labels, roles)
        return (
            {name: own for name, own in columns.items() if not np.isnan(own).all()},
            labels,
            roles,
        )

    @stage
    def _features(self) -> tuple[Floats, Ints]:
        """The standardised columns of all rows, and the rows that the blend is fitted on."""
        columns, labels, roles = self._columns
        rows = np.flatnonzero(roles == FIT)
        # Thinning each label apart keeps a rare one.
        rows = np.concatenate(
            [rows[labels[rows] == label][:: len(rows) // _MOST_FITTED + 1] for label in (0, 1)]
        )
        return np.array([standardise(values, rows) for values in columns.values()]), rows

    @stage
    def fitted_count(self) -> int:
        """How many those are: all that tune, up to about 20,000."""
        return len(self._features[1])

    @stage
    def blend(self) -> dict[str, float]:
        """Each column's weight, fitted for `objective` at `alpha`; none if there is only one."""
        columns, labels, _ = self._columns
        if len(columns) < 2:
            return {}
        features, rows = self._features
        weights = fit_blend(features.take(rows, axis=1), labels[rows], self.objective, self.alpha)
        return dict(zip(columns, weights.tolist(), strict=True))

    @stage
    def _plain(self) -> dict[str, Contestant]:
        columns, labels, roles = self._columns
        loud = {name: np.where(np.isnan(own), -np.inf, own) for name, own in columns.items()}
        return {name: Contestant(score_loudness(own), labels, roles) for name, own in loud.items()}

    @stage
    def contest(self) -> Contest:
        """Of the columns and their blend."""
        (_, labels, roles), contestants = self._columns, dict(self._plain)
        if self.blend:
            scores = blend_scores(self._features[0], np.array([*self.blend.values()]))
            contestants[BLEND] = Contestant(scores, labels, roles)
        return contest(contestants, self.objective, self.alpha)
