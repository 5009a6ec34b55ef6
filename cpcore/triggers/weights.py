"""The weights of a trigger table: counts, relative weights, and the volumes of injections."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Pool, unit_weight
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.quoting import plural
from cpcore.triggers.table import (
    label_codes,
    numbers,
    rows_by_pipeline,
)

COUNT, RELATIVE = WEIGHT_KINDS = ("count", "relative")
_HOW_TO_SAY = "with --weight-kind (weight_kind in Python), or under “The weights are”"

# The column in which a found injection has the volume of sky that it stands for.
VOLUME_WEIGHT = "volume_weight"


def has_weights(table: pd.DataFrame, rows: Bools | None = None) -> bool:
    """Return whether any row of the table, or any of its `rows`, has a weight other than 1."""
    weights = numbers(table, "weight") if rows is None else numbers(table, "weight")[rows]
    return bool(((weights < 1) | (weights > 1)).any())


def row_weights(table: pd.DataFrame) -> Floats | None:
    """Return each row's weight, with 1 where it has none; None if they are all 1."""
    return weights_or_ones(table) if has_weights(table) else None


def weights_or_ones(table: pd.DataFrame, rows: Ints | slice = slice(None)) -> Floats:
    """Return the weight of each row, or each of `rows`, with 1 where it has none."""
    return np.nan_to_num(numbers(table, "weight")[rows], nan=1.0)


def some_weights(weights: Floats | None, rows: Bools | Ints) -> Floats | None:
    """Return the weights of `rows`; None if they are all 1."""
    chosen = None if weights is None else weights[rows]
    return None if chosen is None or (chosen == 1).all() else chosen


def volume_factors(table: pd.DataFrame) -> Floats | None:
    """Return the factor that makes each found injection count as real sources would; or None.

    Injections are put too near on purpose, so sets that cover most of them miss many real signals.
    Each pipeline's signals have a mean factor of 1, and every other row has 1.
    """
    if VOLUME_WEIGHT not in table:
        return None
    volumes = pd.to_numeric(table[VOLUME_WEIGHT], errors="coerce").to_numpy(float, na_value=np.nan)
    usable = (label_codes(table) == SIGNAL) & (volumes > 0) & np.isfinite(volumes)
    factors = np.ones(len(table))
    for rows in rows_by_pipeline(table).values():
        if len(rows := rows[usable[rows]]) and np.ptp(volumes[rows]) > 1e-9 * volumes[rows].max():
            factors[rows] = volumes[rows] / volumes[rows].mean()
    return None if (factors == 1).all() else factors


def with_volumes(weights: Floats | None, factors: Floats | None, labels: Ints) -> Floats | None:
    """Return the weights with which some rows calibrate, given their `volume_factors`.

    The factors are relative, so the largest counts as one row.
    """
    if factors is None or (factors == 1).all():
        return weights
    signal = labels == SIGNAL
    factors = np.where(signal, factors / unit_weight(factors[signal]), 1)
    return factors if weights is None else weights * factors


def candidate_weights(candidates: pd.DataFrame, relative: bool) -> Floats | None:
    """Return the weights that candidates are ranked with, or None. NaN means no weight.

    Only relative weights are used: a candidate is one trigger, whatever count it carries.
    """
    if not (relative and has_weights(candidates)):
        return None
    weights = numbers(candidates, "weight")
    return np.where(weights > 0, weights, np.nan)


def weights_in(pool: Pool, weights: Floats | None, rows: Ints) -> Floats | None:
    """Return the `candidate_weights` of `rows` for a pool; None if its rows all weigh the same.

    A population's weights on the signals say nothing of a candidate's weight as noise.
    """
    return None if weights is None or pool.effective_size == pool.size else weights[rows]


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
    timed = (label_codes(table) == NOISE) & table["pipeline"].isin(list(pipelines)).to_numpy()
    if kind != COUNT and has_weights(table, timed):
        raise ValueError(
            "A background with a live time gives a rate of triggers, so its weights must be "
            f"declared as counts, {_HOW_TO_SAY}."
        )


def relative_as_counts(table: pd.DataFrame, relative: Bools) -> pd.DataFrame:
    """Rescale the `relative` rows' weights as each pool would, so that they can join counts."""
    pools = table[relative].groupby(["pipeline", "label"])["weight"]
    units = pools.transform(lambda weights: unit_weight(weights.dropna().to_numpy()))
    weights = numbers(table, "weight").copy()
    weights[relative] /= units.fillna(1).to_numpy()
    return table.assign(weight=weights)
