"""Events: triggers matched so that one event is one row, however many times it was reported."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import time_blocks
from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import CoarseTimes, UntimedTriggers
from cpcore.quoting import shorten, some
from cpcore.triggers import WINDOW_S
from cpcore.triggers.table import (
    EVENT_NAME,
    VERSION,
    are_missing,
    available_scores,
    calibrate_loudness,
    column_text,
    in_events,
    is_time_slide,
    label_codes,
    loudness,
    numbers,
    rows_by_pipeline,
)
from cpcore.triggers.weights import row_weights, some_weights, volume_factors, with_volumes

# Rows further apart than this share a word such as "unknown", and not an event's name.
_LONGEST_EVENT_S = 600

# Catalogues give an event's time to a second or a tenth, and pipelines differ by a little more.
_NEAR_S = 1.0
# Fewer digits before the point are a count or a part of a time, and no whole GPS time.
_GPS_DIGITS = 9
# So few triggers are matched sooner one by one.
_FEW_TRIGGERS = 16


@dataclass(frozen=True, eq=False)
class EventList:
    """Triggers grouped into events. An array by event is NaN where an event has no trigger.

    event_of: each trigger's event number, below `count`.
    positions: each trigger's position in the table that it came from.
    weights: each event's weight, once `weighted` has set them.
    relative: whether only the ratios of those weights matter.
    """

    triggers: pd.DataFrame
    event_of: Ints
    count: int
    positions: Ints
    weights: Floats | None = None
    relative: bool = False
    _best: dict[str, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def match(cls, table: pd.DataFrame, window_s: float) -> "EventList":
        """Match a table's triggers into events, without the `excluded_rows`."""
        kept = in_events(table)
        triggers = table if kept.all() else table[kept]
        of = match_events(triggers, window_s)
        return cls(triggers, of, int(of.max(initial=-1)) + 1, np.flatnonzero(kept))

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """The positions of each pipeline's triggers, by pipeline, in order of name."""
        return rows_by_pipeline(self.triggers)

    @cached_property
    def labels(self) -> Ints:
        """Each event's label: signal if any trigger is one, else noise if any is, else -1."""
        labels = np.full(self.count, -1)
        np.maximum.at(labels, self.event_of, label_codes(self.triggers))
        return labels

    @cached_property
    def gps(self) -> Floats:
        """Each event's time: that of its last trigger."""
        return self.largest(numbers(self.triggers, "gps"))

    @cached_property
    def blocks(self) -> Ints:
        """The number of each event's block of time."""
        return time_blocks(self.gps)

    @property
    def sizes(self) -> Ints:
        """The number of triggers in each event."""
        return np.bincount(self.event_of, minlength=self.count)

    @cached_property
    def slides(self) -> Bools:
        """Which events are time slides."""
        slides = np.zeros(self.count, dtype=bool)
        slides[self.event_of[is_time_slide(self.triggers)]] = True
        return slides

    def rows_of(self, pipeline: str) -> Ints:
        """Return the position of a pipeline's loudest trigger in each event that it saw."""
        return self._leading.get(pipeline, np.array([], dtype=np.intp))

    @cached_property
    def _leading(self) -> dict[str, Ints]:
        leading = dict(self.rows)
        for name, rows in self.rows.items():
            if pd.Index(self.event_of[rows]).has_duplicates:
                rows = rows[loudest_first(self.triggers, rows)]
                leading[name] = np.sort(rows[np.unique(self.event_of[rows], return_index=True)[1]])
        return leading

    def select(self, triggers: Bools | Ints) -> "EventList":
        """Return the list with only `triggers`. Events keep their numbers, so splits hold."""
        return replace(
            self,
            triggers=self.triggers.iloc[triggers],
            event_of=self.event_of[triggers],
            positions=self.positions[triggers],
        )

    def of_pipelines(self, names: list[str]) -> "EventList":
        """Return the list with only the triggers of the pipelines in `names`."""
        if self.rows.keys() <= set(names):
            return self
        return self.select(self.triggers["pipeline"].isin(names).to_numpy())

    def unmatched(self) -> "EventList":
        """Return the list in which each trigger is a separate event."""
        return EventList(
            self.triggers, np.arange(len(self.event_of)), len(self.event_of), self.positions
        )

    def weighted(self, relative: bool, depths: dict[str, float] | None = None) -> "EventList":
        """Return the list with each event weighted by the largest weight of its triggers.

        `depths` come from `Exposure.depths`. If they differ between pipelines, each pipeline's
        noise is scaled by its depth.
        """
        weights = row_weights(self.triggers)
        if depths and min(depths.values()) < (1 - 1e-12) * max(depths.values()):
            labels = label_codes(self.triggers)
            weights = np.ones(len(labels)) if weights is None else weights
            weights = _with_mean_one(weights, labels) if relative else weights
            for name, depth in depths.items():
                rows = self.rows[name]
                weights[rows[labels[rows] == NOISE]] *= depth / max(depths.values())
            relative = False
        if weights is None:
            return self
        return replace(self, weights=self.largest(weights), relative=relative)

    def weights_of(self, events: Bools | Ints) -> Floats | None:
        """Return the weights of `events`; None if they are all 1."""
        return some_weights(self.weights, events)

    def counts_of(self, events: Bools | Ints) -> Floats | None:
        """Return the weights of `events` as counts, with relative ones scaled to a mean of 1."""
        weights = self.weights_of(events)
        if weights is None or not self.relative:
            return weights
        return _with_mean_one(weights, self.labels[events])

    def calibrate(self, loud: Floats, events: Bools | Ints) -> Calibration:
        """Calibrate on `events`, each of which must have a label and a value in `loud`."""
        labels, factors = self.labels[events], volume_factors(self.triggers)
        volumes = None if factors is None else self.largest(factors)[events]
        weights = with_volumes(self.weights_of(events), volumes, labels)
        return calibrate_loudness(loud[events], labels, weights, self.relative)

    def largest(self, values: Floats) -> Floats:
        """Return each event's largest value, given one value for each trigger."""
        largest = np.full(self.count, np.nan)
        np.fmax.at(largest, self.event_of, values)
        return largest

    def loudness(self, score: str) -> Floats:
        """Return each trigger's loudness by `score`; NaN if a later version takes its place."""
        loud = loudness(self.triggers, score)
        return np.where(superseded(self.triggers, ~np.isnan(loud)), np.nan, loud)

    def best(self, score: str) -> Floats:
        """Return the loudness, by `score`, of each event's loudest trigger."""
        if score not in self._best:
            self._best[score] = self.largest(self.loudness(score))
        return self._best[score]

    def loudest_triggers(self, score: str) -> Ints:
        """Return the position of each event's loudest trigger; -1 if it has no trigger.

        If several triggers tie, or none has the score, the first is taken.
        """
        best = self.best(score)[self.event_of]
        loudest = np.flatnonzero((self.loudness(score) == best) | np.isnan(best))
        first = np.full(self.count, len(self.event_of))
        np.minimum.at(first, self.event_of[loudest], loudest)
        return np.where(first < len(self.event_of), first, -1)

    def names(self, events: Ints) -> list[str]:
        """Return the name of each of `events`."""
        rows = np.isin(self.event_of, events)
        distinct, of = np.unique(self.event_of[rows], return_inverse=True)
        return list(event_names(self.triggers[rows], of, distinct)[distinct.searchsorted(events)])

    def seen_by(self, events: Ints) -> pd.Series:
        """Return the names of the pipelines that saw each of `events`, such as "A+C"."""
        names = pd.Series("", range(len(events)), dtype="str")
        for name, rows in self.rows.items():
            if (saw := np.isin(events, self.event_of[rows])).any():
                names = names.mask(saw, names + f"+{name}")
        return names.str[1:]


def _with_mean_one(weights: Floats, labels: Ints) -> Floats:
    """Scale the noise's weights to a mean of 1, and the signals' likewise."""
    scaled = weights.copy()
    for rows in (labels == NOISE, labels == SIGNAL):
        if weights[rows].any():
            scaled[rows] /= weights[rows & (weights > 0)].mean()
    return scaled


# Matching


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
    width_s = max(window_s, math.ulp(0))
    starts = np.append(True, np.diff(times) >= width_s)[: len(times)]
    runs, ends = np.cumsum(starts) - 1, np.append(starts[1:], True)[: len(times)]
    # A run of close triggers is one event, unless it is longer than the window.
    if (long := (times[ends] - times[starts] >= width_s)[runs]).any():
        starts[long] = _take_in_turn(table, order[timed[long]], times[long], width_s)
    first[timed] = np.maximum.accumulate(timed * starts)
    if EVENT_NAME in table:
        first = _tied(first, np.where(slides, -1, _name_codes(table))[order])
    events = np.empty(len(gps), dtype=np.intp)
    events[order] = np.unique(first, return_inverse=True)[1]
    return events


def may_be_matched(table: pd.DataFrame) -> Bools:
    """Return which rows have a time or a name by which `match_events` may join them to others."""
    gps = numbers(table, "gps")
    tied = ~(np.isnan(gps) | single_precision(gps))
    if EVENT_NAME in table:
        tied |= _name_codes(table) >= 0
    return tied & ~is_time_slide(table)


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


def _take_in_turn(table: pd.DataFrame, rows: Ints, times: Floats, width_s: float) -> Bools:
    """Return which of the triggers `rows`, in order of time, are the first of their event.

    The triggers that lead an event are found many at a time, and the last few one by one.
    """
    scores = [loudness(table, score, rows) for score in available_scores(table)]
    scores = [np.fmax(loud, -np.inf, out=loud) for loud in scores] or [-times]
    free, leads = np.arange(len(rows)), np.zeros(len(rows), dtype=bool)
    free_times, loud = times, scores[0]
    while len(free) > _FEW_TRIGGERS:
        found = _loudest_around(free_times, loud, width_s)
        leads[free[found]] = True
        _, near_last, near_next = _between_leaders(free_times, found, width_s)
        before, left = len(free), np.flatnonzero(~(near_last | near_next))
        free, free_times, loud = free[left], free_times[left], loud[left]
        if len(free) > 0.9 * before:
            break
    lows = free_times.searchsorted(free_times - width_s, "right")
    highs = free_times.searchsorted(free_times + width_s)
    turns, untaken = np.lexsort([-own[free] for own in scores[::-1]]), bytearray(b"\1" * len(free))
    for turn, low, high in zip(
        *(a.tolist() for a in (turns, lows[turns], highs[turns])), strict=True
    ):
        if untaken[turn]:
            untaken[low:high], leads[free[turn]] = bytes(high - low), True
    # Where two leaders' windows overlap, the louder took its triggers first.
    leaders = np.flatnonzero(leads)
    last_wins = np.ones(len(leaders) + 1, dtype=bool)
    for own in (own[leaders] for own in scores[::-1]):
        last_wins[1:-1] = (own[:-1] > own[1:]) | ((own[:-1] == own[1:]) & last_wins[1:-1])
    gaps, near_last, near_next = _between_leaders(times, leaders, width_s)
    events = gaps + (near_next & ~(near_last & last_wins[gaps]))
    return np.append(True, events[1:] != events[:-1])


def _between_leaders(times: Floats, leaders: Ints, width_s: float) -> tuple[Ints, Bools, Bools]:
    """Count the `leaders` up to each of the rising `times`.

    Also return which times are in the window of the last of those, and which in that of the next.
    """
    gaps = np.arange(len(leaders) + 1).repeat(np.diff(leaders, prepend=0, append=len(times)))
    centres = np.concatenate([[-np.inf], times[leaders], [np.inf]])
    return gaps, times < (centres + width_s)[gaps], times > (centres[1:] - width_s)[gaps]


def _loudest_around(times: Floats, loud: Floats, width_s: float) -> Ints:
    """Return some triggers that are louder than every other within `width_s`.

    Time is cut into cells a little wider than that. These top their own cell and the two beside it.
    """
    cell_s = 1.001 * width_s + 4 * np.spacing(np.abs(times[[0, -1]]).max())
    cells = (times / cell_s).astype(np.intp)
    # One empty cell stands for any number of them.
    cells[0], cells[1:] = 1, np.diff(cells).clip(max=2)
    cells.cumsum(out=cells)
    tops = np.full(cells[-1] + 2, -np.inf)
    np.maximum.at(tops, cells, loud)
    tops[1:-1] = np.where(tops[1:-1] > np.maximum(tops[:-2], tops[2:]), tops[1:-1], np.nan)
    found = np.flatnonzero(loud == tops[cells])
    alone: Bools = np.diff(cells[found], prepend=-1, append=-1) != 0
    return found[alone[:-1] & alone[1:]]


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


def event_names(
    table: pd.DataFrame, events: Ints, numbered: Ints | None = None, noun: str = "event"
) -> ExtensionArray:
    """Name each event by the first id of its triggers, else its GPS time, else `noun` and a number.

    `numbered` has the events' numbers in a longer list, if they are from one.
    """
    ids, gps = (_first_given(table[column], events) for column in ("id", "gps"))
    unnamed = np.flatnonzero(ids.isna())
    ordinals = unnamed if numbered is None else numbered[unnamed]
    ids[unnamed] = [
        f"{noun} {event + 1}" if math.isnan(time) else f"GPS {time:.2f}"
        for event, time in zip(ordinals.tolist(), gps[unnamed].tolist(), strict=True)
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


# Finding an event by its name or its GPS time


def near_time(gps: Floats, text: str) -> Bools:
    """Return which times `text` may mean: those that round to it, or are near a GPS time.

    >>> near_time(np.array([1264316116.433, 1264316119.0]), "1264316116.5").tolist()
    [True, False]
    """
    if not (found := re.fullmatch(r"([0-9]+)(\.[0-9]*)?", text)):
        return np.zeros(len(gps), dtype=bool)
    within = _NEAR_S if len(found[1]) >= _GPS_DIGITS else 0.000501
    return np.abs(gps - float(text)) <= within


def find_event(triggers: pd.DataFrame, events: Ints, names: pd.Series, text: str) -> int:
    """Return the number of the event that `text` means; refuse text that fits none, or several.

    `events` has each trigger's event, and `names` each event's name. A whole name or id wins, in
    any case; then the nearest GPS time; then a part of a name or id.
    """
    words = pd.concat([names, column_text(triggers["id"])]).str.lower()
    owners, wanted = np.append(np.arange(len(names)), events), text.lower()
    if len(same := owners[(words == wanted).to_numpy()]):
        exact = np.flatnonzero(names == text)
        return int(exact[0] if len(exact) else same[0])
    gps, time = numbers(triggers, "gps"), wanted.removeprefix("gps").strip()
    if len(near := np.flatnonzero(near_time(gps, time))):
        return int(events[near[np.abs(gps[near] - float(time)).argmin()]])
    found = np.unique(owners[words.str.contains(wanted, regex=False).to_numpy()])
    if len(found) > 1:
        raise ValueError(f"“{shorten(text)}” fits several events: {some(names.iloc[found], 5)}.")
    if not len(found):
        raise ValueError(f"No event has “{shorten(text)}” in its name, or as its GPS time.")
    return int(found[0])


def find_events(events: EventList, text: str) -> list[int]:
    """Return the events in a list of names or GPS times, parted by commas or else by spaces."""
    names, found = pd.Series(event_names(events.triggers, events.event_of)), dict[int, None]()
    for part in filter(None, map(str.strip, re.split("[,;]", text))):
        is_one = (names.str.lower() == part.lower()).any() or re.fullmatch(r"(?i)gps +\S+", part)
        for word in [part] if is_one else part.split():
            found[find_event(events.triggers, events.event_of, names, word)] = None
    return list(found)
