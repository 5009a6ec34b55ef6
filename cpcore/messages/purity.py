"""Findings on how far a purity can be trusted: at a real signal rate, and by FARs and p_astro."""

from collections.abc import Sequence
from typing import Literal

from cpcore.messages import Finding
from cpcore.quoting import counted
from cpcore.units import DAY_S, in_words

# What purity at a real signal rate needs.
Need = Literal["labels", "time", "injections"]

# Purity at a real signal rate


class PurityOfSample(Finding):
    injections_per_day: float | None

    def __str__(self) -> str:
        rate = self.injections_per_day
        injected = f" ({counted(rate, 'injection', spec=',.4g')} a day)" if rate else ""
        return (
            f"A labelled sample's purity depends on how many signals{injected} and how much noise "
            "were put into it."
        )


class SignalsAreReal(Finding):
    def __str__(self) -> str:
        return (
            "The signals are real events, so this sample's purity is at the real signal rate. It "
            "is a lower limit, because a signal that no catalogue lists counts as noise."
        )


class RealDetections(Finding):
    signals_per_day: float
    detections_per_day: float
    time_s: float | None

    def __str__(self) -> str:
        text = (
            f"At a real signal rate of {self.signals_per_day:g} a day, this cut detects "
            f"{self.detections_per_day:.3g} a day."
        )
        if self.time_s:
            total = self.detections_per_day * self.time_s / DAY_S
            text += f" That is {total:,.3g} in {in_words(self.time_s)}."
        return text


class RealPurityUnknown(Finding):
    missing: Sequence[Need]

    def __str__(self) -> str:
        needs = {
            "labels": "noise and signals that both have the cut's score",
            "time": "the labelled triggers' observing time or live time",
            "injections": "the number of injections made, missed ones included",
        }
        missing = " and ".join(needs[need] for need in self.missing)
        return f"Cannot tell the purity at a real signal rate without {missing}."


class NoSignalRate(Finding):
    def __str__(self) -> str:
        return "To see how pure a real list would be, give a real signal rate."


class UnknownAboveAllNoise(Finding):
    def __str__(self) -> str:
        return "Cannot tell the purity at the real rate for a cut above all the noise rows."


# Whether a cut would be as pure on other data


class TunedOnInjections(Finding):
    injections_per_day: float

    def __str__(self) -> str:
        rate = counted(self.injections_per_day, "injection", spec=",.4g")
        return (
            f"This cut is tuned on {rate} a day. If real signals are rarer, a real list would be "
            "less pure."
        )


class TunedOnSampleSignals(Finding):
    def __str__(self) -> str:
        return (
            "This cut is tuned on the signals in this sample. If real signals are rarer, a real "
            "list would be less pure."
        )


class TunedOnRealSignals(Finding):
    def __str__(self) -> str:
        return (
            "This cut applies to these candidates only. It rests on few real events, so another "
            "split would move it."
        )


class TunedOnCandidates(Finding):
    def __str__(self) -> str:
        return (
            "This cut applies to these candidates only. On a list with fewer signals, it would be "
            "less pure."
        )


# Whether the faint candidates are as many as the expected noise


class FaintCandidates(Finding):
    seen: int
    expected: float
    within_chance: bool

    def __str__(self) -> str:
        verdict = (
            "There is no sign that the noise is underestimated."
            if self.within_chance
            else "Cannot tell whether the extra ones are signals, or noise that was underestimated."
        )
        return (
            f"Faint candidates: {self.seen:,} seen, {self.expected:,.0f} expected from noise. "
            f"{verdict}"
        )


class TooFewFaintCandidates(Finding):
    def __str__(self) -> str:
        return (
            "Cannot tell whether the expected noise is right, because the list has too few faint "
            "candidates."
        )


# Whether p_astro is a probability


class PAstroMiscalibrated(Finding):
    too_low: int
    too_high: int
    bins: int

    def __str__(self) -> str:
        counts = (("low", self.too_low), ("high", self.too_high))
        ways = " and ".join(f"too {way} in {count}" for way, count in counts if count)
        return f"In this sample, p_astro is {ways} of {counted(self.bins, 'bin')}."


class PAstroCalibrated(Finding):
    bins: int

    def __str__(self) -> str:
        return (
            "In this sample, p_astro matches the share of signals to within chance, over "
            f"{counted(self.bins, 'bin')}."
        )


class PAstroUncertain(Finding):
    sparse_bins: int
    bins: int

    def __str__(self) -> str:
        return (
            f"Cannot tell, because there are too few triggers in {self.sparse_bins} of "
            f"{counted(self.bins, 'bin')}."
        )


class NoPAstro(Finding):
    def __str__(self) -> str:
        return "Cannot tell, because these triggers have no p_astro."


class PAstroLacksLabels(Finding):
    """The triggers with a p_astro all have `only_label` or, if that is None, no label."""

    only_label: str | None

    def __str__(self) -> str:
        if self.only_label is None:
            return "Cannot tell, because no trigger with a p_astro has a label."
        return f"Cannot tell, because every trigger with a p_astro is labelled {self.only_label}."
