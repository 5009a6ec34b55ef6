"""Non-conformity scores for triggers, from the columns that pipelines report."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import Tail
from cpcore.triggers.table import has_values, numbers
from cpcore.units import YEAR_S, invert, per_year

# In order of preference: each score's column, and the sign that makes larger mean louder.
SCORES = {"far": ("far_hz", -1.0), "p_astro": ("p_astro", 1.0), "stat": ("stat", 1.0)}
SCORE_COLUMNS = tuple(column for column, _ in SCORES.values())
# The columns that a list may have been cut on, each with its sign.
CUT_COLUMNS = (*SCORES.values(), ("snr", 1.0))


def loudness(table: pd.DataFrame, score: str) -> Floats:
    """Return each trigger's `score`, signed so that larger is more like a signal, or NaN."""
    column, sign = SCORES[score]
    return sign * numbers(table, column)


def evidence(table: pd.DataFrame, score: str) -> Floats:
    """Return loudness on a scale that can be added: decades of FAR, or of p_astro's odds."""
    values = numbers(table, SCORES[score][0])
    with np.errstate(divide="ignore"):
        if score == "far":
            return -np.log10(values)
        return np.log10(values) - np.log10(1 - values) if score == "p_astro" else values


def score_loudness(loud: Floats) -> Floats:
    """Turn loudness into non-conformity scores of shape (n, 2), for noise and for signal.

    Mondrian calibration sees only each label's order, so a change of sign stands in for
    1 / FAR and 1 - p_astro. Unlike them, it never rounds two different values to a tie.
    """
    return np.stack([loud, -loud]).T


def calibrate_loudness(
    loud: Floats, labels: Ints, weights: Floats | None = None, relative: bool = False
) -> Calibration:
    """Make a Mondrian calibration from the loudness of labelled triggers or events."""
    own = np.where(labels == SIGNAL, -loud, loud)
    return calibrate(own, labels, (NOISE, SIGNAL), weights=weights, relative_weights=relative)


def plain_scores(score: str, scores: Floats) -> Floats:
    """Convert (n, 2) scores to the familiar ones: 1 / FAR and FAR in years, or 1 - p_astro."""
    noise, signal = scores.T
    if score == "far":
        return np.column_stack([invert(noise, YEAR_S), per_year(signal)])
    return np.column_stack([noise, 1 + signal]) if score == "p_astro" else scores


def available_scores(*tables: pd.DataFrame) -> list[str]:
    """List the scores for which every table has a value, the default first."""
    return [
        score
        for score, (column, _) in SCORES.items()
        if all(has_values(table[column]) for table in tables)
    ]


def empirical_far(
    stat: Floats, background: Floats, weights: Floats, live_time_s: float
) -> tuple[Floats, Bools]:
    """Measure the FAR of each `stat` in Hz: the background at least as loud, over its live time.

    Also returns which FARs are upper limits: a trigger louder than all the background counts as if
    one background trigger had matched it.
    """
    louder = Tail(background, weights).at_least(stat)
    is_limit = louder == 0
    return np.where(is_limit, 1.0, louder) / live_time_s, is_limit
