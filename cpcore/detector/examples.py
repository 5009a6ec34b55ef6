"""Examples that are small enough to follow by hand: gaps between ranks, chances and intervals."""

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.detector.simulation import draw_uniforms, inverse_cdf, log_pmf, ray_share

GAPS, MOST_DROPS = 10, 1000
KNOWN_RAYS, NEW_RAYS = 199, 50
# Rays whose brightness is estimated are spread evenly up to this many extra counts.
BRIGHTEST = 150
# Random streams, between those of the studies and those of the repeated runs.
_ROUNDS, _RAYS = 50, 51


def gap_rounds(seed: int, lambda_b: float) -> tuple[Ints, Ints]:
    """Simulate `MOST_DROPS` rounds of ten background minutes.

    Returns their counts, and the gap, from 1, in which each round's last minute lies among the
    other nine. Equal counts are put in order at random.
    """
    uniforms = draw_uniforms(seed, _ROUNDS, MOST_DROPS * GAPS).reshape(MOST_DROPS, GAPS, -1)
    counts = inverse_cdf(uniforms[..., 0], lambda_b)
    untied = counts + uniforms[..., 1]
    return counts, 1 + (untied[:, :-1] < untied[:, -1:]).sum(axis=1)


def gap_tally(gaps: Ints) -> pd.DataFrame:
    """Return the number of `drops` into each `gap`, and their `share` of all the drops."""
    drops = np.bincount(gaps, minlength=GAPS + 1)[1:]
    shares = drops / max(len(gaps), 1)
    return pd.DataFrame({"gap": np.arange(1, GAPS + 1), "drops": drops, "share": shares})


def ray_chance(counts: Ints, lambda_b: float, lambda_c: float, lambda_r: float) -> Floats:
    """Return the probability that a minute with each count holds a ray, by Bayes' rule."""
    log_ratio = log_pmf(counts, lambda_b + lambda_c) - log_pmf(counts, lambda_b)
    return np.asarray(special.expit(special.logit(ray_share(lambda_r)) + log_ratio))


def brightness_estimates(seed: int, lambda_b: float) -> pd.DataFrame:
    """Simulate `KNOWN_RAYS` rays and then `NEW_RAYS`, each with a `brightness` of its own.

    The `estimate` is the minute's count less the mean background, and is off by `error`.
    """
    rng = np.random.default_rng([seed, _RAYS])
    brightness = rng.uniform(0, BRIGHTEST, KNOWN_RAYS + NEW_RAYS)
    estimate = rng.poisson(lambda_b + brightness) - lambda_b
    errors = np.abs(estimate - brightness)
    return pd.DataFrame({"brightness": brightness, "estimate": estimate, "error": errors})
