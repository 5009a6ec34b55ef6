"""Prediction sets over the kinds of source, calibrated by class and, if asked, by group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.advice import too_few_rows
from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import prediction_sets
from cpcore.conformal.splits import TEST
from cpcore.conformal.tally import Tally
from cpcore.evaluation.coverage import ALPHAS
from cpcore.studies.choices import GroupSettings
from cpcore.studies.stage import stage
from cpcore.studies.tuning.lists import ListStudy
from cpcore.triggers.calibration.groups import Grouping, chosen_grouping, splitting_columns
from cpcore.triggers.calibration.source_classes import (
    CLASSES,
    class_scores,
    has_classes,
    true_classes,
)
from cpcore.triggers.scores import loudness, score_loudness
from cpcore.triggers.table import LABELS, label_columns, renamings, words


@dataclass(frozen=True, eq=False)
class ClassResult:
    """`tests` are the test triggers, with their `p` values, `truth` and `groups`."""

    classes: tuple[str, ...]
    calibrations: dict[str, Calibration]
    tests: pd.DataFrame
    p: Floats
    truth: Ints
    groups: pd.Series
    left_out: int


class ClassStudy(ListStudy, GroupSettings):
    """An event goes by its loudest trigger. Without source classes, the two labels serve."""

    @stage
    def split_columns(self) -> list[str]:
        """What `split_by` counts among, from 1."""
        return splitting_columns(self.candidates)

    @stage
    def grouping(self) -> Grouping | None:
        """How the calibration is split, if it is."""
        return chosen_grouping(self.split_columns, self.split_by, self.bins)

    @stage
    def class_result(self) -> ClassResult:
        """All that is known before alpha is chosen."""
        events = np.flatnonzero(self.usable)
        rows = self.listed.triggers.iloc[self.listed.leaders(self.score_used)[events]]
        classes: tuple[str, ...] = LABELS
        scores, truth = score_loudness(loudness(rows, self.score_used)), label_columns(rows)
        if has_classes(rows):
            classes, scores, truth = CLASSES, class_scores(rows), true_classes(rows)
        known = (truth >= 0) & ~np.isnan(scores).any(axis=1)
        groups = pd.Series("", rows.index)
        if self.grouping:
            groups = self.grouping.names(rows, "triggers")
        tests = known & (self.roles[events] == TEST)
        if not tests.any():
            raise ValueError("No labelled trigger with this score fell in the test half.")
        p, calibrations = np.ones(scores.shape), {}
        for name in sorted(groups[known].unique()):
            own = known & (groups == name).to_numpy()
            pool = own & ~tests
            calibrations[name] = calibrate(scores[pool], truth[pool], range(len(classes)))
            p[own & tests] = calibrations[name].p_values(scores[own & tests])
        kept = rows[tests], p[tests], truth[tests], groups[tests]
        return ClassResult(classes, calibrations, *kept, int((~known).sum()))

    @stage
    def _class_tally(self) -> Tally:
        return Tally(self.class_result.p, self.class_result.truth)

    @stage
    def class_curves(self) -> pd.DataFrame:
        """A row an alpha: `coverage_K` of each class, and the share of sets of `size_K`."""
        return _curves(self._class_tally, ALPHAS)

    @stage
    def class_now(self) -> pd.DataFrame:
        """The one row for `alpha`."""
        return _curves(self._class_tally, np.array([self.alpha]))

    @stage
    def class_summary(self) -> pd.DataFrame:
        """A row for each group and class, at `alpha`."""
        result, rows = self.class_result, []
        sets = prediction_sets(result.p, self.alpha)
        for group, calibration in result.calibrations.items():
            inside = (result.groups == group).to_numpy()
            for k, (name, size) in enumerate(zip(result.classes, calibration.sizes, strict=True)):
                own = sets[inside & (result.truth == k)]
                band = coverage_band(size, len(own), np.array([self.alpha]), self.band)[0]
                means = (own[:, k].mean(), own.sum(axis=1).mean()) if len(own) else (np.nan,) * 2
                rows.append((group, name, size, len(own), *means, *band))
        columns = ["group", "class", "calibration", "test", "coverage", "set_size", "low", "high"]
        return pd.DataFrame(rows, columns=columns)

    @stage
    def class_warnings(self) -> list[str]:
        """A sentence for each class that is too rare for `alpha`."""
        return [
            f"Group “{group}”: {sentence}" if group else sentence
            for group, calibration in self.class_result.calibrations.items()
            for sentence in too_few_rows(calibration, self.alpha, self.class_result.classes)
        ]

    @stage
    def class_table(self) -> pd.DataFrame:
        """The test triggers, with a p-value for each class and their `class_set`."""
        result = self.class_result
        codes = prediction_sets(result.p, self.alpha) @ (1 << np.arange(len(result.classes)))
        names = [
            "+".join(name for k, name in enumerate(result.classes) if code >> k & 1) or "empty"
            for code in range(1 << len(result.classes))
        ]
        added = {"class_set": words(names, codes).array}
        added |= {
            f"p_value_{n.lower()}": p for n, p in zip(result.classes, result.p.T, strict=True)
        }
        return result.tests.rename(columns=renamings(result.tests, added)).assign(**added)


def _curves(tally: Tally, alphas: Floats) -> pd.DataFrame:
    coverage, sizes = tally.coverage(alphas)[:, 1:], tally.set_sizes(alphas)
    return pd.DataFrame(
        {
            "alpha": alphas,
            "promised": 1 - alphas,
            **{f"coverage_{k}": column for k, column in enumerate(coverage.T)},
            **{f"size_{k}": column for k, column in enumerate(sizes.T)},
        }
    )
