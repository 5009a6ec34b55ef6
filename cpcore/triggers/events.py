"""Match triggers into events: one event is one row, whatever repeats it."""

import math

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import CoarseTimes, UntimedTriggers
from cpcore.triggers.marks import is_time_slide
from cpcore.triggers.scores import available_scores, loudness
from cpcore.triggers.table import EVENT_NAME, VERSION, are_missing, column_text, numbers

WINDOW_S = 1.0
# Rows further apart than this share a word such as "unknown", and not an event's name.
_LONGEST_EVENT_S = 600


def match_events(table: pd.DataFrame, window_s: float = WINDOW_S) -> Ints:
    """Return an event number for each trigger. Events are numbered from 0, in order of time.

    From the loudest down, a trigger takes all others that are closer than `window_s`, and still
    free. Rows with one `event_name` are one event too. A time slide is an event of its own, and so
    is a trigger with neither a name nor a usable time.
    """
    gps = numbers(table, "gps")
    order = np.argsort(gps, kind="stable")
    slides = is_time_slide(table)
    timed = np.flatnonzero(~(np.isnan(gps) | slides | single_precision(gps))[order])
    # An event is named by the place in `order` of its first trigger.
    first, times = np.arange(len(gps)), gps[order[timed]]
    reach = max(window_s, math.ulp(0))
    starts = np.append(True, np.diff(times) >= reach)[: len(times)]
    runs, ends = np.cumsum(starts) - 1, np.append(starts[1:], True)[: len(times)]
    first[timed] = timed[starts][runs]
    # A run of close triggers is one event, unless it is longer than the window.
    if len(long := timed[(times[ends] - times[starts] >= reach)[runs]]):
        rows = order[long]
        first[long] = long[_take_in_turn(gps[rows], loudest_first(table, rows), reach)]
    if EVENT_NAME in table:
        first = _tied(first, np.where(slides, -1, _name_codes(table))[order])
    events = np.empty(len(gps), dtype=np.intp)
    events[order] = np.unique(first, return_inverse=True)[1]
    return events


def loudest_first(table: pd.DataFrame, rows: Ints) -> Ints:
    """Return the order of `rows` by the table's first score, with ties settled by the next."""
    keys = [-loudness(table, score)[rows] for score in reversed(available_scores(table))]
    return np.lexsort(keys) if keys else np.arange(len(rows))


def superseded(table: pd.DataFrame, has_score: Bools) -> Bools:
    """Return which rows are a version of an event that has a later one with the score."""
    if EVENT_NAME not in table or VERSION not in table:
        return np.zeros(len(table), dtype=bool)
    versions, names = pd.to_numeric(table[VERSION], errors="coerce"), _name_codes(table)
    latest = versions.where(has_score & (names >= 0)).groupby(names).transform("max")
    return (versions < latest).to_numpy(dtype=bool)


def matching_notes(table: pd.DataFrame) -> list[Finding]:
    """Say where the table's GPS times cannot tell which triggers are one event."""
    gps = numbers(table, "gps")
    if single_precision(gps):
        return [CoarseTimes()]
    if table["pipeline"].nunique() < 2:
        return []
    return nonzero(UntimedTriggers(int((np.isnan(gps) & ~is_time_slide(table)).sum())))


def single_precision(gps: Floats) -> bool:
    """Return whether `gps` lies on float32's grid: 64 s apart until 2014, and 128 s since."""
    gps = gps[np.isfinite(gps)]
    if np.fmod(gps[:100], 64).any() or np.fmod(gps, 64).any():
        return False
    # One round time may be chance, or a typist's.
    return bool((gps != gps[:1]).any())


def _take_in_turn(times: Floats, turns: Ints, reach: float) -> Ints:
    """Return, for triggers in order of time, the position of the first of each one's event."""
    lows = np.minimum(times.searchsorted(times - reach, "right"), times.searchsorted(times))
    highs = np.maximum(times.searchsorted(times + reach), times.searchsorted(times, "right"))
    free, first = bytearray(b"\1" * len(times)), np.zeros(len(times), dtype=np.intp)
    for own, low, high in zip(
        *(a.tolist() for a in (turns, lows[turns], highs[turns])), strict=True
    ):
        if free[own]:
            # What louder triggers took lies at the window's ends, so the rest is in one piece.
            low, high = free.find(1, low, high), free.rfind(1, low, high) + 1
            free[low:high], first[low] = bytes(high - low), low
    return np.maximum.accumulate(first)


def _name_codes(table: pd.DataFrame) -> Ints:
    """Number the names that tie rows to an event, and return each row's; -1 if it has none."""
    text = column_text(table[EVENT_NAME])
    codes = pd.factorize(text.mask(are_missing(text)))[0]
    times = table["gps"].groupby(codes)
    return np.where(times.transform("max") - times.transform("min") > _LONGEST_EVENT_S, -1, codes)


def _tied(first: Ints, names: Ints) -> Ints:
    """Join the events, named by their `first` triggers, that share one of the `names` (not -1)."""
    from scipy.sparse import coo_array, csgraph

    size, named = len(first) + names.max(initial=0) + 1, names >= 0
    links = coo_array(
        (np.ones(named.sum()), (first[named], len(first) + names[named])), (size, size)
    )
    return np.asarray(csgraph.connected_components(links, directed=False)[1][first], dtype=np.intp)


def event_names(table: pd.DataFrame, events: Ints, in_all: Ints | None = None) -> ExtensionArray:
    """Name each event by the first id of its triggers, else its GPS time, else its number.

    `in_all` has the events' numbers in a longer list, if they are from one.
    """
    ids, gps = (_first_given(table[column], events) for column in ("id", "gps"))
    unnamed = np.flatnonzero(ids.isna())
    own = unnamed if in_all is None else in_all[unnamed]
    ids[unnamed] = [
        f"event {event + 1}" if math.isnan(time) else f"GPS {time:.2f}"
        for event, time in zip(own.tolist(), gps[unnamed].tolist(), strict=True)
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
