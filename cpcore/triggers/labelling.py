"""Label triggers by their file's role or by their time, and track which injections they found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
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
from cpcore.messages.sensitivity import BY_SHELLS, BY_WEIGHTS
from cpcore.quoting import MOST_PIPELINES_LISTED, plural, some
from cpcore.triggers.injections import INDEX, InjectionList, InjectionSet, RunShareError
from cpcore.triggers.inputs import CALIBRATION, FOUND, INJECTIONS, Input
from cpcore.triggers.table import (
    COLUMNS,
    EARLY_WARNING,
    LABELS,
    is_kind,
    label_codes,
    numbers,
    rows_by_pipeline,
    text_column,
)
from cpcore.triggers.weights import COUNT, VOLUME_WEIGHT, has_weights, weights_or_ones

# A found injection that does not give its number is the one within this time of it.
_SAME_INJECTION_S = 1.0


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
    totals: how many each pipeline was tried on, where that is known.
    made: the injections themselves, if every file lists them. `number` is then a number in it.
    """

    number: Ints
    share: Floats
    total: float
    totals: Mapping[str, float] = field(default_factory=dict)
    made: InjectionSet | None = None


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
    number = np.where(signal, np.arange(len(table)), -1)
    return Injections(number, share, max(totals.values()), totals)


def injections_from_list(
    found: Ints, weights: Floats, rows: int, files: Sequence[Input]
) -> Injections:
    """Describe a table of `rows` rows whose injections were given as a list, with `weights`.

    `found` has, for each of the table's first rows, a position in that list, or -1. A list may
    leave out hopeless injections. Then either it says how many were made, and its weights are
    counts, or the calibration `files` say so.
    """
    lists = [file for file in files if file.role == INJECTIONS]
    listed: float = int(np.count_nonzero(weights))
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
        for name in file.pipelines:
            totals[name] = totals.get(name, 0) + (file.injected or 0)
    return max(totals.values(), default=0)


# The injections themselves, with their distances and masses


def with_injections_made(
    counted: Injections,
    files: Sequence[Input],
    lists: Sequence[Input],
    table: pd.DataFrame,
    window_s: float,
    notes: list[Finding],
) -> tuple[Injections | None, pd.DataFrame]:
    """Add the injections that were made to those `counted`, and their volumes to the `table`.

    They are in the `lists` that labelled the table, or else in its own `files`. Where a file does
    not list them, they stay as they were counted.
    """
    found = counted.number >= 0
    linked = (
        _from_lists(lists, table, found, counted.total, window_s)
        if lists
        else _from_files(files, table, found)
    )
    if not linked:
        return counted, table
    (made, place), share, volume = linked, np.zeros(len(table)), np.full(len(table), np.nan)
    number, totals = np.append(made.numbers, -1)[place], dict[str, float]()
    for name, rows in rows_by_pipeline(table).items():
        if not any(name in names for names in made.searched_by):
            continue
        try:
            population = made.population([name])
        except RunShareError as error:
            notes.append(error.args[0])
            return None, table
        rows, totals[name] = rows[number[rows] >= 0], population.total
        share[rows] = population.shares[number[rows]]
        # A release's found injections have their own weights already.
        if population.kind == BY_SHELLS or (population.kind == BY_WEIGHTS and lists):
            volume[rows] = population.weights[number[rows]]
    if not np.isnan(volume).all():
        table = table.assign(**{VOLUME_WEIGHT: volume})
    return Injections(number, share, max(totals.values(), default=0), totals, made), table


def _from_files(
    files: Sequence[Input], table: pd.DataFrame, found: Bools
) -> tuple[InjectionSet, Ints] | None:
    """Return the injections that `files` list, and each row's place among them, or -1."""
    lists, searched_by = list[InjectionList](), list[set[str]]()
    place, start = np.full(len(table), -1), 0
    every = set(table["pipeline"][found].unique())
    for file in files:
        rows = np.flatnonzero(found[start : start + len(file.table)])
        own = _with_corrections(file.injection_lists, file)
        if not own and (len(rows) or (file.injected and not len(file.table))):
            return None
        if own:
            places = _places(file.table, rows, own)
            if (places < 0).any():
                return None
            place[start + rows] = sum(map(len, lists)) + places
            names = {*file.pipelines, *filter(file.is_empty_for, every)}
            if not file.corrections.keys() & {"pipeline", "columns"}:
                names.update(own[0].pipelines)
            lists, searched_by = lists + own, searched_by + [names] * len(own)
        start += len(file.table)
    return (InjectionSet(lists, searched_by, _by_pipeline(table, place)), place) if lists else None


def _with_corrections(lists: list[InjectionList], file: Input) -> list[InjectionList]:
    """Give a file's one list the total and the time that the user gave for that file."""
    if len(lists) != 1:
        return lists
    time_s = max(file.observing_times_s.values(), default=lists[0].time_s)
    return [replace(lists[0], total=file.injected or lists[0].total, time_s=time_s)]


def _places(table: pd.DataFrame, rows: Ints, lists: Sequence[InjectionList]) -> Ints:
    """Return the place in the `lists`, end to end, of the injection that each of `rows` found."""
    name, wanted, within = "gps", numbers(table, "gps")[rows], _SAME_INJECTION_S
    if INDEX in table:
        name, wanted, within = "index", pd.to_numeric(table[INDEX]).to_numpy(float)[rows], 0
    return _nearest(wanted, np.concatenate([listed.columns[name] for listed in lists]), within)


def _nearest(wanted: Floats, values: Floats, within: float) -> Ints:
    """Do as `nearest_within` does, for `values` in any order."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    return np.append(order, -1)[nearest_within(wanted, values[order], within)]


def _by_pipeline(table: pd.DataFrame, place: Ints) -> dict[str, Ints]:
    return {name: place[rows][place[rows] >= 0] for name, rows in rows_by_pipeline(table).items()}


def _from_lists(
    files: Sequence[Input], table: pd.DataFrame, found: Bools, total: float, window_s: float
) -> tuple[InjectionSet, Ints]:
    """Return the injections of files of times, and each row's place among them, or -1."""
    lists, entries = list[InjectionList](), list[pd.DataFrame]()
    for file in files:
        for listed in file.injection_lists or [_plain_list(file)]:
            own = file.table.iloc[listed.columns["index"].astype(np.intp)]
            entries.append(own.drop(columns=list(COLUMNS)).assign(injection_time=own["gps"]))
            lists.append(listed)
    unlisted = max(total - sum(listed.total for listed in lists), 0)
    lists[0] = replace(lists[0], total=lists[0].total + unlisted)
    times = np.concatenate([listed.columns["gps"] for listed in lists])
    place = np.where(found, _nearest(numbers(table, "gps"), times, window_s), -1)
    by_pipeline = _by_pipeline(table, place)
    joined = pd.concat(entries, ignore_index=True)
    return InjectionSet(lists, [by_pipeline.keys()] * len(lists), by_pipeline, joined), place


def _plain_list(file: Input) -> InjectionList:
    """Take a user's table of times as a list. A weight of 0 marks one outside the analysed time."""
    table, weights = file.table, weights_or_ones(file.table)
    rows = np.flatnonzero(table["gps"].notna() & ~table["gps"].duplicated() & (weights > 0))
    known = {"index": rows, "gps": numbers(table, "gps")[rows]}
    if len(np.unique(weights[rows])) > 1:
        known["weight"] = weights[rows] / weights[rows].mean()
    return InjectionList.of(table.iloc[rows], known, table.attrs.get("units"))
