"""Findings on a catalogue: its guarantee, how its noise was counted, and what it leaves out."""

import math
from collections.abc import Mapping, Sequence

from cpcore.messages import SCORE_NAMES, Count, Finding
from cpcore.messages.times import describe_times
from cpcore.quoting import counted, plural, shorten, some
from cpcore.units import in_words

_ASSUMPTIONS = "the score was chosen beforehand, and that the noise rows are like the real noise"
_EMPTY_IS_PURE = "(an empty catalogue counts as pure)"


def noise_in_words(events: float) -> str:
    """Write a number of noise events, which may be a small fraction."""
    return f"{events:,.0f}" if events >= 100 else f"{events:.3g}"


# What a method guarantees


class Promise(Finding):
    """The guarantee for a `purity`. `automatic` is whether the user left the method to the data."""

    purity: float
    automatic: bool

    def _on_average(self, method: str, verb: str = "promises") -> str:
        chosen = ", chosen automatically," if self.automatic else ""
        return f"{method}{chosen} {verb} at least {100 * self.purity:.6g}% purity on average"


class BenjaminiHochbergPromise(Promise):
    def __str__(self) -> str:
        promise = self._on_average("Benjamini-Hochberg")
        return f"{promise} {_EMPTY_IS_PURE}. It assumes that {_ASSUMPTIONS}."


class StoreyPromise(Promise):
    def __str__(self) -> str:
        promise = self._on_average("Storey's method")
        return f"{promise}, and finds more when signals are common. It assumes that {_ASSUMPTIONS}."


class RateRulePromise(Promise):
    def __str__(self) -> str:
        promise = self._on_average("The rate rule")
        return (
            f"{promise} {_EMPTY_IS_PURE}. It assumes that the times are right, that {_ASSUMPTIONS}."
        )


class ReportedFarPromise(Promise):
    def __str__(self) -> str:
        return (
            f"{self._on_average('The rate rule', 'gives')}, if the reported FARs and the observing "
            "time are right. That is not a conformal guarantee."
        )


class CertaintyPromise(Promise):
    def __str__(self) -> str:
        return (
            f"With 95% certainty, the population above the cut is at least {100 * self.purity:.6g}"
            "% pure. That assumes that signals are as common among the candidates as in the "
            "calibration, which is not so if injections were made more often than real signals."
        )


class PromiseForOnePipeline(Finding):
    def __str__(self) -> str:
        return (
            "This holds for one pipeline's list. If you join several pipelines' lists, the result "
            "has no guarantee."
        )


# How the noise was counted


class NoiseFromRows(Finding):
    score: str
    events: int

    def _basis(self) -> str:
        return (
            f"The expected noise comes from {counted(self.events, 'noise event')}, ranked by "
            f"{SCORE_NAMES[self.score]}"
        )


class NoiseFromBackground(NoiseFromRows):
    times_s: Mapping[str, float]

    def __str__(self) -> str:
        return f"{self._basis()} and scaled to an observing time of {describe_times(self.times_s)}."


class NoiseFromOtherHalf(NoiseFromRows):
    def __str__(self) -> str:
        return (
            f"{self._basis()}. None of them is a test event: one half of the labelled table "
            "calibrates, and the other half tests the guarantee."
        )


class NoiseFromShare(NoiseFromRows):
    times_rejected: bool

    def __str__(self) -> str:
        text = (
            f"{self._basis()}. It is the share of them that passes the cut, times the number of "
            "candidates that may be noise. Only scores that both lists cover are counted."
        )
        if self.times_rejected:
            text += " The times are not used, as there are more faint candidates than they predict."
        return text


class NoiseFromFars(Finding):
    times_s: Mapping[str, float]

    def __str__(self) -> str:
        return (
            "The expected noise is the FAR times an observing time of "
            f"{describe_times(self.times_s)}."
        )


class NoiseFromLabels(Finding):
    def __str__(self) -> str:
        return "Noise is counted from the events' labels."


class NoiseFromPAstro(Finding):
    def __str__(self) -> str:
        return "The expected noise is the sum of 1 − p_astro, so it is only as good as p_astro is."


class NoiseUnknown(Finding):
    cause: Finding

    def __str__(self) -> str:
        return f"Cannot tell how much of this is noise. {self.cause}"


class OnlyPipelines(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return f"Only the triggers of {some(self.pipelines)} are used."


class LeftOutByName(Finding):
    names: Sequence[str]

    def __str__(self) -> str:
        return f"Left out beforehand: {some(self.names, 50)}. That takes nothing off the noise."


class LastEvents(Finding):
    """The `noise` among a list's last `count` events, and their mean p_astro; NaN if unknown."""

    count: int
    noise: float
    is_labelled: bool
    p_astro: float

    def __str__(self) -> str:
        facts = []
        if not math.isnan(self.noise):
            how = "their labels" if self.is_labelled else "the expected noise"
            facts.append(f"are {1 - self.noise / self.count:.0%} pure by {how}")
        if not math.isnan(self.p_astro):
            facts.append(f"have a mean p_astro of {self.p_astro:.2f}")
        return f"The list's last {self.count:,} events {', and '.join(facts)}."


# How much background is needed


class BackgroundNeeded(Finding):
    """For a `goal`, the time slides `needed`, beside those that there are, each of `time_s`."""

    goal: str
    needed: float
    slides: float
    time_s: float

    def __str__(self) -> str:
        needed = math.ceil(round(self.needed, 6))
        count = f"{needed / 1e6:.2g} million" if 1e6 <= needed < 1e8 else f"{needed:,}"
        count = f"{needed:.2g}" if needed >= 1e8 else count
        has = f"{self.slides:,.{0 if self.slides >= 100 else 1}f}".removesuffix(".0")
        text = (
            f"{self.goal} needs at least {count} time {plural(needed, 'slide')}, or "
            f"{in_words(self.needed * self.time_s)} of live time. The background is as long as "
            f"{has} {'slide' if has == '1' else 'slides'}"
        )
        if self.slides >= self.needed:
            return f"{text}, which is enough."
        return f"{text}. A longer one may hold louder noise."


class BackgroundDepthUnknown(Finding):
    def __str__(self) -> str:
        return (
            "Cannot tell how many time slides a significance needs, without a background that has "
            "its live time and observing time."
        )


# Events that need a word of warning


class NamedEvents(Finding):
    """A `count` of events, with the `names` of the loudest few."""

    count: int
    names: Sequence[str]

    def _named(self) -> str:
        more = self.count - len(self.names)
        return some(self.names) + (f" and {more:,} more" if more > 0 else "")


class Burst(NamedEvents):
    length_s: float

    def __str__(self) -> str:
        return (
            f"A burst of {self.count:,} events lies within {in_words(self.length_s)}. Signals do "
            f"not come in bursts, so all but one count as noise: {self._named()}."
        )


class WithoutBackground(NamedEvents):
    """`pipelines` is empty where it is the candidates' detectors that have no background."""

    pipelines: Sequence[str]

    def __str__(self) -> str:
        whose = f"the pipeline {some(self.pipelines)}" if self.pipelines else "the detectors"
        return (
            f"There is no background for {whose} of {counted(self.count, 'candidate')}: "
            f"{self._named()}. Those triggers are not ranked. Leave the background out, and their "
            "reported FARs will rank them."
        )


class BelowBackground(NamedEvents):
    """`file` is the background that ends at the score `floor`; empty if no one file does."""

    file: str
    score: str
    floor: float

    def __str__(self) -> str:
        cause = f"the noise of {shorten(self.file)}" if self.file else "the noise rows"
        if self.file and math.isfinite(self.floor):
            unit = " per year" if self.score == "far" else ""
            cause += f", which ends at a {SCORE_NAMES[self.score]} of {self.floor:.4g}{unit}"
        return (
            f"The expected noise is not known for {counted(self.count, 'candidate')} below the cut "
            f"on {cause}: {self._named()}. A cut on purity never picks them, and any other cut "
            "counts them as noise."
        )


class KeptWithoutLabel(NamedEvents):
    def __str__(self) -> str:
        return f"Kept, but without a label: {self._named()}."


class LoudButNotPicked(NamedEvents):
    def __str__(self) -> str:
        return (
            f"Louder than all the noise in one pipeline, but not picked: {self._named()}. A "
            "combined score ranks an event lower when few pipelines saw it."
        )


# Why a catalogue is empty


class NoCandidates(Finding):
    def __str__(self) -> str:
        return "There is no candidate to pick."


class OnlyABurst(Finding):
    def __str__(self) -> str:
        return "The only events that are loud enough are a burst, which counts as noise."


class HighestPurity(Finding):
    """`size` is 0 if no purity picks anything."""

    percent: float
    size: int

    def __str__(self) -> str:
        if not self.size:
            return "No purity picks anything."
        return (
            f"The highest purity that picks anything is {self.percent:.4g}%, with {self.size:,} of "
            "the candidates."
        )


class TooMuchNoiseExpected(Finding):
    expected: float
    allowed: float
    is_upper_limit: bool

    def __str__(self) -> str:
        text = (
            f"Noise alone would give {counted(self.expected, 'candidate', spec='.3g')} as loud as "
            f"the loudest, and this purity allows only {self.allowed:.3g} for each one picked."
        )
        if self.is_upper_limit:
            text += (
                " No noise row is that loud, so this is an upper limit. Cannot tell whether a "
                "longer background would pick anything, because it may hold louder noise."
            )
        return text


class TooFewNoiseRows(Finding):
    size: int
    candidates: int
    needed: int
    rows: float

    def __str__(self) -> str:
        return (
            f"There are too few noise rows: picking {self.size:,} of the "
            f"{counted(self.candidates, 'candidate')} needs at least {self.needed:,}. The "
            f"calibration has {self.rows:,.0f}. Cannot tell whether more would pick anything, "
            "because they may hold louder noise."
        )


class MostNoiseBelowCandidates(Finding):
    used: int
    total: int

    def __str__(self) -> str:
        return (
            f"Only {self.used:,} of the {self.total:,} noise events pass the cuts that the "
            "candidates passed. To use them all, give the fainter candidates too, or give the "
            "observing time and the live time."
        )


class NoiseAsLoud(Finding):
    """`louder` of the noise `rows` match the `top` candidates; `certain` if that is no chance."""

    louder: float
    rows: float
    top: int
    certain: bool

    def __str__(self) -> str:
        counts = (
            f"{self.louder:,.0f} of {counted(self.rows, 'noise row')} "
            f"{plural(self.louder, 'is', 'are')} as loud as the top {self.top:,}"
        )
        if self.certain:
            return (
                f"Noise is as loud as the loudest candidates: {counts}. More noise rows would not "
                "help."
            )
        return (
            f"Noise is about as loud as the loudest candidates: {counts}. Cannot tell whether more "
            "noise rows would pick anything, because such a small count is uncertain."
        )


class TooFewRowsForCertainty(Finding):
    needed: int
    rows: int

    def __str__(self) -> str:
        return (
            f"There are too few calibration rows: 95% certainty needs {self.needed:,} above the "
            f"cut, and there {plural(self.rows, 'is', 'are')} {self.rows:,} in all."
        )


class TooNoisyForCertainty(Finding):
    rows: int
    noise: int

    def __str__(self) -> str:
        return (
            f"The method starts with the loudest {counted(self.rows, 'calibration row')}, of which "
            f"{counted(self.noise, 'is', 'are')} noise. That is too many for 95% certainty."
        )


class NoCandidateAboveCut(Finding):
    def __str__(self) -> str:
        return "There is a cut that is pure enough, but no candidate is above it."


# Notes on how the list was made


class LabelledTableSplit(Finding):
    fits_meta_pipeline: bool

    def __str__(self) -> str:
        parts = (
            "A quarter of them fit the meta-pipeline, a quarter calibrate"
            if self.fits_meta_pipeline
            else "Half of them calibrate"
        )
        return (
            f"All the events come from one labelled table. {parts}, and the labelled ones among "
            "the rest are the candidates."
        )


class MeanScoreUsed(Finding):
    of_fars: bool

    def __str__(self) -> str:
        what = (
            "the FAR per year; it is not itself a FAR"
            if self.of_fars
            else "its rank among that pipeline's noise, so 0 is the loudest"
        )
        return (
            f"An event's mean_score is the mean over pipelines of −log₁₀ of {what}. A pipeline "
            "that missed the event is given its faintest value."
        )


class FewSignalsToFit(Finding):
    signals: int
    weights: int

    def __str__(self) -> str:
        return (
            f"The meta-pipeline's {self.weights} weights were fitted on only "
            f"{counted(self.signals, 'signal')}, so another split may rank these lists "
            "differently. The mean over pipelines needs no signals."
        )


class PipelinesWithoutCandidates(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return f"Pipelines with no candidate, whose noise still counts: {some(self.pipelines)}."


class StatisticsMayDiffer(Finding):
    def __str__(self) -> str:
        return (
            "Each pipeline's statistic may be on a different scale. Ranking by FAR puts them on "
            "one scale, and may find more (--score far)."
        )


class WholeListKept(Finding):
    def __str__(self) -> str:
        return (
            "This cut keeps the whole list. If the list was already cut more strictly, the search "
            "found more events that would pass."
        )


class UnscoredEvents(Count):
    what = "Events without the score, which no cut on it can keep"


class TimeSlidesNotListed(Count):
    what = "Time slides, which are not real events and are not listed"


class MergedTriggers(Count):
    what = "Triggers merged with a louder trigger of the same event"


class CandidatesInBackground(Count):
    what = "Noise rows that are candidates again, left out"


# Settings that had no effect


class EventScoreUnused(Finding):
    def __str__(self) -> str:
        return "A fixed cut uses each event's loudest trigger, so the combined score is not used."


class PurityWithFurtherCuts(Finding):
    def __str__(self) -> str:
        return "A cut on purity takes no further cut, as its guarantee is for the whole list."


class GroupingUnused(Finding):
    def __str__(self) -> str:
        return "A catalogue ranks all candidates together, so they are not calibrated by group."


class ScoreUnused(Finding):
    def __str__(self) -> str:
        return (
            "Without noise rows, the rate rule can only use the reported FARs, so the score that "
            "you chose is not used."
        )
