"""A cut in words: the headline, its thresholds and its intervals, with its findings in order."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpcore.messages import SCORE_NAMES, Finding, paragraph, sentences
from cpcore.messages.catalogue import noise_in_words
from cpcore.quoting import counted, shorten
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.cut import (
    PURITY,
    THRESHOLDS,
    Cut,
    CutResult,
    cut_table,
    threshold_text,
)
from cpcore.triggers.catalogue.report import CONFIDENCE, CutReport
from cpcore.triggers.noise import BY_LABELS, BY_P_ASTRO, BY_SHARE
from cpcore.units import PER_YEAR, RATE_UNITS, in_words

_NOISE = {
    BY_LABELS: "Labelled as noise{among}: {noise}",
    BY_P_ASTRO: "Noise expected from p_astro{among}: {noise}",
    BY_SHARE: "Expected from noise{among}: at most {noise}",
}
_SIGNS = {"far": "<", "p_astro": ">"}


@dataclass(frozen=True)
class CutSummary:
    """A cut's messages, the most important first.

    result: what it keeps.
    warnings: events that it cannot judge, or passes over.
    promise: what its method guarantees.
    outlook: why it is empty, or whether it would be as pure on other data.
    basis: where its expected noise comes from.
    real: what it finds at a real signal rate.
    notes: how the list was made.
    planning: how much background a significance needs.
    """

    result: str
    warnings: list[str]
    promise: str
    outlook: str
    basis: str
    real: str
    notes: list[str]
    planning: str


def summarise_cut(
    outcome: CutResult,
    signals_per_day: float | None,
    sigma: float | None,
    unused: list[Finding],
    notes: list[str],
) -> CutSummary:
    """Put a cut's `outcome` into words, with the `unused` settings and the `notes`."""
    return CutSummary(
        " ".join(
            [describe_cut(outcome, signals_per_day), *sentences(verdicts.last_events(outcome))]
        ),
        sentences(verdicts.event_warnings(outcome)),
        paragraph(verdicts.promise(outcome)),
        paragraph(verdicts.outlook(outcome)),
        paragraph(verdicts.basis(outcome.table) + unused),
        paragraph(verdicts.at_real_rate(outcome, signals_per_day)),
        notes,
        paragraph(verdicts.background_for_sigma(outcome.table, sigma)),
    )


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
    return f"{SCORE_NAMES[cut.kind]} {_SIGNS.get(cut.kind, '≥')} {value}"


def conditions(outcome: CutResult, far_unit: str = PER_YEAR) -> str:
    """Write all that an event must meet to be kept."""
    return " and ".join(condition(cut, far_unit) for cut in (outcome.cut, *outcome.also))


def describe_cut(
    outcome: CutResult, signals_per_day: float | None, far_unit: str = PER_YEAR
) -> str:
    """Say what a cut keeps, then its noise and purities."""
    return " ".join([describe_count(outcome, far_unit), *describe_purity(outcome, signals_per_day)])


def describe_count(outcome: CutResult, far_unit: str, stress: Callable[[str], str] = str) -> str:
    """Say how many events a cut keeps. `stress` marks up the main number."""
    table, cut = outcome.table, outcome.cut
    noun = (
        "event"
        if len(table.events.rows) > 1 or table.events.sizes.max(initial=0) > 1
        else "trigger"
    )
    noun = "known signal" if outcome.injected else f"test {noun}" if table.lists.is_split else noun
    counts = f"{stress(f'{outcome.count:,}')} of {counted(table.is_candidate.sum(), noun)}"
    if cut.kind == PURITY:
        return f"Picked {counts} for {amount(PURITY, cut.value or 0)} purity."
    return f"{conditions(outcome, far_unit)} keeps {counts}."


def describe_purity(
    outcome: CutResult, signals_per_day: float | None, stress: Callable[[str], str] = str
) -> list[str]:
    """Give a cut's noise, purities and efficiency, as far as they are known."""
    return _by_expected_noise(outcome, stress) + _by_labels(outcome, signals_per_day, stress)


def _by_expected_noise(outcome: CutResult, stress: Callable[[str], str]) -> list[str]:
    """Say how much of what a cut keeps is noise and, for a fixed cut, how pure that makes it."""
    if not (outcome.table.noise and len(outcome.judged)):
        return []
    noise = stress(noise_in_words(outcome.noise))
    among = f" among the loudest {len(outcome.judged):,}" if outcome.unjudged else ""
    source = BY_SHARE if outcome.noise_is_limit else outcome.table.noise.source
    template = _NOISE.get(source, "Expected from noise{among}: {noise}")
    text = template.format(among=among, noise=noise)
    if outcome.cut.kind != PURITY and not math.isnan(outcome.purity):
        about = "at least" if outcome.noise_is_limit else "about"
        text += f", so the list is {about} {stress(f'{outcome.purity:.1%}')} pure"
    return [f"{text}."]


def _by_labels(outcome: CutResult, rate: float | None, stress: Callable[[str], str]) -> list[str]:
    """Give a cut's purity and efficiency by the labels, and its purity at a real `rate`."""
    table, measured, said = outcome.table, outcome.measures(rate), []
    truth, shown = outcome.truth(rate), {k: stress(f"{v:.1%}") for k, v in measured.items()}
    if not math.isnan(measured["purity"]):
        where = (
            "In this sample, the list is"
            if table.sample
            else "On the labelled triggers, the cut is"
        )
        of = "injections" if truth and truth.counts_missed else "listed signals"
        finds = f", and finds {shown['efficiency']} of the {of}" if truth else ""
        said.append(f"{where} {shown['purity']} pure{finds}.")
    if truth and not math.isnan(measured["sky"]):
        least = "at least " if truth.above_all_noise(np.array([outcome.level]))[0] else ""
        signals = counted(rate or 0, "real signal", spec="g")
        said.append(f"At {signals} a day, the list would be {least}{shown['sky']} pure.")
    return said


def thresholds_in_words(outcome: CutResult) -> list[str]:
    """Give the threshold that keeps a purity's catalogue, and then each pipeline's own."""
    said = list[str]()
    if outcome.cut.kind != PURITY or not outcome.size:
        return said
    passing = (outcome.table.event_loud >= outcome.level).sum()
    among = " of the candidates that can be ranked" if passing > outcome.count else ""
    for cut in cut_table(outcome.table, outcome.size).to_dict("records"):
        known = [name for name in THRESHOLDS if not math.isnan(cut[name])]
        rule = " or ".join(f"{n} {THRESHOLDS[n]} {threshold_text(cut[n])}" for n in known)
        if not said:
            said.append(f"The cut: {rule} keeps {cut['passing']:,}{among}." if rule else "")
            continue
        alone = "None is loud enough to be picked without the other pipelines"
        if rule:
            alone = f"For this pipeline alone, {rule} keeps {cut['passing']:,}"
        said.append(
            f"Pipeline “{shorten(cut['pipeline'])}” has {counted(cut['listed'], 'trigger')} in the "
            f"catalogue. {alone}."
        )
    return said


def describe_intervals(report: CutReport, far_unit: str) -> str:
    """Give the intervals of a cut's count, and of the threshold for its purity."""
    level = f"{CONFIDENCE:.0%} interval"
    words = "Cannot tell how much the count would vary: its events lie in too few blocks of time."
    if counts := report.count_interval:
        events = f"{counts[0]:,} to {counts[1]:,} events"
        words = f"In runs like this, the cut would keep {events} on average ({level})."
    if not (ends := report.threshold_interval):
        return words
    score, cut = report.outcome.table.score, report.outcome.cut
    named = dict(
        zip(ends, ("a cut that keeps nothing", "a cut that keeps everything"), strict=False)
    )
    low, high = (
        named[end] if math.isinf(end) else amount(score, _rounded(score, end), far_unit)
        for end in sorted(ends, key=lambda end: (math.isinf(end), end))
    )
    between = f"lies between {low} and {high}"
    return f"{words} With {condition(cut)}, the cut on {SCORE_NAMES[score]} {between}."


def _rounded(score: str, value: float) -> float:
    """Round to three digits or, near 1, to three of the distance from it."""
    near_one = score != "far" and 0.9 < value < 1
    return (
        round(value, 2 - math.floor(math.log10(1 - value))) if near_one else float(f"{value:.3g}")
    )


def interval_notes(report: CutReport) -> list[str]:
    """Say how a cut's intervals were found."""
    runs, said = report.resamples, []
    if runs.length_s:
        said.append(
            f"The intervals come from resampling {counted(runs.count, 'block')} of "
            f"{in_words(runs.length_s)}. They allow for chance and for bursts of noise within a "
            "block, but not for a wrong FAR or time."
        )
    if runs.untimed:
        said.append(f"Events without a GPS time are resampled as if independent: {runs.untimed:,}.")
    if report.outcome.cut.kind == PURITY and not report.bootstrap:
        said.append("The 95% certainty method already has a margin, so its cut has no interval.")
    return said
