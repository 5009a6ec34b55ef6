"""Findings that stop a result from being given. Each names what to give or change.

The dashboard shows any hidden control whose label a refusal puts in quotes, so those must be exact.
"""

from collections.abc import Sequence

from cpcore.messages import SCORE_NAMES, Finding
from cpcore.messages.times import GIVE_TIME
from cpcore.quoting import counted, shorten, some
from cpcore.units import in_words

_GIVE_LIVE_TIME = "with --live-time, or on the file's card"
_ONE_PIPELINE = "choose one pipeline, with --only or under “Pipelines”"
_OTHER_METHOD = "Choose another method, with --method or under “Method”."

# The score


class ScoreMissing(Finding):
    table: str
    column: str
    score: str

    def __str__(self) -> str:
        return (
            f"The {self.table} have no {self.column}, which the score {self.score} needs. Choose "
            "another with --score (score in Python), or under “Rank by”."
        )


class InjectionsHaveNoPurity(Finding):
    def __str__(self) -> str:
        return (
            "These triggers are all known signals, so they have no purity. Give the candidates "
            "too, or cut on a score."
        )


class NothingToCutOn(Finding):
    score: str

    def __str__(self) -> str:
        return f"These triggers have no {SCORE_NAMES[self.score]} to cut on."


class SignalsQuieterThanNoise(Finding):
    def __str__(self) -> str:
        return (
            "The signals are quieter than the noise, so the score or the labels are the wrong way "
            "round. Correct them with --direction or --label, or on the file's card, as "
            "“Direction” or the meaning of each label."
        )


class MixedDirections(Finding):
    smaller: Sequence[str]
    larger: Sequence[str]

    def __str__(self) -> str:
        return (
            f"A smaller stat is taken as louder in {some(self.smaller)}, and a larger one in "
            f"{some(self.larger)}. Give them the same direction, with --direction or on each "
            "file's card as “Direction”."
        )


class NoiseLacksScore(Finding):
    score: str
    count: int
    total: int

    def __str__(self) -> str:
        return (
            f"The {SCORE_NAMES[self.score]} is missing for {self.count:,} of "
            f"{counted(self.total, 'noise event')}, far more often than for the candidates, so the "
            "noise cannot be counted. Choose another score, with --score or under “Rank by”."
        )


# Something that the method needs is missing


class NeedsNoiseRows(Finding):
    def __str__(self) -> str:
        return (
            "This needs noise triggers with the same score as the candidates: give them with "
            "--background or --calibration, or on the page Your data. Or use the reported FARs, "
            "with an observing time and the rate rule (--method rate, or under “Method”)."
        )


class NeedsObservingTime(Finding):
    """`pipelines` is empty if none has a time, and `span_s` is 0 if the span is not known."""

    pipelines: Sequence[str]
    span_s: float
    has_noise_rows: bool

    def __str__(self) -> str:
        whose = f" of {some(self.pipelines)}" if self.pipelines else ""
        span = f" The GPS times span {in_words(self.span_s)}, gaps included." if self.span_s else ""
        other = (
            "Or use Benjamini-Hochberg (--method bh, or under “Method”), which needs no time."
            if self.has_noise_rows
            else "Or give noise triggers to calibrate on, with --calibration or --background."
        )
        return (
            "The rate rule needs to know how long the search ran. Give the observing "
            f"time{whose}, such as 142d, {GIVE_TIME}.{span} {other}"
        )


class NeedsLiveTime(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return (
            f"The rate rule needs the live time of the noise of {some(self.pipelines)}. Give it "
            f"{_GIVE_LIVE_TIME}. A saved calibration has to be made again with it."
        )


class NoiseOfOtherPipelines(Finding):
    wanted: Sequence[str]
    calibrated: Sequence[str]

    def __str__(self) -> str:
        return (
            f"A catalogue needs noise rows of the candidates' pipeline ({some(self.wanted)}), but "
            f"the calibration has them for {some(self.calibrated)}. If these are the same "
            "pipeline, give it the same name in both files, with --pipeline or on their cards."
        )


class PipelinesMayBeMissing(Finding):
    example: str

    def __str__(self) -> str:
        return (
            "This list is too short to show which pipelines ran, and one that found nothing adds "
            f"to the expected noise too. Name each one that ran, as in “{shorten(self.example)}"
            f"=142d; other=142d”, {GIVE_TIME}."
        )


class UnknownLiveTimes(Finding):
    pipelines: Sequence[str]

    def __str__(self) -> str:
        return (
            f"The backgrounds of {some(self.pipelines)} may cover different amounts of time. Give "
            f"each its live time, {_GIVE_LIVE_TIME}. Or {_ONE_PIPELINE}."
        )


class TimesTooCoarse(Finding):
    def __str__(self) -> str:
        return (
            "The GPS times are all multiples of 64 s, too coarse to tell which pipelines' triggers "
            f"are the same event. Give the full times, or {_ONE_PIPELINE}."
        )


# The noise rows are not like the noise among the candidates


class SeparateNoise(Finding):
    def __str__(self) -> str:
        return (
            "A combined score needs noise from one run that all the pipelines searched, in one "
            "table with GPS times and no live time. These noise rows are separate for each "
            "pipeline, so they do not coincide as the candidates do. Rank by the loudest trigger, "
            "with --combine best or under “Event score”."
        )


class ChosenByPAstro(Finding):
    def __str__(self) -> str:
        return (
            "Hardly any candidate has a low p_astro, so the list seems to have been cut on it. The "
            "noise rows have no p_astro, so they cannot be cut in the same way. Give all the "
            f"candidates. Or give the background's live time and the observing time, {GIVE_TIME}."
        )


class EmptyBackground(Finding):
    def __str__(self) -> str:
        return (
            "The background has no rows, so there is no telling where it was cut. Give one that "
            "includes fainter triggers, with --background or on the page Your data."
        )


class BackgroundIsCandidates(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} is not a background: its rows are the candidates again. Give time slides "
            "with --background. Or leave the background out, and the candidates' reported FARs "
            "will rank them."
        )


class TooManyFaintCandidates(Finding):
    seen: int
    expected: float
    by_reported_fars: bool

    def __str__(self) -> str:
        cause = (
            "The FARs or the observing time are too small. Check --far-unit and --observing-time"
            if self.by_reported_fars
            else "The observing time is too short, or the live time too long. Check "
            "--observing-time and --live-time"
        )
        expected = float(f"{self.expected:.3g}")
        return (
            f"There are too many faint candidates: {self.seen:,} seen, {expected:,.12g} "
            f"expected from noise, and the excess grows towards the faint end. {cause}, or the "
            "file's card and “Observing time”."
        )


# The method "95% certainty"


class CertaintyNeedsCounts(Finding):
    def __str__(self) -> str:
        return (
            "The 95% certainty method counts signal and noise rows. It needs both, without "
            f"weights, and from backgrounds with the same number of time slides. {_OTHER_METHOD}"
        )


class SignalsRarerInCandidates(Finding):
    calibration_share: float
    candidate_share: float

    def __str__(self) -> str:
        return (
            f"{self.calibration_share:.1%} of the calibration is above the cut, but only "
            f"{self.candidate_share:.1%} of the candidates. Signals are rarer among the "
            f"candidates, so the 95% certainty method does not hold. {_OTHER_METHOD}"
        )
