"""Bursts of noise, and what splitting by blocks of time does to the spread of the results."""

import numpy as np
import pandas as pd

from cpcore.studies.stage import stage
from cpcore.studies.tuning.labelled import LabelledStudy
from cpcore.triggers.catalogue.catalogue import PURITIES
from cpcore.triggers.comparison import spread
from cpcore.triggers.comparison.bursts import Bursts, find_bursts
from cpcore.triggers.table import has_values

# Every step of the two sliders is tried at once, so that moving them splits nothing again.
_PURITIES, _ALPHAS = PURITIES[::2], np.arange(101) / 100


class SplitStudy(LabelledStudy):
    """A study that splits the labelled events many times in both ways, whatever `split` is."""

    @stage
    def bursts(self) -> Bursts:
        """The loud noise in each block of time, and whether it comes in bursts."""
        if not has_values(self.labelled.table["gps"]):
            raise ValueError("Blocks of time need GPS times, and these triggers have none.")
        return find_bursts(self.labelled.events, self.listed, self.labelled_score)

    @stage
    def _other_purity(self) -> float:
        return _PURITIES[0] if self.purity in _PURITIES else float(self.purity)

    @stage
    def _other_alpha(self) -> float:
        return _ALPHAS[0] if self.alpha in _ALPHAS else float(self.alpha)

    @stage
    def splits(self) -> dict[str, spread.Splits]:
        """The results of many splits of each kind, the first of which `split_seed` picks."""
        lists, combine, first = self.labelled_lists, self.combine_used, self.split_seed
        return spread.try_splits(
            lists,
            self.rival_basis,
            combine,
            self.rival_method,
            range(first, first + spread.split_count(lists, combine)),
            np.union1d(_PURITIES, self._other_purity),
            np.union1d(_ALPHAS, self._other_alpha),
        )

    @stage
    def size_spread(self) -> pd.DataFrame:
        """The range of the catalogue's size over `splits`, against the purity asked."""
        return spread.size_curves(self.splits)

    @stage
    def coverage_spread(self) -> pd.DataFrame:
        """The range of the noise's coverage over `splits`, less its promise, against alpha."""
        return spread.coverage_curves(self.splits)

    @stage
    def spread_summary(self) -> pd.DataFrame:
        """The catalogues at `purity` and the coverage at `alpha`, with a row a kind of split."""
        return spread.summarise(self.splits, self.purity, self.alpha)
