"""The trigger table: the one form that simulated and uploaded triggers both take."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints

COLUMNS = ("pipeline", "id", "gps", "far_hz", "p_astro", "stat", "snr", "label", "weight")
SOURCE_CLASSES = ("BNS", "NSBH", "BBH")
CLASS_PROBABILITIES = ("p_bns", "p_nsbh", "p_bbh")
OPTIONAL_COLUMNS = ("source_class", *CLASS_PROBABILITIES, "kind")
NUMBER_COLUMNS = ("gps", "far_hz", "p_astro", "stat", "snr", "weight", *CLASS_PROBABILITIES)
LABELS = ("noise", "signal")
UNNAMED = "unnamed"
EARLY_WARNING, MOCK = "early-warning", "mock"


def trigger_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Put the nine standard columns first, with fixed types; what is not given is missing."""
    given = pd.DataFrame(dict(columns))
    table = given.reindex(columns=[*COLUMNS, *(name for name in given if name not in COLUMNS)])
    table = table.astype({name: float if name in NUMBER_COLUMNS else "str" for name in table})
    table["pipeline"] = table["pipeline"].fillna(UNNAMED)
    return table


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """A column as float64, NaN where it is missing."""
    return table[column].to_numpy(dtype=np.float64)


def label_columns(table: pd.DataFrame) -> Ints:
    """Each row's position in `LABELS`; -1 where it has no label."""
    return pd.Index(LABELS).get_indexer(pd.Index(table["label"]))


def is_kind(table: pd.DataFrame, kind: str) -> Bools:
    """Which rows are marked as this kind."""
    if "kind" not in table:
        return np.zeros(len(table), dtype=bool)
    return (table["kind"] == kind).to_numpy(dtype=bool)
