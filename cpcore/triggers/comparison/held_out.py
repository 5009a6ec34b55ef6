"""The triggers on which pipelines are compared, each beside its own pipeline's calibration."""

from functools import partial

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.splits import split_events
from cpcore.evaluation.explanation import Explanation, explain
from cpcore.triggers.calibration.pools import Pools
from cpcore.triggers.data import TriggerData
from cpcore.triggers.scores import loudness, plain_scores, score_loudness
from cpcore.triggers.table import label_columns
from cpcore.triggers.weights import row_weights, some_weights


def compared_data(data: TriggerData) -> TriggerData:
    """Give the data itself if its candidates are to be shown, and else its labelled table."""
    return data if data.tests_candidates else data.labelled_alone


def calibrating_rows(data: TriggerData, seed: int) -> Bools:
    """Tell which triggers of `data.events` calibrate: a half of the events, or no candidate."""
    if data.candidates is None:
        return split_events(data.events.of, seed)
    return np.zeros(len(data.events.of), dtype=bool)


class HeldOut:
    """The triggers of `data.events`. Those that are `pooled` calibrate, and the others test."""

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
        """Give these triggers' weights; None if they are all 1."""
        return some_weights(self._weights, rows)

    def calibration(self, name: str) -> Calibration:
        """Give the pipeline's calibration."""
        return self.pools.calibration(name)

    def p_values(self, name: str, rows: Ints) -> Floats:
        """(rows, 2), for triggers of this pipeline that have the score."""
        return self.calibration(name).p_values(score_loudness(self._loud[rows]))

    def tested(self, name: str) -> Ints:
        """Give the pipeline's triggers that have the score and did not calibrate, if any did."""
        rows = self.rows[name]
        return rows[self.scored[rows] & ~self.pooled[rows] & (name in self.pools.rows)]

    def explain(self, row: int) -> Explanation | None:
        """Say why a trigger gets its sets; None without the score or a calibration."""
        name = self.table["pipeline"].iloc[row]
        calibration = self.calibration(name)
        if self.pooled[row]:
            calibration = self.pools.calibration_without(name, self.data.events.positions[row])
        if not (self.scored[row] and calibration.sizes.any()):
            return None
        scores = score_loudness(self._loud[[row]])
        p = calibration.p_values(scores)
        return explain(calibration, scores[0], p[0], partial(plain_scores, self.score))
