"""The detector's results on grids of counts and rates.

Each cell is the whole experiment run again at that cell's rates, on the same random numbers. It
therefore holds exactly what a study with those rates would give.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints, share
from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.sets import NOISE, SIGNAL, confidence_columns, prediction_sets
from cpcore.detector.scores import ScoreChoice, score_counts
from cpcore.detector.simulation import Minutes, simulate_brightnesses

CONFIDENCES = ("signed_confidence", "p_signal", "not_noise_confidence")
BRIGHTNESS_CELLS, RATE_CELLS = 51, 21
# A map's axis ends at the first of these that includes the current rate. Sliders end at the first.
_BACKGROUND_ENDS = (200, 400, 700)
_EXTRA_ENDS = (100, 200, 500, 1000)
_MOST_COUNTS = 300


@dataclass(frozen=True, eq=False)
class Experiment:
    """Everything that determines a calibration, apart from the two rates that the maps vary.

    `uniforms` are the calibration minutes' random numbers. `assumed` has the lambda_b and lambda_c
    that the score uses, each None to follow the true one.
    """

    uniforms: Floats
    lambda_r: float
    score: ScoreChoice
    assumed: tuple[float | None, float | None]
    mondrian: bool

    def scores(self, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> Floats:
        """Return the (n, 2) scores of these counts, where the true rates are as given."""
        background, extra = self.assumed
        return score_counts(
            self.score,
            counts,
            dice,
            lambda_b if background is None else background,
            lambda_c if extra is None else extra,
        )

    def minutes(self, uniforms: Floats, lambda_b: float, extras: Floats) -> Iterator[Minutes]:
        """Yield the minutes that `uniforms` give, for each lambda_c in `extras`."""
        return simulate_brightnesses(uniforms, lambda_b, extras, self.lambda_r)

    def calibrations(self, lambda_b: float, extras: Floats) -> Iterator[Calibration]:
        """Yield the calibration for each lambda_c in `extras`."""
        for extra, known in zip(extras, self.minutes(self.uniforms, lambda_b, extras), strict=True):
            scores = self.scores(known.counts, known.dice, lambda_b, extra)
            yield calibrate(scores, known.labels, (NOISE, SIGNAL), self.mondrian)


def rate_steps(lambda_b: float, lambda_c: float) -> tuple[float, float]:
    """Return the step in each rate, such that `RATE_CELLS` cells from 0 include the given rate.

    >>> rate_steps(100, 20), rate_steps(250, 20)
    ((10.0, 5.0), (20.0, 5.0))
    """
    steps = RATE_CELLS - 1
    return _end(_BACKGROUND_ENDS, lambda_b) / steps, _end(_EXTRA_ENDS, lambda_c) / steps


def brightness_step(lambda_c: float) -> float:
    """Return a step in lambda_c, such that `BRIGHTNESS_CELLS` cells from 0 include `lambda_c`.

    >>> brightness_step(20), brightness_step(101)
    (2.0, 4.0)
    """
    return _end(_EXTRA_ENDS, lambda_c) / (BRIGHTNESS_CELLS - 1)


def count_grid(low: int, high: int) -> Ints:
    """Return evenly spaced counts from about `low` to `high`: every one, unless they are many.

    The ends are round numbers, so that a small change of rate leaves the grid as it is.

    >>> count_grid(52, 61)[[0, 1, -1]].tolist(), count_grid(570, 1900)[[0, 1, -1]].tolist()
    ([50, 51, 70], [550, 555, 1900])
    """
    step = max(1, math.ceil((high - low) / _MOST_COUNTS))
    ends = 10 * step
    return np.arange(low // ends * ends, math.ceil(high / ends) * ends + 1, step)


def confidence_by_brightness(
    experiment: Experiment, lambda_b: float, extras: Floats, counts: Ints, dice: Floats
) -> pd.DataFrame:
    """Return the `CONFIDENCES` of each count at each lambda_c in `extras`, with ties kept.

    `dice` has a uniform number for each count. Rows run through the counts first.
    """
    p, floors = [], []
    for extra, calibration in zip(extras, experiment.calibrations(lambda_b, extras), strict=True):
        p.append(calibration.p_values(experiment.scores(counts, dice, lambda_b, extra)))
        floors.append(calibration.floors)
    found = confidence_columns(np.concatenate(p), np.repeat(floors, len(counts), axis=0))
    return pd.DataFrame(
        {
            "count": np.tile(counts, len(extras)),
            "lambda_c": np.repeat(extras, len(counts)),
            **{name: found[name] for name in CONFIDENCES},
        }
    )


class RateGrid:
    """The test minutes' p-values at every pair of rates, so that an alpha costs only a count.

    `uniforms` are the test minutes' random numbers, and `tie_seed` breaks ties if it is not None.
    """

    def __init__(
        self,
        experiment: Experiment,
        uniforms: Floats,
        backgrounds: Floats,
        extras: Floats,
        tie_seed: int | None,
    ) -> None:
        self._rates = {
            "lambda_b": np.tile(backgrounds, len(extras)),
            "lambda_c": np.repeat(extras, len(backgrounds)),
        }
        cells = {}
        for column, background in enumerate(backgrounds):
            calibrations = experiment.calibrations(background, extras)
            for row, tests in enumerate(experiment.minutes(uniforms, background, extras)):
                scores = experiment.scores(tests.counts, tests.dice, background, extras[row])
                p = next(calibrations).p_values(scores, tie_seed=tie_seed)
                cells[row * len(backgrounds) + column] = _distinct(p, tests.labels)
        self._p, self._minutes, self._rays = map(np.concatenate, zip(*cells.values(), strict=True))
        self._cell = np.repeat(list(cells), [len(p) for p, _, _ in cells.values()])

    def at(self, alpha: float) -> pd.DataFrame:
        """Return a row for each pair of rates, running through lambda_b first.

        share_single: the share of test minutes whose set has exactly one label.
        purity_kept: the share with a ray, of those whose set holds one; NaN if no set does.
        """
        noise, signal = prediction_sets(self._p, alpha).T

        def total(minutes: Floats) -> Floats:
            return np.bincount(self._cell, minutes).astype(np.float64)

        return pd.DataFrame(
            {
                **self._rates,
                "share_single": total(self._minutes * (noise ^ signal)) / total(self._minutes),
                "purity_kept": share(total(self._rays * signal), total(self._minutes * signal)),
            }
        )


def _end(ends: tuple[int, ...], rate: float) -> int:
    return next(end for end in ends if end >= rate)


def _distinct(p: Floats, labels: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the distinct pairs of p-values, with the number of minutes and of rays at each."""
    pairs, which = np.unique(p[:, NOISE] + 1j * p[:, SIGNAL], return_inverse=True)
    minutes, rays = (np.bincount(which, weights).astype(np.float64) for weights in (None, labels))
    return np.column_stack([pairs.real, pairs.imag]), minutes, rays
