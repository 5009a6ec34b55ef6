"""Label triggers by their role, or by their time: near an injection or a known event."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import (
    InjectionsFound,
    MissingListedTimes,
    NearKnownEvents,
    RelabelledAsSignal,
    RepeatedListedTimes,
    UnmatchableTriggers,
)
from cpcore.quoting import MOST_PIPELINES_LISTED, plural
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import LABELS, label_columns, numbers, rows_by_pipeline, words

INJECTION_WINDOW_S = 0.5


def nearest_within(gps: Floats, times: Floats, window_s: float) -> Ints:
    """Return the position in sorted `times` nearest to each `gps`; -1 if none is in the window."""
    if not len(times):
        return np.full(len(gps), -1)
    after = times.searchsorted(gps).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    with np.errstate(over="ignore"):
        nearest = np.where(gps - times[before] <= times[after] - gps, before, after)
        return np.where(np.abs(times[nearest] - gps) <= window_s, nearest, -1)


def label_all(file: Input, label: int) -> pd.DataFrame:
    """Return the file's table with `label` on every row. Refuse a row with the other label."""
    other = label_columns(file.table) == 1 - label
    if other.any():
        raise ValueError(
            f"{file.name} is given as {LABELS[label]} only, but {other.sum():,} of its rows "
            f"{plural(other.sum(), 'is', 'are')} labelled {LABELS[1 - label]}, from row "
            f"{other.argmax() + 1}. Give it as calibration triggers, or set its label column to "
            "none."
        )
    return file.table.assign(label=LABELS[label])


def label_by_time(
    table: pd.DataFrame, injections: Sequence[Input], known: Sequence[Input], window_s: float
) -> tuple[pd.DataFrame, list[Finding], tuple[Ints, Floats] | None]:
    """Label each trigger near an injection or a known event as a signal, whatever its label.

    With injections, every other trigger that has a time and no label becomes noise. Returns the
    labelled table, notes on the matching and, with injections, a pair: each trigger's injection (or
    -1), and the injections' weights.
    """
    gps, given = numbers(table, "gps"), label_columns(table)
    timed = ~np.isnan(gps)
    if len(table) and not timed.any():
        raise ValueError("The calibration triggers have no GPS times to match.")
    labels, notes, listed = given.copy(), list[Finding](), None
    if injections:
        times, weights = _times(injections, notes)
        found = nearest_within(gps, times, window_s)
        _check_overlap(gps[timed], times, window_s)
        labels[timed & (given < 0)] = NOISE
        labels[found >= 0] = SIGNAL
        notes += _found(table, found, len(times), window_s)
        listed = (found, weights) if weights.sum() > 0 else None
    if known:
        times, _ = _times(known, notes)
        real = nearest_within(gps, times, window_s)
        labels[real >= 0] = SIGNAL
        notes.append(NearKnownEvents(int((real >= 0).sum()), window_s))
    relabelled = (given == NOISE) & (labels == SIGNAL)
    notes += nonzero(RelabelledAsSignal(relabelled.sum()), UnmatchableTriggers((~timed).sum()))
    return table.assign(label=words(LABELS, labels).set_axis(table.index)), notes, listed


def _times(files: Sequence[Input], notes: list[Finding]) -> tuple[Floats, Floats]:
    """Return the files' distinct times in rising order, and their weights (by default 1)."""
    times, weights = (
        np.concatenate([numbers(file.table, column) for file in files])
        for column in ("gps", "weight")
    )
    timed, weights = times[~np.isnan(times)], weights[~np.isnan(times)]
    distinct, first = np.unique(timed, return_index=True)
    role = files[0].role.replace("-", " ")
    if not len(distinct):
        raise ValueError(f"{files[0].name} lists no times of {role}.")
    missing, repeated = len(times) - len(timed), len(timed) - len(distinct)
    notes += nonzero(MissingListedTimes(missing, role), RepeatedListedTimes(repeated, role))
    return distinct, np.nan_to_num(weights[first], nan=1.0)


def _check_overlap(gps: Floats, times: Floats, window_s: float) -> None:
    """Refuse injection `times` that lie wholly before or after the triggers' `gps` times."""
    if len(gps) and (times[0] - window_s > gps.max() or times[-1] + window_s < gps.min()):
        raise ValueError(
            f"The injections ({times[0]:.13g} to {times[-1]:.13g} s) do not overlap the triggers "
            f"({gps.min():.13g} to {gps.max():.13g} s). Both must be GPS times of the same run."
        )


def _found(table: pd.DataFrame, found: Ints, injected: int, window_s: float) -> list[Finding]:
    """Count the injections that each pipeline found."""
    notes = list[Finding]()
    for name, rows in list(rows_by_pipeline(table).items())[:MOST_PIPELINES_LISTED]:
        matches = found[rows][found[rows] >= 0]
        count = len(np.unique(matches))
        notes.append(InjectionsFound(name, count, injected, len(matches), window_s))
    return notes
