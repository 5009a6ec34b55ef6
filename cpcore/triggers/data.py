"""`TriggerData`: the one form in which simulated, built-in and uploaded triggers are analysed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import block_length_s, split_roles
from cpcore.messages import AboutTable, Count, Finding, nonzero
from cpcore.messages.inputs import (
    EventsOutsideBlocks,
    NoTimesForBlocks,
    ScoredAgainstItself,
    SplitByBlocks,
)
from cpcore.messages.times import (
    CandidatesOutsideBackground,
    TimeFromBackground,
    WholeRunTimeUnused,
)
from cpcore.triggers import WINDOW_S
from cpcore.triggers.events import EventList
from cpcore.triggers.exposure import (
    WIDEST_CHANCE_GAP,
    Exposure,
    NoiseTimes,
    named_pipelines,
    observing_times,
    span_notes,
    span_s,
    too_short_for,
)
from cpcore.triggers.inputs import FOUND, Input, concatenate_tables
from cpcore.triggers.reference import Reference, with_measured_fars
from cpcore.triggers.table import (
    SCORE_COLUMNS,
    STRETCH_COLUMN,
    class_columns,
    excluded_rows,
    has_classes_alone,
    has_values,
    label_codes,
    numbers,
    with_retractions,
    with_time_slides,
)
from cpcore.units import durations_of

# Detectors observe for at least this share of a run.
_LEAST_DUTY = 1 / 3

RANDOM, BLOCKS = "random", "blocks"


@dataclass(frozen=True, eq=False)
class TriggerData:
    """The rows that calibrate, the candidates, and what is known of time.

    reference: the labelled rows. Its table is empty if there are only candidates.
    candidates: None for a labelled table alone, half of whose events are then the candidates.
    window_s: triggers that lie closer than this are one event.
    inputs: a record of each file, of both kinds.
    notes: how the tables were put together.
    warnings: reasons why the noise rows may not be like the candidates' noise.
    pipelines_without_triggers: pipelines that an observing time names, and that found no candidate.
    time_refusals: reasons why the candidates' observing time cannot be right.
    pipelines_are_known: whether the times name the pipelines that ran, or come with their files.
    """

    reference: Reference
    candidates: pd.DataFrame | None
    exposure: Exposure
    window_s: float = WINDOW_S
    inputs: Sequence[Mapping[str, Any]] = ()
    notes: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    pipelines_without_triggers: Sequence[str] = ()
    time_refusals: Sequence[Finding] = ()
    pipelines_are_known: bool = True

    @property
    def has_calibration(self) -> bool:
        """Whether any table was given to calibrate on."""
        return bool(self.reference.inputs or len(self.reference.table))

    @property
    def table(self) -> pd.DataFrame:
        """The table of candidates or, if there is none, the labelled table."""
        return self.reference.table if self.candidates is None else self.candidates

    @cached_property
    def reference_events(self) -> EventList:
        """The labelled triggers, matched into events."""
        return EventList.match(self.reference.table, self.window_s)

    @cached_property
    def events(self) -> EventList:
        """The triggers of `table`, matched into events."""
        if self.candidates is None:
            return self.reference_events
        return EventList.match(self.candidates, self.window_s)

    @cached_property
    def without_background(self) -> Bools:
        """Which rows of `table` are of a detector combination that has no background."""
        if not (covered := self.reference.combinations) or STRETCH_COLUMN not in self.table:
            return np.zeros(len(self.table), dtype=bool)
        names = self.table[STRETCH_COLUMN]
        return (names.notna() & ~names.isin(covered)).to_numpy()

    def weighted_events(self, pipelines: list[str] | None = None) -> EventList:
        """Return the labelled events of `pipelines`, by default of all, with their weights."""
        events = self.reference_events
        if pipelines is not None:
            events = events.of_pipelines(pipelines)
        with_noise = [name for name in events.rows if name in self.exposure.noise_times_s]
        return events.weighted(self.reference.relative, self.exposure.depths(with_noise))

    @property
    def labelled_alone(self) -> "TriggerData":
        """The data without separate candidates, for analyses that split one table in halves.

        That table is the calibration or, if there is none, the candidates.
        """
        return self if self.candidates is None else self._without_candidates

    @cached_property
    def _without_candidates(self) -> "TriggerData":
        if self.has_calibration:
            return build_trigger_data([], self.reference, {}, self.window_s)
        times = NoiseTimes(observing_times_s=dict(self.exposure.observing_times_s))
        reference = replace(self.reference, table=self.table, times=times, inputs=self.inputs)
        return build_trigger_data([], reference, {}, self.window_s)

    @cached_property
    def tests_candidates(self) -> bool:
        """Whether to test the calibration on the candidates, instead of on half of its own rows.

        That is so if the candidates have labels, or the calibration has no signals to test on.
        """
        if self.candidates is None or not self.has_calibration:
            return False
        has_signals = (label_codes(self.reference.table) == SIGNAL).any()
        return has_values(self.candidates["label"]) or not has_signals

    def left_out_notes(self, of_calibration_too: bool = False) -> list[Finding]:
        """Count the triggers that `events` leaves out and, if asked, `reference_events` too."""
        tables = [self.table]
        if of_calibration_too and self.candidates is not None:
            tables.append(self.reference.table)
        counts = Counter[type[Count]]()
        for table in tables:
            counts.update(
                {reason: int(rows.sum()) for reason, rows in excluded_rows(table).items()}
            )
        return nonzero(*(reason(count) for reason, count in counts.items()))

    def direction_refusals(self, score: str) -> list[Finding]:
        """Report where `score` rests on the statistic, and the files disagree on its direction."""
        return list(self.reference.mixed_directions) if self.rests_on_stat(score) else []

    def rests_on_stat(self, score: str) -> bool:
        """Return whether `score` is the statistic, or FARs may have been measured from that."""
        return score == "stat" or bool(self.reference.far_live_times_s)


def build_trigger_data(
    candidates: Sequence[Input],
    reference: Reference,
    observing_times_s: Mapping[str, float],
    window_s: float = WINDOW_S,
    labelled: Sequence[Input] = (),
) -> TriggerData:
    """Build the `TriggerData` of some files of candidates and the labelled `reference`.

    `observing_times_s` is the observing time of the whole run, by pipeline. `labelled` are the
    files that `reference` was made from; a saved calibration has none.
    """
    # A retraction is an alert of its own, and may have a file of its own.
    retracted = {name for file in candidates for name in file.table.attrs.get("retracted", ())}
    tables = [_with_slides_marked(file) for file in candidates]
    table = with_retractions(concatenate_tables(tables), retracted) if candidates else None
    calibrated = set(reference.table["pipeline"].unique())
    with_triggers = {n for file in candidates for n in file.pipelines} if candidates else calibrated
    named = named_pipelines(
        [observing_times_s, *(file.observing_times_s for file in (*candidates, *labelled))],
        calibrated | with_triggers,
    )
    notes, warnings, too_short = list(reference.notes), list(reference.warnings), list[Finding]()
    if table is None:
        exposure = _labelled_exposure(reference, labelled, observing_times_s, calibrated | named)
        if not exposure.has_live_time:
            notes += span_notes(reference.table, exposure.observing_times_s)
    else:
        warnings += _overlap_warnings(candidates, reference, labelled)
        own_s, too_short = observing_times(candidates, observing_times_s)
        too_short += too_short_for(table, own_s)
        if any(
            own_s[name] != run_s for name, run_s in durations_of(observing_times_s, own_s).items()
        ):
            notes.append(WholeRunTimeUnused())
        own_s = durations_of(observing_times_s, calibrated - with_triggers) | own_s
        exposure = _candidate_exposure(own_s, reference, table, with_triggers, notes)
        notes += span_notes(table, exposure.observing_times_s)
        if reference.far_live_times_s:
            table, measured = with_measured_fars(table, reference.table, reference.far_live_times_s)
            notes += [AboutTable("Candidates", note) for note in measured]
    records = [*reference.inputs, *(file.record() for file in candidates)]
    without = sorted((named - with_triggers) & exposure.observing_times_s.keys())
    data = TriggerData(
        reference, table, exposure, window_s, records, notes, warnings, without, too_short
    )
    recorded = all(file.recorded_times_s for file in candidates or labelled)
    return replace(data, pipelines_are_known=bool(named) or recorded)


def _with_slides_marked(file: Input) -> pd.DataFrame:
    """Return a file of candidates, in which noise that it records a live time for is marked."""
    if not any(live for _, live in file.recorded_times_s.values()):
        return file.table
    return with_time_slides(file.table, label_codes(file.table) == NOISE)


def _labelled_exposure(
    reference: Reference,
    files: Sequence[Input],
    whole_run_s: Mapping[str, float],
    pipelines: set[str],
) -> Exposure:
    """Work out the times of `pipelines` in a labelled table that has no separate candidates."""
    times, with_noise = reference.times, [file for file in files if not _of_injections(file)]
    observing = times.observing_times_s | durations_of(whole_run_s, pipelines)
    observing |= observing_times(with_noise, whole_run_s)[0]
    # Injections alone are no run in which noise could have been seen.
    is_run = with_noise or not files
    spans = times.spans_s if times.has_live_time else observing if is_run else {}
    return Exposure(observing, spans, times.has_live_time)


def _of_injections(file: Input) -> bool:
    """Return whether a file holds found injections alone, whose time repeats that of the noise."""
    only_signals = bool(file.injected) and (label_codes(file.table) == SIGNAL).all()
    return file.role == FOUND or (only_signals and not file.observing_times_s)


def _candidate_exposure(
    own_s: dict[str, float],
    reference: Reference,
    candidates: pd.DataFrame,
    listed: set[str],
    notes: list[Finding],
) -> Exposure:
    """Fill the gaps in the `listed` pipelines' observing times, `own_s`, with the background's.

    A labelled run's time is never used, nor is that of a background from another period.
    """
    times, lent = reference.times, dict[str, float]()
    if times.has_live_time and listed - own_s.keys() and _lie_outside(candidates, reference):
        notes.append(CandidatesOutsideBackground())
    elif times.has_live_time:
        lent = {name: s for name, s in times.observing_times_s.items() if name not in own_s}
    if names := sorted(lent.keys() & listed):
        notes.append(TimeFromBackground(names))
    observing = lent | own_s
    # A pipeline with noise rows and no candidate was searched for as long as the others.
    for name in times.spans_s.keys() - listed if observing else ():
        observing.setdefault(name, max(observing.values()))
    return Exposure(dict(sorted(observing.items())), times.spans_s, times.has_live_time)


def _lie_outside(candidates: pd.DataFrame, reference: Reference) -> bool:
    """Return whether a candidate's time is further outside the noise's than chance allows."""
    noise = numbers(reference.table, "gps")[label_codes(reference.table) == NOISE]
    if len(noise := np.unique(noise[~np.isnan(noise)])) < 2:
        # Without its times, only a span that its observing time could hardly fill tells.
        longest = max(reference.times.observing_times_s.values(), default=np.inf)
        return span_s(candidates) * _LEAST_DUTY > longest
    # Time slides share their triggers, so they have fewer independent times than rows.
    margin = np.ptp(noise) * max(WIDEST_CHANCE_GAP / (len(noise) - 1), 0.05)
    gps = numbers(candidates, "gps")
    return bool(((gps < noise[0] - margin) | (gps > noise[-1] + margin)).any())


def _overlap_warnings(
    candidates: Sequence[Input], reference: Reference, labelled: Sequence[Input]
) -> list[Finding]:
    """Warn of each file of candidates whose triggers are in the calibration too."""
    tables = [reference.table, *(file.table for file in labelled)]
    return [
        ScoredAgainstItself(file.name)
        for file in candidates
        if any(_same_triggers(file.table, table) for table in tables)
    ]


def _same_triggers(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    columns = ["gps", *SCORE_COLUMNS]
    if has_classes_alone(one):
        columns += [name for spellings in class_columns(one.columns).values() for name in spellings]
    return len(one) == len(other) > 0 and all(
        column in other and one[column].equals(other[column]) for column in columns
    )


# Splitting the labelled events into those that fit, calibrate and test


def split_units(data: TriggerData) -> Ints:
    """Return each labelled event's unit in a split: the event itself, or its block of time."""
    events = data.reference_events
    return events.blocks if data.reference.split_by_blocks else np.arange(events.count)


def event_roles(data: TriggerData, seed: int) -> Ints:
    """Return each labelled event's role in the split that `seed` picks."""
    units = split_units(data)
    return split_roles(int(units.max(initial=-1)) + 1, seed)[units]


def share_of_run(data: TriggerData, events: Bools) -> float:
    """Return the share of the labelled run that `events` cover.

    Each block counts the same, as a burst of events adds no time.
    """
    sizes = np.bincount(units := split_units(data))
    return float((1 / sizes)[units[events]].sum() / max(len(sizes), 1))


def split_notes(data: TriggerData) -> list[Finding]:
    """Say what the blocks are, where the labelled events are split by blocks of time."""
    if not data.reference.split_by_blocks:
        return []
    events = data.reference_events
    if (untimed := int((~np.isfinite(events.gps)).sum())) == events.count:
        return [NoTimesForBlocks()]
    count, length_s = int(events.blocks.max()) + 1 - untimed, block_length_s(events.gps)
    return [SplitByBlocks(count, length_s), *nonzero(EventsOutsideBlocks(untimed))]
