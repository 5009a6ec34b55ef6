"""Which of a table's columns makes the best score, and whether a blend of them does better."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.studies.choices import ObjectiveSettings
from cpcore.studies.stage import stage
from cpcore.studies.tuning.contest import Contest, Contestant, check_roles, contest
from cpcore.studies.tuning.lists import ListStudy
from cpcore.triggers.blend import Blend, fit_blend
from cpcore.triggers.scores import SCORES, evidence, score_loudness
from cpcore.triggers.splits import FIT
from cpcore.triggers.table import numbers

BLEND = "blend"
_MOST_FITTED = 20_000


class ScoreStudy(ListStudy, ObjectiveSettings):
    """An event has each column's loudest value. One that lacks it counts as the quietest."""

    @stage
    def _columns(self) -> tuple[dict[str, Floats], Ints, Ints]:
        events, labelled = self.listed, self.listed.labels >= 0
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
    def blend(self) -> Blend | None:
        """Fitted for `objective` at `alpha`; None if there is only one column."""
        columns, labels, roles = self._columns
        if len(columns) < 2:
            return None
        rows = np.flatnonzero(roles == FIT)
        # Thinning each label apart keeps a rare one.
        rows = np.concatenate(
            [rows[labels[rows] == label][:: len(rows) // _MOST_FITTED + 1] for label in (0, 1)]
        )
        own = {name: values[rows] for name, values in columns.items()}
        return fit_blend(own, labels[rows], self.objective, self.alpha)

    @stage
    def _plain(self) -> dict[str, Contestant]:
        columns, labels, roles = self._columns
        loud = {name: np.where(np.isnan(own), -np.inf, own) for name, own in columns.items()}
        return {name: Contestant(score_loudness(own), labels, roles) for name, own in loud.items()}

    @stage
    def contest(self) -> Contest:
        """Of the columns and their blend."""
        (columns, labels, roles), contestants = self._columns, dict(self._plain)
        if self.blend:
            contestants[BLEND] = Contestant(
                score_loudness(self.blend.loudness(columns)), labels, roles
            )
        return contest(contestants, self.objective, self.alpha)
