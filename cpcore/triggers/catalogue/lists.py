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
    """Both lists, cut to the pipelines in use. `exposure` is of the candidates that are tested.

    With `halves`, they are one list, which a seed splits. `uncalibrated` are the candidates'
    pipelines that were left out for want of noise rows. The `silent` ones have no candidate, but
    were searched, so the noise that they could have given counts.
    """

    data: TriggerData
    score: str
    known: EventList
    candidates: EventList
    exposure: Exposure
    halves: bool = False
    uncalibrated: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()

    @property
    def pipelines(self) -> list[str]:
        """The pipelines that were searched."""
        return [*self.candidates.rows, *self.silent]

    @cached_property
    def far_time_s(self) -> float | None:
        """The observing time summed over the pipelines that report FARs, if each is known."""
        far = ~np.isnan(numbers(self.candidates.triggers, "far_hz"))
        names = [name for name, rows in self.candidates.rows.items() if far[rows].any()]
        return self.exposure.total_s([*names, *self.silent]) or None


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
    silent = sorted(calibrated - set(wanted)) if by_rate and not pipeline else []
    uncalibrated = tuple(name for name in wanted if name not in calibrated)
    lists = lists_of(data, score, [*shared, *silent])
    return replace(lists, uncalibrated=uncalibrated, silent=tuple(silent))


def lists_of(data: TriggerData, score: str, pipelines: list[str]) -> EventLists:
    """List the events of these pipelines, whether they have noise rows or not."""
    known = data.weighted_events(pipelines)
    if data.candidates is None:
        exposure = data.exposure.halved(pipelines)
        return EventLists(data, score, known, known, exposure, halves=True)
    candidates = data.events.of_pipelines(pipelines).weighted(relative=False)
    return EventLists(data, score, known, candidates, data.exposure)


def bare_lists(data: TriggerData, pipeline: str | None = None) -> EventLists:
    """List every event by its reported FAR. Nothing calibrates, so nothing is split."""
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
    silent = () if pipeline else tuple(data.without_triggers)
    lists = EventLists(data, "far", known, candidates, data.exposure, silent=silent)
    if len(candidates.triggers) and lists.far_time_s is None:
        raise ValueError(missing_time(lists) + ("" if data.has_calibration else _HOW_TO_CALIBRATE))
    return lists


def missing_time(lists: EventLists) -> str:
    """Say which time the rate rule lacks, and how to give it."""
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
