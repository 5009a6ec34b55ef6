"""Each pipeline's calibration on its half of the events, and what it makes of a trigger."""

from functools import partial

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.evaluation.explanation import Explanation, explain
from cpcore.triggers.scores import calibrate_loudness, loudness, plain_scores, score_loudness
from cpcore.triggers.table import label_columns
from cpcore.triggers.weights import row_weights


class Pools:
    """`rows` gives each pipeline's positions in `table`, and `calibrates` each trigger's half."""

    def __init__(
        self,
        table: pd.DataFrame,
        rows: dict[str, Ints],
        calibrates: Bools,
        score: str,
        relative: bool,
    ) -> None:
        self.table, self.rows, self.score = table, rows, score
        self.labels, self._loud = label_columns(table), loudness(table, score)
        self.scored: Bools = ~np.isnan(self._loud)
        self.usable: Bools = (self.labels >= 0) & self.scored
        self.pooled: Bools = self.usable & calibrates
        self._weights, self._relative = row_weights(table), relative
        self._calibrations: dict[str, Calibration] = {}

    def weights(self, rows: Ints) -> Floats | None:
        """These triggers'; None if they are all 1."""
        if self._weights is None or (self._weights[rows] == 1).all():
            return None
        return self._weights[rows]

    def calibration(self, name: str) -> Calibration:
        """The pipeline's calibration, made once."""
        if name not in self._calibrations:
            self._calibrations[name] = self._calibrate(self.rows[name])
        return self._calibrations[name]

    def p_values(self, name: str, rows: Ints) -> Floats:
        """(rows, 2), for triggers of this pipeline that have the score."""
        return self.calibration(name).p_values(score_loudness(self._loud[rows]))

    def held_out(self, name: str) -> Ints:
        """The pipeline's triggers that have the score and did not calibrate; none if none did."""
        rows = self.rows[name]
        return rows[self.scored[rows] & ~self.pooled[rows] & self.pooled[rows].any()]

    def explain(self, row: int) -> Explanation | None:
        """None without the score or a calibration. A trigger is never ranked against itself."""
        name = self.table["pipeline"].iloc[row]
        own = self.rows[name]
        calibration = (
            self._calibrate(own[own != row]) if self.pooled[row] else self.calibration(name)
        )
        if not (self.scored[row] and calibration.sizes.any()):
            return None
        scores = score_loudness(self._loud[[row]])
        p = calibration.p_values(scores)
        return explain(calibration, scores[0], p[0], partial(plain_scores, self.score))

    def _calibrate(self, rows: Ints) -> Calibration:
        rows = rows[self.pooled[rows]]
        return calibrate_loudness(
            self._loud[rows], self.labels[rows], self.weights(rows), self._relative
        )
