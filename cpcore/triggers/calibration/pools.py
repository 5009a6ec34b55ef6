"""Each pipeline's calibration, from its rows that have a label and the score."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.triggers.calibration.groups import Grouping
from cpcore.triggers.reference import Reference
from cpcore.triggers.scores import SCORES, calibrate_loudness, loudness
from cpcore.triggers.table import label_columns, rows_by_pipeline
from cpcore.triggers.weights import row_weights, some_weights


class Pools:
    """A calibration for each pipeline, made on demand from its labelled rows.

    `calibrating` limits the rows that are used. With a `grouping`, each group of a pipeline is
    calibrated as a pipeline of its own. `rows` has each pool's positions in the labelled table.
    """

    def __init__(
        self,
        reference: Reference,
        score: str,
        calibrating: Bools | None = None,
        grouping: Grouping | None = None,
    ) -> None:
        self.score, self._relative, table = score, reference.relative, reference.table
        self._table = table[list(dict.fromkeys(["label", "weight", "far_hz", SCORES[score][0]]))]
        usable = usable_rows(table, score)
        used = np.flatnonzero(usable if calibrating is None else usable & calibrating)
        named = (table if grouping else table[["pipeline"]]).iloc[used]
        groups = rows_by_group(named, grouping, "calibration rows")
        self.rows = {name: used[rows] for name, rows in groups.items()}
        self._labels, self._loud = label_columns(table), loudness(table, score)
        self._weights = row_weights(table)
        self._calibrations: dict[str, Calibration] = {}

    def table_of(self, name: str) -> pd.DataFrame:
        """Return the labels, weights, FARs and scores of the rows in pool `name`."""
        return self._table.iloc[self._rows_of(name)]

    def calibration(self, name: str) -> Calibration:
        """Return the calibration of pool `name`, which may have no rows. It is cached."""
        if name not in self._calibrations:
            self._calibrations[name] = self._calibrate(self._rows_of(name))
        return self._calibrations[name]

    def calibration_without(self, name: str, row: int) -> Calibration:
        """Calibrate pool `name` without `row`, so that the row is not ranked against itself."""
        rows = self._rows_of(name)
        return self._calibrate(rows[rows != row])

    def _rows_of(self, name: str) -> Ints:
        return self.rows.get(name, np.array([], dtype=np.intp))

    def _calibrate(self, rows: Ints) -> Calibration:
        weights = some_weights(self._weights, rows)
        return calibrate_loudness(self._loud[rows], self._labels[rows], weights, self._relative)


def usable_rows(table: pd.DataFrame, score: str) -> Bools:
    """Return which rows have both a label and the score."""
    return (table["label"].notna() & table[SCORES[score][0]].notna()).to_numpy()


def rows_by_group(table: pd.DataFrame, grouping: Grouping | None, whose: str) -> dict[str, Ints]:
    """Return the positions of each pipeline's rows or, with a `grouping`, each group's."""
    if grouping:
        groups = f", {grouping.column} " + grouping.names(table, whose)
        table = (table["pipeline"] + groups).to_frame("pipeline")
    return rows_by_pipeline(table)
