"""Whether p_astro is a probability: the share of signals among the triggers in each bin of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.sets import SIGNAL
from cpcore.conformal.splits import time_blocks
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.finding import Finding
from cpcore.triggers.table import numbers

_BINS = 10
_MISS = 0.05
# Bins with wider intervals than this would hold almost any claim.
_WIDEST_TELLING = 0.3


@dataclass(frozen=True, eq=False)
class Reliability:
    """One pipeline's `bins`, as from `reliability`, and the `verdict` on them."""

    bins: pd.DataFrame
    verdict: Finding


def pipeline_reliability(held_out: HeldOut, name: str) -> Reliability:
    """Judge pipeline `name` on all its labelled triggers. Nothing is fitted, so all can test."""
    rows = held_out.rows[name]
    p_astro = numbers(held_out.table, "p_astro")
    if np.isnan(p_astro[rows]).all():
        return _nothing(Finding("no_p_astro_to_judge"))
    rows = rows[~np.isnan(p_astro[rows]) & (held_out.labels[rows] >= 0)]
    blocks = time_blocks(numbers(held_out.table, "gps")[rows])
    return reliability(
        p_astro[rows], held_out.labels[rows] == SIGNAL, held_out.weights(rows), blocks
    )


def reliability(
    p_astro: Floats, signal: Bools, weights: Floats | None, blocks: Ints
) -> Reliability:
    """Compare p_astro with the share of signals, in each tenth of its range that has a trigger.

    `blocks` numbers each trigger's block of time. The columns are:

    start, end: the bin, which holds its start; the last holds 1 too.
    triggers: its number of rows.
    claimed: their mean p_astro, by weight.
    share, low, high: their share of signals, by weight, and its 95% interval.

    The verdict allows for the number of bins, so a true probability fails it once in 20 at most.

    >>> found = reliability(np.full(20, 0.95), np.arange(20) < 10, None, np.arange(20))
    >>> found.bins[["claimed", "share", "low", "high"]].round(2).to_numpy().tolist()
    [[0.95, 0.5, 0.27, 0.73]]
    """
    weights = np.ones(len(signal)) if weights is None else weights
    used = weights > 0
    p_astro, signal, blocks, weights = p_astro[used], signal[used], blocks[used], weights[used]
    if not len(signal):
        return _nothing(Finding("no_labels_to_judge"))
    if signal.all() or not signal.any():
        return _nothing(Finding("one_label_to_judge", label="signal" if signal[0] else "noise"))
    edges = np.arange(_BINS + 1) / _BINS
    used, place = np.unique(edges[1:-1].searchsorted(p_astro, "right"), return_inverse=True)
    counts = _Counts(place, signal, weights / weights.max(), blocks)
    claimed = counts.mean(p_astro)
    low, high = counts.interval(_MISS)
    bins = {"start": edges[used], "end": edges[used + 1], "triggers": np.bincount(place)}
    bins |= {"claimed": claimed, "share": counts.mean(signal), "low": low, "high": high}
    least, most = counts.interval(_MISS / len(used))
    under, over = int((claimed < least).sum()), int((claimed > most).sum())
    telling = int((high - low <= _WIDEST_TELLING).sum())
    if under or over:
        verdict = Finding("p_astro_off", under=under, over=over, bins=len(used))
    elif 2 * telling > len(used):
        verdict = Finding("p_astro_fits", bins=len(used))
    else:
        verdict = Finding("p_astro_unclear", wide=len(used) - telling, bins=len(used))
    return Reliability(pd.DataFrame(bins), verdict)


class _Counts:
    """The weight of signals and of noise in each bin, with how much each could vary."""

    def __init__(self, place: Ints, signal: Bools, weights: Floats, blocks: Ints) -> None:
        self._place, self._signal, self._weights = place, signal, weights
        # Where whole blocks of time stray together, a bin is worth fewer rows by this factor.
        strays = weights * (signal - self.mean(signal)[place])
        width = blocks.max() + 1
        by_block = np.bincount(place * width + blocks, strays, (place.max() + 1) * width)
        together = (by_block.reshape(-1, width) ** 2).sum(axis=1)
        self._burstiness = np.fmax(share(together, self._sum(strays**2)), 1)

    def mean(self, values: Floats | Bools) -> Floats:
        """Return the weighted mean of `values` in each bin."""
        return self._sum(self._weights * values) / self._sum(self._weights)

    def interval(self, miss: float) -> tuple[Floats, Floats]:
        """Return the ends of an interval that misses each bin's true share this often.

        For rows of equal weight in no bursts, it is Clopper and Pearson's.
        """
        return self._least(self._signal, miss / 2), 1 - self._least(~self._signal, miss / 2)

    def _least(self, own: Bools, miss: float) -> Floats:
        """Return a lower limit on the share of the rows marked `own`.

        Each label's weight is taken as a gamma variable with its mean and variance, after Fay and
        Feuer. The other label gets one more row of its heaviest, for what the sample may lack.
        """
        (ours, our_scale), (theirs, their_scale) = self._gamma(own, False), self._gamma(~own, True)
        ratio = special.betaincinv(ours, theirs, miss)
        least = ratio * our_scale / (ratio * our_scale + (1 - ratio) * their_scale)
        return np.nan_to_num(least)

    def _gamma(self, rows: Bools, one_more: bool) -> tuple[Floats, Floats]:
        """Return the shape and scale in each bin of the weight of `rows`; NaN if it is 0."""
        weights = self._weights * rows
        extra = self._burstiness * weights.max() * one_more
        mean = self._sum(weights) + extra
        scale = share(self._burstiness * self._sum(weights**2) + extra**2, mean)
        return share(mean, scale), scale

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._place, values).astype(np.float64)


def _nothing(reason: Finding) -> Reliability:
    columns = ["start", "end", "triggers", "claimed", "share", "low", "high"]
    return Reliability(pd.DataFrame(columns=columns, dtype=float), reason)
