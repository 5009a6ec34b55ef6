"""Match triggers into events across pipelines."""

import math

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Floats, Ints
from cpcore.triggers.finding import Finding
from cpcore.triggers.table import numbers

WINDOW_S = 0.1
# A trigger is compared with this many that follow it. No real window holds so many, and the
# limit keeps the work at n log n when a table gives every row the same time.
_NEIGHBOURS = 32


def match_events(table: pd.DataFrame, window_s: float = WINDOW_S) -> Ints:
    """Return an event number for each trigger. Events are numbered from 0, in order of time.

    Triggers of different pipelines within `window_s` of each other are joined, closest pair
    first, unless the event would then hold two triggers of one pipeline. A trigger without a
    time is an event of its own.
    """
    gps = numbers(table, "gps")
    order = np.argsort(gps, kind="stable")
    times, pipelines = gps[order], pd.factorize(table["pipeline"])[0][order]
    starts = np.ones(len(times), dtype=bool)
    starts[1:] = ~(np.diff(times) <= window_s)
    # An event is named by the position of its first trigger. A run of close triggers is one
    # event, unless some pipeline appears in it twice.
    first = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    repeats = pd.Index(first * (pipelines.max(initial=0) + 1) + pipelines).duplicated()
    crowded = np.flatnonzero(np.isin(first, first[repeats]))
    first[crowded] = crowded[_join_closest(times[crowded], pipelines[crowded], window_s)]
    events = np.empty(len(times), dtype=np.intp)
    events[order] = np.unique(first, return_inverse=True)[1]
    return events


def matching_doubts(table: pd.DataFrame) -> list[Finding]:
    """List the reasons why the table's GPS times may not tell which triggers are one event."""
    if table["pipeline"].nunique() < 2:
        return []
    doubts, gps = [], table["gps"].dropna()
    if untimed := len(table) - len(gps):
        doubts.append(Finding("untimed", count=untimed))
    if single_precision(gps.to_numpy()):
        doubts.append(Finding("coarse_times"))
    return doubts


def single_precision(gps: Floats) -> bool:
    """Return whether `gps` lies on float32's grid: 64 s apart until 2014, and 128 s since."""
    gps = gps[np.isfinite(gps)]
    if np.fmod(gps[:100], 64).any() or np.fmod(gps, 64).any():
        return False
    # One round time may be chance, or a typist's.
    return bool((gps != gps[:1]).any())


def _join_closest(times: Floats, pipelines: Ints, window_s: float) -> Ints:
    """Return, for triggers in order of time, the position of the first of each one's event."""
    pairs = []
    for step in range(1, _NEIGHBOURS + 1):
        close = times[step:] - times[:-step] <= window_s
        early = np.flatnonzero(close & (pipelines[step:] != pipelines[:-step]))
        pairs.append(np.column_stack([early, early + step]))
    joined = np.concatenate(pairs)
    gaps = times[joined[:, 1]] - times[joined[:, 0]]
    first = np.arange(len(times))
    members: dict[int, dict[int, int]] = {}
    for a, b in joined[np.argsort(gaps, kind="stable")]:
        kept, merged = sorted((int(first[a]), int(first[b])))
        ours, theirs = (members.get(i) or {pipelines[i]: i} for i in (kept, merged))
        if ours.keys().isdisjoint(theirs):
            members[kept] = ours | theirs
            first[list(theirs.values())] = kept
    return first


def event_names(table: pd.DataFrame, events: Ints) -> ExtensionArray:
    """Name each event by the first id of its triggers, else its GPS time, else its number."""
    ids, gps = (_first_given(table[column], events) for column in ("id", "gps"))
    unnamed = np.flatnonzero(ids.isna())
    ids[unnamed] = [
        f"event {event + 1}" if math.isnan(time) else f"GPS {time:.2f}"
        for event, time in zip(unnamed.tolist(), gps[unnamed].tolist(), strict=True)
    ]
    return ids


def _first_given(cells: pd.Series, events: Ints) -> ExtensionArray:
    """Return, for each event, the first of its triggers' `cells` that is not missing."""
    rows, first = np.flatnonzero(cells.notna()), np.full(events.max(initial=-1) + 1, len(cells))
    np.minimum.at(first, events[rows], rows)
    found: ExtensionArray = cells.array.take(
        np.where(first < len(cells), first, -1), allow_fill=True
    )
    return found
