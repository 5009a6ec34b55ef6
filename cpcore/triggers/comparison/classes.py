"""Prediction sets over classes on the test half, calibrated by class and, if asked, by group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.coverage import SetCounts, coverage_band
from cpcore.conformal.sets import prediction_sets
from cpcore.conformal.splits import TEST
from cpcore.messages import Finding
from cpcore.triggers.calibration.classes import (
    Classes,
    class_weights,
    find_classes,
    require_classes,
    with_sets,
)
from cpcore.triggers.calibration.pools import Grouping, group_order
from cpcore.triggers.comparison.held_out import labelled_events
from cpcore.triggers.data import TriggerData, event_roles, split_notes
from cpcore.triggers.events import EventList
from cpcore.triggers.table import LABELS, label_codes, loudness, score_loudness
from cpcore.triggers.weights import some_weights

_BY_SCORE = Classes(LABELS, ())


@dataclass(frozen=True, eq=False)
class ClassResult:
    """The classes' calibrations, by group, and their results on the test rows.

    `p`, `truth`, `groups` and `weights` have a row for each of `tests`; `groups` has positions in
    `calibrations`.
    """

    found: Classes
    calibrations: dict[str, Calibration]
    tests: pd.DataFrame
    p: Floats
    truth: Ints
    groups: Ints
    weights: Floats | None
    left_out: int
    notes: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of the classes."""
        return self.found.names

    @property
    def by_score(self) -> bool:
        """Whether the table has no class probabilities, so that a score tells signal from noise."""
        return not self.found.columns

    def curves(self, alphas: Floats) -> pd.DataFrame:
        """By alpha: `coverage_K` of class K, and `size_K`, the share of sets with K classes."""
        coverage, sizes = (
            self._set_counts.coverage(alphas)[:, 1:],
            self._set_counts.set_sizes(alphas),
        )
        names = ["alpha", "promised", *(f"coverage_{k}" for k in range(coverage.shape[1]))]
        names += [f"size_{k}" for k in range(sizes.shape[1])]
        columns = [alphas, 1 - alphas, coverage, sizes]
        return pd.DataFrame(np.column_stack(columns), columns=names)

    def summary(self, alpha: float, band: str) -> pd.DataFrame:
        """Return the coverage and set size of each group and class. Weighted ones have no band."""
        sets, count = prediction_sets(self.p, alpha), len(self.classes)
        pools, length = self.groups * count + self.truth, len(self.calibrations) * count
        weights = np.ones(len(sets)) if self.weights is None else self.weights
        total, covered, labels = (
            np.bincount(pools, weights * values, length).astype(float)
            for values in (1, sets[np.arange(len(sets)), self.truth], sets.sum(axis=1))
        )
        sizes = np.concatenate([calibration.sizes for calibration in self.calibrations.values()])
        tests = np.bincount(pools, minlength=length)
        banded = zip(sizes, tests * (self.weights is None), strict=True)
        ends = np.vstack([coverage_band(n, m, np.array([alpha]), band) for n, m in banded])
        return pd.DataFrame(
            {
                "group": [group for group in self.calibrations for _ in self.classes],
                "class": list(self.classes) * len(self.calibrations),
                "calibration": sizes,
                "test": tests,
                "coverage": share(covered, total),
                "set_size": share(labels, total),
                "low": ends[:, 0],
                "high": ends[:, 1],
            }
        )

    def pooled(self, summary: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each class, from the `summary` and the `curves` at one alpha.

        A class that is calibrated in several groups has no band.
        """
        if len(self.calibrations) == 1:
            return summary.drop(columns=["group", "set_size"])
        counts = summary.groupby("class", sort=False, as_index=False)[["calibration", "test"]].sum()
        coverage = now.filter(like="coverage_").to_numpy()[0]
        return counts.assign(coverage=coverage, low=np.nan, high=np.nan)

    def table(self, alpha: float) -> pd.DataFrame:
        """Return the test rows, with their `class_set` and a p-value for each class."""
        return with_sets(self.tests, self.found, self.p, alpha)

    @cached_property
    def _set_counts(self) -> SetCounts:
        return SetCounts(self.p, self.truth, self.weights)


def calibrate_classes(
    events: EventList, roles: Ints, score: str, grouping: Grouping | None
) -> ClassResult:
    """Calibrate by class on each event's loudest trigger, and score the test events.

    For a table without class probabilities, the classes are noise and signal.
    """
    usable = np.flatnonzero((events.labels >= 0) & ~np.isnan(events.best(score)))
    rows = events.triggers.iloc[events.loudest_triggers(score)[usable]]
    groups = grouping.names(rows, "triggers") if grouping else pd.Series("", rows.index)
    split = _Split(
        rows,
        roles[usable] == TEST,
        groups,
        lambda part: events.weights_of(usable[part]),
        events.relative,
    )
    if classes := find_classes(rows):
        return split.by_probability(classes)
    return split.result(_BY_SCORE, score_loudness(loudness(rows, score)), label_codes(rows))


def calibrate_classifier(
    data: TriggerData, pipeline: str | None, seed: int, grouping: Grouping | None
) -> ClassResult:
    """Calibrate by class on half of a classifier's rows, and score the other half.

    Without a score an event has no loudest trigger, so each pipeline is calibrated separately.
    """
    reference, events = data.reference, labelled_events(data, pipeline)
    rows, tests = events.triggers, event_roles(data, seed)[events.event_of] == TEST
    weights = some_weights(class_weights(reference), events.positions)
    groups = grouping.names(rows, "rows") if grouping else pd.Series("", rows.index)
    if rows["pipeline"].nunique() > 1:
        groups = rows["pipeline"] + (", " + groups if grouping else "")
    split = _Split(
        rows, tests, groups, lambda part: some_weights(weights, part), reference.relative
    )
    result = split.by_probability(require_classes(rows))
    return replace(result, notes=[*result.notes, *split_notes(data), *data.left_out_notes()])


@dataclass(frozen=True, eq=False)
class _Split:
    """Labelled `rows`, which of them are `tests`, their `groups`, and the weights of some."""

    rows: pd.DataFrame
    tests: Bools
    groups: pd.Series
    weights_of: Callable[[Bools], Floats | None]
    relative: bool

    def by_probability(self, classes: Classes) -> ClassResult:
        """Return the `result` for the classes' probabilities, with notes and warnings."""
        scores, truth = classes.scores(self.rows), classes.truth(self.rows)
        classes.check_truth(scores, truth)
        return replace(
            self.result(classes, scores, truth),
            notes=[*classes.notes, *classes.sum_notes(scores, "Rows")],
            warnings=classes.omissions(self.rows, truth),
        )

    def result(self, classes: Classes, scores: Floats, truth: Ints) -> ClassResult:
        """Calibrate each group on its rows that are no tests, and score those that are."""
        known = (truth >= 0) & ~np.isnan(scores).any(axis=1)
        if not (tests := known & self.tests).any():
            raise ValueError("No row with a true class and all its scores fell in the test half.")
        groups = self.groups.where(known)
        names = sorted(groups.dropna().unique(), key=_pipeline_then_group)
        codes = pd.Index(names).get_indexer(groups)
        p, calibrations = np.ones(scores.shape), {}
        for code, name in enumerate(names):
            in_group = codes == code
            pool = in_group & ~tests
            calibrations[name] = calibrate(
                scores[pool],
                truth[pool],
                range(len(classes.names)),
                weights=self.weights_of(pool),
                relative_weights=self.relative,
            )
            p[in_group & tests] = calibrations[name].p_values(scores[in_group & tests])
        kept = self.rows[tests], p[tests], truth[tests], codes[tests], self.weights_of(tests)
        return ClassResult(classes, calibrations, *kept, int((~known).sum()))


def _pipeline_then_group(name: str) -> tuple[str, tuple[int, float, str]]:
    pipeline, _, group = name.rpartition(", ")
    return pipeline, group_order(group)
