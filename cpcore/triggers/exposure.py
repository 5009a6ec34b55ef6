"""Observing times and live times, and the weight that they give each noise row.

A stretch is one file, or one detector combination of a file. Its depth is T / B, where T is its
observing time and B its live time: one over its number of time slides. Each of its rows adds
``weight x depth`` to the noise expected among the candidates. Dividing by a pipeline's largest
depth turns all its stretches into one background with one live time, which is all that the rest of
the analysis needs to know.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.sets import NOISE
from cpcore.messages import Finding
from cpcore.messages.times import (
    BackgroundsDiffer,
    BackgroundWithoutSlides,
    CombinationsWithoutTimes,
    ForegroundAsBackground,
    TimeAboveSpan,
    TimeBelowGaps,
    TimeBelowRecorded,
)
from cpcore.quoting import MOST_PIPELINES_LISTED, shorten
from cpcore.triggers.inputs import BACKGROUND, WHOLE_TABLE, Input
from cpcore.triggers.table import (
    SCORES,
    STRETCH_COLUMN,
    TIME_COLUMNS,
    UNNAMED,
    free_name,
    label_codes,
    loudness,
    numbers,
    text_column,
)
from cpcore.triggers.weights import weights_or_ones
from cpcore.units import EVERY_PIPELINE, duration_of, in_words

# Between random times, one gap in a thousand is this many times the mean: exp(-7) is 0.0009.
WIDEST_CHANCE_GAP = 7
# Triggers that span less than this share of their observing time, and would do so by chance
# less often than that, put the time in doubt.
_LEAST_SPAN, _CHANCE = 0.5, 0.001
_FEWEST_TIMES = 10
# A typed time may be rounded by this much.
_SAME = 0.98

# Two backgrounds plainly differ if chance gives the gap less than once in a thousand, and it is
# large too: rows of time slides share their triggers, so they scatter more than independent ones.
_RATE_DEVIATIONS, _LEAST_RATE_RATIO = 3.3, 1.2
_KOLMOGOROV_SMIRNOV_LIMIT, _LEAST_GAP = 1.95, 0.05


# Observing time


@dataclass(frozen=True)
class Exposure:
    """The times of an analysis in seconds, by pipeline. An unknown time has no entry.

    observing_times_s: the time in which a pipeline's candidates were found.
    noise_times_s: the time that a pipeline's weighted noise rows span.
    has_live_time: whether the noise rows are a background with a live time.
    """

    observing_times_s: Mapping[str, float] = field(default_factory=dict)
    noise_times_s: Mapping[str, float] = field(default_factory=dict)
    has_live_time: bool = False

    def total_s(self, pipelines: Collection[str]) -> float | None:
        """Return the sum of the observing times of `pipelines`; None if any is not known."""
        if not all(name in self.observing_times_s for name in pipelines):
            return None
        return sum(self.observing_times_s[name] for name in pipelines)

    def depths(self, pipelines: Collection[str]) -> dict[str, float] | None:
        """Return, by pipeline, the noise expected among the candidates for each noise row.

        Without observing times, backgrounds are taken to be of one stretch, of 1 s. The values
        are then right only in their ratios.
        """
        if not pipelines or not all(name in self.noise_times_s for name in pipelines):
            return None
        if self.total_s(pipelines) is not None:
            return {n: self.observing_times_s[n] / self.noise_times_s[n] for n in pipelines}
        return {n: 1 / self.noise_times_s[n] for n in pipelines} if self.has_live_time else None

    def slides(self, pipelines: Collection[str]) -> float | None:
        """Return the least ratio of noise time to observing time: about the fewest time slides."""
        if self.total_s(pipelines) is None or not self.depths(pipelines):
            return None
        return min(self.noise_times_s[n] / self.observing_times_s[n] for n in pipelines)

    def full_weight_time_s(self, pipelines: Collection[str]) -> float | None:
        """Return the time that the noise of `pipelines` spans, once weighted as one background."""
        if not (depths := self.depths(pipelines)):
            return None
        return max(depths[n] * self.noise_times_s[n] for n in pipelines) / max(depths.values())


def observing_times(
    files: Sequence[Input], whole_run_s: Mapping[str, float]
) -> tuple[dict[str, float], list[Finding]]:
    """Return each pipeline's observing time over `files`, and where the whole run's is too short.

    A pipeline that a time names gets one even if it has no trigger. A file counts for a pipeline
    that found nothing in it, if it is empty or has a pipeline that this one ran beside.
    """
    present = {file: set(file.pipelines) for file in files}
    named = set[str]().union(whole_run_s, *(file.observing_times_s for file in files))
    times_s, found = dict[str, float](), list[Finding]()
    for name in sorted(named.union(*present.values()) - {EVERY_PIPELINE}):
        partners = set[str]().union(*(has for has in present.values() if name in has))
        ran_in = [
            file
            for file in files
            if name in {*present[file], *file.observing_times_s}
            or file.is_empty_for(name)
            or (present[file] & partners and _file_time_s(file, name))
        ]
        own_s = sum(_file_time_s(file, name) or 0 for file in ran_in)
        seconds = _pipeline_time_s(name, ran_in, own_s, duration_of(whole_run_s, name), found)
        if seconds is not None:
            times_s[name] = seconds
    return times_s, found[:1]


def _pipeline_time_s(
    name: str, files: Sequence[Input], files_s: float, run_s: float | None, found: list[Finding]
) -> float | None:
    """Choose the observing time of pipeline `name`, whose `files` have `files_s` in all.

    The first of these that is known holds: `files_s`, if the user gave each file's time; the time
    of the whole run, `run_s`; `files_s`, if each file's time is given or recorded.
    """
    untimed = [file for file in files if len(file.table) and not _file_time_s(file, name)]
    if not run_s:
        return None if untimed else files_s
    given = [duration_of(file.observing_times_s, name) for file in files]
    if untimed and sum(filter(None, given)) >= run_s:
        raise ValueError(
            f"The whole run's observing time is {in_words(run_s)}, which leaves none for "
            f"{untimed[0].name}: the other files already have {in_words(files_s)}."
        )
    each_given = bool(files) and all(given)
    if not untimed and not each_given and run_s < _SAME * files_s:
        found.append(TimeBelowRecorded(run_s, files_s))
    return files_s if each_given else run_s


def _file_time_s(file: Input, pipeline: str) -> float | None:
    """Return a file's observing time for `pipeline`: as given, or else as its format records."""
    if given := duration_of(file.observing_times_s, pipeline):
        return given
    if not file.recorded_times_s:
        return None
    recorded = [observing for _, observing, _ in file.recorded_for(pipeline).values()]
    return sum(filter(None, recorded)) if recorded and all(recorded) else None


def named_pipelines(durations: Sequence[Mapping[str, float]], known: Collection[str]) -> set[str]:
    """Return the pipelines that `durations` name. Refuse a misspelling of a `known` one."""
    named = set[str]().union(*durations) - {EVERY_PIPELINE}
    spellings = {_letters(name): name for name in known}
    for name in sorted(named - set(known)):
        if meant := spellings.get(_letters(name)):
            raise ValueError(
                f"There is an observing time for “{shorten(name)}”, but the pipeline is called "
                f"“{shorten(meant)}”."
            )
    return named


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def span_s(table: pd.DataFrame) -> float:
    """Return the time from the first trigger to the last; 0 unless all have a GPS time."""
    gps = numbers(table, "gps")
    return float(np.nan_to_num(np.ptp(gps / 2))) * 2 if len(gps) else 0.0


def span_notes(table: pd.DataFrame, observing_times_s: Mapping[str, float]) -> list[Finding]:
    """Note an observing time far above the span of the triggers found in it."""
    span, longest = span_s(table), max(observing_times_s.values(), default=0)
    if not 0 < span < _LEAST_SPAN * longest:
        return []
    # Several pipelines may have seen one event, so only the busiest one's times are independent.
    count = int(table["pipeline"].value_counts().max())
    if count * (span / longest) ** (count - 1) >= _CHANCE:
        return []
    return [TimeAboveSpan(longest, span)]


def too_short_for(table: pd.DataFrame, observing_times_s: Mapping[str, float]) -> list[Finding]:
    """Report an observing time so far below the triggers' gaps that it must lack its unit."""
    gps, longest = numbers(table, "gps"), max(observing_times_s.values(), default=np.inf)
    gps = gps[np.isfinite(gps)]
    if len(gps) < _FEWEST_TIMES or longest >= _CHANCE * 2 * np.ptp(gps / 2):
        return []
    gaps = np.diff(np.unique(np.round(gps / 10) * 10))
    if len(gaps) < _FEWEST_TIMES - 1 or longest >= np.median(gaps):
        return []
    return [TimeBelowGaps(longest, gaps.sum())]


# Stretches of background


@dataclass(frozen=True, eq=False)
class Stretch:
    """One pipeline's noise rows in one stretch, as positions in the joined table."""

    name: str
    pipeline: str
    rows: Ints
    observing_time_s: float | None
    live_time_s: float | None

    @property
    def span_s(self) -> float | None:
        """The time that the stretch's rows span: its live time, or else its observing time."""
        return self.live_time_s or self.observing_time_s


@dataclass(frozen=True, eq=False)
class NoiseTimes:
    """What is known of the time behind a table's noise rows, by pipeline.

    spans_s: the time that a pipeline's rows span, once they are weighted as one background.
    observing_times_s: the observing time that goes with those rows.
    has_live_time: whether they are a background, and not triggers of the observing time itself.
    """

    spans_s: dict[str, float] = field(default_factory=dict)
    observing_times_s: dict[str, float] = field(default_factory=dict)
    has_live_time: bool = False


def find_stretches(files: Sequence[Input], table: pd.DataFrame) -> dict[str, list[Stretch]]:
    """List each pipeline's stretches. `table` has the files' rows in turn, with their labels."""
    found: dict[str, list[Stretch]] = {}
    is_noise, start = label_codes(table) == NOISE, 0
    for file in files:
        noise = is_noise[start : start + len(file.table)]
        for pipeline in sorted(file.table["pipeline"].array[noise].unique()):
            found.setdefault(pipeline, []).extend(
                replace(stretch, rows=start + stretch.rows[noise[stretch.rows]])
                for stretch in stretches_of(file, pipeline)
                if stretch.live_time_s or noise[stretch.rows].any()
            )
        start += len(file.table)
    # A background in which nothing was loud enough has its depth all the same.
    for file in files:
        if file.role == BACKGROUND and (file.live_time_s or file.recorded_times_s):
            named = [file.corrections["pipeline"]] if "pipeline" in file.corrections else []
            for pipeline in filter(file.is_empty_for, named or list(found) or [UNNAMED]):
                found.setdefault(pipeline, []).extend(stretches_of(file, pipeline))
    return found


def stretches_of(file: Input, pipeline: str) -> list[Stretch]:
    """Split a pipeline's rows in a file into stretches, with the times given or recorded."""
    recorded, given = file.recorded_for(pipeline), duration_of(file.observing_times_s, pipeline)
    if list(recorded) != [WHOLE_TABLE]:
        return [
            Stretch(f"{file.name} ({shorten(name)})", pipeline, *details)
            for name, details in recorded.items()
        ]
    rows, observing, live = recorded[WHOLE_TABLE]
    stretch = Stretch(file.name, pipeline, rows, given or observing, file.live_time_s or live)
    if file.role == BACKGROUND and given and not stretch.live_time_s:
        raise ValueError(
            f"{file.name} is a background with an observing time, so it needs its live time "
            "too: the ratio of the two sets the weight of its rows."
        )
    return [stretch]


def whole_stretches(files: Sequence[Input]) -> list[Stretch]:
    """List the stretches of all the rows of `files`, as positions in their joined table."""
    starts = np.cumsum([0, *(len(file.table) for file in files)])
    return [
        replace(stretch, rows=start + stretch.rows)
        for file, start in zip(files, starts, strict=False)
        for pipeline in file.pipelines
        for stretch in stretches_of(file, pipeline)
    ]


def with_time_columns(table: pd.DataFrame, stretches: Sequence[Stretch]) -> pd.DataFrame:
    """Return `table` with each row's stretch and its times in columns, if any time is known."""
    timed = [stretch for stretch in stretches if stretch.span_s]
    if not timed:
        return table
    codes, names = np.full(len(table), -1), list[str]()
    several = len({stretch.pipeline for stretch in timed}) > 1
    for code, stretch in enumerate(timed):
        codes[stretch.rows] = code
        name = f"{stretch.name}, {stretch.pipeline}" if several else stretch.name
        names.append(f"{name} ({code + 1})" if name in names else name)
    times = np.array([*((s.observing_time_s, s.live_time_s) for s in timed), (None, None)], float)
    columns = (text_column(names, codes).array, *times[codes].T)
    return table.assign(**dict(zip(TIME_COLUMNS, columns, strict=True)))


def time_slide_rows(files: Sequence[Input], stretches: Iterable[Stretch]) -> Bools:
    """Return the noise rows that have a live time, or are one pipeline's file of background."""
    is_background = [f.role == BACKGROUND and f.table["pipeline"].nunique() == 1 for f in files]
    slides = np.repeat(is_background, [len(file.table) for file in files])
    for stretch in stretches:
        slides[stretch.rows] |= bool(stretch.live_time_s)
    return slides


def weigh_stretches(
    stretches: dict[str, list[Stretch]], rows: int
) -> tuple[Floats | None, NoiseTimes]:
    """Return a factor for each row's weight (None if all are 1), and the resulting times."""
    factors, spans_s, observing_times_s = np.ones(rows), {}, {}
    for pipeline, parts in stretches.items():
        untimed = [stretch.name for stretch in parts if not stretch.span_s]
        if untimed and any(stretch.live_time_s for stretch in parts):
            raise ValueError(
                f"{untimed[0]} has noise rows of pipeline “{pipeline}”, so it needs a live "
                "time too."
            )
        pairs = [(s.observing_time_s, s.span_s) for s in parts if s.observing_time_s and s.span_s]
        if len(pairs) == len(parts):
            depths = [observing / span for observing, span in pairs]
            for stretch, depth in zip(parts, depths, strict=True):
                factors[stretch.rows] = depth / max(depths)
            observing_times_s[pipeline] = sum(observing for observing, _ in pairs)
            spans_s[pipeline] = sum(
                span * (depth / max(depths)) for (_, span), depth in zip(pairs, depths, strict=True)
            )
        elif not untimed:
            if pairs:
                lacking = next(stretch.name for stretch in parts if not stretch.observing_time_s)
                raise ValueError(
                    f"{lacking} needs the observing time that goes with it, because the other "
                    f"backgrounds of pipeline “{pipeline}” have one."
                )
            spans_s[pipeline] = sum(stretch.span_s or 0 for stretch in parts)
    live = any(stretch.live_time_s for parts in stretches.values() for stretch in parts)
    # Ratios that differ by rounding alone are equal.
    factors[factors > 1 - 1e-12] = 1
    return factors if (factors != 1).any() else None, NoiseTimes(spans_s, observing_times_s, live)


def pooling_warnings(
    files: Sequence[Input], stretches: dict[str, list[Stretch]], table: pd.DataFrame
) -> list[Finding]:
    """List the reasons why the noise rows cannot tell how much noise the candidates hold."""
    warnings: list[Finding] = [
        CombinationsWithoutTimes(file.name) for file in files if _lost_its_times(file)
    ]
    warnings += [
        ForegroundAsBackground(file.name)
        for file in files
        if file.role == BACKGROUND and file.table.attrs.get("table") == "foreground"
    ]
    warnings += [
        BackgroundWithoutSlides(file.name)
        for file in files
        if len(slides := file.table.get("timeslide_id", ())) and file.role == BACKGROUND
        if (pd.to_numeric(pd.Series(slides), errors="coerce") == 0).all()
    ]
    for parts in list(stretches.values())[:MOST_PIPELINES_LISTED]:
        if len(parts) < 2 or all(stretch.observing_time_s for stretch in parts):
            continue
        first, *others = sorted(parts, key=lambda stretch: -len(stretch.rows))
        for other in others:
            if difference := _difference(first, other, table):
                warnings.append(difference)
                break
    return warnings


def _lost_its_times(file: Input) -> bool:
    """Return whether a file has noise of several detector combinations, but not their times."""
    table = file.table
    if STRETCH_COLUMN not in table or free_name("weight", ()) in table:
        # The second column marks a table whose weights are scaled already.
        return False
    combinations = table[STRETCH_COLUMN][label_codes(table) == NOISE].nunique()
    return combinations > 1 and not file.recorded_times_s.keys() - {WHOLE_TABLE}


def _difference(first: Stretch, second: Stretch, table: pd.DataFrame) -> Finding | None:
    """Return what plainly differs between two stretches' noise; None if nothing does."""
    sides = first.rows, second.rows
    weights = [weights_or_ones(table, rows) for rows in sides]
    if not all(w.any() for w in weights):
        return None
    error = math.sqrt(sum(((w / w.sum()) ** 2).sum() for w in weights))
    if first.span_s and second.span_s:
        ratio = weights[0].sum() / first.span_s / (weights[1].sum() / second.span_s)
        if abs(math.log(ratio)) > max(_RATE_DEVIATIONS * error, math.log(_LEAST_RATE_RATIO)):
            return BackgroundsDiffer(first.pipeline, first.name, second.name, max(ratio, 1 / ratio))
    for score in SCORES:
        louds = [loudness(table, score, rows) for rows in sides]
        tails = [
            Tail(x[~np.isnan(x)], w[~np.isnan(x)]) for x, w in zip(louds, weights, strict=True)
        ]
        if not all(tail.total for tail in tails):
            continue
        places = np.concatenate([tail.values for tail in tails])
        gap = np.abs(np.subtract(*(tail.at_least(places) / tail.total for tail in tails))).max()
        if gap > max(_KOLMOGOROV_SMIRNOV_LIMIT * error, _LEAST_GAP):
            return BackgroundsDiffer(first.pipeline, first.name, second.name, None)
    return None
