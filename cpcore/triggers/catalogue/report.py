"""Counts, equivalent thresholds and intervals for a cut."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import noise_allowed
from cpcore.conformal.sets import NOISE
from cpcore.conformal.splits import block_length_s
from cpcore.messages import Finding
from cpcore.messages.purity import FaintCandidates, TooFewFaintCandidates
from cpcore.triggers.catalogue.cut import PURITY, CutResult, cut_keeping, threshold_values
from cpcore.triggers.catalogue.event_lists import faint_end
from cpcore.triggers.catalogue.thresholds import ThresholdTable
from cpcore.triggers.events import EventList
from cpcore.triggers.exposure import WIDEST_CHANCE_GAP
from cpcore.triggers.noise import BY_FARS, BY_NOISE_ROWS, BY_RATE, BY_SHARE
from cpcore.units import YEAR_S

# The share of runs in which an interval should hold the true value.
CONFIDENCE = 0.9
# What lies in fewer blocks than this cannot show how blocks differ.
FEWEST_BLOCKS = 5
_RESAMPLES, _MOST_BLOCKS, _UNTIMED_BLOCKS = 400, 400, 100

# Thresholds are tried at each of so many of the loudest candidates, and more thinly below them.
_EACH, _THINLY = 300, 500

_BAND = (0.025, 0.975)
_MOST_STEPS, _NOISE_POINTS = 600, 200
# The curves of FARs stay within these, per year. The loudest events reach 1e-33.
_FAR_LIMITS = (1e-5, 1e12)
# Less noise than this in the faintest decade cannot check the FARs.
_FEWEST_EXPECTED = 10


# How much a cut would change in another run, by resampling blocks of time


class BlockBootstrap:
    """Resampled runs, made of the blocks of time of `events` drawn with replacement.

    block_of: each event's block. Events without a time are put in blocks at random.
    draws: how often each resampled run, a row, has each block.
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
        self.block_of = random.integers(self.count, size=events.count)
        self.block_of[timed] = blocks
        chances = np.full(self.count, 1 / self.count)
        self.draws = random.multinomial(self.count, chances, _RESAMPLES).astype(float)

    def count_interval(self, kept: Bools) -> tuple[int, int] | None:
        """Return the interval of the count of `kept` events; None if they fill too few blocks."""
        by_block = np.bincount(self.block_of[kept], minlength=self.count)
        if np.count_nonzero(by_block) < FEWEST_BLOCKS:
            return None
        return _central_range(self.draws @ by_block)

    def at_least(self, loud: Floats, grid: Floats, weights: Floats | None = None) -> Floats:
        """Return each run's weight of events at or above each loudness of a falling `grid`.

        `loud` is NaN for an event that does not count. A last column has the weight of all.
        """
        counted = ~np.isnan(loud)
        columns = len(grid) + 1
        cells = self.block_of[counted] * columns + (-grid).searchsorted(-loud[counted])
        by_block = np.bincount(
            cells, None if weights is None else weights[counted], self.count * columns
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


class PurityBootstrap:
    """The rule of a `table` of thresholds, applied again to each of many resampled `runs`.

    `noise_runs` resamples the labelled events, and is `runs` itself where they are the candidates'
    own table.
    """

    def __init__(
        self, table: ThresholdTable, runs: BlockBootstrap, noise_runs: BlockBootstrap
    ) -> None:
        judged = int(np.count_nonzero(~np.isnan(table.expected)))
        ranks = np.arange(min(judged, _EACH))
        if judged > _EACH:
            ranks = np.append(ranks, np.geomspace(_EACH + 1, judged, _THINLY).astype(np.intp) - 1)
        rising, first = np.unique(table.loud[ranks], return_index=True)
        self._grid, ranks = rising[::-1], ranks[first[::-1]]
        loud, weights = np.full(table.events.count, np.nan), np.zeros(table.events.count)
        loud[table.members[:judged]] = table.loud[:judged]
        weights[table.members] = np.diff(table.counts, prepend=0)
        self._blocks = len(np.unique(runs.block_of[table.members]))
        self._kept, picked = (
            runs.at_least(loud, self._grid, weighting) for weighting in (None, weights)
        )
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
        fewest, most = _central_range(steps)
        # Any threshold between the last candidate picked and the next would pick the same.
        edges = np.concatenate([[np.inf], self._grid, [-np.inf]])
        return CutInterval(edges[fewest], edges[most + 1], _central_range(counts))


def _observed_blocks(gps: Floats, length_s: float) -> Ints:
    """Number each time's block. Empty blocks count too, unless the gap is too long for chance."""
    occupied, place = np.unique(np.floor(gps / length_s), return_inverse=True)
    steps = np.diff(occupied)
    # The typical step gives the rate, which the breaks themselves would lower.
    rate = len(gps) / len(occupied) / np.median(steps) if len(steps) else 0
    steps[(steps - 1) * rate > WIDEST_CHANCE_GAP] = 1
    return np.append(0, steps.cumsum()).astype(np.intp)[place]


def _noise_change(table: ThresholdTable, grid: Floats, runs: BlockBootstrap) -> Floats:
    """Return how many times more noise rows each run has than the data, by `at_least`."""
    assert table.noise
    known, loud = table.lists.comparable_labelled, table.noise_loud
    noise = (known.labels == NOISE) & (loud >= table.noise.floor)
    weights = np.ones(known.count)
    if (counts := known.counts_of(noise)) is not None:
        weights[noise] = counts
    drawn = runs.at_least(np.where(noise, loud, np.nan), grid, weights)
    found = np.bincount((-grid).searchsorted(-loud[noise]), weights[noise], len(grid) + 1).cumsum()
    return np.asarray((1 + drawn) / (1 + found))


def _central_range(values: Floats | Ints) -> tuple[int, int]:
    low = np.quantile(values, (1 - CONFIDENCE) / 2, method="lower")
    return int(low), int(np.quantile(values, (1 + CONFIDENCE) / 2, method="higher"))


# The count of events above each threshold, beside the expected noise


def drawn_column(score: str) -> str:
    """Return the name of the column of thresholds in the curves of `score`."""
    return "ifar_yr" if score == "far" else score


def drawn_at(score: str, thresholds: ArrayLike) -> Floats:
    """Return the places of thresholds on an axis that rises with loudness: for FAR, its inverse."""
    values = np.clip(thresholds, -1e150, 1e150)
    return np.asarray(1 / values.clip(min=1e-150) if score == "far" else values)


class CumulativeCounts:
    """The counts of a `table` of thresholds and its expected noise, thinned for drawing."""

    def __init__(self, table: ThresholdTable) -> None:
        self.table = table

    @cached_property
    def span(self) -> tuple[float, float]:
        """The range of thresholds that is worth showing."""
        if self.table.score == "p_astro":
            return 0.0, 1.0
        values = threshold_values(self.table.score, self.table.sorted_loudness)
        values = values[np.abs(values) < 1e150]
        low, high = (float(values.min()), float(values.max())) if len(values) else (-1.0, 1.0)
        if self.table.score == "far":
            least, most = np.clip([low, high], *_FAR_LIMITS)
            return float(min(least, most / 10, 0.1)), float(max(most, 10))
        return (low, high) if low < high else (low - 1, high + 1)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """The corners of the steps of the `count` of candidates, against the threshold."""
        falling = self.table.sorted_loudness
        ranks = np.arange(1, len(falling) + 1)
        if len(ranks) > _MOST_STEPS:
            ranks = np.unique(np.geomspace(1, len(ranks), _MOST_STEPS).round().astype(np.intp))
        steps = self._with_noise(np.repeat(falling[ranks - 1], 2)[1:])
        return steps.assign(count=np.repeat(ranks, 2)[:-1])

    @cached_property
    def noise(self) -> pd.DataFrame:
        """The noise `expected` against the threshold, with its 95% Poisson band `low` to `high`."""
        low, high = self.span
        levels = np.linspace(low, high, _NOISE_POINTS)
        if self.table.score == "far":
            levels = -np.geomspace(low / 2, high * 2, _NOISE_POINTS) / YEAR_S
        curve = self._with_noise(levels).dropna()
        low_end, high_end = (_poisson_quantile(share, curve["expected"]) for share in _BAND)
        return curve.assign(low=low_end, high=high_end)

    @cached_property
    def check(self) -> Finding | None:
        """Whether the faint candidates are as many as a rate of noise gives, where one is used."""
        lists = self.table.lists
        if not self.table.noise or lists.is_split or lists.source not in (BY_RATE, BY_FARS):
            return None
        if (end := faint_end(self.table.expected)).expected < _FEWEST_EXPECTED:
            return TooFewFaintCandidates()
        within = end.seen <= _poisson_quantile(_BAND[1], end.expected)
        return FaintCandidates(end.seen, end.expected, within_chance=bool(within))

    def _with_noise(self, levels: Floats) -> pd.DataFrame:
        score, noise = self.table.score, self.table.noise
        expected = np.where(levels >= noise.floor, noise.at(levels), np.nan) if noise else np.nan
        drawn = drawn_at(score, threshold_values(score, levels))
        return pd.DataFrame({drawn_column(score): drawn, "expected": expected})


def _poisson_quantile(share: float, expected: ArrayLike) -> Floats:
    return np.asarray(np.ceil(special.pdtrik(share, np.asarray(expected, dtype=float))))


# All of it for one cut


@dataclass(frozen=True, eq=False)
class CutReport:
    """The `outcome` of a cut, beside the `tables` of each score and the `pinned` cut, if any.

    `all_events` has the events of all pipelines, in which the two cuts' lists are compared.
    """

    outcome: CutResult
    tables: Mapping[str, ThresholdTable]
    all_events: EventList
    resamples: BlockBootstrap
    bootstrap: PurityBootstrap | None
    pinned: CutResult | None

    @cached_property
    def equivalent_cuts(self) -> dict[str, CutResult]:
        """By score, the cut that keeps as many. A split has none: it lists only half."""
        return self._equivalent_to(self.outcome)

    @cached_property
    def pinned_equivalent_cuts(self) -> dict[str, CutResult]:
        """What `equivalent_cuts` has, for the pinned cut; empty without one."""
        return self._equivalent_to(self.pinned) if self.pinned else {}

    def _equivalent_to(self, result: CutResult) -> dict[str, CutResult]:
        tables = {} if result.table.lists.is_split else self.tables
        return {
            score: CutResult.of(table, result.cut, result.also)
            if score == result.cut.kind
            else CutResult.of(table, cut_keeping(table, result.count))
            for score, table in tables.items()
        }

    def kept(self, outcome: CutResult) -> Bools:
        """Return which events of `all_events` hold one that `outcome` keeps, however matched."""
        events = outcome.table.events
        rows = events.positions[outcome.table.loudest_triggers[outcome.kept]]
        kept = np.zeros(self.all_events.count, dtype=bool)
        kept[self.all_events.event_of[self.all_events.positions.searchsorted(rows)]] = True
        return kept

    def in_common(self, other: CutResult) -> int:
        """Return how many events both the cut and `other` keep."""
        return int(np.count_nonzero(self.kept(self.outcome) & self.kept(other)))

    @cached_property
    def changes(self) -> tuple[Bools, Bools]:
        """Which events of `all_events` arrive, and which leave, since the pin."""
        assert self.pinned
        now, then = self.kept(self.outcome), self.kept(self.pinned)
        return now & ~then, then & ~now

    @cached_property
    def count_interval(self) -> tuple[int, int] | None:
        """The interval of the number kept. For a purity, the threshold moves from run to run."""
        if self.outcome.cut.kind == PURITY and self.bootstrap:
            return self._purity_interval.counts if self._purity_interval else None
        return self.resamples.count_interval(self.outcome.kept)

    @cached_property
    def threshold_interval(self) -> tuple[float, float] | None:
        """The strictest and the loosest threshold of a purity's cut, which may be infinite."""
        if not (interval := self._purity_interval):
            return None
        ends = threshold_values(
            self.outcome.table.score, np.array([interval.strict, interval.loose])
        )
        return float(ends[0]), float(ends[1])

    @cached_property
    def _purity_interval(self) -> CutInterval | None:
        cut = self.outcome.cut
        return self.bootstrap.interval(cut.value) if self.bootstrap and cut.value else None
