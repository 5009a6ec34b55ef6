"""Simulate the triggers that one pipeline reports."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.triggers.challenge.noise import LOWEST_STAT, draw_noise
from cpcore.triggers.challenge.pipelines import Pipeline
from cpcore.triggers.challenge.significance import estimate_p_astro, measure_far
from cpcore.triggers.challenge.sky import CLASS_SHARES, Sky
from cpcore.triggers.table import CLASS_PROBABILITIES, EARLY_WARNING, LABELS, MOCK, SOURCE_CLASSES
from cpcore.units import HOUR_S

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
