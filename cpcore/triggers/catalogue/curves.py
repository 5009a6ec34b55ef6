"""The field's usual plot: the count of events above each threshold, beside the expected noise."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from cpcore.conformal.arrays import Floats
from cpcore.messages import Finding
from cpcore.messages.purity import FaintCandidates, TooFewFaintCandidates
from cpcore.triggers.catalogue.conditions import faint_end
from cpcore.triggers.catalogue.cut import threshold_values
from cpcore.triggers.catalogue.thresholds import Thresholds
from cpcore.triggers.noise import BY_FARS, BY_RATE
from cpcore.units import YEAR_S

_BAND = (0.025, 0.975)
_MOST_STEPS, _NOISE_POINTS = 600, 200
# The curves of FARs stay within these, per year. The loudest events reach 1e-33.
_FAR_LIMITS = (1e-5, 1e12)
# Less noise than this in the faintest decade cannot check the FARs.
_FEWEST_EXPECTED = 10


def drawn_column(score: str) -> str:
    """Return the name of the column of thresholds in the curves of `score`."""
    return "ifar_yr" if score == "far" else score


def drawn_at(score: str, thresholds: ArrayLike) -> Floats:
    """Return the places of thresholds on an axis that rises with loudness: for FAR, its inverse."""
    values = np.clip(thresholds, -1e150, 1e150)
    return np.asarray(1 / values.clip(min=1e-150) if score == "far" else values)


class Curves:
    """The counts of a `table` of thresholds and its expected noise, thinned for drawing."""

    def __init__(self, table: Thresholds) -> None:
        self.table = table

    @cached_property
    def span(self) -> tuple[float, float]:
        """The range of thresholds that is worth showing."""
        if self.table.score == "p_astro":
            return 0.0, 1.0
        values = threshold_values(self.table.score, self.table.falling)
        values = values[np.abs(values) < 1e150]
        low, high = (float(values.min()), float(values.max())) if len(values) else (-1.0, 1.0)
        if self.table.score == "far":
            least, most = np.clip([low, high], *_FAR_LIMITS)
            return float(min(least, most / 10, 0.1)), float(max(most, 10))
        return (low, high) if low < high else (low - 1, high + 1)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The corners of the steps of the `count` of candidates, against the threshold."""
        falling = self.table.falling
        ranks = np.arange(1, len(falling) + 1)
        if len(ranks) > _MOST_STEPS:
            ranks = np.unique(np.geomspace(1, len(ranks), _MOST_STEPS).round().astype(np.intp))
        steps = self._with_noise(np.repeat(falling[ranks - 1], 2)[1:])
        return steps.assign(count=np.repeat(ranks, 2)[:-1])

    @cached_property
    def noise(self) -> pd.DataFrame:
        """The noise `expected` against the threshold, with its 95% Poisson band `low` to `high`."""
        low, high = self.span
        levels = np.linspace(low, high, _NOISE_POINTS)
        if self.table.score == "far":
            levels = -np.geomspace(low / 2, high * 2, _NOISE_POINTS) / YEAR_S
        curve = self._with_noise(levels).dropna()
        low_end, high_end = (_poisson_quantile(share, curve["expected"]) for share in _BAND)
        return curve.assign(low=low_end, high=high_end)

    @cached_property
    def check(self) -> Finding | None:
        """Whether the faint candidates are as many as a rate of noise gives, where one is used."""
        lists = self.table.lists
        if not self.table.noise or lists.trial or lists.source not in (BY_RATE, BY_FARS):
            return None
        if (end := faint_end(self.table.expected)).expected < _FEWEST_EXPECTED:
            return TooFewFaintCandidates()
        within = end.seen <= _poisson_quantile(_BAND[1], end.expected)
        return FaintCandidates(end.seen, end.expected, within_chance=bool(within))

    def _with_noise(self, levels: Floats) -> pd.DataFrame:
        score, noise = self.table.score, self.table.noise
        expected = np.where(levels >= noise.floor, noise.at(levels), np.nan) if noise else np.nan
        drawn = drawn_at(score, threshold_values(score, levels))
        return pd.DataFrame({drawn_column(score): drawn, "expected": expected})


def _poisson_quantile(share: float, expected: ArrayLike) -> Floats:
    return np.asarray(np.ceil(special.pdtrik(share, np.asarray(expected, dtype=float))))
