"""Findings on a calibration, and on the prediction sets that it gives."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

from cpcore.conformal.calibration import Calibration, Pool, rows_needed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Count, Finding
from cpcore.quoting import MOST_PIPELINES_LISTED, counted, shorten, some

_MOST_CLASSES_NAMED, _MOST_RARE_CLASSES_NAMED = 30, 12
# More rare classes than this share one message.
_MOST_SEPARATE_MESSAGES = 3


def describe_pools(calibration: Calibration) -> str:
    """Give a calibration's sizes, such as "258 signal and 5,047 noise rows", and effective ones."""
    sizes, effective = calibration.sizes, calibration.effective_sizes
    text = f"{sizes[SIGNAL]:,} signal and {counted(sizes[NOISE], 'noise row')}"
    if (sizes != effective).any():
        text += f" (effective sizes {effective[SIGNAL]:,.1f} and {effective[NOISE]:,.1f})"
    return text


# Sets over signal and noise


class SetPromise(Finding):
    def __str__(self) -> str:
        return (
            "The set holds the true label for at least 1 − α of the signals, and of the noise, if "
            "the calibration rows are like the candidates and passed the same cuts. In a list of "
            "only the loud candidates, the p-values stay the same but that share can be lower. "
            "This is not purity: where signals are rare, most candidates with “signal” in their "
            "set are noise."
        )


class ScoreUsed(Finding):
    score: str

    def __str__(self) -> str:
        return f"Score: {self.score}."


class Calibrated(Finding):
    calibration: Calibration
    not_noise_ceiling: float | None
    largest_far_hz: float | None

    def __str__(self) -> str:
        text = f"Calibrated on {describe_pools(self.calibration)}"
        if self.not_noise_ceiling is not None:
            text += (
                f". Not-noise confidence is not p_astro: it is at most {self.not_noise_ceiling:.8g}"
            )
        if self.largest_far_hz is not None:
            text += f", and depends on the largest FAR of the noise, {self.largest_far_hz:.3g} Hz"
        return text + "."


class CalibratedByGroup(Finding):
    column: str
    edges: Sequence[float]

    def __str__(self) -> str:
        edges = ", ".join(f"{edge:.15g}" for edge in self.edges)
        bins = f", with bin edges at {edges}" if edges else ""
        return f"Calibrated separately by {shorten(self.column)}{bins}."


class NoSignalRows(Finding):
    def __str__(self) -> str:
        return (
            "The calibration has only noise rows, which give p_noise and the not-noise confidence. "
            "Prediction sets, p_signal and the other confidences need signal rows too, such as "
            "injections."
        )


class NoNoiseRows(Finding):
    def __str__(self) -> str:
        return (
            "The calibration has only signal rows, which give p_signal. Every other result needs "
            "noise rows too."
        )


class UncalibratedPipelines(Finding):
    pipelines: Sequence[str]
    candidates: int

    def __str__(self) -> str:
        names = some(self.pipelines, MOST_PIPELINES_LISTED)
        subject = f"Pipeline {names} has" if len(self.pipelines) == 1 else f"Pipelines {names} have"
        return (
            f"{subject} no calibration rows. Candidates with empty results for that reason: "
            f"{self.candidates:,}."
        )


class FainterThanCalibration(Finding):
    column: str
    cut: float
    count: int
    loudest: Sequence[str]

    def __str__(self) -> str:
        return (
            f"The calibration stops at {self.column} {self.cut:.4g}, and too many candidates are "
            f"fainter than that for it to be chance. Candidates that get no set: {self.count:,}, "
            f"starting with {some(self.loudest)}. To score them, give a calibration with the same "
            "cut as the candidates."
        )


class UnlabelledRows(Count):
    what = "Calibration rows left out because they have no label"


class UnscoredRows(Count):
    column: str

    def __str__(self) -> str:
        return f"Calibration rows left out because they have no {self.column}: {self.count:,}."


class UnscoredCandidates(Count):
    column: str

    def __str__(self) -> str:
        return f"Candidates with empty results because they have no {self.column}: {self.count:,}."


class MockRows(Count):
    what = "Calibration rows marked as simulated (mock)"


class EarlyWarningRows(Count):
    what = "Early-warning triggers in the calibration table, kept"


class CandidateWeights(Finding):
    used: bool

    def __str__(self) -> str:
        if self.used:
            return "The candidates' weights are used, on the same scale as the calibration's."
        return "The candidates' weights are not used: each counts as one trigger."


class MetaPipelineUnused(Finding):
    def __str__(self) -> str:
        return "The calibration has a meta-pipeline, which only a catalogue uses."


class ColumnRenamed(Finding):
    old: str
    new: str

    def __str__(self) -> str:
        return f"The candidates already have a column {self.old}, which is kept as {self.new}."


# Sets over classes


class ClassPromise(Finding):
    def __str__(self) -> str:
        return (
            "The set of classes holds the true one for at least 1 − α of the candidates in each "
            "class, if the same classifier scored the calibration rows and was not trained on "
            "them. That is not the probability that one candidate's set is right. An empty set "
            "means that the candidate is unlike every class."
        )


class ClassesCalibrated(Finding):
    classes: Sequence[str]
    rows: int

    def __str__(self) -> str:
        return (
            f"Sets over {counted(len(self.classes), 'class', 'classes')}, each calibrated "
            f"separately, on {counted(self.rows, 'row')} in all: "
            f"{some(self.classes, _MOST_CLASSES_NAMED)}."
        )


class ColumnsNotClasses(Finding):
    columns: Sequence[str]

    def __str__(self) -> str:
        return (
            "Columns that start with p_, but are not used as a class's probability: "
            f"{some(self.columns)}."
        )


class ClassesWithoutColumn(Finding):
    classes: Sequence[str]
    rows: int

    def __str__(self) -> str:
        return (
            f"True classes that have no p_ column: {some(self.classes)}. No set can hold them, so "
            "the guarantee covers only the other classes. Labelled rows left out for that reason: "
            f"{self.rows:,}."
        )


class ClassesNotInCalibration(Finding):
    columns: Sequence[str]

    def __str__(self) -> str:
        return (
            f"The candidates have {some(self.columns)}, which the calibration lacks, so no set "
            "holds it."
        )


class PipelinesWithoutClasses(Finding):
    pipelines: Sequence[str]
    candidates: int

    def __str__(self) -> str:
        return (
            f"No calibration row of {some(self.pipelines)} has both a true class and its "
            "probabilities. Candidates without a set of classes for that reason: "
            f"{self.candidates:,}."
        )


class ProbabilitiesDoNotSum(Count):
    rows: Literal["Rows", "Candidates", "Calibration rows"]

    def __str__(self) -> str:
        return (
            f"{self.rows} whose class probabilities do not add up to 1, and are used as they are: "
            f"{self.count:,}."
        )


class RowsWithoutClass(Count):
    what = "Calibration rows left out of the classes, as they lack a true class or a probability"


class CandidatesWithoutProbability(Count):
    what = "Candidates that lack a probability, and so get no set of classes"


class NoClassSets(Finding):
    cause: str

    def __str__(self) -> str:
        return f"There are no sets over classes. {self.cause}"


class OnlyClassSets(Finding):
    def __str__(self) -> str:
        return (
            "There are no sets over signal and noise. Those need rows labelled signal and noise, "
            "and a score that the candidates have too."
        )


# Calibrations that are too small for the error rate


class TooFewRows(Finding):
    """The `pool` of one `label` or, for None, of all, is too small to leave a label out."""

    alpha: float
    label: str | None
    pool: Pool
    uneven_weights: bool
    random_ties: bool

    def __str__(self) -> str:
        subject = "every label" if self.label is None else f"“{self.label}”"
        outcome = "is left out only by chance" if self.random_ties else "stays in every set"
        return (
            f"Too few calibration rows for α = {self.alpha:g}: {subject} {outcome}"
            f"{_unless_light(self.uneven_weights)} ({self._shortfall()})."
        )

    def _shortfall(self) -> str:
        needed, weight = rows_needed(self.alpha), 1 / self.pool.floor - 1
        if math.isclose(weight, self.pool.size):
            return f"it has {self.pool.size:,} and needs {needed:,}"
        rows = counted(weight, "row", spec=".3g")
        if self.pool.relative:
            return f"the weights add up to {rows} like the heaviest, and it needs {needed:,}"
        return (
            f"the weights count as {rows}, and it needs {needed:,}; if they are relative weights, "
            "say so"
        )


class RareClasses(Finding):
    alpha: float
    classes: Sequence[str]
    uneven_weights: bool

    def __str__(self) -> str:
        return (
            f"Too few calibration rows for α = {self.alpha:g}, which needs "
            f"{rows_needed(self.alpha):,} in each class: "
            f"{some(self.classes, _MOST_RARE_CLASSES_NAMED)} stay in every set"
            f"{_unless_light(self.uneven_weights)}."
        )


class AboutGroup(Finding):
    """A finding on one of several calibrations, whose `kind` is a word such as "Group"."""

    kind: str
    name: str
    finding: Finding

    def __str__(self) -> str:
        return f"{self.kind} “{self.name}”: {self.finding}" if self.name else str(self.finding)


def too_few_rows(
    calibration: Calibration, alpha: float, labels: Sequence[str], random_ties: bool = False
) -> list[Finding]:
    """Report each pool that cannot leave its label out of a set at `alpha` > 0."""
    names = labels if calibration.mondrian else [None]
    return [
        TooFewRows(alpha, name, pool, _has_uneven_weights(calibration), random_ties)
        for name, pool in zip(names, calibration.pools, strict=False)
        if pool.floor > alpha
    ]


def too_few_rows_in(
    kind: str, calibrations: Mapping[str, Calibration], alpha: float, labels: Sequence[str]
) -> list[Finding]:
    """Report `too_few_rows` for each calibration, or once for one with many rare classes."""
    found = list[Finding]()
    for name, calibration in calibrations.items():
        findings = too_few_rows(calibration, alpha, labels)
        if len(findings) > _MOST_SEPARATE_MESSAGES:
            rare = [labels[k] for k, floor in enumerate(calibration.floors) if floor > alpha]
            findings = [RareClasses(alpha, rare, _has_uneven_weights(calibration))]
        found += [AboutGroup(kind, name, finding) for finding in findings]
    return found


def _has_uneven_weights(calibration: Calibration) -> bool:
    return any(pool.relative and pool.effective_size < pool.size for pool in calibration.pools)


def _unless_light(uneven_weights: bool) -> str:
    return ", unless a candidate has a small weight" if uneven_weights else ""
