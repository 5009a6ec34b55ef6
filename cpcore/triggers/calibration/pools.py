"""The pools of a calibration: one for each pipeline or, if asked, for each group of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.quoting import shorten
from cpcore.triggers.reference import Reference
from cpcore.triggers.table import (
    SCORES,
    are_missing,
    calibrate_loudness,
    column_text,
    has_values,
    label_codes,
    loudness,
    rows_by_pipeline,
    text_column,
)
from cpcore.triggers.weights import (
    VOLUME_WEIGHT,
    row_weights,
    some_weights,
    volume_factors,
    with_volumes,
)

MOST_GROUPS = 20
NO_VALUE = "missing"
_NUMBERED = re.compile(r"(below |from |)(-?[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?)(?: to \S+)?")
# A group must be known before the truth is, and must hold more than one row.
_UNFIT = ("label", "source_class", "weight", "id", VOLUME_WEIGHT)


def splitting_columns(table: pd.DataFrame) -> list[str]:
    """List the table's columns that a calibration can be split by."""
    return [name for name in table.columns if name not in _UNFIT and has_values(table[name])]


def parse_edges(text: str) -> tuple[float, ...]:
    """Read rising bin edges from text such as "5, 20"."""
    try:
        edges = tuple(float(part) for part in text.replace(",", " ").split())
    except ValueError:
        edges = (np.nan,)
    if not np.isfinite(edges).all() or (np.diff(edges) <= 0).any() or len(edges) >= MOST_GROUPS:
        raise ValueError(
            f"The bin edges are “{shorten(text)}”; they must be up to {MOST_GROUPS - 1} rising "
            "numbers, such as 5, 20."
        )
    return edges


@dataclass(frozen=True)
class Grouping:
    """A split into a group for each value of `column` or, with `edges`, for each bin.

    A bin includes its lower edge.
    """

    column: str
    edges: tuple[float, ...] = ()

    def names(self, table: pd.DataFrame, whose: str) -> pd.Series:
        """Return the name of each row's group. `whose` names the rows in an error message."""
        if self.column in _UNFIT:
            raise ValueError(f"Calibration cannot be split by {self.column}.")
        if self.column not in table:
            raise ValueError(f"The {whose} have no column “{shorten(self.column)}” to split by.")
        text = column_text(table[self.column]).str.strip()
        codes, values = pd.factorize(text.mask(are_missing(text)))
        numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(dtype=float)
        if self.edges:
            return text_column(
                self._bins(values, numbers), self._bin_codes(values, codes)
            ).set_axis(table.index)
        if len(values) > MOST_GROUPS:
            raise ValueError(self._too_many(len(values), numbers))
        # One file's 1 is another's 1.0.
        shown = [t if np.isnan(x) else f"{x:.15g}" for t, x in zip(values, numbers, strict=True)]
        return text_column(shown, codes).fillna(NO_VALUE).set_axis(table.index)

    def _bins(self, values: pd.Index, numbers: np.ndarray) -> list[str]:
        """Return the bins' names. Refuse a column whose `values` are not all numbers."""
        if (bad := np.isnan(numbers)).any():
            raise ValueError(
                f"Column “{shorten(self.column)}” holds “{shorten(values[bad][0])}”, which is not "
                "a number, so it cannot be binned."
            )
        edges = [f"{edge:.15g}" for edge in self.edges]
        inner = [f"{low} to {high}" for low, high in pairwise(edges)]
        return [f"below {edges[0]}", *inner, f"from {edges[-1]}", NO_VALUE]

    def _bin_codes(self, values: pd.Index, codes: np.ndarray) -> np.ndarray:
        bins = np.searchsorted(self.edges, values.to_numpy(dtype=float), "right")
        return np.asarray(np.append(bins, len(self.edges) + 1)[codes])

    def _too_many(self, count: int, numbers: np.ndarray) -> str:
        cause = (
            f"Column “{shorten(self.column)}” has {count:,} values, and a calibration can be split "
            f"into {MOST_GROUPS} groups at most."
        )
        if not np.isfinite(numbers).all():
            return cause
        low, high = np.quantile(numbers, [1 / 3, 2 / 3])
        digits = next((n for n in range(2, 17) if f"{low:.{n}g}" != f"{high:.{n}g}"), 17)
        return f"{cause} Give bin edges, such as {low:.{digits}g}, {high:.{digits}g}."


def chosen_grouping(columns: Sequence[str], place: int, edges: str) -> Grouping | None:
    """Return the grouping by the column at `place`, counted from 1; None if there is none."""
    return Grouping(columns[place - 1], parse_edges(edges)) if 0 < place <= len(columns) else None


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
        self._relative, table = reference.relative, reference.table
        self._table = table[list(dict.fromkeys(["label", "weight", "far_hz", SCORES[score][0]]))]
        usable = usable_rows(table, score)
        used = np.flatnonzero(usable if calibrating is None else usable & calibrating)
        named = (table if grouping else table[["pipeline"]]).iloc[used]
        groups = rows_by_group(named, grouping, "calibration rows")
        self.rows = {name: used[rows] for name, rows in groups.items()}
        self._labels, self._loud = label_codes(table), loudness(table, score)
        self._weights, self._volumes = row_weights(table), volume_factors(table)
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
        labels, volumes = self._labels[rows], some_weights(self._volumes, rows)
        weights = with_volumes(some_weights(self._weights, rows), volumes, labels)
        return calibrate_loudness(self._loud[rows], labels, weights, self._relative)


def usable_rows(table: pd.DataFrame, score: str) -> Bools:
    """Return which rows have both a label and the score."""
    return (table["label"].notna() & table[SCORES[score][0]].notna()).to_numpy()


def rows_by_group(table: pd.DataFrame, grouping: Grouping | None, whose: str) -> dict[str, Ints]:
    """Return the positions of each pipeline's rows or, with a `grouping`, each group's."""
    if not grouping:
        return rows_by_pipeline(table)
    groups = grouping.names(table, whose)
    names = table["pipeline"] + f", {grouping.column} " + groups
    found = rows_by_pipeline(names.to_frame("pipeline"))
    firsts = {name: rows[0] for name, rows in found.items()}
    order = {n: (table["pipeline"].iloc[k], group_order(groups.iloc[k])) for n, k in firsts.items()}
    return {name: found[name] for name in sorted(found, key=order.__getitem__)}


def group_order(name: str) -> tuple[int, float, str]:
    """Return a key that sorts groups: bins and numbers by their value, then words, then the rest.

    >>> sorted(["missing", "from 20", "10 to 20", "5 to 10", "below 5"], key=group_order)
    ['below 5', '5 to 10', '10 to 20', 'from 20', 'missing']
    """
    if not (found := _NUMBERED.fullmatch(name)):
        return 1 + (name == NO_VALUE), 0, name
    return 0, -np.inf if found[1] == "below " else float(found[2]), name
