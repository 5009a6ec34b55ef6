"""Weigh each noise row by the noise that it stands for, when backgrounds differ in depth.

A stretch is one file, or one detector combination of a file. A row of it stands for
``weight x T / B`` noise candidates, where T is its observing time and B its live time. Dividing by
the pipeline's largest T / B turns all its stretches into one background with one live time, which
is all that the rest of the analysis needs to know.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.sets import NOISE
from cpcore.quoting import shorten
from cpcore.triggers.durations import duration_of
from cpcore.triggers.finding import Finding
from cpcore.triggers.inputs import BACKGROUND, STRETCH_COLUMN, TIME_COLUMNS, WHOLE_TABLE, Input
from cpcore.triggers.scores import available_scores, loudness
from cpcore.triggers.table import (
    MOST_PIPELINES_LISTED,
    UNNAMED,
    free_name,
    label_columns,
    words,
)
from cpcore.triggers.weights import weights_or_ones

# Two backgrounds plainly differ if chance gives the gap less than once in a thousand, and it is
# large too: rows of time slides share their triggers, so they scatter more than independent ones.
_RATE_DEVIATIONS, _LEAST_RATE_RATIO = 3.3, 1.2
_KOLMOGOROV_SMIRNOV_LIMIT, _LEAST_GAP = 1.95, 0.05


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
    observing_times_s: the observing time that those rows stand for.
    has_live_time: whether they are a background, and not triggers of the observing time itself.
    """

    spans_s: dict[str, float] = field(default_factory=dict)
    observing_times_s: dict[str, float] = field(default_factory=dict)
    has_live_time: bool = False


def find_stretches(files: Sequence[Input], table: pd.DataFrame) -> dict[str, list[Stretch]]:
    """List each pipeline's stretches. `table` has the files' rows in turn, with their labels."""
    found: dict[str, list[Stretch]] = {}
    is_noise, start = label_columns(table) == NOISE, 0
    for file in files:
        noise = is_noise[start : start + len(file.table)]
        for pipeline in sorted(file.table["pipeline"][noise].unique()):
            found.setdefault(pipeline, []).extend(
                replace(own, rows=start + own.rows[noise[own.rows]])
                for own in stretches_of(file, pipeline)
                if own.live_time_s or noise[own.rows].any()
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
            Stretch(f"{file.name} ({shorten(name)})", pipeline, *own)
            for name, own in recorded.items()
        ]
    rows, observing, live = recorded[WHOLE_TABLE]
    stretch = Stretch(file.name, pipeline, rows, given or observing, file.live_time_s or live)
    if file.role == BACKGROUND and given and not stretch.live_time_s:
        raise ValueError(
            f"{file.name} is a background with an observing time, so it needs its live time "
            "too: the ratio of the two says what each of its rows stands for."
        )
    return [stretch]


def whole_stretches(files: Sequence[Input]) -> list[Stretch]:
    """List the stretches of all the rows of `files`, as positions in their joined table."""
    starts = np.cumsum([0, *(len(file.table) for file in files)])
    return [
        replace(own, rows=start + own.rows)
        for file, start in zip(files, starts, strict=False)
        for pipeline in file.table["pipeline"].unique()
        for own in stretches_of(file, pipeline)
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
    columns = (words(names, codes).array, *times[codes].T)
    return table.assign(**dict(zip(TIME_COLUMNS, columns, strict=True)))


def time_slide_rows(files: Sequence[Input], stretches: Iterable[Stretch]) -> Bools:
    """Return the noise rows that have a live time, or are one pipeline's file of background."""
    own = [f.role == BACKGROUND and f.table["pipeline"].nunique() == 1 for f in files]
    slides = np.repeat(own, [len(file.table) for file in files])
    for stretch in stretches:
        slides[stretch.rows] |= bool(stretch.live_time_s)
    return slides


def weigh_stretches(
    stretches: dict[str, list[Stretch]], rows: int
) -> tuple[Floats | None, NoiseTimes]:
    """Return a factor for each row's weight (None if all are 1), and the resulting times."""
    factors, spans_s, observing_times_s = np.ones(rows), {}, {}
    for pipeline, own in stretches.items():
        untimed = [stretch.name for stretch in own if not stretch.span_s]
        if untimed and any(stretch.live_time_s for stretch in own):
            raise ValueError(
                f"{untimed[0]} has noise rows of pipeline “{pipeline}”, so it needs a live "
                "time too."
            )
        pairs = [(s.observing_time_s, s.span_s) for s in own if s.observing_time_s and s.span_s]
        if len(pairs) == len(own):
            depths = [observing / span for observing, span in pairs]
            for stretch, depth in zip(own, depths, strict=True):
                factors[stretch.rows] = depth / max(depths)
            observing_times_s[pipeline] = sum(observing for observing, _ in pairs)
            spans_s[pipeline] = sum(
                span * (depth / max(depths)) for (_, span), depth in zip(pairs, depths, strict=True)
            )
        elif not untimed:
            if pairs:
                lacking = next(stretch.name for stretch in own if not stretch.observing_time_s)
                raise ValueError(
                    f"{lacking} needs the observing time that it stands for, as the other "
                    f"backgrounds of pipeline “{pipeline}” have theirs."
                )
            spans_s[pipeline] = sum(stretch.span_s or 0 for stretch in own)
    live = any(stretch.live_time_s for own in stretches.values() for stretch in own)
    # Ratios that differ by rounding alone are equal.
    factors[factors > 1 - 1e-12] = 1
    return factors if (factors != 1).any() else None, NoiseTimes(spans_s, observing_times_s, live)


def pooling_doubts(
    files: Sequence[Input], stretches: dict[str, list[Stretch]], table: pd.DataFrame
) -> list[Finding]:
    """List the reasons why the noise rows cannot tell how much noise the candidates hold."""
    doubts = [
        Finding("combinations_without_times", file=file.name)
        for file in files
        if _lost_its_times(file)
    ]
    doubts += [
        Finding("foreground_as_background", file=file.name)
        for file in files
        if file.role == BACKGROUND and file.table.attrs.get("table") == "foreground"
    ]
    doubts += [
        Finding("background_not_slid", file=file.name)
        for file in files
        if len(slides := file.table.get("timeslide_id", ())) and file.role == BACKGROUND
        if (pd.to_numeric(pd.Series(slides), errors="coerce") == 0).all()
    ]
    for pipeline, own in list(stretches.items())[:MOST_PIPELINES_LISTED]:
        if len(own) < 2 or all(stretch.observing_time_s for stretch in own):
            continue
        first, *others = sorted(own, key=lambda stretch: -len(stretch.rows))
        for other in others:
            if difference := _difference(first, other, table):
                pair = {"first": first.name, "second": other.name}
                doubts.append(
                    Finding("unlike_stretches", name=pipeline, finding=difference, **pair)
                )
                break
    return doubts


def _lost_its_times(file: Input) -> bool:
    """Return whether a file has noise of several detector combinations, but not their times."""
    table = file.table
    if STRETCH_COLUMN not in table or free_name("weight", ()) in table:
        # The second column marks a table whose weights are scaled already.
        return False
    combinations = table[STRETCH_COLUMN][label_columns(table) == NOISE].nunique()
    return combinations > 1 and not file.recorded_times_s.keys() - {WHOLE_TABLE}


def _difference(first: Stretch, second: Stretch, table: pd.DataFrame) -> Finding | None:
    """Return what plainly differs between two stretches' noise; None if nothing does."""
    sides = [table.iloc[stretch.rows] for stretch in (first, second)]
    weights = [weights_or_ones(side) for side in sides]
    if not all(own.any() for own in weights):
        return None
    error = math.sqrt(sum(((own / own.sum()) ** 2).sum() for own in weights))
    if first.span_s and second.span_s:
        ratio = weights[0].sum() / first.span_s / (weights[1].sum() / second.span_s)
        if abs(math.log(ratio)) > max(_RATE_DEVIATIONS * error, math.log(_LEAST_RATE_RATIO)):
            return Finding("unlike_rates", factor=max(ratio, 1 / ratio))
    for score in available_scores(*sides):
        louds = [loudness(side, score) for side in sides]
        tails = [
            Tail(x[~np.isnan(x)], w[~np.isnan(x)]) for x, w in zip(louds, weights, strict=True)
        ]
        if not all(tail.total for tail in tails):
            continue
        places = np.concatenate([tail.values for tail in tails])
        gap = np.abs(np.subtract(*(tail.at_least(places) / tail.total for tail in tails))).max()
        if gap > max(_KOLMOGOROV_SMIRNOV_LIMIT * error, _LEAST_GAP):
            return Finding("unlike_scores")
    return None
