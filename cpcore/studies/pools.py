"""Each pipeline's calibration on its half of the events, and what it makes of a trigger."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.studies.explanation import Explanation, explain
from cpcore.triggers.prediction import calibrate_pipeline, usable_rows
from cpcore.triggers.scores import loudness, plain_scores, score_triggers


@dataclass(eq=False)
class Pools:
    """`rows` gives each pipeline's positions in `table`, and `calibrates` each trigger's half."""

    table: pd.DataFrame
    rows: dict[str, Ints]
    calibrates: Bools
    score: str
    weight_kind: str | None
    _calibrations: dict[str, Calibration] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.pooled: Bools = usable_rows(self.table, self.score) & self.calibrates
        self.scored: Bools = ~np.isnan(loudness(self.table, self.score))

    def calibration(self, name: str) -> Calibration:
        """The pipeline's calibration, made once."""
        if name not in self._calibrations:
            self._calibrations[name] = self._calibrate(self.rows[name])
        return self._calibrations[name]

    def held_out(self, name: str) -> Ints:
        """The pipeline's triggers that have the score and did not calibrate; none if none did."""
        rows = self.rows[name]
        return rows[self.scored[rows] & ~self.pooled[rows] & self.pooled[rows].any()]

    def explain(self, row: int) -> Explanation | None:
        """None without the score or a calibration. A trigger is never ranked against itself."""
        trigger = self.table.iloc[[row]]
        name = trigger["pipeline"].iloc[0]
        own = self.rows[name]
        calibration = (
            self._calibrate(own[own != row]) if self.pooled[row] else self.calibration(name)
        )
        if not (self.scored[row] and calibration.sizes.any()):
            return None
        scores = score_triggers(trigger, self.score)
        p = calibration.p_values(scores)
        return explain(calibration, scores[0], p[0], partial(plain_scores, self.score))

    def _calibrate(self, rows: Ints) -> Calibration:
        pooled = self.table.iloc[rows[self.pooled[rows]]]
        return calibrate_pipeline(pooled, self.score, self.weight_kind)
