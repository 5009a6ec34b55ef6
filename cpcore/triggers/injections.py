"""Which injection each signal row found, among all that were made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import SIGNAL
from cpcore.messages import Finding
from cpcore.messages.inputs import MoreSignalsThanInjections, RelativeInjectionWeights
from cpcore.triggers.inputs import FOUND, Input
from cpcore.triggers.table import EARLY_WARNING, is_kind, label_columns, rows_by_pipeline
from cpcore.triggers.weights import COUNT, has_weights, weights_or_ones


@dataclass(frozen=True, eq=False)
class Injections:
    """The injections that the rows of a labelled table found.

    number: for each row, the number of the injection that it found, or -1.
    share: for each row, that injection's share of all that were made, or 0.
    total: how many injections were made, the missed ones included.
    """

    number: Ints
    share: Floats
    total: float


def from_totals(
    files: Sequence[Input], table: pd.DataFrame, weight_kind: str | None, notes: list[Finding]
) -> Injections | None:
    """Take each signal row as one injection; None unless each file of signals has its total.

    `table` has the files' rows in turn. The totals of one pipeline's files add up. A row may stand
    for a count of injections, but relative weights say nothing of the missed ones.
    """
    if not any(file.injected for file in files):
        return None
    signal = (label_columns(table) == SIGNAL) & ~is_kind(table, EARLY_WARNING)
    totals: dict[str, float] = {}
    start = 0
    for file in files:
        own = signal[start : start + len(file.table)]
        start += len(file.table)
        if own.any() and not file.injected:
            return None
        if has_weights(file.table[["weight"]][own]) and (file.weight_kind or weight_kind) != COUNT:
            notes.append(RelativeInjectionWeights(file.name))
            return None
        for name in file.table["pipeline"][own].unique():
            totals[name] = totals.get(name, 0) + (file.injected or 0)
    if not totals:
        return None
    for file in (file for file in files if file.role == FOUND):
        for name in filter(file.is_empty_for, totals):
            totals[name] += file.injected or 0
    share = np.where(signal, weights_or_ones(table), 0)
    for name, rows in rows_by_pipeline(table).items():
        if name in totals and share[rows].sum() > totals[name] * (1 + 1e-9):
            notes.append(MoreSignalsThanInjections(name, share[rows].sum(), totals[name]))
            return None
        share[rows] /= totals.get(name, 1)
    return Injections(np.where(signal, np.arange(len(table)), -1), share, max(totals.values()))


def from_list(found: Ints, weights: Floats, rows: int, lists: Sequence[Input]) -> Injections:
    """Describe a table of `rows` rows whose injections were given as a list, with `weights`.

    `found` has, for each of the table's first rows, a position in that list, or -1. One of the
    `lists` that leaves out hopeless injections says how many were made, and its weights are counts.
    """
    made = sum(file.injected or len(file.table) for file in lists)
    has_total = any(file.injected for file in lists)
    share = weights / (made if has_total else weights.sum())
    number = np.append(found, np.full(rows - len(found), -1))
    return Injections(number, np.append(share, 0)[number], made if has_total else len(weights))
