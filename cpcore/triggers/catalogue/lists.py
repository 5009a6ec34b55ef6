"""The two lists of events behind a catalogue: the labelled ones, and the candidates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpcore.conformal.sets import NOISE
from cpcore.quoting import some
from cpcore.triggers.calibration.pools import usable_rows
from cpcore.triggers.calibration.score_choice import check_labelled
from cpcore.triggers.data import TriggerData
from cpcore.triggers.durations import in_words
from cpcore.triggers.event_list import EventList
from cpcore.triggers.exposure import Exposure, span_s
from cpcore.triggers.table import has_values, label_columns, numbers

_HOW_TO_CALIBRATE = (
    " Give triggers to calibrate on, with --calibration or --background, for the other methods."
)
_HOW_TO_GIVE_TIME = "with --observing-time, or under “Observing time”"


@dataclass(frozen=True, eq=False)
class EventLists:
    """The labelled events, `known`, and the `candidates`, both limited to the pipelines in use.

    exposure: the times of the candidates that are tested.
    halves: whether the two are one list, which a seed splits.
    uncalibrated: the candidates' pipelines that are left out for want of noise rows.
    without_candidates: pipelines that were searched and found nothing. Their noise still counts.
    """

    data: TriggerData
    score: str
    known: EventList
    candidates: EventList
    exposure: Exposure
    halves: bool = False
    uncalibrated: tuple[str, ...] = ()
    without_candidates: tuple[str, ...] = ()

    @property
    def pipelines(self) -> list[str]:
        """The pipelines that were searched."""
        return [*self.candidates.rows, *self.without_candidates]

    @cached_property
    def far_time_s(self) -> float | None:
        """The observing time summed over the pipelines that report FARs, if each is known."""
        far = ~np.isnan(numbers(self.candidates.triggers, "far_hz"))
        names = [name for name, rows in self.candidates.rows.items() if far[rows].any()]
        return self.exposure.total_s([*names, *self.without_candidates]) or None


def calibrated_lists(
    data: TriggerData, score: str, pipeline: str | None = None, by_rate: bool = False
) -> EventLists:
    """List the events of one pipeline, or of all that have noise rows to be ranked against.

    A p-value needs the noise of just the candidates' pipelines. `by_rate`, a pipeline's noise
    counts even if it has no candidate.
    """
    if not data.has_calibration:
        raise ValueError(
            "This method ranks the candidates against noise. Give triggers to calibrate on, with "
            "--calibration or --background; or, with FARs and an observing time, use the rate rule."
        )
    check_labelled(data)
    labelled = data.reference_events.triggers
    noise = usable_rows(labelled, score) & (label_columns(labelled) == NOISE)
    calibrated = set(labelled["pipeline"][noise].unique())
    wanted = [pipeline] if pipeline else list(data.events.rows)
    shared = [name for name in wanted if name in calibrated]
    if not calibrated or (wanted and not shared):
        has = f"them for {some(sorted(calibrated))}" if calibrated else "none"
        raise ValueError(
            f"A catalogue needs noise rows of the candidates' pipeline ({some(wanted)}), and the "
            f"calibration has {has}."
        )
    without_candidates = sorted(calibrated - set(wanted)) if by_rate and not pipeline else []
    uncalibrated = tuple(name for name in wanted if name not in calibrated)
    lists = lists_of(data, score, [*shared, *without_candidates])
    return replace(lists, uncalibrated=uncalibrated, without_candidates=tuple(without_candidates))


def lists_of(data: TriggerData, score: str, pipelines: list[str]) -> EventLists:
    """List the events of `pipelines`, whether they have noise rows or not."""
    known = data.weighted_events(pipelines)
    if data.candidates is None:
        exposure = data.exposure.halved(pipelines)
        return EventLists(data, score, known, known, exposure, halves=True)
    candidates = data.events.of_pipelines(pipelines).weighted(relative=False)
    return EventLists(data, score, known, candidates, data.exposure)


def reported_far_lists(data: TriggerData, pipeline: str | None = None) -> EventLists:
    """List the events for ranking by their reported FARs, which needs no calibration or split."""
    pipelines = [pipeline] if pipeline else list(data.events.rows)
    candidates = data.events.of_pipelines(pipelines).weighted(relative=False)
    if len(candidates.triggers) and not has_values(candidates.triggers["far_hz"]):
        raise ValueError(
            "These triggers have no FARs, so the rate rule needs a background with its live time "
            "(--live-time, or on its card), and the observing time."
            + ("" if data.has_calibration else _HOW_TO_CALIBRATE)
        )
    known = candidates
    if data.candidates is not None:
        known = data.weighted_events(pipelines)
    without_candidates = () if pipeline else tuple(data.without_triggers)
    lists = EventLists(
        data, "far", known, candidates, data.exposure, without_candidates=without_candidates
    )
    if len(candidates.triggers) and lists.far_time_s is None:
        raise ValueError(missing_time(lists) + ("" if data.has_calibration else _HOW_TO_CALIBRATE))
    return lists


def missing_time(lists: EventLists) -> str:
    """Write the error message that says which time the rate rule lacks, and how to give it."""
    exposure, names = lists.exposure, lists.pipelines
    if exposure.has_live_time and (lacking := sorted(set(names) - exposure.noise_times_s.keys())):
        return (
            f"The rate rule needs the live time of the noise of {some(lacking)}. Give it with "
            "--live-time, or on the file's card; a saved calibration has to be made again with it."
        )
    untimed = [name for name in names if name not in exposure.observing_times_s]
    whose = f" of {some(untimed)}" if len(untimed) < len(names) else ""
    span = span_s(lists.candidates.triggers)
    limit = f" Their GPS times span {in_words(span)}, gaps included." if span else ""
    return (
        "The rate rule needs to know how long the candidates were searched for. Give the observing "
        f"time{whose}, such as 142d, {_HOW_TO_GIVE_TIME}.{limit}"
    )
