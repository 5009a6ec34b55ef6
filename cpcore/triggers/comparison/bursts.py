"""Whether loud noise gathers in some blocks of time, more than chance would have it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.blocks import block_length_s
from cpcore.conformal.sets import NOISE
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.finding import Finding

# The loud noise is the loudest tenth, or less if that gives a block more than this on average.
_LOUD_PART, _LOUD_IN_A_BLOCK = 10, 5
_FEWEST_BLOCKS, _FEWEST_LOUD = 5, 20
_DRAWS, _CHANCE = 999, 0.01


@dataclass(frozen=True, eq=False)
class Bursts:
    """The loud noise events of each block, and the `verdict` on whether they come in bursts.

    `blocks` has a row for each block with noise: the `day` on which it starts, counted from the
    first, its `noise` events, the `loud` ones, and how many of those are `expected` without bursts.
    """

    blocks: pd.DataFrame
    verdict: Finding


def find_bursts(every: EventList, listed: EventList, score: str) -> Bursts:
    """Test whether the loud noise of `listed`, a part of `every`, is spread like all its noise.

    The statistic is Pearson's, and its p-value comes from dealing the loud events out at random.
    So a block that was observed for longer, and has more noise of every kind, is no burst.
    """
    loudness, length_s = listed.best(score), block_length_s(every.gps)
    noise = (listed.labels == NOISE) & ~np.isnan(loudness) & np.isfinite(every.gps)
    _, first, block = np.unique(every.blocks[noise], return_index=True, return_inverse=True)
    loudness, starts = loudness[noise], every.gps[noise][first] // length_s * length_s
    wanted = min(len(block) // _LOUD_PART, _LOUD_IN_A_BLOCK * len(first))
    # Events that tie with the first one left out are left out too.
    is_loud = loudness > np.sort(loudness)[::-1][wanted : wanted + 1]
    sizes, loud = (np.bincount(own, minlength=len(first)) for own in (block, block[is_loud]))
    total = int(loud.sum())
    expected = sizes * total / max(len(block), 1)
    counts = {"noise": sizes, "loud": loud, "expected": expected}
    blocks = pd.DataFrame({"day": (starts - starts[:1]) / DAY_S, **counts})
    if len(first) < _FEWEST_BLOCKS or total < _FEWEST_LOUD:
        return Bursts(blocks, Finding("bursts_unknown", blocks=_FEWEST_BLOCKS, loud=_FEWEST_LOUD))
    dealt = np.random.default_rng(0).multivariate_hypergeometric(sizes, total, _DRAWS)
    seen, *by_chance = ((np.vstack([loud, dealt]) - expected) ** 2 / expected).sum(axis=1)
    p = (1 + np.count_nonzero(by_chance >= seen * (1 - 1e-12))) / (1 + _DRAWS)
    reason = "bursts" if p <= _CHANCE else "no_bursts"
    return Bursts(blocks, Finding(reason, loud=total, ratio=seen / np.mean(by_chance)))
