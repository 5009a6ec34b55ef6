"""Findings on how files were labelled, joined, matched into events, split and saved."""

from collections.abc import Sequence
from typing import Literal

from cpcore.messages import Count, Finding
from cpcore.quoting import counted, some
from cpcore.units import in_words

# Labelling triggers by their times


class InjectionsFound(Finding):
    pipeline: str
    found: int
    injected: int
    triggers: int
    window_s: float

    def __str__(self) -> str:
        text = (
            f"Pipeline “{self.pipeline}” found {self.found:,} of "
            f"{counted(self.injected, 'injection')}, within {self.window_s:g} s."
        )
        if self.triggers > self.found:
            text += (
                f" It found some more than once, so its {self.triggers:,} matching triggers are "
                "not independent signals."
            )
        return text


class NearKnownEvents(Finding):
    count: int
    window_s: float

    def __str__(self) -> str:
        return (
            f"Triggers within {self.window_s:g} s of a known event, labelled signal: "
            f"{self.count:,}."
        )


class RelabelledAsSignal(Count):
    what = "Triggers that their file labels noise, but whose time makes them signals"


class UnmatchableTriggers(Count):
    what = "Triggers without a GPS time, which cannot be matched"


class MissingListedTimes(Count):
    listed: str

    def __str__(self) -> str:
        return f"Rows of {self.listed} without a time, left out: {self.count:,}."


class RepeatedListedTimes(Count):
    listed: str

    def __str__(self) -> str:
        return f"Rows of {self.listed} that repeat a time, counted once: {self.count:,}."


class RelativeInjectionWeights(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"The number of injections made is not used. The signals in {self.file} have relative "
            "weights, and the weights of the missed injections are not known."
        )


class MoreSignalsThanInjections(Finding):
    pipeline: str
    signals: float
    injected: float

    def __str__(self) -> str:
        return (
            f"Pipeline “{self.pipeline}” has {counted(self.signals, 'signal', spec=',.10g')}, "
            f"which is more than the {counted(self.injected, 'injection', spec=',.10g')} made. "
            "So the number of injections is not used."
        )


# Files that repeat each other


class RepeatedTable(Finding):
    file: str
    other: str
    count: int
    has_other_times: bool

    def __str__(self) -> str:
        text = (
            f"{self.file} is left out: all of its rows ({self.count:,}) are in {self.other} too, "
            "and count once."
        )
        if self.has_other_times:
            text += " The times and the number of injections given for it are not used."
        return text


class RepeatedRows(Finding):
    file: str
    other: str
    count: int
    has_times: bool

    def __str__(self) -> str:
        text = f"Rows of {self.file} that are in {self.other} too, and count once: {self.count:,}."
        if self.has_times:
            text += " Its observing time still counts in full, so the expected noise is too high."
        return text


class OverlappingBackgrounds(Finding):
    files: Sequence[str]
    other: str

    def __str__(self) -> str:
        return (
            f"Backgrounds that overlap the one in {self.other}, left out so that its time slides "
            f"count once: {some(self.files)}."
        )


class OverlappingRuns(Finding):
    file: str
    other: str
    count: int

    def __str__(self) -> str:
        return (
            f"{self.file} and {self.other} share rows ({self.count:,}), so their times or their "
            "injections overlap too, by an unknown amount. Give files that do not overlap."
        )


class OverlapAfterThinning(Finding):
    file: str
    other: str

    def __str__(self) -> str:
        return (
            f"{self.file} and {self.other} share rows, which cannot be counted once after "
            "thinning. Give files that do not overlap, or use --large whole."
        )


class RepeatedCalibration(Finding):
    file: str
    other: str

    def __str__(self) -> str:
        return f"{self.file} is left out: it is the same saved calibration as {self.other}."


class ScoredAgainstItself(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} is both the calibration and the candidates. Each trigger is ranked "
            "against itself too, which can only make its set larger. These results measure "
            "neither coverage nor purity."
        )


# Matching triggers into events


class UntimedTriggers(Count):
    what = "Triggers without a GPS time, each taken as a separate event"


class CoarseTimes(Finding):
    def __str__(self) -> str:
        return (
            "The GPS times are all multiples of 64 s, as if they were once stored in single "
            "precision. They are too coarse to match, so each trigger is taken as a separate event."
        )


class EarlyWarningsLeftOut(Count):
    what = "Early-warning triggers, left out"


class RetractionsLeftOut(Count):
    what = "Retracted triggers, left out"


class HardwareInjectionsLeftOut(Count):
    what = "Hardware injections, left out"


class ExternalEventsLeftOut(Count):
    what = "External events, such as gamma-ray bursts, left out"


class VetoedTriggersLeftOut(Count):
    what = "Triggers vetoed for the quality of their data, left out"


class UnusableEvents(Count):
    what = "Events without a label or the score, left out"


# Splitting a labelled table


class SplitByBlocks(Finding):
    count: int
    length_s: float

    def __str__(self) -> str:
        return (
            f"The events are split in whole blocks of time ({counted(self.count, 'block')} of "
            f"{in_words(self.length_s)}), so the two halves are only roughly equal. The band "
            "assumes independent events, so bursts of noise can put a result outside it."
        )


class EventsOutsideBlocks(Count):
    what = "Events without a GPS time, which are split one by one"


class NoTimesForBlocks(Finding):
    def __str__(self) -> str:
        return (
            "The labelled triggers have no GPS times, so they are split at random and not by "
            "blocks of time."
        )


# Saved calibrations


class SavedText(Finding):
    """A message that was stored, in words, when a calibration was saved."""

    text: str

    def __str__(self) -> str:
        return self.text


class PooledInOldFormat(Finding):
    file: str
    pooled: Literal["combinations", "files", "pipelines"]

    def __str__(self) -> str:
        what = {
            "combinations": "the detector combinations of what seems to be a PyCBC background",
            "files": "several backgrounds",
            "pipelines": "several pipelines' backgrounds",
        }[self.pooled]
        return (
            f"{self.file} was saved in an older format, which mixed the rows of {what} and did "
            "not keep how much time each covers. Make it again from the same files, each with its "
            "--observing-time and --live-time."
        )


class OldPycbcTimes(Finding):
    file: str

    def __str__(self) -> str:
        return (
            f"{self.file} was saved in an older format, which added up PyCBC's overlapping times "
            "and kept separate FARs for each detector combination. Neither is used. To use the "
            "rate rule, make it again from the same files."
        )
