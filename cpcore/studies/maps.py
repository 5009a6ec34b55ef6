"""The detector's results as maps over counts and rates."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.conformal.sets import confidence_columns, set_codes
from cpcore.detector import maps
from cpcore.detector.scores import score_counts
from cpcore.detector.simulation import plausible_counts
from cpcore.studies.detector import DetectorStudy
from cpcore.studies.study import Substudy, stage


class MapStudy(Substudy[DetectorStudy]):
    """A detector's results at other rates, and a `cross` at the present ones.

    No map depends on a setting that is one of its own axes, so moving the cross computes none.
    """

    @stage
    def _cross_count(self) -> int:
        return (
            round(self.study.lambda_b + self.study.lambda_c)
            if self.study.cross_count is None
            else self.study.cross_count
        )

    @stage
    def set_map(self) -> pd.DataFrame:
        """Each count's p-values and confidences, as in `confidence_map`, but out to the cross."""
        wanted = plausible_counts(
            self.study.lambda_b, self.study.lambda_c, np.array([self._cross_count])
        )
        first, *_, last = maps.count_grid(wanted[0], wanted[-1])
        counts = np.arange(first, last + 1)
        scores = score_counts(
            self.study.score, counts, self.study.dice_of(counts), *self.study.assumed_rates
        )
        found = confidence_columns(
            self.study.calibration.p_values(scores), self.study.calibration.floors
        )
        return pd.DataFrame({"count": counts, **found})

    @stage
    def cross(self) -> pd.DataFrame:
        """One row with the present settings, and the value of every map at them."""
        by_count, now = self.set_map, self.study.summary.iloc[0]
        row = by_count.iloc[self._cross_count - by_count["count"].iloc[0]]
        p = np.array([[row["p_noise"], row["p_signal"]]])
        found = {
            **{name: getattr(self.study, name) for name in ("alpha", "lambda_b", "lambda_c")},
            **row,
            "set": set_codes(p, self.study.alpha)[0],
            "share_single": now["share_noise"] + now["share_signal"],
            "purity_kept": now["purity_kept"],
        }
        return pd.DataFrame(np.array([list(found.values())], dtype=float), columns=list(found))

    @stage
    def brightness_map(self) -> pd.DataFrame:
        """The confidence, in its three definitions, over `count` and `lambda_c`."""
        counts = maps.count_grid(self._lowest_count, self._highest_count)
        extras = self._brightness_step * np.arange(maps.BRIGHTNESS_CELLS, dtype=float)
        dice = self.study.dice_of(counts)
        return maps.confidence_by_brightness(
            self._experiment, self.study.lambda_b, extras, counts, dice
        )

    @stage
    def rate_map(self) -> pd.DataFrame:
        """The share of single labels and the purity at `alpha`, over `lambda_b` and `lambda_c`."""
        return self._rate_grid.at(self.study.alpha)

    @stage
    def _rate_grid(self) -> maps.RateGrid:
        cells = np.arange(maps.RATE_CELLS, dtype=float)
        return maps.RateGrid(
            self._experiment,
            self.study.test_uniforms,
            (self._background_step * cells).clip(*DetectorStudy.param.lambda_b.bounds),
            self._extra_step * cells,
            self.study.seed if self.study.random_ties else None,
        )

    @stage
    def _experiment(self) -> maps.Experiment:
        assumed = self.study.assumed_lambda_b, self.study.assumed_lambda_c
        uniforms = self.study.calibration_uniforms
        return maps.Experiment(
            uniforms, self.study.lambda_r, self.study.score, assumed, self.study.mondrian
        )

    # Each of these is one number, so that a map is kept for as long as its grid stays the same.

    @stage
    def _background_step(self) -> float:
        return maps.rate_steps(self.study.lambda_b, self.study.lambda_c)[0]

    @stage
    def _extra_step(self) -> float:
        return maps.rate_steps(self.study.lambda_b, self.study.lambda_c)[1]

    @stage
    def _brightness_step(self) -> float:
        return maps.brightness_step(self.study.lambda_c)

    @stage
    def _lowest_count(self) -> int:
        return int(self._mapped_counts()[0])

    @stage
    def _highest_count(self) -> int:
        return int(self._mapped_counts()[-1])

    def _mapped_counts(self) -> Ints:
        brightest = self._brightness_step * (maps.BRIGHTNESS_CELLS - 1)
        return plausible_counts(self.study.lambda_b, brightest, np.array([self._cross_count]))
