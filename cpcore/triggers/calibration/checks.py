"""Checks of a calibration, and of the candidates that it scores."""

import pandas as pd

from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL, not_noise_ceiling
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import (
    EARLY_WARNING,
    MOCK,
    has_values,
    is_kind,
)


def count_rows(candidates: pd.DataFrame, labelled: pd.DataFrame, score: str) -> list[Finding]:
    """Count the rows that are left out, simulated or early warnings."""
    column, unlabelled = SCORES[score][0], labelled["label"].isna()
    counts = {
        "unlabelled_rows": unlabelled.sum(),
        "unscored_rows": (~unlabelled & labelled[column].isna()).sum(),
        "unscored_candidates": candidates[column].isna().sum(),
        "mock_rows": is_kind(labelled, MOCK).sum(),
        "early_warning_rows": is_kind(labelled, EARLY_WARNING).sum(),
    }
    return nonzero_counts(counts, column=column)


def summarise_pool(calibration: Calibration, pool: pd.DataFrame) -> Finding:
    """Report one pipeline's calibration, and the limits of its not-noise confidence."""
    ceiling, far_hz = None, None
    if calibration.sizes[NOISE]:
        ceiling = not_noise_ceiling(calibration.floors)
        if has_values(fars := pool["far_hz"][pool["label"] == "noise"]):
            far_hz = fars.max()
    return Finding("calibrated", calibration=calibration, ceiling=ceiling, far_hz=far_hz)


def missing_label(calibration: Calibration) -> list[Finding]:
    """Say which results a calibration cannot give, if it lacks one of the two labels."""
    if not calibration.sizes[SIGNAL]:
        return [Finding("noise_alone")]
    return [] if calibration.sizes[NOISE] else [Finding("signals_alone")]
