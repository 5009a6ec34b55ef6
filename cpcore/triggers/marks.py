"""The marks that keep a trigger out of every list of events, and so out of catalogues."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools
from cpcore.triggers.table import EARLY_WARNING, column_text, is_kind

RETRACTED, HARDWARE_INJECTION = "retracted", "hardware-injection"


def is_retracted(table: pd.DataFrame) -> Bools:
    """Return which rows have the kind "retracted", or "true" in the column of that name."""
    marked = is_kind(table, RETRACTED)
    if RETRACTED not in table:
        return marked
    return marked | (column_text(table[RETRACTED]).str.lower() == "true").to_numpy(dtype=bool)


def with_retractions(table: pd.DataFrame, ids: Collection[str]) -> pd.DataFrame:
    """Return `table` with the rows of the events `ids` marked as retracted.

    A simulated or test trigger keeps that kind, which is why the mark has a column too.
    """
    if not ids or not (rows := table["id"].isin(list(ids))).any():
        return table
    blank = pd.Series(None, table.index, dtype="str")
    kind = table.get("kind", blank)
    return table.assign(
        kind=kind.mask(rows & kind.isna(), RETRACTED),
        **{RETRACTED: blank.mask(rows | is_retracted(table), "true")},
    )


def left_out(table: pd.DataFrame) -> dict[str, Bools]:
    """Return the rows that are no event's triggers, by reason code. A row has one reason.

    An early warning would count its event twice.
    """
    early, injected = is_kind(table, EARLY_WARNING), is_kind(table, HARDWARE_INJECTION)
    return {
        "early_warnings": early,
        "hardware_injections": injected,
        "retracted_triggers": is_retracted(table) & ~early & ~injected,
    }


def in_events(table: pd.DataFrame) -> Bools:
    """Return which rows are not `left_out`."""
    kept: Bools = ~np.logical_or.reduce(list(left_out(table).values()))
    return kept
