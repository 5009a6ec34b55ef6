"""Simulate what every pipeline searches: the injected signals and the detectors' glitches."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.units import DAY_S, HOUR_S

DAYS = 40
DURATION_S = DAYS * DAY_S
START_GPS = 1_400_000_000.0
FAINTEST_SNR = 4.0
CLASS_SHARES = np.array([0.3, 0.2, 0.5])  # BNS, NSBH, BBH
GLITCH_RATE_HZ = 0.5 / HOUR_S


@dataclass(frozen=True, eq=False)
class Sky:
    """The injected signals and the glitches of one challenge. Times are GPS seconds."""

    times: Floats
    snr: Floats
    source_classes: Ints
    # The detectors' noise moves a signal's measured SNR alike for every pipeline: N(0, 1).
    fluctuations: Floats
    glitch_times: Floats
    glitch_strengths: Floats  # N(0, 1)


def draw_sky(seed: int, injections_per_day: float) -> Sky:
    """Draw the injections and glitches. SNR has density ∝ ρ^-4, as for sources uniform in volume.

    A higher rate adds injections and keeps the others, so curves change smoothly with it.
    """
    injections, glitches = np.random.default_rng([seed, 0]).spawn(2)
    when, loudness, source, noise = injections.random((round(injections_per_day * DAYS), 4)).T
    glitch_count = glitches.poisson(GLITCH_RATE_HZ * DURATION_S)
    return Sky(
        times=START_GPS + DURATION_S * when,
        snr=FAINTEST_SNR / np.cbrt(1 - loudness),
        source_classes=np.searchsorted(np.cumsum(CLASS_SHARES)[:-1], source),
        fluctuations=special.ndtri(noise),
        glitch_times=START_GPS + DURATION_S * glitches.random(glitch_count),
        glitch_strengths=glitches.standard_normal(glitch_count),
    )
