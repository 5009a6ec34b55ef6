"""The marks that keep a trigger out of every list of events, and so out of catalogues."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools
from cpcore.messages import Count
from cpcore.messages.inputs import (
    EarlyWarningsLeftOut,
    HardwareInjectionsLeftOut,
    RetractionsLeftOut,
)
from cpcore.triggers.table import EARLY_WARNING, EVENT_NAME, column_text, is_kind

RETRACTED, HARDWARE_INJECTION = "retracted", "hardware-injection"
TIME_SLIDE = "time_slide"


def _says_true(table: pd.DataFrame, column: str) -> Bools:
    if column not in table:
        return np.zeros(len(table), dtype=bool)
    cells = table[column]
    return (cells if cells.dtype == bool else column_text(cells).str.lower() == "true").to_numpy(
        bool
    )


def is_time_slide(table: pd.DataFrame) -> Bools:
    """Return which rows are noise made by sliding detectors' data in time, and so are no event."""
    return _says_true(table, TIME_SLIDE)


def with_time_slides(table: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    """Return `table` with its `rows` marked as time slides too."""
    return table.assign(**{TIME_SLIDE: rows | is_time_slide(table)}) if rows.any() else table


def is_retracted(table: pd.DataFrame) -> Bools:
    """Return which rows have the kind "retracted", or "true" in the column of that name."""
    return is_kind(table, RETRACTED) | _says_true(table, RETRACTED)


def with_retractions(table: pd.DataFrame, ids: Collection[str]) -> pd.DataFrame:
    """Return `table` with the rows of the events `ids` marked as retracted.

    A simulated or test trigger keeps that kind, which is why the mark has a column too.
    """
    if not ids or not (rows := table.filter(["id", EVENT_NAME]).isin(list(ids)).any(axis=1)).any():
        return table
    blank = pd.Series(None, table.index, dtype="str")
    kind = table.get("kind", blank)
    return table.assign(
        kind=kind.mask(rows & kind.isna(), RETRACTED),
        **{RETRACTED: blank.mask(rows | is_retracted(table), "true")},
    )


def left_out(table: pd.DataFrame) -> dict[type[Count], Bools]:
    """Return the rows that belong to no event, by the finding that counts them. None is in two.

    An early warning would count its event twice.
    """
    early, injected = is_kind(table, EARLY_WARNING), is_kind(table, HARDWARE_INJECTION)
    return {
        EarlyWarningsLeftOut: early,
        HardwareInjectionsLeftOut: injected,
        RetractionsLeftOut: is_retracted(table) & ~early & ~injected,
    }


def in_events(table: pd.DataFrame) -> Bools:
    """Return which rows are not `left_out`."""
    kept: Bools = ~np.logical_or.reduce(list(left_out(table).values()))
    return kept
