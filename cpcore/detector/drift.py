"""Simulate a background that drifts after calibration, and repair coverage with weights."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.drift import drift_p_values
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.detector.scores import ScoreChoice, score_counts
from cpcore.detector.simulation import Minutes, simulate_minutes
from cpcore.evaluation.timeline import PERIODS, Timeline, periods_of

# Log weights are clipped to avoid overflow. At this ratio, the lighter row is already negligible.
_LARGEST_LOG_WEIGHT = 600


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
