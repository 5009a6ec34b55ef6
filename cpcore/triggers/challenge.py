"""A simulated mock data challenge: injections and noise, seen by four imperfect pipelines."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.triggers import INJECTIONS_PER_DAY
from cpcore.triggers.injections import InjectionList
from cpcore.triggers.inputs import with_known_time
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    EARLY_WARNING,
    LABELS,
    MOCK,
    SOURCE_CLASSES,
    column_text,
    empirical_far,
    text_column,
    trigger_table,
)
from cpcore.units import DAY_S, HOUR_S, YEAR_S

DAYS = 40
DURATION_S = DAYS * DAY_S
START_GPS = 1_400_000_000.0
FAINTEST_SNR = 4.0
CLASS_SHARES = np.array([0.3, 0.2, 0.5])  # BNS, NSBH, BBH
# The least and the largest chirp mass of each class, in solar masses.
_CHIRP_MASSES = np.array([(1.0, 1.7), (1.7, 5.0), (5.0, 50.0)])
GLITCH_RATE_HZ = 0.5 / HOUR_S

LOWEST_STAT = 5.5
BACKGROUND_TIME_S = 1e5 * YEAR_S
_BULK_RATE_HZ = 3 / HOUR_S
_BULK_SCALE = 0.25
_GLITCH_CORRELATION = 0.8  # between a glitch's strength and a pipeline's response to it
_KEPT_PER_TIER = 500

# A time slide pairs one detector's share of a signal with the other's noise. Signals louder
# than the limit are recognised and removed first.
_LEAKED_STAT = 1 / np.sqrt(2)
_LEAK_BELOW_STAT = 16.0
_STAT_GRID = np.linspace(LOWEST_STAT, 40, 140)

FAR_CUT_HZ = 1 / HOUR_S
WORDS = {
    "label": LABELS,
    "source_class": SOURCE_CLASSES,
    "kind": (MOCK, EARLY_WARNING),
    "far_is_upper_limit": ("false", "true"),
}
_NO_SOURCE = -1
_WITHOUT_P_ASTRO = 0.03
# Before merger, a neutron-star binary has built up part of its SNR, and its time is a forecast.
_EARLY_STAT, _EARLY_TIMING_ERROR_S = 0.45, 0.1
# How far the true class stands out from a classifier's unit scatter.
_CLASS_SEPARATION = 2.0
_SNR_SCATTER = 0.3
# Normal draws a trigger: timing, whether p_astro is missing, SNR, and one for each class.
_DRAWS = 3 + len(SOURCE_CLASSES)


def simulate_challenge(
    seed: int,
    injections_per_day: float = INJECTIONS_PER_DAY,
    fault_size: float = 1.0,
    noise_drift: float = 0.0,
) -> pd.DataFrame:
    """Simulate a labelled trigger table, which records its duration and the injections made.

    `fault_size` scales each pipeline's fault; at 0, every FAR and p_astro is right. By the end of
    the run, the noise's spread has grown by `noise_drift` times its first value, which no pipeline
    allows for.
    """
    sky = draw_sky(seed, injections_per_day)
    searches = [
        run_search(
            pipeline, sky, fault_size, noise_drift, np.random.SeedSequence([seed, 1, number])
        )
        for number, pipeline in enumerate(PIPELINES)
    ]
    order = np.argsort(np.concatenate([search["gps"] for search in searches]), kind="stable")
    columns: dict[str, Any] = {
        name: np.concatenate([search[name] for search in searches])[order] for name in searches[0]
    }
    makers = np.repeat(np.arange(len(searches)), [len(search["gps"]) for search in searches])
    columns["pipeline"] = text_column([pipeline.name for pipeline in PIPELINES], makers[order])
    columns |= {name: text_column(choices, columns[name]) for name, choices in WORDS.items()}
    columns["id"] = "simulated-" + column_text(pd.Series(np.arange(1, len(order) + 1)))
    return with_known_time(trigger_table(columns), DURATION_S, [list_injections(sky, seed)])


# The sky, which every pipeline searches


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


def list_injections(sky: Sky, seed: int) -> InjectionList:
    """List the injections, each at its distance as a share of the farthest for its mass.

    The pipelines respond to a source's class, and so its mass is any within that class.
    """
    least, most = _CHIRP_MASSES[sky.source_classes].T
    columns = {
        "index": np.arange(len(sky.snr), dtype=float),
        "gps": sky.times,
        "distance": FAINTEST_SNR / sky.snr,
        "mass": least * (most / least) ** np.random.default_rng([seed, 2]).random(len(least)),
    }
    names = [pipeline.name for pipeline in PIPELINES]
    return InjectionList(columns, len(sky.snr), DURATION_S, None, True, "Chirp mass", names)


# The pipelines. None is modelled on a real one


@dataclass(frozen=True)
class Pipeline:
    """A simulated pipeline's response to signals and glitches, and its fault at a size of 1."""

    name: str
    sensitivity: tuple[float, float, float]  # statistic per unit of SNR: BNS, NSBH, BBH
    scatter: float  # of the statistic
    timing_error_s: float
    glitch_share: float  # of the detectors' glitches, which pass its vetoes
    glitch_scale: float  # the e-folding length of their statistic
    early_warning: bool
    fault: str
    leaked_share: float = 0.0  # of its quiet signals, which enter its background
    rate_shortfall: float = 0.0  # it divides the signal rate by 1 + this
    extra_glitches: float = 0.0  # its background has 1 + this times the true glitches
    live_time_shortfall: float = 0.0  # it divides its background's live time by 1 + this


PIPELINES = (
    Pipeline(
        name="A",
        sensitivity=(1.00, 0.97, 0.98),
        scatter=0.35,
        timing_error_s=0.005,
        glitch_share=0.4,
        glitch_scale=0.6,
        early_warning=True,
        fault="signals leak into its background",
        leaked_share=0.6,
    ),
    Pipeline(
        name="B",
        sensitivity=(0.94, 0.96, 1.02),
        scatter=0.45,
        timing_error_s=0.010,
        glitch_share=0.5,
        glitch_scale=0.7,
        early_warning=False,
        fault="it assumes too low a signal rate",
        rate_shortfall=9.0,
    ),
    Pipeline(
        name="C",
        sensitivity=(1.02, 0.95, 0.90),
        scatter=0.50,
        timing_error_s=0.015,
        glitch_share=0.45,
        glitch_scale=0.8,
        early_warning=True,
        fault="its background holds glitches that its search vetoes",
        extra_glitches=4.0,
    ),
    Pipeline(
        name="D",
        sensitivity=(0.88, 0.92, 0.96),
        scatter=0.60,
        timing_error_s=0.020,
        glitch_share=0.6,
        glitch_scale=0.9,
        early_warning=False,
        fault="it undercounts its background's live time",
        live_time_shortfall=0.5,
    ),
)


# A pipeline's noise: a steep bulk, and a tail of glitches that pipelines share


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
    independent, jitter = rng.standard_normal((2, passed.sum()))
    response = (
        _GLITCH_CORRELATION * sky.glitch_strengths[passed]
        + np.sqrt(1 - _GLITCH_CORRELATION**2) * independent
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


# The FAR and p_astro that a pipeline reports. Its fault enters here, and only here


def measure_far(
    pipeline: Pipeline, fault_size: float, stat: Floats, signals: Floats, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """Return each `stat`'s FAR in Hz in a simulated background, and whether it is a limit."""
    background, weights = draw_background(_assumed_noise(pipeline, fault_size), rng)
    leaked = _LEAKED_STAT * signals[signals < _LEAK_BELOW_STAT]
    repeats = fault_size * pipeline.leaked_share * BACKGROUND_TIME_S / DURATION_S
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
    ) * (BACKGROUND_TIME_S / _assumed_live_time_s(pipeline, fault_size))
    p_astro: Floats = signals / (signals + background)
    return p_astro


def _assumed_live_time_s(pipeline: Pipeline, fault_size: float) -> float:
    return BACKGROUND_TIME_S / (1 + fault_size * pipeline.live_time_shortfall)


def _assumed_noise(pipeline: Pipeline, fault_size: float) -> NoiseModel:
    glitches = pipeline.glitch_share * (1 + fault_size * pipeline.extra_glitches)
    return NoiseModel(GLITCH_RATE_HZ * glitches, pipeline.glitch_scale)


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


# One pipeline's triggers


def run_search(
    pipeline: Pipeline,
    sky: Sky,
    fault_size: float,
    noise_drift: float,
    seed: np.random.SeedSequence,
) -> dict[str, NDArray[Any]]:
    """Return the columns of one pipeline's triggers that pass the FAR cut.

    A column named in `WORDS` holds positions in that list of words.
    """
    for_signals, for_noise, for_background = np.random.default_rng(seed).spawn(3)
    draws = for_signals.standard_normal((len(sky.snr), _DRAWS + 1))
    signal_stat = (
        np.array(pipeline.sensitivity)[sky.source_classes] * sky.snr
        + sky.fluctuations
        + pipeline.scatter * draws[:, _DRAWS]
    )
    warned = (sky.source_classes == SOURCE_CLASSES.index("BNS")) & pipeline.early_warning
    noise_times, noise_stat = draw_noise(pipeline, sky, noise_drift, for_noise)
    noise_draws = for_noise.standard_normal((len(noise_stat), _DRAWS + 1))

    # Three blocks of rows: signals, early warnings of them, noise.
    stat = np.concatenate([signal_stat, _EARLY_STAT * signal_stat[warned], noise_stat])
    gps = np.concatenate(
        [
            sky.times + pipeline.timing_error_s * draws[:, 0],
            (sky.times + _EARLY_TIMING_ERROR_S * draws[:, 0])[warned],
            noise_times,
        ]
    )
    source = np.concatenate(
        [sky.source_classes, sky.source_classes[warned], np.full(len(noise_stat), _NO_SOURCE)]
    )
    early = np.repeat([False, True, False], [len(signal_stat), warned.sum(), len(noise_stat)])
    draws = np.concatenate([draws, draws[warned], noise_draws])

    far_hz, is_limit = measure_far(pipeline, fault_size, stat, signal_stat, for_background)
    kept = (stat >= LOWEST_STAT) & (far_hz <= FAR_CUT_HZ)
    stat, source, early, draws = stat[kept], source[kept], early[kept], draws[kept]
    p_astro = estimate_p_astro(pipeline, fault_size, stat, len(sky.snr))
    p_astro[early | (draws[:, 1] < special.ndtri(_WITHOUT_P_ASTRO))] = np.nan
    classes = p_astro[:, None] * _classify(source, draws[:, 3:_DRAWS])
    return {
        "gps": gps[kept],
        "far_hz": far_hz[kept],
        "p_astro": p_astro,
        "stat": stat,
        # The statistic is an SNR that consistency tests have marked down.
        "snr": stat + _SNR_SCATTER * np.abs(draws[:, 2]),
        "label": source != _NO_SOURCE,
        "source_class": source,
        **dict(zip(CLASS_PROBABILITIES, classes.T, strict=True)),
        "kind": early,
        "far_is_upper_limit": is_limit[kept],
    }


def _classify(source: Ints, scatter: Floats) -> Floats:
    """Return each trigger's class probabilities, (n, 3), given that it is a signal."""
    is_true = source[:, None] == np.arange(len(SOURCE_CLASSES))
    evidence = _CLASS_SEPARATION * (_CLASS_SEPARATION * is_true + scatter)
    return np.asarray(special.softmax(np.log(CLASS_SHARES) + evidence, axis=1))
