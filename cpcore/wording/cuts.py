"""Sentences on a cut: where its numbers come from, how sure they are, and what would tell more."""

import math
from collections.abc import Callable

from cpcore.quoting import counted
from cpcore.triggers.catalogue.cuts import threshold_text
from cpcore.triggers.cutting.cut import COMBINED, PURITY, Cut
from cpcore.triggers.cutting.report import CutReport
from cpcore.triggers.cutting.spread import CONFIDENCE
from cpcore.triggers.durations import in_words
from cpcore.triggers.far import PER_YEAR, RATE_UNITS

NAMES = {
    "far": "FAR",
    "p_astro": "p_astro",
    "stat": "statistic",
    COMBINED: "combined score",
    PURITY: "purity",
}
_NOISE = {
    "noise_by_labels": ", of which {} are noise",
    "noise_by_p_astro": ", of which p_astro expects {} to be noise",
    "noise_by_share": ", where noise would give at most {}",
}
_SIGNS = {"far": "<", "p_astro": ">", "stat": "≥", COMBINED: "≥"}


def amount(kind: str, value: float, far_unit: str = PER_YEAR) -> str:
    """Write a threshold with its unit. A FAR is given per year, and written in `far_unit`.

    >>> amount("far", 730.5, "per-day"), amount("purity", 0.9)
    ('2 per day', '90%')
    """
    if kind == PURITY:
        return f"{round(100 * value, 8):.10g}%"
    if kind != "far":
        return threshold_text(value).replace("-", "−")
    unit = RATE_UNITS[far_unit]
    digits = 12 if far_unit == PER_YEAR else 4
    return f"{value * unit.years:.{digits}g} {unit.rate}"


def condition(cut: Cut, far_unit: str = PER_YEAR) -> str:
    """Write what an event must meet to pass a cut, which has a value.

    >>> condition(Cut("far", 2.0))
    'FAR < 2 per year'
    """
    assert cut.value is not None
    value = amount(cut.kind, cut.value, far_unit)
    if cut.kind == PURITY:
        return f"{value} purity asked"
    return f"{NAMES[cut.kind]} {_SIGNS[cut.kind]} {value}"


def what_is_kept(report: CutReport, stress: Callable[[str], str] = str) -> str:
    """Finish the sentence that a cut's `condition` begins. `stress` marks up its main numbers."""
    now, scale = report.outcome, report.scales[report.cut.kind]
    noun = "event" if len(report.lists.candidates.rows) > 1 else "trigger"
    words = f"keeps {stress(f'{now.count:,}')} of {counted(len(report.events), noun)}"
    if scale.noise and now.count:
        noise = stress(f"{now.noise:,.0f}" if now.noise >= 100 else f"{now.noise:.3g}")
        words += _NOISE.get(scale.noise.source, ", where noise would give {}").format(noise)
    if not scale.trade or not now.count or math.isnan(now.purity):
        return f"{words}."
    where = "At the real rate" if scale.trade.at_real_rate else "In this sample"
    of = "injections" if scale.trade.counts_missed else "listed signals"
    purity, efficiency = (stress(f"{share:.1%}") for share in (now.purity, now.efficiency))
    return f"{words}. {where}, it is {purity} pure, and finds {efficiency} of the {of}."


def how_sure(report: CutReport, far_unit: str) -> str:
    """Give the intervals of a cut's count, and of the threshold for its purity."""
    level = f"{CONFIDENCE:.0%} interval"
    words = "Cannot tell how sure the count is, because its events lie in too few blocks of time."
    if counts := report.count_interval:
        words = f"In runs like this, the mean count is {counts[0]:,} to {counts[1]:,} ({level})."
    if not (ends := report.threshold_interval):
        return words
    score, cut = report.scales[PURITY].ranked.score, report.across[PURITY].cut
    named = dict(zip(ends, ("one that keeps nothing", "one that keeps all"), strict=False))
    low, high = (
        named[end] if math.isinf(end) else amount(score, _rounded(score, end), far_unit)
        for end in sorted(ends, key=lambda end: (math.isinf(end), end))
    )
    return (
        f"{words} With {condition(cut)}, the cut on {NAMES[score]} lies between {low} and {high}."
    )


def _rounded(score: str, value: float) -> float:
    """Round to three digits or, near 1, to three of the distance from it."""
    near_one = score != "far" and 0.9 < value < 1
    return (
        round(value, 2 - math.floor(math.log10(1 - value))) if near_one else float(f"{value:.3g}")
    )


def _resampled(blocks: int, length_s: float) -> str:
    return (
        f"The intervals come from resampling {counted(blocks, 'block')} of {in_words(length_s)}. "
        "They allow for chance and for bursts of noise within a block, but not for a wrong FAR "
        "or time."
    )


WORDING = {
    "noise_by_rows": "the noise rows at least as loud, plus one, scaled to the observing time",
    "noise_by_fars": "the FAR times the pipelines' summed observing time, which overstates noise "
    "that they share",
    "noise_by_labels": "the events that are labelled noise",
    "noise_by_p_astro": "the sum of 1 − p_astro, which is only as good as p_astro is",
    "noise_by_share": "an upper limit: the share of noise rows as loud, times all the candidates",
    "noise_of_cut": lambda kind, finding: f"Noise, for a cut on {NAMES[kind]}: {finding}.",
    "event_values": "An event has the least FAR, and the largest p_astro and statistic, of its "
    "triggers.",
    "no_such_scale": lambda kind: f"These triggers have no {NAMES[kind]} to cut on.",
    "no_purity_scale": "There is no cut by purity. {reason}",
    "without_cut_score": lambda kind, count: (
        f"Events without a {NAMES[kind]}, which no cut on it keeps: {count:,}."
    ),
    "looser_than_list": "This cut keeps the whole list. If the list stops at a threshold of its "
    "own, the search had more events that pass.",
    "threshold_from_half": "A cut by purity takes its threshold from the catalogue of the test "
    "half, and is applied here to all the events.",
    "fitted_on_these": "A quarter of these events fitted the meta-pipeline, which flatters it.",
    "truth_is_of_labelled": "Purity and efficiency are those of the labelled triggers at the same "
    "threshold.",
    "more_with_labels": "Triggers labelled signal and noise, such as those of an injection run, "
    "would give the purity and efficiency of a cut.",
    "more_with_injections": "Efficiency is of the signals that some pipeline listed. With the "
    "number of injections made, it would count the missed ones too.",
    "more_with_times": "Events without a GPS time are resampled as if independent: {count:,}. "
    "Their times would show whether noise comes in bursts, which widen an interval.",
    "resampled": _resampled,
    "bound_has_no_interval": "The high-certainty bound holds its own margin, so its threshold is "
    "given no interval.",
}
