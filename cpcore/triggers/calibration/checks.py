"""Checks of a calibration, and of the candidates that it scores."""

import pandas as pd

from cpcore.conformal.calibration import Calibration
from cpcore.conformal.confidence import not_noise_ceiling
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding, nonzero
from cpcore.messages.prediction import (
    Calibrated,
    EarlyWarningRows,
    MockRows,
    NoNoiseRows,
    NoSignalRows,
    UnlabelledRows,
    UnscoredCandidates,
    UnscoredRows,
)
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
    return nonzero(
        UnlabelledRows(int(unlabelled.sum())),
        UnscoredRows(int((~unlabelled & labelled[column].isna()).sum()), column),
        UnscoredCandidates(int(candidates[column].isna().sum()), column),
        MockRows(int(is_kind(labelled, MOCK).sum())),
        EarlyWarningRows(int(is_kind(labelled, EARLY_WARNING).sum())),
    )


def summarise_pool(calibration: Calibration, pool: pd.DataFrame) -> Finding:
    """Report one pipeline's calibration, and the limits of its not-noise confidence."""
    ceiling, far_hz = None, None
    if calibration.sizes[NOISE]:
        ceiling = not_noise_ceiling(calibration.floors)
        if has_values(fars := pool["far_hz"][pool["label"] == "noise"]):
            far_hz = fars.max()
    return Calibrated(calibration, ceiling, far_hz)


def missing_label(calibration: Calibration) -> list[Finding]:
    """Say which results a calibration cannot give, if it lacks one of the two labels."""
    if not calibration.sizes[SIGNAL]:
        return [NoSignalRows()]
    return [] if calibration.sizes[NOISE] else [NoNoiseRows()]
