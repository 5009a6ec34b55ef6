"""A background that moves away from the calibration's, and the weights that undo it exactly."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.drift import drift_p_values
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.detector.scores import score_counts
from cpcore.detector.simulation import Minutes, simulate_minutes
from cpcore.evaluation.timeline import PERIODS, Timeline, periods_of

# Beyond e to this power, one weight is all or nothing beside the others.
_LARGEST_LOG_WEIGHT = 600


def drift_timeline(
    uniforms_before: Floats,
    uniforms_after: Floats,
    true_rates: tuple[float, float, float],
    drift: float,
    score: str,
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
    )


def drifting_minutes(
    uniforms: Floats, periods: Ints, backgrounds: Floats, lambda_c: float, lambda_r: float
) -> Minutes:
    """Each minute has its period's background rate. `periods` rises."""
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
    """(m, 2) for one period's minutes, and the effective size of the background's pool.

    `known` has the calibration's minutes and scores. `means` has each label's mean count, then
    and now. A count weighs its probability now over its probability then, under the label tried.
    """
    minutes, known_scores = known
    p, effective = np.ones((len(counts), 2)), np.zeros(2)
    for label, then, now in zip((NOISE, SIGNAL), *means, strict=True):
        own = minutes.labels == label
        theirs, ours = (x * np.log(now / then) for x in (minutes.counts[own], counts))
        top = theirs.max() if len(theirs) else 0
        old, new = (
            np.exp((x - top).clip(-_LARGEST_LOG_WEIGHT, _LARGEST_LOG_WEIGHT))
            for x in (theirs, ours)
        )
        pool = calibrate(known_scores[own, label], minutes.labels[own], [label], weights=old)
        p[:, label] = pool.p_values(scores[:, [label]], weights=new, tie_seed=tie_seed)[:, 0]
        effective[label] = pool.effective_sizes[0]
    return p, float(effective[NOISE])
