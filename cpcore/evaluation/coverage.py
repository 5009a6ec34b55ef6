"""Tables of coverage, set sizes and purity, for a two-class calibration on labelled test rows."""

from functools import lru_cache

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.band import coverage_band
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import share
from cpcore.conformal.tally import Tally

# Dividing gives the floats nearest to 0.005, 0.01, ..., which are the alphas that users type.
ALPHAS = np.arange(200, -1, -1) / 200


class Evaluation:
    """Test p-values of shape (m, 2) with their true labels, sorted once for every alpha.

    `random_ties` says whether the p-values broke ties at random, which changes their band.
    """

    def __init__(
        self,
        calibration: Calibration,
        p: Floats,
        labels: Ints,
        weights: Floats | None = None,
        random_ties: bool = False,
    ) -> None:
        self._random_ties = random_ties
        self.calibration = calibration
        self.weighted = weights is not None
        self._tally = Tally(p, labels, weights)
        self.sizes = self._tally.sizes

    @property
    def banded(self) -> tuple[str, ...]:
        """The groups with a band: those that have a pool of their own, and so a guarantee."""
        if self.weighted:
            return ()
        return ("noise", "signal") if self.calibration.mondrian else ("all",)

    def at(self, alpha: float) -> pd.DataFrame:
        """Return one row with the columns of `curves` at `alpha`, without the bands."""
        return _frame(self._measure(np.array([alpha])))

    def curves(self, band: str) -> pd.DataFrame:
        """Return coverage, set sizes and purity, with a row for each of `ALPHAS`.

        Shares run from 0 to 1, and are NaN where they are shares of nothing. The columns are:

        alpha, promised: the error rate, and 1 - alpha.
        coverage_all, coverage_noise, coverage_signal: the share of sets with the true label.
        low_*, high_*: the band for each of those; NaN where none applies.
        share_empty, share_noise, share_signal, share_both: the four sets.
        kept, purity_kept: the rows whose set holds "signal", and the share that are signals.
        alone, purity_alone: the rows whose set is exactly {signal}, and the share that are signals.
        """
        columns = self._measure(ALPHAS)
        pools, tests = self.calibration.sizes, self.sizes
        sizes = {
            "all": (pools[NOISE], tests.sum()),
            "noise": (pools[NOISE], tests[NOISE]),
            "signal": (pools[SIGNAL], tests[SIGNAL]),
        }
        for group in sizes:
            n, m = sizes[group] if group in self.banded else (0, 0)
            ends = _band(n, m, band, self._random_ties)
            columns[f"low_{group}"], columns[f"high_{group}"] = ends.T
        return _frame(columns)

    def _measure(self, alphas: Floats) -> dict[str, Floats]:
        """Return the columns of `curves` at `alphas`, without the bands."""
        tally = self._tally
        coverage, sizes = tally.coverage(alphas), tally.set_sizes(alphas)
        singles = tally.single_labels(alphas)
        columns = {
            "alpha": alphas,
            "promised": 1 - alphas,
            "coverage_all": coverage[:, 0],
            "coverage_noise": coverage[:, 1 + NOISE],
            "coverage_signal": coverage[:, 1 + SIGNAL],
            "share_empty": sizes[:, 0],
            "share_noise": singles[:, NOISE],
            "share_signal": singles[:, SIGNAL],
            "share_both": sizes[:, 2],
        }
        picks = {"kept": tally.kept(alphas, SIGNAL), "alone": tally.alone(alphas, SIGNAL)}
        for rule, by_truth in picks.items():
            columns[rule] = by_truth.sum(axis=1)
            columns[f"purity_{rule}"] = share(by_truth[:, SIGNAL], columns[rule])
        return columns


def _frame(columns: dict[str, Floats]) -> pd.DataFrame:
    return pd.DataFrame(np.column_stack(list(columns.values())), columns=list(columns))


@lru_cache(maxsize=64)
def _band(n: int, m: int, kind: str, random_ties: bool) -> Floats:
    """Return the band at each of `ALPHAS`, for a pool of n scores and m test rows."""
    # Most settings leave the numbers of rows alone, and the band depends on nothing else.
    return coverage_band(n, m, ALPHAS, kind, random_ties)
