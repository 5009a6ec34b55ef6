"""The FAR and p_astro that a pipeline reports. Its fault enters here, and only here."""

from functools import cache

import numpy as np

from cpcore.conformal.arrays import Bools, Floats
from cpcore.triggers.challenge import noise
from cpcore.triggers.challenge.pipelines import Pipeline
from cpcore.triggers.challenge.sky import (
    CLASS_SHARES,
    DURATION_S,
    FAINTEST_SNR,
    GLITCH_RATE_HZ,
)
from cpcore.triggers.scores import empirical_far

# A time slide pairs one detector's share of a signal with the other's noise. Signals louder
# than the limit are recognised and removed first.
_LEAKED_STAT = 1 / np.sqrt(2)
_LEAK_BELOW_STAT = 16.0
_STAT_GRID = np.linspace(noise.LOWEST_STAT, 40, 140)


def measure_far(
    pipeline: Pipeline, fault_size: float, stat: Floats, signals: Floats, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """Return each `stat`'s FAR in Hz in a simulated background, and whether it is a limit."""
    background, weights = noise.draw_background(_assumed_noise(pipeline, fault_size), rng)
    leaked = _LEAKED_STAT * signals[signals < _LEAK_BELOW_STAT]
    repeats = fault_size * pipeline.leaked_share * noise.BACKGROUND_TIME_S / DURATION_S
    return empirical_far(
        stat,
        np.concatenate([background, leaked]),
        np.concatenate([weights, np.full(len(leaked), repeats)]),
        _assumed_live_time_s(pipeline, fault_size),
    )


def estimate_p_astro(pipeline: Pipeline, fault_size: float, stat: Floats, injected: int) -> Floats:
    """Return p_astro at each `stat`: the signals' share of the rate that the pipeline assumes."""
    true_density = injected / DURATION_S * _signal_density(pipeline)
    signals = np.interp(stat, _STAT_GRID, true_density) / (1 + fault_size * pipeline.rate_shortfall)
    source = stat / _LEAKED_STAT
    leaked = np.where(source < _LEAK_BELOW_STAT, np.interp(source, _STAT_GRID, true_density), 0)
    background = (
        _assumed_noise(pipeline, fault_size).density(stat)
        + fault_size * pipeline.leaked_share * leaked / _LEAKED_STAT
    ) * (noise.BACKGROUND_TIME_S / _assumed_live_time_s(pipeline, fault_size))
    p_astro: Floats = signals / (signals + background)
    return p_astro


def _assumed_live_time_s(pipeline: Pipeline, fault_size: float) -> float:
    """Return the live time that the pipeline credits its background with."""
    return noise.BACKGROUND_TIME_S / (1 + fault_size * pipeline.live_time_shortfall)


def _assumed_noise(pipeline: Pipeline, fault_size: float) -> noise.NoiseModel:
    """Return the noise model that the pipeline's background follows."""
    glitches = pipeline.glitch_share * (1 + fault_size * pipeline.extra_glitches)
    return noise.NoiseModel(GLITCH_RATE_HZ * glitches, pipeline.glitch_scale)


@cache
def _signal_density(pipeline: Pipeline) -> Floats:
    """Return the density of an injection's statistic on the grid: ρ^-4, scaled and blurred."""
    edges = np.linspace(FAINTEST_SNR, 55, 400)
    mass = -np.diff((FAINTEST_SNR / edges) ** 3)
    means = np.multiply.outer(pipeline.sensitivity, (edges[1:] + edges[:-1]) / 2)
    width = np.hypot(1, pipeline.scatter)
    blur = np.exp(-0.5 * ((_STAT_GRID[:, None, None] - means) / width) ** 2)
    density: Floats = blur @ mass @ CLASS_SHARES / (width * np.sqrt(2 * np.pi))
    return density
