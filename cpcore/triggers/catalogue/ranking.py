"""Candidates in order of loudness, and how many of them each method keeps for a purity."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.certainty import CertainCuts, first_test_size
from cpcore.conformal.selection import BH, STOREY, Selection, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.calibration.unequal_cuts import stricter_cut
from cpcore.triggers.scores import calibrate_loudness, score_loudness

CERTAIN = "certain"
_LIKE_SHARE = 0.85
METHODS = (BH, STOREY, CERTAIN)
# Dividing gives the floats nearest to 0.5, 0.505, ..., which are the purities that users type.
PURITIES = np.arange(100, 200) / 200


class Ranking:
    """`known` and `labels` are the calibration's. `loud` is the candidates', the loudest first."""

    def __init__(
        self,
        known: Floats,
        labels: Ints,
        loud: Floats,
        weights: Floats | None = None,
        relative: bool = False,
    ) -> None:
        self.loud, self._known, self._labels = loud, known, labels
        self._weighted = weights is not None
        self.calibration = calibrate_loudness(known, labels, weights, relative)
        self.p = self.calibration.p_values(score_loudness(loud))
        self._selections: dict[str, Selection] = {}

    def size(self, purity: float, method: str) -> int:
        """How many of the first candidates are kept."""
        if method != CERTAIN:
            return self._selection(method).size(purity)
        cut = self._cuts.cut(purity)
        return 0 if cut is None else int(np.count_nonzero(self.loud >= cut))

    def q_values(self, method: str) -> Floats:
        """(m,): Storey's for his method, and otherwise Benjamini and Hochberg's."""
        return self._selection(STOREY if method == STOREY else BH).q_values

    def highest_purity(self, method: str) -> float | None:
        """The highest that keeps anything, rounded down to a step of 0.1%; None if none does."""
        # The high-certainty bound starts further down for a higher purity, so it has no shortcut.
        start = 1 if method == CERTAIN else 1 - self.q_values(method).min(initial=1)
        steps = range(min(math.ceil(1000 * start), 999), 0, -1)
        return next((step / 1000 for step in steps if self.size(step / 1000, method)), None)

    def why_empty(self, purity: float, method: str) -> str:
        """The cause, and what can be had."""
        if not len(self.loud):
            return "There is no candidate to pick."
        cause = self._uncertain(purity) if method == CERTAIN else self._unselected(purity, method)
        if highest := self.highest_purity(method):
            return (
                f"{cause} The highest purity that picks anything is {100 * highest:.4g}%, with "
                f"{self.size(highest, method):,} of the candidates."
            )
        return f"{cause} No purity picks anything."

    def doubts(self, purity: float, method: str) -> list[str]:
        """Signs that candidates from other files are not what the method assumes."""
        found, size = [], self.size(purity, method)
        if size and (top := stricter_cut(self.p[:, NOISE])):
            found.append(
                f"Every candidate is louder than {100 * (1 - top):.4g}% of the calibration's "
                "noise. If they passed a stricter cut than it did, the catalogue is less pure than "
                "asked: give all the candidates, or cut the calibration in the same way."
            )
        if size and method == CERTAIN:
            theirs, ours = np.mean(self._known >= self.loud[size - 1]), size / len(self.loud)
            if ours < _LIKE_SHARE * theirs and special.bdtr(size, len(self.loud), theirs) < 0.01:
                found.append(
                    f"{theirs:.1%} of the calibration is above the cut, and only {ours:.1%} of the "
                    "candidates. Signals seem to be rarer among them, so this bound does not hold. "
                    "Benjamini-Hochberg's promise would."
                )
        return found

    @cached_property
    def _cuts(self) -> CertainCuts:
        if self._weighted or not self.calibration.sizes[SIGNAL]:
            raise ValueError(
                "The high-certainty bound counts signal and noise rows, so it needs both, without "
                "weights. Choose another method."
            )
        return CertainCuts(self._known, self._labels == NOISE)

    def _selection(self, method: str) -> Selection:
        if method not in self._selections:
            self._selections[method] = Selection(self.p[:, NOISE], method)
        return self._selections[method]

    def _unselected(self, purity: float, method: str) -> str:
        rows = 1 / self.calibration.floors[NOISE] - 1
        # More rows would shrink the p-value's "1 +", and leave the share of louder noise alone.
        louder = np.round(self.p[:, NOISE] * (rows + 1) - 1, 9).clip(min=0) / (rows or 1)
        ranks = np.arange(1, len(louder) + 1)
        allowed = float(noise_allowed(purity)) * ranks / self._selection(method).noise_count
        if len(within_reach := np.flatnonzero(louder < allowed * (1 - 1e-9))):
            needed = (1 - allowed[within_reach]) / (allowed - louder)[within_reach]
            return (
                f"There are too few noise rows: picking {within_reach[needed.argmin()] + 1:,} of "
                f"the {len(louder):,} candidates needs at least "
                f"{math.ceil(round(needed.min(), 6)):,}, and the calibration has {rows:,.0f}."
            )
        top = int((self.p[:, NOISE] == self.p[0, NOISE]).sum())
        return (
            "Noise is as loud as the loudest candidates, which more noise rows would not cure: "
            f"{louder[0] * rows:,.0f} of {rows:,.0f} noise rows are as loud as the top {top:,}."
        )

    def _uncertain(self, purity: float) -> str:
        first = first_test_size(purity)
        if len(self._known) < first:
            return (
                f"There are too few calibration rows: the bound needs {first:,} above its cut, and "
                f"there are {len(self._known):,} in all."
            )
        if self._cuts.cut(purity) is not None:
            return "A cut is pure enough, but no candidate is above it."
        top = self._known >= np.sort(self._known)[-first]
        return (
            f"The loudest {top.sum():,} calibration rows, where the bound starts, hold "
            f"{(self._labels[top] == NOISE).sum():,} of noise: too many to be certain."
        )
