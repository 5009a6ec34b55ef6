"""One cut beside others: those on other scores that keep as many, and a pinned one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Bools
from cpcore.triggers.catalogue.cut import PURITY, Outcome, cut_keeping, threshold_values
from cpcore.triggers.catalogue.spread import CutInterval, PuritySpread, Resamples
from cpcore.triggers.catalogue.thresholds import Thresholds
from cpcore.triggers.event_list import EventList


@dataclass(frozen=True, eq=False)
class CutReport:
    """The `outcome` of a cut, beside the `tables` of each score and the `pinned` cut, if any.

    `every` has the events of all pipelines, in which the two cuts' lists are compared.
    """

    outcome: Outcome
    tables: Mapping[str, Thresholds]
    every: EventList
    resamples: Resamples
    spread: PuritySpread | None
    pinned: Outcome | None

    @cached_property
    def across(self) -> dict[str, Outcome]:
        """By score, the cut that keeps as many. A trial lists half the events, so it has none."""
        return self._read_across(self.outcome)

    @cached_property
    def pinned_across(self) -> dict[str, Outcome]:
        """What `across` has, for the pinned cut; empty without one."""
        return self._read_across(self.pinned) if self.pinned else {}

    def _read_across(self, own: Outcome) -> dict[str, Outcome]:
        tables = {} if own.table.lists.trial else self.tables
        return {
            score: Outcome.of(
                table, own.cut if score == own.cut.kind else cut_keeping(table, own.count)
            )
            for score, table in tables.items()
        }

    def kept(self, outcome: Outcome) -> Bools:
        """Return which events of `every` hold one that `outcome` keeps, however matched."""
        events = outcome.table.events
        rows = events.positions[outcome.table.loudest_triggers[outcome.kept]]
        kept = np.zeros(self.every.count, dtype=bool)
        kept[self.every.of[self.every.positions.searchsorted(rows)]] = True
        return kept

    def in_common(self, other: Outcome) -> int:
        """Return how many events both the cut and `other` keep."""
        return int(np.count_nonzero(self.kept(self.outcome) & self.kept(other)))

    @cached_property
    def changes(self) -> tuple[Bools, Bools]:
        """Which events of `every` arrive, and which leave, since the pin."""
        assert self.pinned
        now, then = self.kept(self.outcome), self.kept(self.pinned)
        return now & ~then, then & ~now

    @cached_property
    def count_interval(self) -> tuple[int, int] | None:
        """The interval of the number kept. For a purity, the threshold moves from run to run."""
        if self.outcome.cut.kind == PURITY and self.spread:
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
        return self.spread.interval(cut.value) if self.spread and cut.value else None
