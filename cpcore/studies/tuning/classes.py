"""Sets over classes, calibrated on half of the labelled rows and tested on the others."""

import numpy as np
import pandas as pd

from cpcore.conformal.coverage import ALPHAS
from cpcore.messages import sentences
from cpcore.messages.prediction import too_few_rows_in
from cpcore.studies.stage import stage
from cpcore.studies.tuning.labelled import LabelledStudy
from cpcore.triggers.calibration.score_choice import can_score
from cpcore.triggers.comparison.classes import (
    ClassResult,
    calibrate_classes,
    calibrate_classifier,
)
from cpcore.triggers.table import has_true_classes


class ClassStudy(LabelledStudy):
    """A study of how well sets over classes cover the test half."""

    @stage
    def of_classifier(self) -> bool:
        """Whether the labelled table has classes, but no signal and noise to rank by a score."""
        data = self.data.labelled_alone
        return has_true_classes(data.table) and not can_score(data)

    @stage
    def class_result(self) -> ClassResult:
        """The classes' calibrations and p-values, which do not depend on `alpha`."""
        if self.of_classifier:
            data = self.data.labelled_alone
            return calibrate_classifier(data, self.pipeline, self.split_seed, self.grouping)
        return calibrate_classes(self.listed, self.roles, self.labelled_score, self.grouping)

    @stage
    def class_curves(self) -> pd.DataFrame:
        """Each class's coverage, and the share of each set size, against alpha."""
        return self.class_result.curves(ALPHAS)

    @stage
    def class_now(self) -> pd.DataFrame:
        """The values of `class_curves` at the current `alpha`, as one row."""
        return self.class_result.curves(np.array([self.alpha]))

    @stage
    def class_summary(self) -> pd.DataFrame:
        """The coverage and mean set size of each group and class, at `alpha`."""
        return self.class_result.summary(self.alpha, self.band)

    @stage
    def class_coverage(self) -> pd.DataFrame:
        """The coverage of each class over all its groups, at `alpha`."""
        return self.class_result.pooled(self.class_summary, self.class_now)

    @stage
    def class_warnings(self) -> list[str]:
        """Reasons why the sets may mislead, and the classes that are too rare for `alpha`."""
        result = self.class_result
        rare = sentences(too_few_rows_in("Group", result.calibrations, self.alpha, result.classes))
        return sentences(result.warnings) + rare

    @stage
    def class_notes(self) -> list[str]:
        """Notes on the columns and rows that the sets were made from."""
        return sentences(self.class_result.notes)

    @stage
    def class_table(self) -> pd.DataFrame:
        """The test rows, with their sets of classes at `alpha`."""
        return self.class_result.table(self.alpha)
