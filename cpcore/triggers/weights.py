"""The weights of a trigger table, which mean nothing until the user says what they are."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.triggers.table import numbers

WEIGHT_KINDS = ("count", "relative")


def has_weights(table: pd.DataFrame) -> bool:
    """Whether any row has a weight other than 1."""
    return bool((table["weight"].dropna() != 1).any())


def row_weights(table: pd.DataFrame) -> Floats | None:
    """(n,): the weights, 1 where there is none; None if they are all 1."""
    return np.nan_to_num(numbers(table, "weight"), nan=1.0) if has_weights(table) else None


def check_weights(table: pd.DataFrame, kind: str | None, how_to_say: str) -> None:
    """Refuse weights of an unknown kind, and a pool in which only some rows have one."""
    if not has_weights(table):
        return
    if kind is None:
        raise ValueError(
            "The labelled triggers have weights. Say whether each is a count of triggers or a "
            f"relative weight, {how_to_say}."
        )
    for (pipeline, label), rows in table.groupby(["pipeline", "label"]):
        if has_weights(rows) and (missing := int(rows["weight"].isna().sum())):
            raise ValueError(
                f"{missing:,} of the {len(rows):,} {label} rows of pipeline “{pipeline}” have no "
                "weight. Give a weight to all of them or to none."
            )
