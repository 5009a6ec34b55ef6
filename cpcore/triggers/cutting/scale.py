"""One quantity that a list can be cut on, with all that is known of a cut at any value of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cpcore.conformal.arrays import Bools, Floats
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.counts import poisson_band, step_corners
from cpcore.triggers.cutting.cut import PURITY, Cut, RankedEvents, as_levels, level_of
from cpcore.triggers.cutting.noise import NoiseAbove
from cpcore.triggers.cutting.truth import Trade

DEFAULT_COUNT = 30
# By score, the column of thresholds in a scale's curves.
DRAWN_COLUMNS = {"far": "ifar_yr", "p_astro": "p_astro", "stat": "stat"}
_NOISE_POINTS = 200
# The curves of FARs stay within these, per year. The loudest events reach 1e-33.
_FAR_LIMITS = (1e-5, 1e12)


def drawn_at(score: str, thresholds: ArrayLike) -> Floats:
    """Return the places of thresholds on an axis that rises with loudness: for FAR, its inverse."""
    values = np.clip(thresholds, -1e150, 1e150)
    return np.asarray(1 / values.clip(min=1e-150) if score == "far" else values)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a `cut` does. It is a threshold at `level`, and keeps the `count` events in `kept`.

    The `noise` expected among them, the `purity` and the `efficiency` are NaN where not known.
    """

    cut: Cut
    level: float
    kept: Bools
    count: int
    noise: float
    purity: float
    efficiency: float


@dataclass(frozen=True, eq=False)
class Scale:
    """The candidates `ranked` by a score, the `noise` above any level, and the labelled `trade`."""

    ranked: RankedEvents
    noise: NoiseAbove | None
    trade: Trade | None

    def cut_at(self, value: float | None) -> Outcome:
        """Cut at a threshold or, for None, keep the `DEFAULT_COUNT` loudest."""
        if value is None:
            return self.cut_keeping(DEFAULT_COUNT)
        score = self.ranked.score
        return self._outcome(Cut(score, value), level_of(score, value))

    def cut_keeping(self, count: int) -> Outcome:
        """Find the cut that keeps `count` events, or as near to that as this scale allows."""
        return self.cut_at(level_of(self.ranked.score, self.ranked.level_keeping(count)) + 0.0)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The range of thresholds that is worth showing."""
        if self.ranked.score == "p_astro":
            return 0.0, 1.0
        finite = self.ranked.falling[np.abs(self.ranked.falling) < 1e150]
        low, high = (float(finite[-1]), float(finite[0])) if len(finite) else (-1.0, 1.0)
        if self.ranked.score == "far":
            least, most = np.clip([-high, -low], *_FAR_LIMITS)
            return float(min(least, most / 10, 0.1)), float(max(most, 10))
        return (low, high) if low < high else (low - 1, high + 1)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The corners of the steps of the `count` of candidates, against the threshold."""
        levels, counts = step_corners(self.ranked.falling)
        return self._with_noise(levels).assign(count=counts)

    @cached_property
    def noise_curve(self) -> pd.DataFrame:
        """The noise `expected` against the threshold, with its Poisson band `low` to `high`."""
        low, high = self.span
        levels = np.linspace(low, high, _NOISE_POINTS)
        if self.ranked.score == "far":
            levels = -np.geomspace(low / 2, high * 2, _NOISE_POINTS)
        curve = self._with_noise(levels if self.noise else levels[:0])
        return curve.assign(**poisson_band(curve["expected"].to_numpy()))

    def _with_noise(self, levels: Floats) -> pd.DataFrame:
        score = self.ranked.score
        expected = self.noise.expected(levels) if self.noise else np.nan
        drawn = drawn_at(score, -levels if score == "far" else levels)
        return pd.DataFrame({DRAWN_COLUMNS[score]: drawn, "expected": expected})

    def _outcome(self, cut: Cut, level: float) -> Outcome:
        at, kept = np.array([level]), self.ranked.passing(level)
        noise = self.noise.expected(at)[0] if self.noise else np.nan
        truth = self.trade.at(at) if self.trade else {}
        purity, efficiency = (truth[k][0] if truth else np.nan for k in ("purity", "efficiency"))
        return Outcome(cut, level, kept, int(np.count_nonzero(kept)), noise, purity, efficiency)


@dataclass(frozen=True, eq=False)
class PurityScale(Scale):
    """A scale on which a purity is asked for, and the `catalogue`'s `method` sets the threshold."""

    catalogue: Catalogue
    method: str

    def cut_at(self, value: float | None) -> Outcome:
        """Cut where the catalogue of this purity ends."""
        assert value is not None
        size, level = self.catalogue.size(value, self.method), np.inf
        if size:
            level = self.ranked.level_keeping(int(self.ranked.counts(self._members[[size - 1]])[0]))
        return self._outcome(Cut(PURITY, value), level)

    def cut_keeping(self, count: int) -> Outcome:
        """Find the highest purity, in steps of 0.1%, that keeps as many; NaN if none does."""
        level = self.ranked.level_keeping(count)
        needed = int(np.count_nonzero(self._members >= level))
        reached = np.flatnonzero(self._sizes >= max(needed, 1))
        if not count or not len(reached):
            return self._outcome(Cut(PURITY, np.nan), np.inf)
        return self.cut_at((reached[-1] + 1) / 1000)

    @cached_property
    def _members(self) -> Floats:
        return as_levels(self.catalogue.loud, self.ranked.score)

    @cached_property
    def _sizes(self) -> Floats:
        return np.array([self.catalogue.size(step / 1000, self.method) for step in range(1, 1000)])
