"""The events behind a table of thresholds, and what their noise can be counted by."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Bools
from cpcore.conformal.selection import BH, RATE
from cpcore.conformal.sets import NOISE
from cpcore.messages import Finding
from cpcore.triggers.calibration.quiet_signals import quiet_pipelines
from cpcore.triggers.catalogue.alike import beyond_cuts, repeated_candidates
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.noise import BY_FARS, BY_LABELS, BY_NOISE_ROWS, BY_P_ASTRO, BY_RATE, BY_SHARE
from cpcore.triggers.table import numbers
from cpcore.triggers.weights import RELATIVE


@dataclass(frozen=True, eq=False)
class EventLists:
    """The `candidates` and the labelled events, `known`, of one `pipeline` or, for None, of all.

    asked: the method that was asked for, which may be "auto".
    listed: which of the candidates are real events, and no time slides.
    trial: whether the two are one list, of which a seed picks the half that is listed.
    counts_labels: whether the two are one list, whose noise is told by its labels.
    doubts_times: whether the method was changed to one that needs no times.
    """

    data: TriggerData
    score: str
    asked: str
    pipeline: str | None
    known: EventList
    candidates: EventList
    listed: Bools
    trial: bool = False
    counts_labels: bool = False
    doubts_times: bool = False

    @cached_property
    def with_noise(self) -> list[str]:
        """The pipelines that have noise rows with the score, or a background without any row."""
        known, times = self.known, self.data.exposure.noise_times_s
        noise = (known.labels == NOISE)[known.of]
        usable = noise & ~np.isnan(known.loudness(self.score))
        names = [self.pipeline] if self.pipeline else sorted({*known.rows, *times})
        own = {name: known.rows.get(name, known.of[:0]) for name in names}
        return [
            n for n in names if usable[own[n]].any() or (n in times and not noise[own[n]].any())
        ]

    @cached_property
    def far_times_s(self) -> dict[str, float] | None:
        """The observing time of each pipeline with FARs or no trigger, if all are known."""
        far, exposure = ~np.isnan(numbers(self.candidates.triggers, "far_hz")), self.data.exposure
        names = [name for name, rows in self.candidates.rows.items() if far[rows].any()]
        names += [] if self.pipeline else self.data.without_triggers
        return (
            {n: exposure.observing_times_s[n] for n in names} if exposure.total_s(names) else None
        )

    @cached_property
    def source(self) -> str | None:
        """What the noise is counted by: the first thing that the data and the method allow."""
        exposure, rows = self.data.exposure, self.candidates.rows.keys()
        if self.counts_labels:
            return BY_LABELS
        if self.with_noise and (rows & self.with_noise or not rows):
            if self.asked in ("auto", RATE) and exposure.slides(self.with_noise):
                return BY_RATE
            if self.asked != RATE:
                return BY_SHARE
        if self.score == "far" and self.far_times_s and not self.trial:
            return BY_FARS
        return BY_P_ASTRO if self.score == "p_astro" and not self.trial else None

    @property
    def method(self) -> str:
        """The method in use: the one asked for, or else the one that follows from the `source`."""
        return self.asked if self.asked != "auto" else BH if self.source == BY_SHARE else RATE

    @cached_property
    def pipelines(self) -> list[str]:
        """The pipelines whose noise counts. By a rate, one that found no candidate does too."""
        if self.source == BY_FARS:
            return list(self.far_times_s or ())
        if self.source == BY_RATE:
            return self.with_noise
        names = list(self.candidates.rows)
        return [n for n in names if n in self.with_noise] if self.source == BY_SHARE else names

    @property
    def time_s(self) -> float | None:
        """The candidates' observing time: the longest of their pipelines', if each is known."""
        times = self.data.exposure.observing_times_s
        known = self.data.exposure.total_s(self.pipelines)
        return max(times[name] for name in self.pipelines) if known else None

    @cached_property
    def quiet_signals(self) -> list[Finding]:
        """The pipelines whose signals are quieter than their noise, which no split changes."""
        return quiet_pipelines(self.data, self.score)

    @cached_property
    def repeats(self) -> Bools:
        """Which triggers of `known` are the candidates again, and so no background."""
        if self.known is self.candidates or self.source not in BY_NOISE_ROWS:
            return np.zeros(len(self.known.of), dtype=bool)
        return repeated_candidates(self.candidates, self.known, self.score)

    @cached_property
    def calibration(self) -> EventList:
        """The labelled events that give p-values."""
        return _without(self.known, self.repeats).of_pipelines(self.pipelines)

    @cached_property
    def alike(self) -> tuple[EventList, EventList]:
        """The candidates and the `calibration`, with only the triggers that both could hold."""
        candidates, known = self.candidates, self.calibration
        if self.source not in BY_NOISE_ROWS:
            return candidates, known
        candidates = candidates.of_pipelines(self.pipelines)
        candidates = _without(candidates, self.data.without_background[candidates.positions])
        if self.trial:
            return candidates, known
        beyond = ~self.listed[candidates.of]
        ours, theirs = beyond_cuts(_without(candidates, beyond), known, self.score)
        beyond[~beyond] = ours
        # The rate rule is the more cautious for noise that the candidates cannot hold.
        return _without(candidates, beyond), _without(known, theirs & (self.source == BY_SHARE))


def _without(events: EventList, triggers: Bools) -> EventList:
    return events.keeping(~triggers) if triggers.any() else events


def event_lists(
    data: TriggerData, score: str, method: str, pipeline: str | None, for_purity: bool
) -> EventLists:
    """List the events to cut at a fixed threshold, or `for_purity`.

    A labelled table alone, whose noise is no time slides, is cut whole at a fixed threshold. For a
    purity, half of it calibrates and the other half is listed.
    """
    names = [pipeline] if pipeline else None
    candidates = known = data.weighted_events(names)
    if data.candidates is not None:
        candidates = data.events.of_pipelines(names) if names else data.events
        candidates = candidates.weighted(data.reference.weight_kind == RELATIVE)
    listed = (candidates.sizes > 0) & ~candidates.slides
    lists = EventLists(data, score, method, pipeline, known, candidates, listed)
    if known is not candidates or not (listed & (known.labels == NOISE)).any():
        return lists
    return replace(lists, trial=for_purity, counts_labels=not for_purity)


def trial_lists(data: TriggerData, score: str, method: str, pipeline: str | None) -> EventLists:
    """List a labelled table to compare rules on. Its time slides stand in for a run's noise."""
    known = data.weighted_events([pipeline] if pipeline else None)
    return EventLists(data, score, method, pipeline, known, known, known.sizes > 0, trial=True)
