"""Findings on observing times, the live times of backgrounds, and the FARs measured on them."""

from collections.abc import Mapping, Sequence

from cpcore.messages import Count, Finding
from cpcore.quoting import MOST_PIPELINES_LISTED, counted, shorten, some
from cpcore.units import in_words

GIVE_TIME = "with --observing-time, or under “Observing time”"


def describe_times(observing_times_s: Mapping[str, float]) -> str:
    """Say how long each pipeline observed, such as "142 days for each of 5 pipelines"."""
    worded = {name: in_words(seconds) for name, seconds in observing_times_s.items()}
    if len(set(worded.values())) == 1:
        return next(iter(worded.values())) + (
            f" for each of {len(worded):,} pipelines" if len(worded) > 1 else ""
        )
    listed = list(worded.items())[:MOST_PIPELINES_LISTED]
    return ", ".join(f"{words} for “{shorten(name)}”" for name, words in listed)


# The candidates' observing time


class TimeFromBackground(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return (
            f"No observing time was given for the candidates of {some(self.pipelines)}, so the "
            "background's observing time is used."
        )


class CandidatesOutsideBackground(Finding):
    def __str__(self) -> str:
        return (
            "The candidates' GPS times lie outside the background's, so the background's "
            "observing time is not used for them."
        )


class TimeBelowRecorded(Finding):
    given_s: float
    recorded_s: float

    def __str__(self) -> str:
        return (
            f"The observing time given, {in_words(self.given_s)}, is less than the "
            f"{in_words(self.recorded_s)} that the files record, so too little noise would be "
            f"expected. Leave it out, or correct it {GIVE_TIME}. If a file holds only part of a "
            "run, give that file's time with --for FILE, or on its card."
        )


class TimeBelowGaps(Finding):
    time_s: float
    span_s: float

    def __str__(self) -> str:
        return (
            f"The observing time, {in_words(self.time_s)}, is less than the usual gap between "
            f"candidates, which span {in_words(self.span_s)}. Give it with its unit, such as 142d, "
            f"{GIVE_TIME}."
        )


class TimeAboveSpan(Finding):
    time_s: float
    span_s: float

    def __str__(self) -> str:
        return (
            f"The observing time, {in_words(self.time_s)}, is far above the "
            f"{in_words(self.span_s)} that the triggers' GPS times span. If it is too long, the "
            "expected noise is too high."
        )


# Backgrounds


class GivenTimesUnused(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} records the times of each detector combination, so the times that you "
            "gave are not used."
        )


class BackgroundsReweighted(Finding):
    column: str

    def __str__(self) -> str:
        return (
            "The backgrounds have different numbers of time slides. So each noise row is weighted "
            "by its observing time divided by its live time, scaled so that the largest such ratio "
            f"is 1. The weights from the files are kept in {self.column}."
        )


class WeightedLiveTime(Finding):
    pipeline: str
    live_time_s: float

    def __str__(self) -> str:
        return (
            f"With those weights, pipeline “{self.pipeline}” has a live time of "
            f"{self.live_time_s:.10g} s."
        )


class CombinationsWithoutTimes(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} has noise rows of several detector combinations, but not their times, so "
            "they cannot be weighed against each other. Give a file for each combination, with its "
            "live time and observing time (--for FILE --live-time and --observing-time, or on its "
            "card)."
        )


class BackgroundWithoutSlides(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} has no time slides: its background is the candidates again. Leave the "
            "background out, and the FARs in the file will rank them."
        )


class ForegroundAsBackground(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} is given as a background, but it is the foreground of a PyCBC file. Read "
            "the table background_exc instead, with --table or on its card."
        )


class BackgroundsDiffer(Finding):
    """Two backgrounds differ in their rates by `rate_ratio` or, if that is None, in scores."""

    pipeline: str
    first: str
    second: str
    rate_ratio: float | None

    def __str__(self) -> str:
        how = f"its rate, by a factor of {self.rate_ratio:.3g}" if self.rate_ratio else "its scores"
        return (
            f"{self.first} and {self.second} cannot come from the same stretch of data: the noise "
            f"of pipeline “{self.pipeline}” differs in {how}. To weigh one against the other, give "
            "each file its observing time (--for FILE --observing-time, or on its card), and each "
            "background its live time."
        )


# FARs measured on a background


class FarsMeasured(Finding):
    pipeline: str
    triggers: float
    live_time_s: float

    def __str__(self) -> str:
        triggers = counted(self.triggers, "background trigger", spec=",.10g")
        return (
            f"FARs of pipeline “{self.pipeline}” are measured on {triggers} in "
            f"{self.live_time_s:,.10g} s."
        )


class FarsNotMeasured(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return f"No FARs are measured for {some(self.pipelines)}, whose background has no stat."


class OriginalValuesKept(Finding):
    column: str

    def __str__(self) -> str:
        return f"The values from the file are kept as {self.column}."


class FarUpperLimits(Count):
    what = "Triggers louder than all the background, whose FAR is an upper limit"


class WholeRunTimeUnused(Finding):
    """Each file of candidates has its own observing time, which goes before the whole run's."""

    def __str__(self) -> str:
        return (
            "The observing time given for the whole run is not used, because each file of "
            "candidates was given its own."
        )
