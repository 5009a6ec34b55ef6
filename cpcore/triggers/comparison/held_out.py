"""The triggers on which pipelines are compared, each beside its own pipeline's calibration."""

from functools import partial

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import Explanation, explain
from cpcore.conformal.splits import split_events
from cpcore.triggers.calibration.pools import Pools
from cpcore.triggers.data import TriggerData
from cpcore.triggers.halves import split_units
from cpcore.triggers.scores import loudness, plain_scores, score_loudness
from cpcore.triggers.table import label_columns
from cpcore.triggers.weights import row_weights, some_weights


def compared_data(data: TriggerData) -> TriggerData:
    """Return the data to compare pipelines on: with candidates, or the labelled table alone."""
    return data if data.tests_candidates else data.labelled_alone


def calibrating_rows(data: TriggerData, seed: int) -> Bools:
    """Return which triggers of `data.events` calibrate: half of the events, or no candidate."""
    if data.candidates is None:
        return split_events(split_units(data)[data.events.of], seed)
    return np.zeros(len(data.events.of), dtype=bool)


class HeldOut:
    """The triggers of `data.events`, split into those that calibrate and those that test.

    `scored` marks the triggers that have the score, `usable` those that also have a label, and
    `pooled` those of them that calibrate.
    """

    def __init__(self, data: TriggerData, score: str, calibrates: Bools) -> None:
        events = data.events
        self.data, self.table, self.rows, self.score = data, events.triggers, events.rows, score
        self.labels, self._loud = label_columns(self.table), loudness(self.table, score)
        self.scored: Bools = ~np.isnan(self._loud)
        self.usable: Bools = (self.labels >= 0) & self.scored
        self.pooled: Bools = self.usable & calibrates
        positions = data.reference_events.positions
        calibrating = np.zeros(len(data.reference.table), dtype=bool)
        calibrating[positions[calibrates] if data.candidates is None else positions] = True
        self.pools = Pools(data.reference, score, calibrating)
        self._weights = row_weights(self.table)

    def weights(self, rows: Ints) -> Floats | None:
        """Return the weights of the triggers at `rows`; None if they are all 1."""
        return some_weights(self._weights, rows)

    def calibration(self, name: str) -> Calibration:
        """Return the calibration of pipeline `name`."""
        return self.pools.calibration(name)

    def p_values(self, name: str, rows: Ints) -> Floats:
        """Return the (n, 2) p-values of the triggers at `rows`, all of pipeline `name`."""
        return self.calibration(name).p_values(score_loudness(self._loud[rows]))

    def tested(self, name: str) -> Ints:
        """Return the rows that test pipeline `name`; none if it has no calibration."""
        rows = self.rows[name]
        return rows[self.scored[rows] & ~self.pooled[rows] & (name in self.pools.rows)]

    def explain(self, row: int) -> Explanation | None:
        """Explain the sets of the trigger at `row`; None without the score or a calibration."""
        name = self.table["pipeline"].iloc[row]
        calibration = self.calibration(name)
        if self.pooled[row]:
            calibration = self.pools.calibration_without(name, self.data.events.positions[row])
        if not (self.scored[row] and calibration.sizes.any()):
            return None
        scores = score_loudness(self._loud[[row]])
        p = calibration.p_values(scores)
        return explain(calibration, scores[0], p[0], partial(plain_scores, self.score))
