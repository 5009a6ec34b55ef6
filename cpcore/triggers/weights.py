"""The weights of a trigger table, which mean nothing until the user says what they are."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Pool, unit_weight
from cpcore.conformal.sets import NOISE
from cpcore.quoting import plural
from cpcore.triggers.table import label_columns, numbers

COUNT, RELATIVE = WEIGHT_KINDS = ("count", "relative")
_HOW_TO_SAY = "with --weight-kind (weight_kind in Python), or under “The weights are”"


def has_weights(table: pd.DataFrame) -> bool:
    """Return whether any row of the table has a weight other than 1."""
    return bool((table["weight"].dropna() != 1).any())


def row_weights(table: pd.DataFrame) -> Floats | None:
    """Return each row's weight, with 1 where it has none; None if they are all 1."""
    return weights_or_ones(table) if has_weights(table) else None


def weights_or_ones(table: pd.DataFrame) -> Floats:
    """Return each row's weight, with 1 where it has none."""
    return np.nan_to_num(numbers(table, "weight"), nan=1.0)


def some_weights(weights: Floats | None, rows: Bools | Ints) -> Floats | None:
    """Return the weights of `rows`; None if they are all 1."""
    own = None if weights is None else weights[rows]
    return None if own is None or (own == 1).all() else own


def own_weights(candidates: pd.DataFrame, relative: bool) -> Floats | None:
    """Return the weights that candidates are ranked with, or None. NaN stands for no weight.

    Only relative weights are used: a candidate is one trigger, however many others it stands for.
    """
    if not (relative and has_weights(candidates)):
        return None
    weights = numbers(candidates, "weight")
    return np.where(weights > 0, weights, np.nan)


def weights_in(pool: Pool, own: Floats | None, rows: Ints) -> Floats | None:
    """Return the `own_weights` of `rows` in a pool; None if its rows all weigh the same.

    A population's weights on the signals say nothing of a candidate's weight as noise.
    """
    return None if own is None or pool.effective_size == pool.size else own[rows]


def weight_fault(table: pd.DataFrame, kind: str | None) -> str:
    """Return the error message for weights of unknown kind, or with gaps; empty if usable."""
    if not has_weights(table):
        return ""
    if kind is None:
        return (
            "The labelled triggers have weights. Say whether each is a count of triggers or a "
            f"relative weight, {_HOW_TO_SAY}."
        )
    for (pipeline, label), rows in table[["pipeline", "label", "weight"]].groupby(
        ["pipeline", "label"]
    ):
        if has_weights(rows) and (missing := int(rows["weight"].isna().sum())):
            return (
                f"{missing:,} of the {len(rows):,} {label} rows of pipeline “{pipeline}” "
                f"{plural(missing, 'has', 'have')} no weight. Give a weight to all of them or to "
                "none."
            )
    return ""


def check_background_weights(
    table: pd.DataFrame, kind: str | None, pipelines: Collection[str]
) -> None:
    """Refuse weights other than counts on the noise of `pipelines`, which have a live time."""
    timed = (label_columns(table) == NOISE) & table["pipeline"].isin(list(pipelines)).to_numpy()
    if kind != COUNT and has_weights(table[["weight"]][timed]):
        raise ValueError(
            "A rate counts triggers, so the background's weights must be declared as counts, "
            f"{_HOW_TO_SAY}."
        )


def relative_as_counts(table: pd.DataFrame, relative: Bools) -> pd.DataFrame:
    """Rescale the `relative` rows' weights as each pool would, so that they can join counts."""
    pools = table[relative].groupby(["pipeline", "label"])["weight"]
    units = pools.transform(lambda weights: unit_weight(weights.dropna().to_numpy()))
    weights = numbers(table, "weight").copy()
    weights[relative] /= units.fillna(1).to_numpy()
    return table.assign(weight=weights)
