"""`Reference`: the labelled triggers that candidates are ranked against, built from their files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import AboutTable, Finding, nonzero
from cpcore.messages.times import (
    BackgroundsReweighted,
    FarsMeasured,
    FarsNotMeasured,
    FarUpperLimits,
    GivenTimesUnused,
    OriginalValuesKept,
    WeightedLiveTime,
)
from cpcore.quoting import MOST_PIPELINES_LISTED
from cpcore.triggers import AUTO, INJECTION_WINDOW_S
from cpcore.triggers.exposure import (
    NoiseTimes,
    Stretch,
    find_stretches,
    observing_times,
    pooling_warnings,
    time_slide_rows,
    weigh_stretches,
)
from cpcore.triggers.inputs import (
    BACKGROUND,
    CALIBRATION,
    FOUND,
    INJECTIONS,
    KNOWN_EVENTS,
    LABELLED_ROLES,
    Input,
    concatenate_tables,
)
from cpcore.triggers.labelling import (
    Injections,
    injections_from_list,
    injections_from_totals,
    label_all,
    label_by_time,
    with_injections_made,
)
from cpcore.triggers.table import (
    FAR_IS_LIMIT,
    STRETCH_COLUMN,
    empirical_far,
    free_name,
    has_values,
    is_time_slide,
    label_codes,
    numbers,
    rows_by_pipeline,
    trigger_table,
    with_time_slides,
)
from cpcore.triggers.weights import (
    COUNT,
    RELATIVE,
    check_background_weights,
    has_weights,
    relative_as_counts,
    weight_fault,
    weights_or_ones,
)


@dataclass(frozen=True, eq=False)
class Reference:
    """The labelled triggers of a calibration, with noise weighted by its background's depth.

    weight_kind: "count" or "relative"; None if neither the user nor a format has said.
    far_live_times_s: by pipeline, the live time over which FARs are measured on its noise rows.
    injections: None unless the missed injections are known.
    inputs: a record of each file.
    notes: how the table was put together.
    warnings: reasons why results on these rows may be wrong.
    score: the score that a saved calibration asks for.
    split_by_blocks: whether a split of these rows keeps each block of time whole.
    real_signals: whether the signals are real events, and so come at their real rate.
    stretches: those of the noise rows, each with the live time that goes with the scaled weights.
    mixed_directions: the pipelines whose files, of any role, disagree on which way is louder.
    combinations: the detector combinations that have a background; empty if rows do not say.
    """

    table: pd.DataFrame
    weight_kind: str | None
    injection_window_s: float = INJECTION_WINDOW_S
    times: NoiseTimes = field(default_factory=NoiseTimes)
    far_live_times_s: Mapping[str, float] = field(default_factory=dict)
    injections: Injections | None = None
    inputs: Sequence[Mapping[str, Any]] = ()
    notes: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    score: str = AUTO
    split_by_blocks: bool = False
    real_signals: bool = False
    stretches: Sequence[Stretch] = ()
    combinations: Sequence[str] = ()
    mixed_directions: Sequence[Finding] = ()

    @cached_property
    def backgrounds(self) -> tuple[Ints, list[str]]:
        """Each noise row's background, as a number, and their names. Each may have its own cut.

        A stretch with its own time is one. So are one pipeline's time slides, whereas the pipelines
        of a shared run make one together.
        """
        of, slides = np.zeros(len(self.table), dtype=np.intp), is_time_slide(self.table)
        places, names, earlier = dict[tuple[str, int], int](), list[str](), Counter[str]()
        for stretch in self.stretches:
            key = stretch.pipeline if slides[stretch.rows].any() else "", earlier[stretch.pipeline]
            earlier[stretch.pipeline] += stretch.pipeline in self.times.observing_times_s
            if places.setdefault(key, len(names)) == len(names):
                names.append(stretch.name)
            of[stretch.rows] = places[key]
        return of, names or ["the calibration"]

    @cached_property
    def weight_fault(self) -> str:
        """The error message if the weights cannot be used; empty if they can."""
        return weight_fault(self.table, self.weight_kind)

    @property
    def relative(self) -> bool:
        """Whether only the weights' ratios matter. Raises a ValueError if they cannot be used."""
        if self.weight_fault:
            raise ValueError(self.weight_fault)
        return self.weight_kind == RELATIVE


def build_reference(files: Sequence[Input], window_s: float, weight_kind: str | None) -> Reference:
    """Label, join and weigh the rows of `files`, and measure FARs where a live time is given.

    The calibration files' rows come first, then the background's, then the found injections'. A
    trigger within `window_s` of an injection or a known event is a signal.
    """
    labelled = [file for role in LABELLED_ROLES for file in files if file.role == role]
    tables, notes, listed = _labelled_tables(files, window_s)
    if not tables:
        return Reference(trigger_table({"stat": []}), weight_kind, window_s)
    rows = concatenate_tables(tables)
    table, kind = _with_one_weight_kind(labelled, rows, weight_kind)
    made = injections_from_totals(labelled, rows, weight_kind, notes)
    lists = list[Input]()
    if listed and not has_weights(rows, label_codes(rows) == SIGNAL):
        made = injections_from_list(*listed, len(table), files)
        lists = [file for file in files if file.role == INJECTIONS]
    if made:
        made, table = with_injections_made(made, labelled, lists, table, window_s, notes)
    stretches = find_stretches(labelled, table)
    warnings = pooling_warnings(labelled, stretches, table)
    notes += _overridden_times(labelled)
    table = with_time_slides(table, time_slide_rows(labelled, chain(*stretches.values())))
    table, kind, times, scaled = _weighted_by_depth(table, kind, stretches, notes)
    if not stretches:
        times = NoiseTimes(observing_times_s=observing_times(labelled, {})[0])
    measured = {n: times.spans_s[n] for n in measurable_pipelines(labelled, table, times, notes)}
    if measured:
        table, about = with_measured_fars(table, table, measured)
        notes += [AboutTable("Calibration rows", note) for note in about]
    records = [file.record() for file in files]
    reference = Reference(table, kind, window_s, times, measured, made, records, notes, warnings)
    return replace(reference, stretches=scaled, combinations=_combinations(labelled, table))


def _combinations(files: Sequence[Input], table: pd.DataFrame) -> list[str]:
    """List the detector combinations that have noise rows or a live time, if all rows name one."""
    if STRETCH_COLUMN not in table:
        return []
    names = table[STRETCH_COLUMN][label_codes(table) == NOISE]
    timed = {n for file in files for n, (_, live) in file.recorded_times_s.items() if live}
    return sorted({*names.unique(), *timed}) if len(names) and names.notna().all() else []


def _labelled_tables(
    files: Sequence[Input], window_s: float
) -> tuple[list[pd.DataFrame], list[Finding], tuple[Ints, Floats] | None]:
    """Label each file of triggers, in order of role. The other results are `label_by_time`'s."""
    calibration, background, found, injected, known = (
        [file for file in files if file.role == role]
        for role in (CALIBRATION, BACKGROUND, FOUND, INJECTIONS, KNOWN_EVENTS)
    )
    tables, notes, listed = [file.table for file in calibration], list[Finding](), None
    if injected or known:
        _check_matchable(calibration, [*injected, *known])
        matched, notes, listed = label_by_time(
            concatenate_tables(tables), injected, known, window_s
        )
        labels, ends = matched["label"].array, np.cumsum([0, *map(len, tables)])
        tables = [
            t.assign(label=labels[a:b]) for t, a, b in zip(tables, ends, ends[1:], strict=False)
        ]
    tables += [label_all(file, NOISE) for file in background]
    tables += [label_all(file, SIGNAL) for file in found]
    return tables, notes, listed


def _overridden_times(files: Sequence[Input]) -> list[Finding]:
    """Note each file of noise whose own recorded times override those that the user gave."""
    return [
        GivenTimesUnused(file.name)
        for file in files
        if len(file.recorded_times_s) > 1 and (file.live_time_s or file.observing_times_s)
        if file.role != FOUND
    ]


def _check_matchable(triggers: Sequence[Input], lists: Sequence[Input]) -> None:
    """Refuse lists of times if there are no triggers to label, or any times are too coarse."""
    if not triggers:
        raise ValueError(
            f"The times in {lists[0].name} are used to label calibration triggers, but none were "
            "given."
        )
    for file in (*triggers, *lists):
        if reason := file.table.attrs.get("coarse_times"):
            raise ValueError(reason)


def _with_one_weight_kind(
    files: Sequence[Input], table: pd.DataFrame, said: str | None
) -> tuple[pd.DataFrame, str | None]:
    """Return the joined `table` with weights of one kind, and that kind.

    A kind that a file's format defines overrides the one that the user `said`.
    """
    kinds = [file.weight_kind or said if has_weights(file.table) else "" for file in files]
    stated = set(kinds) - {""}
    if len(stated) < 2 or None in stated:
        return table, None if None in stated else next(iter(stated), said)
    relative = np.repeat([kind == RELATIVE for kind in kinds], [len(f.table) for f in files])
    return relative_as_counts(table, relative), COUNT


def _weighted_by_depth(
    table: pd.DataFrame, kind: str | None, stretches: dict[str, list[Stretch]], notes: list[Finding]
) -> tuple[pd.DataFrame, str | None, NoiseTimes, list[Stretch]]:
    """Scale the noise's weights if `stretches` differ in depth, and their live times with them."""
    factors, times = weigh_stretches(stretches, len(table))
    every = list(chain(*stretches.values()))
    if times.has_live_time:
        check_background_weights(table, kind, times.spans_s)
    if factors is None or weight_fault(table, kind):
        return table, kind, times, every
    original, noise = table["weight"], label_codes(table) == NOISE
    if kind == RELATIVE:
        table = relative_as_counts(table, np.ones(len(table), dtype=bool))
    weights = np.where(noise, weights_or_ones(table) * factors, numbers(table, "weight"))
    kept = free_name("weight", table.columns)
    notes.append(BackgroundsReweighted(kept))
    notes += [
        WeightedLiveTime(name, seconds)
        for name, seconds in list(times.spans_s.items())[:MOST_PIPELINES_LISTED]
    ]
    scaled = [
        replace(s, live_time_s=s.span_s * factor)
        if s.span_s and (factor := float(factors[s.rows].max(initial=0))) not in (0, 1)
        else s
        for s in every
    ]
    return table.assign(**{kept: original}, weight=weights), COUNT, times, scaled


# FARs measured from a background and its live time


def measurable_pipelines(
    files: Sequence[Input], table: pd.DataFrame, times: NoiseTimes, notes: list[Finding]
) -> list[str]:
    """List the pipelines whose noise rows have a statistic, and a live time that the user gave.

    A live time that a format records measures nothing, as the file then has its own FARs.
    """
    timed = [file for file in files if file.live_time_s and len(file.table)]
    if not timed:
        return []
    asked = {name for file in timed for name in file.pipelines}
    if not (asked := asked & times.spans_s.keys()):
        raise ValueError("A live time was given for a file that has no noise rows.")
    usable = (label_codes(table) == NOISE) & table["stat"].notna().to_numpy()
    with_stat = asked & set(table["pipeline"][usable].unique())
    if lacking := sorted(asked - with_stat):
        notes.append(FarsNotMeasured(lacking))
    return sorted(with_stat)


def with_measured_fars(
    table: pd.DataFrame, labelled: pd.DataFrame, live_times_s: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Finding]]:
    """Return `table` with FARs measured on the noise rows of `labelled`, and notes on that."""
    noise = labelled[["pipeline", "stat", "weight"]][label_codes(labelled) == NOISE]
    pools, stat = rows_by_pipeline(noise), numbers(table, "stat")
    far, is_limit = numbers(table, "far_hz").copy(), np.zeros(len(table), dtype=bool)
    notes, measured = list[Finding](), np.zeros(len(table), dtype=bool)
    for name, rows in rows_by_pipeline(table).items():
        if name not in live_times_s or name not in pools:
            continue
        background = noise.iloc[pools[name]].dropna(subset="stat")
        weights = weights_or_ones(background)
        far[rows], measured[rows] = np.nan, True
        scored = rows[~np.isnan(stat[rows])]
        far[scored], is_limit[scored] = empirical_far(
            stat[scored], numbers(background, "stat"), weights, live_times_s[name]
        )
        notes.append(FarsMeasured(name, weights.sum(), live_times_s[name]))
    replaced = ["far_hz"] if has_values(table["far_hz"][measured]) else []
    if FAR_IS_LIMIT in table:
        replaced.append(FAR_IS_LIMIT)
    kept = {free_name(column, table.columns): table[column] for column in replaced}
    notes += [OriginalValuesKept(column) for column in kept]
    notes += nonzero(FarUpperLimits(int(is_limit.sum())))
    return table.assign(**kept, far_hz=far, **{FAR_IS_LIMIT: is_limit}), notes
