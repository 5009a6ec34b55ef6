"""Allow for bursts. Real noise bunches in time and signals do not, so a bunch counts as noise."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints

_BLOCKS, _CHANCE = 1000, 0.01
_FEWEST_IN_A_BURST = 4


@dataclass(frozen=True, eq=False)
class Bursts:
    """For each list of the k loudest events, the `allowance`: more noise events to reckon with.

    `blocks` has each event's block of time, which is `length_s` long, or -1.
    """

    allowance: Floats
    blocks: Ints
    length_s: float

    def among(self, count: int) -> Ints:
        """Return the places of the burst's events among the `count` loudest; none without one."""
        if not (count and self.allowance[count - 1] > 0.5):
            return self.blocks[:0]
        own = self.blocks[:count]
        numbers, sizes = np.unique(own[own >= 0], return_counts=True)
        return np.flatnonzero(own == numbers[sizes.argmax()])


def find_bursts(gps: Floats, time_s: float | None, unseen: float) -> Bursts:
    """Look for a burst among events with the times `gps`, the loudest first.

    A block is a thousandth of the observing time, or of the events' span if that is less. Where the
    fullest block holds more of the k loudest than chance allows, all but one of those are noise.
    A pair or a triple that grows no further does harm only where a shallow background lacks it, so
    each of those counts as the background's `unseen` row does.
    """
    blocks, timed = np.full(len(gps), -1), np.flatnonzero(np.isfinite(gps))
    since = gps[timed] / 2 - gps[timed].min(initial=np.inf) / 2
    length_s = min(2 * float(since.max(initial=0)), time_s or 2 * _without_strays(since)) / _BLOCKS
    if not 0 < length_s < np.inf:
        return Bursts(np.zeros(len(gps)), blocks, 0.0)
    blocks[timed] = (2 * since / length_s).clip(max=2**62)
    order = timed[np.argsort(blocks[timed], kind="stable")]
    earlier = np.zeros(len(gps), dtype=np.intp)
    earlier[order] = np.arange(len(order)) - blocks[order].searchsorted(blocks[order])
    others = np.maximum.accumulate(earlier)
    # For each count of others in a block, the length of list from which chance explains it.
    explained = special.bdtrin(np.arange(others[-1] + 1), 1 - _CHANCE / _BLOCKS, 1 / _BLOCKS)
    sizes = np.arange(1, len(gps) + 1)
    bursting = blocks[(earlier + 1 >= _FEWEST_IN_A_BURST) & (sizes < explained[earlier])]
    in_bursts = np.maximum.accumulate(earlier * np.isin(blocks, bursting))
    large, small = (own * (sizes < explained[own]) for own in (in_bursts, others))
    return Bursts(np.maximum(large, small * min(unseen, 1.0)), blocks, length_s)


def _without_strays(times: Floats) -> float:
    """Return the span of `times`, less any gap that is longer than that of their middle 80%."""
    rising = np.sort(times)
    middle, gaps = rising[len(rising) // 10 : len(rising) - len(rising) // 10], np.diff(rising)
    return float(gaps[gaps <= np.ptp(middle)].sum()) if len(gaps) else 0.0
