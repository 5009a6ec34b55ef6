"""Label triggers by their file's role or by their time, and track which injections they found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import (
    InjectionsFound,
    MissingListedTimes,
    MoreSignalsThanInjections,
    NearKnownEvents,
    RelabelledAsSignal,
    RelativeInjectionWeights,
    RepeatedListedTimes,
    UnmatchableTriggers,
)
from cpcore.quoting import MOST_PIPELINES_LISTED, plural, some
from cpcore.triggers.inputs import CALIBRATION, FOUND, INJECTIONS, Input
from cpcore.triggers.table import (
    EARLY_WARNING,
    LABELS,
    is_kind,
    label_codes,
    numbers,
    rows_by_pipeline,
    text_column,
)
from cpcore.triggers.weights import COUNT, has_weights, weights_or_ones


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
    other = label_codes(file.table) == 1 - label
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
    gps, given = numbers(table, "gps"), label_codes(table)
    timed = ~np.isnan(gps)
    if len(table) and not timed.any():
        raise ValueError("The calibration triggers have no GPS times to match.")
    labels, notes, listed = given.copy(), list[Finding](), None
    if injections:
        times, weights = _distinct_times(injections, notes)
        found = nearest_within(gps, times, window_s)
        _check_overlap(gps[timed], times, window_s)
        labels[timed & (given < 0)] = NOISE
        labels[found >= 0] = SIGNAL
        notes += _count_found(table, found, len(times), window_s)
        listed = (found, weights) if weights.sum() > 0 else None
    if known:
        times, _ = _distinct_times(known, notes)
        real = nearest_within(gps, times, window_s)
        labels[real >= 0] = SIGNAL
        notes.append(NearKnownEvents(int((real >= 0).sum()), window_s))
    relabelled = (given == NOISE) & (labels == SIGNAL)
    notes += nonzero(RelabelledAsSignal(relabelled.sum()), UnmatchableTriggers((~timed).sum()))
    return table.assign(label=text_column(LABELS, labels).set_axis(table.index)), notes, listed


def _distinct_times(files: Sequence[Input], notes: list[Finding]) -> tuple[Floats, Floats]:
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


def _count_found(table: pd.DataFrame, found: Ints, injected: int, window_s: float) -> list[Finding]:
    notes = list[Finding]()
    for name, rows in list(rows_by_pipeline(table).items())[:MOST_PIPELINES_LISTED]:
        matches = found[rows][found[rows] >= 0]
        count = len(np.unique(matches))
        notes.append(InjectionsFound(name, count, injected, len(matches), window_s))
    return notes


# Found and missed injections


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


def injections_from_totals(
    files: Sequence[Input], table: pd.DataFrame, weight_kind: str | None, notes: list[Finding]
) -> Injections | None:
    """Take each signal row as one injection; None unless each file of signals has its total.

    `table` has the files' rows in turn. The totals of one pipeline's files add up. A row's weight
    may count injections, but relative weights say nothing of the missed ones.
    """
    if not any(file.injected for file in files):
        return None
    signal = (label_codes(table) == SIGNAL) & ~is_kind(table, EARLY_WARNING)
    totals: dict[str, float] = {}
    start = 0
    for file in files:
        in_file = signal[start : start + len(file.table)]
        start += len(file.table)
        if in_file.any() and not file.injected:
            return None
        if has_weights(file.table, in_file) and (file.weight_kind or weight_kind) != COUNT:
            notes.append(RelativeInjectionWeights(file.name))
            return None
        for name in file.table["pipeline"][in_file].unique():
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


def injections_from_list(
    found: Ints, weights: Floats, rows: int, files: Sequence[Input]
) -> Injections:
    """Describe a table of `rows` rows whose injections were given as a list, with `weights`.

    `found` has, for each of the table's first rows, a position in that list, or -1. A list may
    leave out hopeless injections. Then either it says how many were made, and its weights are
    counts, or the calibration `files` say so.
    """
    lists = [file for file in files if file.role == INJECTIONS]
    listed: float = len(weights)
    share = weights / weights.sum()
    if any(file.injected for file in lists):
        listed = sum(file.injected or len(file.table) for file in lists)
        share = weights / listed
    made = _stated_total([file for file in files if file.role == CALIBRATION]) or listed
    if made < listed:
        raise ValueError(
            f"The number of injections made is given as {made:,.10g}, but there are "
            f"{listed:,.10g} in {some(file.name for file in lists)}. Correct it or leave it out: "
            "it is --injected, or a box on the file's card."
        )
    number = np.append(found, np.full(rows - len(found), -1))
    return Injections(number, np.append(share * (listed / made), 0)[number], made)


def _stated_total(files: Sequence[Input]) -> float:
    """Return how many injections these files say were made, or 0. One pipeline's totals add up."""
    stating = [file for file in files if file.injected]
    if stating and (silent := [file.name for file in files if not file.injected]):
        raise ValueError(
            f"The number of injections made is given for {stating[0].name}, but not for "
            f"{some(silent)}. Give it for each file, or for none to count the listed injections."
        )
    totals: dict[str, float] = {}
    for file in stating:
        for name in file.table["pipeline"].unique():
            totals[name] = totals.get(name, 0) + (file.injected or 0)
    return max(totals.values(), default=0)
