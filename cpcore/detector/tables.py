"""Tables of the detector's minutes, counts and scores."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration, threshold_ranks
from cpcore.conformal.sets import NOISE, SIGNAL, confidence_columns
from cpcore.detector.scores import ScoreChoice, plain_scores
from cpcore.detector.simulation import Minutes


def minute_table(minutes: Minutes, p: Floats, floors: Floats) -> pd.DataFrame:
    """Return a row for each minute, with its count, true label, p-values and confidences."""
    return pd.DataFrame(
        {
            "minute": np.arange(1, len(minutes.counts) + 1),
            "count": minutes.counts,
            "alike": np.bincount(minutes.counts)[minutes.counts],
            "ray": minutes.labels,
            **confidence_columns(p, floors),
        }
    )


def confidence_by_count(
    calibration: Calibration, counts: Ints, scores: Floats, seen: Ints
) -> pd.DataFrame:
    """Return each count's p-values and confidences, and how often it occurs in `seen`.

    `counts` rise in steps of 1, and `scores` has a row for each.
    """
    return pd.DataFrame(
        {
            "count": counts,
            "minutes": np.bincount(seen - counts[0], minlength=len(counts)),
            **confidence_columns(calibration.p_values(scores), calibration.floors),
        }
    )


def count_histogram(minutes: Minutes) -> pd.DataFrame:
    """Return how many minutes of each label have each count, from the lowest to the highest."""
    low, size = minutes.counts.min(), np.ptp(minutes.counts) + 1
    noise, signal = (
        np.bincount(minutes.counts[minutes.labels == label] - low, minlength=size)
        for label in (NOISE, SIGNAL)
    )
    return pd.DataFrame({"count": low + np.arange(size), "noise": noise, "signal": signal})


def scores_by_count(score: ScoreChoice, counts: Ints, scores: Floats) -> pd.DataFrame:
    """Return each count's two `scores`, in the plain form of `score`."""
    noise, signal = plain_scores(score, scores).T
    return pd.DataFrame({"count": counts, "score_noise": noise, "score_signal": signal})


def crossing_count(curves: pd.DataFrame, lambda_b: float) -> float:
    """Return the least count above `lambda_b` that fits a ray better than background, or NaN.

    `curves` is a table from `scores_by_count`.
    """
    fits = (curves["score_signal"] < curves["score_noise"]) & (curves["count"] > lambda_b)
    return float(curves["count"][fits].min())


def plain_thresholds(score: ScoreChoice, calibration: Calibration, alpha: float) -> pd.DataFrame:
    """Return one row with each label's threshold in plain form, or NaN where it is infinite."""
    thresholds = calibration.threshold(alpha)
    noise, signal = plain_scores(score, np.where(np.isinf(thresholds), np.nan, thresholds))
    return pd.DataFrame({"threshold_noise": [noise], "threshold_signal": [signal]})


def ranked_scores(score: ScoreChoice, calibration: Calibration) -> pd.DataFrame:
    """Return the plain scores of the pool that ranks background, rising, with ranks from 1."""
    scores = plain_scores(score, calibration.pools[NOISE].scores)
    return pd.DataFrame({"rank": np.arange(1, len(scores) + 1), "score": scores})


def threshold_row(ranked: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the row of `ranked` that is the threshold at `alpha`; none if there are too few."""
    rank = int(threshold_ranks(len(ranked), np.array([alpha]))[0])
    return ranked.iloc[rank - 1 : rank]
