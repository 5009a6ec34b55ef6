"""Sentences on observing times, the depth of backgrounds, and the FARs measured on them."""

from collections.abc import Mapping

from cpcore.quoting import shorten, some
from cpcore.triggers.durations import in_words
from cpcore.triggers.table import MOST_PIPELINES_LISTED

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


WORDING = {
    "time_from_calibration": lambda names: (
        f"The candidates of {some(names)} have no observing time of their own, so they take the "
        "one that the background stands for."
    ),
    "outside_background": "The candidates' GPS times lie outside the background's, so its "
    "observing time is not theirs.",
    "run_below_recorded": "The observing time given, {run}, is less than the {files} that the "
    f"files record, and would hide noise. Leave it out, or correct it {GIVE_TIME}. If a file holds "
    "only part of its run, give its own time with --for FILE, or on its card.",
    "time_below_gaps": lambda time_s, span_s: (
        f"The observing time, {in_words(time_s)}, is less than the usual gap between candidates "
        f"that span {in_words(span_s)}. Give it with its unit, such as 142d, {GIVE_TIME}."
    ),
    "time_above_span": lambda time_s, span_s: (
        f"The observing time, {in_words(time_s)}, is far above the {in_words(span_s)} that the "
        "triggers' GPS times span. If it is too long, there is less noise than is expected here."
    ),
    "times_overridden": "{file} records the times of each detector combination, so those given are "
    "not used.",
    "weighted_by_depth": "The backgrounds differ in depth, so each noise row is weighted by its "
    "observing time over its live time, with the largest such ratio as 1. The files' own weights "
    "are in {column}.",
    "weighted_live_time": "With those weights, pipeline “{name}” has a live time of "
    "{seconds:.10g} s.",
    "combinations_without_times": "{file} has noise rows of several detector combinations, but not "
    "their times, so their depths are not known. Give a file for each, with its live time and its "
    "observing time (--for FILE --live-time and --observing-time, or on its card).",
    "background_not_slid": "{file} has no time slides: its background is the candidates again. "
    "Give no background, and the file's own FARs would rank them.",
    "foreground_as_background": "{file} is given as a background, but it is the foreground of a "
    "PyCBC file. Read the table background_exc instead, with --table or on its card.",
    "unlike_stretches": "{first} and {second} cannot be of one stretch of data, as the noise of "
    "pipeline “{name}” differs in {finding}. So their depths are not known. "
    "Give each file its own observing time (--for FILE --observing-time, or on its "
    "card), and a background its live time.",
    "unlike_rates": "its rate, by a factor of {factor:.3g}",
    "unlike_scores": "its scores",
    "fars_measured": "FARs of pipeline “{name}” are measured on "
    "{triggers:,.10g|background trigger|background triggers} in {seconds:,.10g} s.",
    "fars_not_measured": lambda names: (
        f"No FARs are measured for {some(names)}, whose background has no stat."
    ),
    "own_fars_kept": "The file's own values are kept as {column}.",
    "far_limits": "Triggers louder than all the background, whose FAR is an upper limit: "
    "{count:,}.",
}
