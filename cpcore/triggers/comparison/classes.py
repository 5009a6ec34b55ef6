"""Prediction sets over the kinds of source, calibrated by class and, if asked, by group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import prediction_sets
from cpcore.conformal.splits import TEST
from cpcore.conformal.tail import share
from cpcore.conformal.tally import Tally
from cpcore.triggers.calibration.groups import Grouping
from cpcore.triggers.calibration.source_classes import (
    CLASSES,
    class_scores,
    has_classes,
    true_classes,
)
from cpcore.triggers.event_list import EventList
from cpcore.triggers.scores import loudness, score_loudness
from cpcore.triggers.table import LABELS, label_columns, renamings, words


@dataclass(frozen=True, eq=False)
class ClassResult:
    """The source classes' calibrations, by group, and their results on the test triggers.

    `p`, `truth`, `groups` and `weights` have a row for each trigger of `tests`.
    """

    classes: tuple[str, ...]
    calibrations: dict[str, Calibration]
    tests: pd.DataFrame
    p: Floats
    truth: Ints
    groups: pd.Series
    weights: Floats | None
    left_out: int

    def curves(self, alphas: Floats) -> pd.DataFrame:
        """Return a row an alpha: `coverage_K` of class K, and `size_K`, the share of such sets."""
        coverage, sizes = self._tally.coverage(alphas)[:, 1:], self._tally.set_sizes(alphas)
        return pd.DataFrame(
            {
                "alpha": alphas,
                "promised": 1 - alphas,
                **{f"coverage_{k}": column for k, column in enumerate(coverage.T)},
                **{f"size_{k}": column for k, column in enumerate(sizes.T)},
            }
        )

    def summary(self, alpha: float, band: str) -> pd.DataFrame:
        """Return the coverage and set size of each group and class. Weighted ones have no band."""
        sets, rows = prediction_sets(self.p, alpha), []
        weights = np.ones(len(sets)) if self.weights is None else self.weights
        for group, calibration in self.calibrations.items():
            inside = (self.groups == group).to_numpy()
            for k, (name, size) in enumerate(zip(self.classes, calibration.sizes, strict=True)):
                own = np.flatnonzero(inside & (self.truth == k))
                banded = len(own) if self.weights is None else 0
                ends = coverage_band(size, banded, np.array([alpha]), band)[0]
                measures = np.array([sets[own, k], sets[own].sum(axis=1)])
                means = share(measures @ weights[own], weights[own].sum())
                rows.append((group, name, size, len(own), *means, *ends))
        columns = ["group", "class", "calibration", "test", "coverage", "set_size", "low", "high"]
        return pd.DataFrame(rows, columns=columns)

    def table(self, alpha: float) -> pd.DataFrame:
        """Return the test triggers, with a p-value for each class and their `class_set`."""
        codes = prediction_sets(self.p, alpha) @ (1 << np.arange(len(self.classes)))
        names = [
            "+".join(name for k, name in enumerate(self.classes) if code >> k & 1) or "empty"
            for code in range(1 << len(self.classes))
        ]
        added = {"class_set": words(names, codes).array}
        added |= {f"p_value_{n.lower()}": p for n, p in zip(self.classes, self.p.T, strict=True)}
        return self.tests.rename(columns=renamings(self.tests, added)).assign(**added)

    @cached_property
    def _tally(self) -> Tally:
        return Tally(self.p, self.truth, self.weights)


def calibrate_classes(
    events: EventList, roles: Ints, score: str, grouping: Grouping | None
) -> ClassResult:
    """Calibrate by source class on each event's loudest trigger, and score the test events.

    For a table without source classes, the classes are noise and signal.
    """
    usable = np.flatnonzero((events.labels >= 0) & ~np.isnan(events.best(score)))
    rows = events.triggers.iloc[events.loudest_triggers(score)[usable]]
    classes: tuple[str, ...] = LABELS
    scores, truth = score_loudness(loudness(rows, score)), label_columns(rows)
    if has_classes(rows):
        classes, scores, truth = CLASSES, class_scores(rows), true_classes(rows)
    known = (truth >= 0) & ~np.isnan(scores).any(axis=1)
    groups = grouping.names(rows, "triggers") if grouping else pd.Series("", rows.index)
    tests = known & (roles[usable] == TEST)
    if not tests.any():
        raise ValueError("No labelled trigger with this score fell in the test half.")
    p, calibrations = np.ones(scores.shape), {}
    for name in sorted(groups[known].unique()):
        own = known & (groups == name).to_numpy()
        pool = own & ~tests
        calibrations[name] = calibrate(
            scores[pool],
            truth[pool],
            range(len(classes)),
            weights=events.weights_of(usable[pool]),
            relative_weights=events.relative,
        )
        p[own & tests] = calibrations[name].p_values(scores[own & tests])
    kept = rows[tests], p[tests], truth[tests], groups[tests], events.weights_of(usable[tests])
    return ClassResult(classes, calibrations, *kept, int((~known).sum()))
