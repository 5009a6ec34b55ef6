"""Experiments on the detector: repeat a run, tune the score, and let the background drift."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.coverage import coverage_band
from cpcore.conformal.drift import PERIODS, Timeline, drift_p_values, periods_of
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tuning import (
    OBJECTIVES,
    CalibratedScore,
    ScoreEvaluation,
    ScoreRanking,
    merit,
    rank_scores,
)
from cpcore.detector.scores import IDENTIFIERS, ScoreChoice, score_counts
from cpcore.detector.simulation import Minutes, draw_uniforms, simulate_minutes

MOST_RUNS = 100
# Each repeated run has a separate random stream, above the low numbers that the studies use.
_FIRST_STREAM = 100
# The name of the Poisson score with tuned rates, beside the other scores' identifiers.
TUNED = "tuned"
# The tuning grid extends this many standard deviations either side of the true means.
_DEVIATIONS, _STEPS = 3, 19
_LEAST_RATE = 0.001
# Log weights are clipped to avoid overflow. At this ratio, the lighter row is already negligible.
_LARGEST_LOG_WEIGHT = 600


# Repeat the whole experiment on fresh minutes, to see how much coverage varies by chance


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


# Tune the rates that the Poisson score assumes, and compare it with the other scores


def rate_grid(
    minutes: Minutes, lambda_b: float, lambda_c: float, objective: str, alpha: float
) -> pd.DataFrame:
    """Return the objective for each pair of means that the Poisson score could assume, best first.

    Among equals, the pair nearest to the truth comes first. `goodness` rescales the objective to
    run from 0 for the worst pair to 1 for the best.
    """
    kinds, counts = np.unique([minutes.counts, minutes.labels], axis=1, return_counts=True)
    values, labels = kinds
    steps = np.linspace(-_DEVIATIONS, _DEVIATIONS, _STEPS)
    backgrounds, rays = (
        np.unique((mean + steps * np.sqrt(mean)).clip(_LEAST_RATE).round(3))
        for mean in (lambda_b, lambda_b + lambda_c)
    )
    rows = []
    for background in backgrounds:
        for ray in rays[rays >= background]:
            scores = score_counts("poisson", values, values, background, ray - background)
            measures = ScoreEvaluation(scores, labels, counts.astype(float)).at(alpha)
            away = abs(background - lambda_b) + abs(ray - lambda_b - lambda_c)
            rows.append((background, ray, measures[objective], merit(measures, objective), away))
    grid = pd.DataFrame(rows, columns=["background", "with_ray", "value", "merit", "away"])
    grid = grid.sort_values(["merit", "away"], ascending=[False, True], ignore_index=True)
    signed = OBJECTIVES[objective] * grid["value"]
    goodness = (signed - signed.min()) / (signed.max() - signed.min() or 1)
    return grid[["background", "with_ray", "value"]].assign(goodness=goodness)


def best_rates(grid: pd.DataFrame) -> tuple[float, float]:
    """Return the lambda_b and lambda_c of the best row of a `rate_grid`."""
    best = grid.iloc[0]
    return float(best["background"]), round(float(best["with_ray"] - best["background"]), 3)


def compare_scores(
    minutes: Minutes,
    roles: Ints,
    true_rates: tuple[float, float],
    tuned_rates: tuple[float, float],
    objective: str,
    alpha: float,
) -> ScoreRanking:
    """Rank every score with `true_rates`, and the Poisson score with `tuned_rates`.

    Each pair is lambda_b and lambda_c. `roles` says whether a minute tunes, calibrates or tests.
    """

    def calibrate_score(score: str, rates: tuple[float, float]) -> CalibratedScore:
        scores = score_counts(score, minutes.counts, minutes.dice, *rates)
        return CalibratedScore(scores, minutes.labels, roles)

    calibrated = {column: calibrate_score(name, true_rates) for name, column in IDENTIFIERS.items()}
    calibrated[TUNED] = calibrate_score("poisson", tuned_rates)
    return rank_scores(calibrated, objective, alpha)


# Let the background drift after calibration, and repair coverage with weights


def drift_timeline(
    uniforms_before: Floats,
    uniforms_after: Floats,
    true_rates: tuple[float, float, float],
    drift: float,
    score: ScoreChoice,
    seed: int,
) -> Timeline:
    """Calibrate at `true_rates`, and test on minutes whose background moves a step each period.

    `true_rates` are lambda_b, lambda_c and lambda_r. By the last period, lambda_b has changed by
    the share `drift`. Ties are broken at random with `seed`, so that coverage is exact.
    """
    lambda_b, lambda_c, lambda_r = true_rates
    periods = periods_of(len(uniforms_after))
    backgrounds = lambda_b * (1 + drift * np.arange(1, PERIODS + 1) / PERIODS)
    before = simulate_minutes(uniforms_before, *true_rates)
    after = drifting_minutes(uniforms_after, periods, backgrounds, lambda_c, lambda_r)
    scores_before, scores_after = (
        score_counts(score, minutes.counts, minutes.dice, lambda_b, lambda_c)
        for minutes in (before, after)
    )
    extra_by_label = np.array([0, lambda_c])
    repaired, effective = [], []
    for period, background in enumerate(backgrounds):
        rows = periods == period
        p, effective_size = reweighted_p_values(
            known=(before, scores_before),
            counts=after.counts[rows],
            scores=scores_after[rows],
            means=(lambda_b + extra_by_label, background + extra_by_label),
            tie_seed=PERIODS * seed + period,
        )
        repaired.append(p)
        effective.append(effective_size)
    calibration = calibrate(scores_before, before.labels, (NOISE, SIGNAL))
    later = after.counts.astype(float), after.labels, periods
    return Timeline(
        calibration=calibration,
        labels=after.labels,
        plain=calibration.p_values(scores_after, tie_seed=seed),
        repaired=np.concatenate(repaired),
        ends=np.bincount(periods).cumsum().astype(float),
        check=drift_p_values(before.counts.astype(float), before.labels, *later, PERIODS),
        effective=np.array(effective),
        random_ties=True,
    )


def drifting_minutes(
    uniforms: Floats, periods: Ints, backgrounds: Floats, lambda_c: float, lambda_r: float
) -> Minutes:
    """Simulate minutes that each have their period's background rate. `periods` must be sorted."""
    parts = [
        simulate_minutes(uniforms[periods == period], rate, lambda_c, lambda_r)
        for period, rate in enumerate(backgrounds)
    ]
    return Minutes(*(np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])))


def reweighted_p_values(
    known: tuple[Minutes, Floats],
    counts: Ints,
    scores: Floats,
    means: tuple[Floats, Floats],
    tie_seed: int,
) -> tuple[Floats, float]:
    """Return one period's weighted p-values, (m, 2), and the background pool's effective size.

    `known` has the calibration's minutes and scores. `means` has each label's mean count at
    calibration, and in this period. For each label, a count's weight is its probability in this
    period over its probability at calibration, which corrects for the drift exactly.
    """
    minutes, known_scores = known
    p, effective = np.ones((len(counts), 2)), np.zeros(2)
    for label, then, now in zip((NOISE, SIGNAL), *means, strict=True):
        own = minutes.labels == label
        log_known, log_test = (x * np.log(now / then) for x in (minutes.counts[own], counts))
        top = log_known.max() if len(log_known) else 0
        old, new = (
            np.exp((x - top).clip(-_LARGEST_LOG_WEIGHT, _LARGEST_LOG_WEIGHT))
            for x in (log_known, log_test)
        )
        pool = calibrate(known_scores[own, label], minutes.labels[own], [label], weights=old)
        p[:, label] = pool.p_values(scores[:, [label]], weights=new, tie_seed=tie_seed)[:, 0]
        effective[label] = pool.effective_sizes[0]
    return p, float(effective[NOISE])
