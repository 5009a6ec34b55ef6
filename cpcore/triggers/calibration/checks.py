"""Checks of a calibration, and of the candidates that it scores."""

import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.confidence import not_noise_ceiling
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.calibration.quiet_signals import are_quiet
from cpcore.triggers.calibration.unequal_cuts import different_cuts
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.scores import SCORES, loudness
from cpcore.triggers.table import (
    EARLY_WARNING,
    MOCK,
    has_values,
    is_kind,
    label_columns,
    numbers,
)
from cpcore.triggers.weights import weights_or_ones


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


def scarce_score(labelled: pd.DataFrame, score: str) -> list[Finding]:
    """Warn if most labelled rows lack the score."""
    column, known = SCORES[score][0], labelled["label"].notna()
    usable = int((known & labelled[column].notna()).sum())
    if usable >= known.sum() / 2:
        return []
    return [Finding("score_scarce", usable=usable, labelled=known.sum(), column=column)]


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


def pool_doubts(pool: pd.DataFrame, score: str, candidate_fars: Floats) -> list[Finding]:
    """List the reasons why results calibrated on one pipeline's rows, `pool`, may mislead."""
    labels, found = label_columns(pool), []
    noise = labels == NOISE
    if are_quiet(loudness(pool, score), labels, weights_or_ones(pool)):
        found.append(Finding("quiet_signals"))
    if cuts := different_cuts(candidate_fars, numbers(pool, "far_hz")[noise | ~noise.any()]):
        found.append(Finding("different_far_cuts", candidates_hz=cuts[0], calibration_hz=cuts[1]))
    return found
