"""Tell whether two sets of triggers passed different cuts, which no file records."""

import numpy as np

from cpcore.conformal.arrays import Floats

_LEAST_RATIO = 1.5
_CHANCE = 0.01
# Noise is uniform in FAR, so 99% of it lies within this factor of the cut. Louder triggers are
# mostly signals, which say nothing of where the cut is.
_NEAR_THE_CUT = 100


def different_cuts(candidates: Floats, noise: Floats) -> tuple[float, float] | None:
    """Return the largest FARs of `candidates` and `noise`, if one cut cannot explain both.

    Under one cut, the noise of both is exchangeable, so the chance that the k largest FARs all
    come from one side, of n rows beside m, is the product of (n - i) / (n + m - i) for i < k.
    """
    sides = [far[np.isfinite(far)] for far in (candidates, noise)]
    if not all(map(len, sides)):
        return None
    strict, loose = sorted(sides, key=np.max)
    if loose.max() / _LEAST_RATIO <= strict.max():
        return None
    others = (strict >= strict.max() / _NEAR_THE_CUT).sum()
    steps = np.arange((loose > strict.max()).sum())
    if np.log((len(loose) - steps) / (len(loose) + others - steps)).sum() >= np.log(_CHANCE):
        return None
    return float(sides[0].max()), float(sides[1].max())


def stricter_cut(p_noise: Floats) -> float | None:
    """Return the largest p-value, if candidates end there more abruptly than noise would.

    This needs no FAR. Of the noise above half of that value, a share ``top / (2 - top)`` lies
    below it, so the chance that all k do is that to the power k.
    """
    top = float(p_noise.max(initial=0))
    if not 0 < top < 1 / 1.1:
        return None
    return top if (top / (2 - top)) ** int((p_noise > top / 2).sum()) < _CHANCE else None
