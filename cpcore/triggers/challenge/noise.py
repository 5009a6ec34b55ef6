"""Simulate a pipeline's noise triggers: a steep bulk of its own, and a tail of shared glitches."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats
from cpcore.triggers.challenge.pipelines import Pipeline
from cpcore.triggers.challenge.sky import DURATION_S, START_GPS, Sky
from cpcore.units import HOUR_S, YEAR_S

LOWEST_STAT = 5.5
BACKGROUND_TIME_S = 1e5 * YEAR_S
_BULK_RATE_HZ = 3 / HOUR_S
_BULK_SCALE = 0.25
_GLITCH_CORRELATION = 0.8  # between a glitch's strength and a pipeline's response to it
_KEPT_PER_TIER = 500


@dataclass(frozen=True)
class NoiseModel:
    """The rate of noise triggers: two exponentials in the statistic, from `LOWEST_STAT` up."""

    glitch_rate_hz: float
    glitch_scale: float

    def rate_above(self, stat: Floats) -> Floats:
        """Return the number of noise triggers per second that are at least as loud as `stat`."""
        bulk, glitches = self._parts(stat)
        return bulk + glitches

    def density(self, stat: Floats) -> Floats:
        """Return the number of noise triggers per second and unit of statistic, at `stat`."""
        bulk, glitches = self._parts(stat)
        return bulk / _BULK_SCALE + glitches / self.glitch_scale

    def _parts(self, stat: Floats) -> tuple[Floats, Floats]:
        """Return the rates above `stat` of the bulk, and of the glitches."""
        excess = stat - LOWEST_STAT
        return (
            _BULK_RATE_HZ * np.exp(-excess / _BULK_SCALE),
            self.glitch_rate_hz * np.exp(-excess / self.glitch_scale),
        )


def draw_noise(
    pipeline: Pipeline, sky: Sky, drift: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw the GPS times and statistics of a pipeline's noise triggers during the challenge."""
    bulk = rng.poisson(_BULK_RATE_HZ * DURATION_S)
    passed = rng.random(len(sky.glitch_times)) < pipeline.glitch_share
    own, jitter = rng.standard_normal((2, passed.sum()))
    response = (
        _GLITCH_CORRELATION * sky.glitch_strengths[passed]
        + np.sqrt(1 - _GLITCH_CORRELATION**2) * own
    )
    times = [
        START_GPS + DURATION_S * rng.random(bulk),
        sky.glitch_times[passed] + pipeline.timing_error_s * jitter,
    ]
    # -log of a normal's tail probability is exponential, as `NoiseModel` has it.
    excess = [
        rng.exponential(_BULK_SCALE, bulk),
        -pipeline.glitch_scale * special.log_ndtr(-response),
    ]
    gps = np.concatenate(times)
    return gps, LOWEST_STAT + np.concatenate(excess) * (1 + drift * (gps - START_GPS) / DURATION_S)


def draw_background(model: NoiseModel, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw the statistics and weights of a time-slide background, over `BACKGROUND_TIME_S`.

    It has billions of triggers, so it is decimated as real ones are: the loudest are all
    kept, and each quieter tier keeps half as many of its own, at twice the weight.
    """
    grid = np.linspace(LOWEST_STAT + 50 * model.glitch_scale, LOWEST_STAT, 2000)
    expected_louder = model.rate_above(grid) * BACKGROUND_TIME_S
    tiers = int(np.log2(expected_louder[-1] / _KEPT_PER_TIER)) + 1
    decimation = 2.0 ** np.arange(tiers)
    tier = np.repeat(np.arange(tiers), rng.poisson(_KEPT_PER_TIER, tiers))
    weights = decimation[tier]
    louder = np.sort(_KEPT_PER_TIER * (weights * (1 + rng.random(len(tier))) - 1))
    real = louder <= expected_louder[-1]
    return np.interp(np.log(louder[real]), np.log(expected_louder), grid), weights[real]
