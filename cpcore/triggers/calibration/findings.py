"""What a user should know of a calibration, and of the candidates that it scores."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.confidence import not_noise_ceiling
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.quoting import count_notes
from cpcore.triggers.calibration.unequal_cuts import different_cuts
from cpcore.triggers.scores import SCORES, loudness
from cpcore.triggers.table import EARLY_WARNING, MOCK, has_values, is_kind, label_columns, numbers

# With fewer rows of a label, its median may fall on the wrong side by chance.
_ROWS_FOR_A_MEDIAN = 20


def count_rows(candidates: pd.DataFrame, labelled: pd.DataFrame, score: str) -> list[str]:
    """Count the rows that are left out, simulated or early warnings."""
    column, unlabelled = SCORES[score][0], labelled["label"].isna()
    rows: dict[str, Bools | pd.Series] = {
        "Calibration rows left out for want of a label": unlabelled,
        f"Calibration rows left out for want of {column}": ~unlabelled & labelled[column].isna(),
        f"Candidates with empty results for want of {column}": candidates[column].isna(),
        "Calibration rows marked as simulated (mock)": is_kind(labelled, MOCK),
        "Early-warning triggers in the calibration table, kept": is_kind(labelled, EARLY_WARNING),
    }
    return count_notes({what: which.sum() for what, which in rows.items()})


def scarce_score(labelled: pd.DataFrame, score: str) -> list[str]:
    """Warn if most labelled rows lack the score."""
    column, known = SCORES[score][0], labelled["label"].notna()
    usable = int((known & labelled[column].notna()).sum())
    if usable >= known.sum() / 2:
        return []
    return [
        f"Only {usable:,} of {known.sum():,} labelled rows have {column}, and the others do not "
        "calibrate. Another score may suit these files better."
    ]


def describe_pools(calibration: Calibration) -> str:
    """Such as '258 signal and 5,047 noise rows', with the effective sizes if weights differ."""
    sizes, effective = calibration.sizes, calibration.effective_sizes
    text = f"{sizes[SIGNAL]:,} signal and {sizes[NOISE]:,} noise rows"
    if (sizes != effective).any():
        text += f" (effective sizes {effective[SIGNAL]:,.1f} and {effective[NOISE]:,.1f})"
    return text


def describe(calibration: Calibration, pool: pd.DataFrame) -> str:
    """Describe one pipeline's calibration: its sizes, and the limit of its not-noise confidence."""
    text = f"Calibrated on {describe_pools(calibration)}"
    if calibration.sizes[NOISE]:
        text += (
            ". Not-noise confidence is no p_astro: "
            f"it is at most {not_noise_ceiling(calibration.floors):.8g}"
        )
        if has_values(far := pool["far_hz"][pool["label"] == "noise"]):
            text += f", and is relative to its noise's largest FAR, {far.max():.3g} Hz"
    return text + "."


def cautions(pool: pd.DataFrame, score: str, candidate_fars: Floats) -> list[str]:
    """List the reasons why one pipeline's results are incomplete, or may mislead."""
    labels, found = label_columns(pool), []
    if not (labels == SIGNAL).any():
        found.append(
            "It has noise rows alone, which give p_noise and the not-noise confidence. Prediction "
            "sets, p_signal and the other confidences need signal rows too, such as injections."
        )
    elif not (labels == NOISE).any():
        found.append("It has signal rows alone, which give p_signal. All else needs noise rows.")
    return found + pool_doubts(pool, score, candidate_fars)


def pool_doubts(pool: pd.DataFrame, score: str, candidate_fars: Floats) -> list[str]:
    """List the reasons why results calibrated on one pipeline's rows, `pool`, may mislead."""
    labels, loud, found = label_columns(pool), loudness(pool, score), []
    noise, signal = labels == NOISE, labels == SIGNAL
    if min(noise.sum(), signal.sum()) >= _ROWS_FOR_A_MEDIAN and _median(loud[signal]) < _median(
        loud[noise]
    ):
        found.append(
            "Its signals are quieter than its noise. The score's direction, or the labels, may be "
            "the wrong way round."
        )
    if cuts := different_cuts(candidate_fars, numbers(pool, "far_hz")[noise | ~noise.any()]):
        found.append(
            f"The candidates' FARs reach {cuts[0]:.3g} Hz, and the calibration's {cuts[1]:.3g} Hz. "
            "They seem to have passed a different FAR cut, and the guarantee needs the same."
        )
    return found


def _median(values: Floats) -> float:
    # One of the values, as the mean of two infinite ones may be undefined.
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
