"""Repeat the whole experiment on fresh minutes, to see how much coverage varies by chance."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import calibrate
from cpcore.detector.scores import ScoreChoice, score_counts
from cpcore.detector.simulation import draw_uniforms, simulate_minutes

MOST_RUNS = 100
# Each run has a random stream of its own, clear of the low numbers that the studies use.
_FIRST_STREAM = 100


def rerun_p_values(
    seed: int,
    sizes: tuple[int, int],
    true_rates: tuple[float, float, float],
    score: ScoreChoice,
    assumed_rates: tuple[float, float],
) -> Floats:
    """Return the p-value of each test minute's true label, with a row for each of `MOST_RUNS`.

    `sizes` has a run's numbers of calibration and test minutes. `true_rates` are lambda_b,
    lambda_c and lambda_r; `assumed_rates` are the first two as the score assumes them. Each run
    calibrates one pool and breaks ties at random, so that coverage is 1 - alpha on average.
    """
    n, m = sizes
    runs = []
    for run in range(MOST_RUNS):
        minutes = simulate_minutes(draw_uniforms(seed, _FIRST_STREAM + run, n + m), *true_rates)
        scores = score_counts(score, minutes.counts, minutes.dice, *assumed_rates)
        of_true_label = scores[np.arange(n + m), minutes.labels]
        calibration = calibrate(of_true_label[:n], np.zeros(n, dtype=int))
        p = calibration.p_values(of_true_label[n:, None], tie_seed=MOST_RUNS * seed + run)
        runs.append(p[:, 0])
    return np.array(runs)


def rerun_coverage(p: Floats, sizes: tuple[int, int], alpha: float, band: str) -> pd.DataFrame:
    """Return each run's coverage and whether it is `inside` the band, from `rerun_p_values`."""
    coverage = (p > alpha).mean(axis=1)
    low, high = coverage_band(*sizes, np.array([alpha]), band, random_ties=True)[0]
    inside = (low <= coverage) & (coverage <= high)
    return pd.DataFrame(
        {
            "run": np.arange(1, len(p) + 1),
            "coverage": coverage,
            "inside": inside.astype(int),
            "low": low,
            "high": high,
        }
    )


def summarise_reruns(runs: pd.DataFrame) -> dict[str, float]:
    """Return the runs' mean coverage, its standard deviation, and the number inside the band."""
    coverage = runs["coverage"]
    return {"mean": coverage.mean(), "scatter": coverage.std(), "inside": runs["inside"].sum()}
