"""How much a cut and its count would change in another run, by resampling blocks of time."""

from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import noise_allowed
from cpcore.conformal.sets import NOISE
from cpcore.conformal.splits import block_length_s
from cpcore.triggers.catalogue.thresholds import Thresholds
from cpcore.triggers.event_list import EventList
from cpcore.triggers.noise import BY_NOISE_ROWS, BY_SHARE

# The share of runs in which an interval should hold the true value.
CONFIDENCE = 0.9
# What lies in fewer blocks than this cannot show how blocks differ.
FEWEST_BLOCKS = 5
_RESAMPLES, _MOST_BLOCKS, _UNTIMED_BLOCKS = 400, 400, 100
# A gap in which so many events were due is taken for a time in which nothing observed.
_DUE_IN_A_BREAK = 7
# Thresholds are tried at each of so many of the loudest candidates, and more thinly below them.
_EACH, _THINLY = 300, 500


class Resamples:
    """Runs made up of the blocks of time of `events`, drawn at random with replacement.

    of: each event's block. Events without a time are dealt to blocks at random.
    draws: how often each made-up run, a row, has each block.
    length_s: a block's length; None if no event has a time.
    """

    def __init__(self, events: EventList, seed: int) -> None:
        random, present = np.random.default_rng(seed), events.sizes > 0
        gps = events.gps
        timed = np.isfinite(gps)
        self.length_s = block_length_s(gps) if timed.any() else None
        blocks = _observed_blocks(gps[timed], self.length_s or 1)
        if (joined := -(-(int(blocks.max(initial=0)) + 1) // _MOST_BLOCKS)) > 1 and self.length_s:
            blocks, self.length_s = blocks // joined, self.length_s * joined
        self.count = int(blocks.max()) + 1 if timed.any() else _UNTIMED_BLOCKS
        self.untimed = int((present & ~timed).sum())
        self.of = random.integers(self.count, size=events.count)
        self.of[timed] = blocks
        chances = np.full(self.count, 1 / self.count)
        self.draws = random.multinomial(self.count, chances, _RESAMPLES).astype(float)

    def count_interval(self, kept: Bools) -> tuple[int, int] | None:
        """Return the interval of the count of `kept` events; None if they fill too few blocks."""
        by_block = np.bincount(self.of[kept], minlength=self.count)
        if np.count_nonzero(by_block) < FEWEST_BLOCKS:
            return None
        return _interval(self.draws @ by_block)

    def at_least(self, loud: Floats, grid: Floats, weights: Floats | None = None) -> Floats:
        """Return each run's weight of events at or above each loudness of a falling `grid`.

        `loud` is NaN for an event that does not count. A last column has the weight of all.
        """
        own = ~np.isnan(loud)
        columns = len(grid) + 1
        cells = self.of[own] * columns + (-grid).searchsorted(-loud[own])
        by_block = np.bincount(
            cells, None if weights is None else weights[own], self.count * columns
        )
        totals = by_block.reshape(self.count, columns).cumsum(axis=1, dtype=float)
        return np.asarray(self.draws @ totals)


@dataclass(frozen=True)
class CutInterval:
    """The range of a catalogue's threshold, as loudness, and of the number that it keeps.

    `strict` is infinite if the catalogue is often empty; `loose` is minus infinity if it often
    keeps all.
    """

    strict: float
    loose: float
    counts: tuple[int, int]


class PuritySpread:
    """The rule of a `table` of thresholds, applied again to each of many made-up `runs`.

    `noise_runs` resamples the labelled events, and is `runs` itself where they are the candidates'
    own table.
    """

    def __init__(self, table: Thresholds, runs: Resamples, noise_runs: Resamples) -> None:
        judged = int(np.count_nonzero(~np.isnan(table.expected)))
        ranks = np.arange(min(judged, _EACH))
        if judged > _EACH:
            ranks = np.append(ranks, np.geomspace(_EACH + 1, judged, _THINLY).astype(np.intp) - 1)
        rising, first = np.unique(table.loud[ranks], return_index=True)
        self._grid, ranks = rising[::-1], ranks[first[::-1]]
        loud, weights = np.full(table.events.count, np.nan), np.zeros(table.events.count)
        loud[table.members[:judged]] = table.loud[:judged]
        weights[table.members] = np.diff(table.counts, prepend=0)
        self._blocks = len(np.unique(runs.of[table.members]))
        self._kept, picked = (runs.at_least(loud, self._grid, own) for own in (None, weights))
        expected = table.expected[ranks]
        if table.lists.source in BY_NOISE_ROWS:
            change = _noise_change(table, self._grid, noise_runs)
            expected = expected * change[:, :-1]
            if table.lists.source == BY_SHARE:
                # That is a share of the noise rows, times the number of candidates.
                expected = expected * self._kept[:, -1:] / max(judged, 1) / change[:, -1:]
        expected = expected + table.bursts.allowance[ranks]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(picked[:, :-1] > 0, expected / picked[:, :-1], np.inf)
        self._q = np.minimum.accumulate(ratios[:, ::-1], axis=1)[:, ::-1]

    def interval(self, purity: float) -> CutInterval | None:
        """Return the range of the cut for `purity`; None if the candidates fill too few blocks."""
        if self._blocks < FEWEST_BLOCKS:
            return None
        steps = (self._q <= float(noise_allowed(purity)) * (1 + 1e-12)).sum(axis=1)
        counts = np.where(steps, self._kept[np.arange(len(steps)), steps - 1], 0)
        fewest, most = _interval(steps)
        # Any threshold between the last candidate picked and the next would pick the same.
        edges = np.concatenate([[np.inf], self._grid, [-np.inf]])
        return CutInterval(edges[fewest], edges[most + 1], _interval(counts))


def _observed_blocks(gps: Floats, length_s: float) -> Ints:
    """Number each time's block. Empty blocks count too, apart from those of a break."""
    occupied, own = np.unique(np.floor(gps / length_s), return_inverse=True)
    steps = np.diff(occupied)
    # The typical step gives the rate, which the breaks themselves would lower.
    rate = len(gps) / len(occupied) / np.median(steps) if len(steps) else 0
    steps[(steps - 1) * rate > _DUE_IN_A_BREAK] = 1
    return np.append(0, steps.cumsum()).astype(np.intp)[own]


def _noise_change(table: Thresholds, grid: Floats, runs: Resamples) -> Floats:
    """Return how many times more noise rows each run has than the data, by `at_least`."""
    assert table.noise
    known, loud = table.lists.alike[1], table.noise_loud
    noise = (known.labels == NOISE) & (loud >= table.noise.floor)
    weights = np.ones(known.count)
    if (own := known.counts_of(noise)) is not None:
        weights[noise] = own
    drawn = runs.at_least(np.where(noise, loud, np.nan), grid, weights)
    found = np.bincount((-grid).searchsorted(-loud[noise]), weights[noise], len(grid) + 1).cumsum()
    return np.asarray((1 + drawn) / (1 + found))


def _interval(values: Floats | Ints) -> tuple[int, int]:
    low = np.quantile(values, (1 - CONFIDENCE) / 2, method="lower")
    return int(low), int(np.quantile(values, (1 + CONFIDENCE) / 2, method="higher"))
