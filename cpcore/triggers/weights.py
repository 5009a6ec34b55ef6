"""The weights of a trigger table: counts or relative weights, and decimating a background."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Pool, unit_weight
from cpcore.conformal.sets import NOISE
from cpcore.quoting import plural
from cpcore.triggers.table import (
    STRETCH_COLUMN,
    TIME_COLUMNS,
    available_scores,
    label_codes,
    loudness,
    numbers,
)

COUNT, RELATIVE = WEIGHT_KINDS = ("count", "relative")
_HOW_TO_SAY = "with --weight-kind (weight_kind in Python), or under “The weights are”"

LOUDEST_KEPT = 100_000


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


# Decimation: keep the loud rows, and replace the faint ones by fewer rows with weights


def decimate(table: pd.DataFrame, noise: Bools, loudest: int = LOUDEST_KEPT) -> pd.DataFrame:
    """Return `table` with fewer of its `noise` rows, whose weights add up as before.

    Each pipeline and stretch keeps its `loudest` rows by every score. Of as many again it keeps 1
    in 2, of twice as many after those 1 in 4, and so on. A kept row has the weight of those that it
    replaces, and is the loudest of them by the default score. By that score, the noise above any
    cut is therefore never understated.
    """
    weights, kept = numbers(table, "weight").copy(), ~noise
    places = np.flatnonzero(noise)
    keys = table.filter(["pipeline", STRETCH_COLUMN, TIME_COLUMNS[0], "kind"]).iloc[places]
    scores = [loudness(table, score) for score in available_scores(table)]
    before = weights_or_ones(table)
    for group in keys.groupby(list(keys), dropna=False).indices.values():
        rows = places[group]
        order, starts = _blocks([loud[rows] for loud in scores], len(rows), loudest)
        kept[rows[order[starts]]] = True
        weights[rows[order[starts]]] = np.add.reduceat(before[rows[order]], starts)
    return table.assign(weight=weights)[kept].reset_index(drop=True)


def _blocks(scores: list[Floats], count: int, loudest: int) -> tuple[Ints, Ints]:
    """Return an order for `count` rows, and where in it each block that becomes one row starts."""
    orders = [np.argsort(-loud, kind="stable") for loud in scores] or [np.arange(count)]
    best_rank, missing = np.full(count, count), np.zeros(count, dtype=np.intp)
    for loud, order in zip(scores, orders, strict=False):
        ranked = order[~np.isnan(loud[order])]
        best_rank[ranked] = np.minimum(best_rank[ranked], np.arange(len(ranked)))
        missing = 2 * missing + np.isnan(loud)
    doublings = np.frexp(best_rank // loudest)[1]
    # A row replaces only rows that lack the same scores.
    groups = (doublings * 2 ** len(scores) + missing).astype(np.int16)
    order = orders[0][np.argsort(groups[orders[0]], kind="stable")]
    place_in_group = np.arange(count) - groups[order].searchsorted(groups[order])
    return order, np.flatnonzero(place_in_group % 2 ** doublings[order] == 0)
