"""Sentences on what a cut rests on and leaves out, and on why a purity is refused."""

import math
from collections.abc import Mapping, Sequence

from cpcore.quoting import counted, shorten, some
from cpcore.triggers.durations import in_words
from cpcore.wording.times import GIVE_TIME, describe_times

NAMES = {
    "far": "FAR",
    "p_astro": "p_astro",
    "stat": "statistic",
    "meta_score": "meta-pipeline's score",
    "mean_score": "mean over pipelines",
    "purity": "purity",
}
_UNSEEN = "A pipeline that saw nothing counts at its faintest."
_GIVE_LIVE_TIME = "with --live-time, or on the file's card"
_ONE_PIPELINE = "list one pipeline, with --only or under “List”"
_OTHER_SCORE = "with --score, or under “Score to calibrate”"


def _events(count: int, names: Sequence[str]) -> str:
    """Name the first of `count` events."""
    return some(names) + (f" and {count - len(names):,} more" if count > len(names) else "")


def _rows(score: str, rows: int) -> str:
    return f"Noise is counted among {counted(rows, 'noise event')}, ranked by {NAMES[score]}"


def _by_rows(score: str, rows: int, times_s: Mapping[str, float]) -> str:
    return f"{_rows(score, rows)}, and scaled to an observing time of {describe_times(times_s)}."


def _without_noise(count: int, names: Sequence[str], pipelines: Sequence[str]) -> str:
    whose = f"the pipeline {some(pipelines)}" if pipelines else "the detectors"
    return (
        f"There is no background for {whose} of {counted(count, 'candidate')}: "
        f"{_events(count, names)}. Those triggers are not ranked; with no background given, their "
        "own FARs would rank them."
    )


def _beyond_noise(count: int, names: Sequence[str], file: str, score: str, floor: float) -> str:
    unit = " per year" if score == "far" else ""
    where = f", which ends at a {NAMES[score]} of {floor:.4g}{unit}" if math.isfinite(floor) else ""
    cause = f"the noise of {shorten(file)}{where}" if file else "the noise rows"
    return (
        f"Noise cannot be counted for {counted(count, 'candidate')} beyond the cut of {cause}: "
        f"{_events(count, names)}. A purity picks none of them, and a fixed cut takes them for "
        "noise."
    )


def _needs_observing_time(names: Sequence[str], span_s: float, has_rows: bool) -> str:
    whose = f" of {some(names)}" if names else ""
    span = f" Their GPS times span {in_words(span_s)}, gaps included." if span_s else ""
    other = (
        "Benjamini-Hochberg (--method bh, or under “Promise it”) needs no time."
        if has_rows
        else "Or give noise triggers to calibrate on, with --calibration or --background."
    )
    return (
        "The rate rule needs to know how long the candidates were searched for. Give the observing "
        f"time{whose}, such as 142d, {GIVE_TIME}.{span} {other}"
    )


WORDING = {
    # What the noise is counted by
    "noise_by_rows": _by_rows,
    "noise_by_other_half": lambda score, rows: (
        f"{_rows(score, rows)}. They are not among the test events: this is a trial of the promise "
        "on one labelled table."
    ),
    "noise_by_share": lambda score, rows: (
        f"{_rows(score, rows)}. In the range that they and the candidates both cover, it is their "
        "share that passes the cut, times the number of candidates that may be noise."
    ),
    "times_not_used": "The times are not used, as there are more faint candidates than they allow.",
    "noise_by_fars": lambda times_s: (
        f"Noise is the FAR times an observing time of {describe_times(times_s)}."
    ),
    "noise_by_labels": "Noise is counted by the events' labels.",
    "noise_by_p_astro": "Noise is the sum of 1 − p_astro, which is only as good as p_astro is.",
    "noise_unknown": "Cannot tell how much of this is noise. {finding}",
    # Events that are not judged, or passed over
    "burst": lambda count, names, length_s: (
        f"A burst of {count:,} events lies within {in_words(length_s)}, so all but one count as "
        f"noise: {_events(count, names)}."
    ),
    "without_noise": _without_noise,
    "beyond_noise": _beyond_noise,
    "without_label": lambda count, names: f"Kept, but without a label: {_events(count, names)}.",
    "loud_not_picked": lambda count, names: (
        f"Louder than all the noise in one pipeline, but not picked: {_events(count, names)}. A "
        "combined score asks more of what few pipelines saw."
    ),
    # Refusals
    "needs_noise_rows": "This needs noise triggers with the candidates' score: give them with "
    "--background or --calibration, or on the page Your data. Or go by the FARs, with an observing "
    "time and the rate rule (--method rate, or under “Promise it”).",
    "needs_observing_time": _needs_observing_time,
    "needs_live_time": lambda names: (
        f"The rate rule needs the live time of the noise of {some(names)}. Give it "
        f"{_GIVE_LIVE_TIME}; a saved calibration has to be made again with it."
    ),
    "other_pipelines": lambda wanted, known: (
        f"A catalogue needs noise rows of the candidates' pipeline ({some(wanted)}), and the "
        f"calibration has them for {some(known)}. If they are one pipeline, give both files the "
        "same name, with --pipeline or on their cards."
    ),
    "short_list": lambda names: (
        "In so short a list, a pipeline that found nothing cannot be seen, and its noise counts "
        f"too. Name each one that ran, as in “{shorten(names[0])}=142d; other=142d”, {GIVE_TIME}."
    ),
    "unknown_depths": lambda names: (
        f"The backgrounds of {some(names)} may differ in depth, which is not known. Give each "
        f"its live time, {_GIVE_LIVE_TIME}; or {_ONE_PIPELINE}."
    ),
    "separate_noise": "A combined score needs the noise of one run that all pipelines searched, in "
    "one table with GPS times and no live time. These noise rows are separate for each pipeline, "
    "so they do not coincide as the candidates do. Rank by the loudest trigger, with --combine "
    "best or under “An event's score is”.",
    "chosen_by_p_astro": "Hardly any candidate has a low p_astro, so the list seems chosen by it, "
    "and the noise rows have none to be cut alike. Give all the candidates; or give the observing "
    f"time, {GIVE_TIME}, and the background's live time.",
    "empty_background": "The background has no rows, so its own cut is not known. Give one that "
    "reaches fainter, with --background or on the page Your data.",
    "own_background": "{file} is no background: its rows are the candidates again. Give time "
    "slides with --background; or give no background, and the candidates' own FARs would rank "
    "them.",
    "too_many_faint": "The faint candidates are too many: {seen:,} in a range where "
    "{expected:,.3g|is|are} expected from noise, and more so the fainter. {finding}",
    "fars_too_small": "The FARs or the observing time are too small. Check --far-unit and "
    "--observing-time, or the file's card and “Observing time”.",
    "live_time_too_long": "The observing time is too short, or the live time too long. Check "
    "--observing-time and --live-time, or “Observing time” and the file's card.",
    "unscored_noise": lambda score, count, rows: (
        f"{count:,} of {counted(rows, 'noise event')} lack a {NAMES[score]}, a far larger share "
        f"than of the candidates, so their noise cannot be counted. Choose another score, "
        f"{_OTHER_SCORE}."
    ),
    "too_coarse_to_match": "The GPS times are all multiples of 64 s, too coarse to tell which "
    f"pipelines' triggers are one event. Give the full times, or {_ONE_PIPELINE}.",
    "bound_needs_counts": "The high-certainty bound counts signal and noise rows, so it needs "
    "both, without weights, and from backgrounds of one depth. Choose another method, with "
    "--method or under “Promise it”.",
    "rarer_signals": "{calibration:.1%} of the calibration is above the cut, and only "
    "{candidates:.1%} of the candidates. Signals are rarer among them, so the high-certainty bound "
    "does not hold. Choose another method, with --method or under “Promise it”.",
    "no_such_scale": lambda kind: f"These triggers have no {NAMES[kind]} to cut on.",
    # Notes
    "halves": "The events are all of one labelled table. Half of them calibrate, and the labelled "
    "ones among the rest are the candidates.",
    "quarters": "The events are all of one labelled table. A quarter fit, a quarter calibrate, and "
    "the labelled ones among the rest are the candidates.",
    "split_by_blocks": lambda count, length_s: (
        f"The split deals out whole blocks of time ({count:,}, of {in_words(length_s)} each), so "
        "a half is only about half of the events. Bursts of noise can take a result outside its "
        "band, which is for independent events."
    ),
    "outside_blocks": "Events without a GPS time, which are dealt out singly: {count:,}.",
    "blocks_without_times": "Blocks of time need GPS times, and the labelled triggers have none, "
    "so they are split at random.",
    "mean_of_fars": "An event's mean_score is the mean over pipelines of −log₁₀ of the FAR per "
    f"year, and is no FAR itself. {_UNSEEN}",
    "mean_of_ranks": "An event's mean_score is the mean over pipelines of −log₁₀ of its rank among "
    f"the pipeline's noise, so 0 is the loudest. {_UNSEEN}",
    "without_candidates": lambda names: (
        f"Pipelines without a candidate, whose noise counts: {some(names)}."
    ),
    "unlike_scales": "Pipelines' statistics may be on different scales. A FAR puts them on one, "
    "and may then find more (--score far).",
    "unscored_events": "Events without the score, which no cut on it keeps: {count:,}.",
    "time_slides_unlisted": "Time slides, which are no events and are not listed: {count:,}.",
    "merged_triggers": "Triggers that repeat a louder one's event: {count:,}.",
    "candidates_in_background": "Noise rows that are candidates again, left out: {count:,}.",
    "combine_unused": "A fixed cut goes by the loudest trigger, so the combined score is not used.",
    "split_unused": "A catalogue ranks all candidates together, so the split is not used.",
    "score_unused": "Without noise rows, the rate rule can only go by the reported FARs, so the "
    "score that was asked for is not used.",
    "few_signals_to_fit": "Signals that fitted the meta-pipeline's {weights} weights: {signals:,}. "
    "Another split may rank these lists differently. The mean over pipelines needs no signals.",
    "looser_than_list": "This cut keeps the whole list. If the list stops at a threshold of its "
    "own, the search had more events that pass.",
}
