"""Thin a long background: keep its loud rows, and let weighted rows stand for the faint ones."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.triggers.inputs import STRETCH_COLUMN, TIME_COLUMNS
from cpcore.triggers.scores import available_scores, loudness
from cpcore.triggers.table import numbers
from cpcore.triggers.weights import weights_or_ones

LOUDEST_KEPT = 100_000


def thin(table: pd.DataFrame, noise: Bools, loudest: int = LOUDEST_KEPT) -> pd.DataFrame:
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
    for own in keys.groupby(list(keys), dropna=False).indices.values():
        rows = places[own]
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
    # A row stands only for rows that lack the same scores.
    groups = (doublings * 2 ** len(scores) + missing).astype(np.int16)
    order = orders[0][np.argsort(groups[orders[0]], kind="stable")]
    place_in_group = np.arange(count) - groups[order].searchsorted(groups[order])
    return order, np.flatnonzero(place_in_group % 2 ** doublings[order] == 0)
