"""The rate rule, significances and a check of FARs, from each candidate's expected noise."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats
from cpcore.conformal.selection import RATE, Selection

BAND = (0.025, 0.975)
# The faint end is taken to stop here, so that a few stray FARs do not set it.
_FAINT_QUANTILE = 0.9
_DEVIATIONS, _LEAST_EXCESS, _MOST_GROWTH, _FEWEST_EXPECTED = 3, 1.5, 30, 10


def rate_selection(rising: Floats, weights: Floats | None) -> Selection:
    """Apply the rate rule to each candidate's expected noise, from the loudest.

    A candidate that stands for less than one, as a row of a deep background does, adds only that
    much to the count that the noise is set against.
    """
    if weights is not None:
        counted = np.cumsum(weights.clip(max=1)) / np.arange(1, len(rising) + 1)
        rising = np.divide(rising, counted, out=np.full(len(rising), np.inf), where=counted > 0)
    return Selection(rising, RATE)


def significance(expected: Floats) -> dict[str, Floats]:
    """Return the columns `expected_noise`, `fap` and `sigma` for the candidates' expected noise.

    The false-alarm probability is that of at least one such noise candidate, ``1 - exp(-E)``, and
    sigma is its one-sided normal quantile.
    """
    return {
        "expected_noise": expected,
        "fap": -np.expm1(-expected),
        "sigma": special.ndtri_exp(-expected),
    }


@dataclass(frozen=True)
class FaintEnd:
    """The candidates `seen` and the noise `expected` in the faintest decade of FAR.

    `too_many` is whether they show that the FARs, or the observing time, are too small.
    """

    seen: int
    expected: float
    too_many: bool

    @property
    def can_tell(self) -> bool:
        """Whether the decade holds enough noise to check the FARs."""
        return self.too_many or self.expected >= _FEWEST_EXPECTED

    @property
    def within_band(self) -> bool:
        """Whether noise alone could give as many candidates as were seen."""
        return bool(self.seen <= np.ceil(special.pdtrik(BAND[1], self.expected)))


def faint_end(rising: Floats) -> FaintEnd:
    """Compare the candidates in the faintest decade of expected noise with the one before it.

    Signals add about as many to each decade. Noise that the FARs understate adds ten times more
    to the fainter one.
    """
    finite = rising[np.isfinite(rising)]
    if not len(finite):
        return FaintEnd(0, 0.0, False)
    edges = finite[int(_FAINT_QUANTILE * (len(finite) - 1))] / np.array([100, 10, 1])
    (louder, seen), expected = np.diff(finite.searchsorted(edges, "right")), np.diff(edges)
    growth = seen - expected[1] - 2 * max(louder - expected[0], 0)
    grows = growth > _DEVIATIONS * np.sqrt(seen + 4 * louder)
    # With next to none louder, it is a pile at the floor of a source's FARs, and no noise.
    too_many = grows and _LEAST_EXCESS * expected[1] < seen <= _MOST_GROWTH * (louder + 0.5)
    return FaintEnd(int(seen), float(expected[1]), bool(too_many))
