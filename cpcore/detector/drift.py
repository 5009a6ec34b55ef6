"""A background that moves away from the calibration's, and the weights that undo it exactly."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import calibrate
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.detector.simulation import Minutes, simulate_minutes

# Beyond e to this power, one weight is all or nothing beside the others.
_LARGEST_LOG_WEIGHT = 600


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
