"""Candidates in order of loudness, and how many of them each conformal method keeps."""

from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.certainty import CertainCuts
from cpcore.conformal.selection import BH, STOREY, Selection
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.scores import calibrate_loudness, score_loudness


class Ranking:
    """The candidates' conformal p-values, and the selections that follow from them.

    `known` and `labels` are the calibration's loudness and labels. `loud` is the candidates'
    loudness, the loudest first.
    """

    def __init__(
        self,
        known: Floats,
        labels: Ints,
        loud: Floats,
        weights: Floats | None = None,
        relative: bool = False,
    ) -> None:
        self.loud, self.known, self.labels = loud, known, labels
        self._weighted = weights is not None
        self.calibration = calibrate_loudness(known, labels, weights, relative)
        self.p = self.calibration.p_values(score_loudness(loud))
        self._selections: dict[str, Selection] = {}

    def size(self, purity: float, method: str) -> int:
        """Return how many of the loudest candidates `method` keeps for `purity`."""
        if method != CERTAIN:
            return self.selection(method).size(purity)
        cut = self.certain_cuts.cut(purity)
        return 0 if cut is None else int(np.count_nonzero(self.loud >= cut))

    def selection(self, method: str) -> Selection:
        """Return Storey's selection if that is the `method`, else Benjamini and Hochberg's."""
        method = STOREY if method == STOREY else BH
        if method not in self._selections:
            self._selections[method] = Selection(self.p[:, NOISE], method)
        return self._selections[method]

    @cached_property
    def certain_cuts(self) -> CertainCuts:
        """The cuts of the high-certainty bound."""
        if self._weighted or not self.calibration.sizes[SIGNAL]:
            raise ValueError(
                "The high-certainty bound counts signal and noise rows, so it needs both, without "
                "weights, and from backgrounds of one depth. Choose another method."
            )
        return CertainCuts(self.known, self.labels == NOISE)
