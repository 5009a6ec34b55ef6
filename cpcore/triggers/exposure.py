"""The observing time of the candidates, and the time that the calibration's noise spans."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpcore.messages import Finding
from cpcore.messages.times import TimeAboveSpan, TimeBelowGaps, TimeBelowRecorded
from cpcore.quoting import shorten
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import numbers
from cpcore.units import EVERY_PIPELINE, duration_of, in_words

# Triggers that span less than this share of their observing time, and would do so by chance
# less often than that, put the time in doubt.
_LEAST_SPAN, _CHANCE = 0.5, 0.001
_FEWEST_TIMES = 10
# A typed time may be rounded by this much.
_SAME = 0.98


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
        """Return, by pipeline, how many noise candidates a noise row of weight 1 stands for.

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
    present = {file: set(file.table["pipeline"].unique()) for file in files}
    named = set[str]().union(whole_run_s, *(file.observing_times_s for file in files))
    times_s, found = dict[str, float](), list[Finding]()
    for name in sorted(named.union(*present.values()) - {EVERY_PIPELINE}):
        partners = set[str]().union(*(has for has in present.values() if name in has))
        own = [
            file
            for file in files
            if name in {*present[file], *file.observing_times_s}
            or file.is_empty_for(name)
            or (present[file] & partners and _file_time_s(file, name))
        ]
        own_s = sum(_file_time_s(file, name) or 0 for file in own)
        seconds = _pipeline_time_s(name, own, own_s, duration_of(whole_run_s, name), found)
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
