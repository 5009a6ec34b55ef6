"""One student's homework: the numbers in its questions, and the engine's answers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.calibration import Calibration, calibrate, rows_needed
from cpcore.conformal.coverage import Evaluation
from cpcore.conformal.sets import NOISE, SIGNAL, set_codes
from cpcore.detector.simulation import draw_uniforms, simulate_minutes
from cpcore.studies.chirp import searches

CALIBRATION_MINUTES, TEST_MINUTES, BY_HAND = 600, 400, 9
# Random streams that no view uses, so that no link shows a student's minutes.
_NUMBERS, _MINUTES = 60, 61
_RAYS_A_MINUTE = 0.4
_HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class Homework:
    """The minutes in `counts`, the numbers `given` in the questions, and the `answers` by part."""

    seed: int
    counts: pd.DataFrame
    given: dict[str, float]
    answers: dict[str, float]


def homework(seed: int) -> Homework:
    """Draw a student's detector and questions from their seed, and answer the questions."""
    rng, total = np.random.default_rng([seed, _NUMBERS]), CALIBRATION_MINUTES + TEST_MINUTES
    lambda_b, lambda_c = rng.integers(80, 121), rng.integers(16, 25)
    uniforms = draw_uniforms(seed, _MINUTES, total)
    minutes = simulate_minutes(uniforms, float(lambda_b), float(lambda_c), _RAYS_A_MINUTE)
    counts, labels, known = minutes.counts, minutes.labels, np.arange(total) < CALIBRATION_MINUTES
    new_count, alpha = int(lambda_b + rng.integers(3, 14)), int(rng.integers(5, 16)) / 100
    strict_alpha, one_in = int(rng.integers(11, 40)) / 1000, 50 * int(rng.integers(2, 21))

    few = counts[labels == NOISE][:BY_HAND]
    by_hand = _calibrated(few, np.full(BY_HAND, NOISE)).p_values(_scores(np.array([new_count])))
    calibration = _calibrated(counts[known], labels[known])
    p = calibration.p_values(_scores(counts[~known]))
    sets = np.bincount(set_codes(p, alpha), minlength=4)
    now = Evaluation(calibration, p, labels[~known]).at(alpha).iloc[0]
    false_share = np.mean(p[labels[~known] == NOISE, SIGNAL] > alpha)
    every = searches()
    noise, signal = every.explain(rng.uniform(5.5, 6.6)).standings
    return Homework(
        seed,
        pd.DataFrame(
            {
                "minute": np.arange(1, total + 1),
                "calibration": known.astype(int),
                "simulated_count": counts,
                "ray": labels,
            }
        ),
        given={
            **{"new_count": new_count, "strict_alpha": strict_alpha, "alpha": alpha},
            **{"one_in": one_in, "seconds": len(every.quiet_matches)},
            **{"slides": noise.pool_size, "louder_slides": noise.as_high},
            **{"injections": signal.pool_size, "fainter_injections": signal.as_high},
        },
        answers={
            "1": by_hand[0, NOISE],
            "2": rows_needed(strict_alpha),
            **dict(zip(("3a", "3b", "3c"), sets[1:].tolist(), strict=True)),
            "4a": now["coverage_signal"],
            "4b": now["purity_kept"],
            "4c": now["coverage_signal"] / (now["coverage_signal"] + (one_in - 1) * false_share),
            "5a": noise.p_value,
            "5b": signal.p_value,
            "5c": _HOUR_S * noise.as_high / noise.pool_size,
        },
    )


def _scores(counts: Ints) -> Floats:
    """A high count speaks against background, and a low one against a ray."""
    return np.column_stack([counts, -counts]).astype(float)


def _calibrated(counts: Ints, labels: Ints) -> Calibration:
    return calibrate(_scores(counts), labels, (NOISE, SIGNAL))
