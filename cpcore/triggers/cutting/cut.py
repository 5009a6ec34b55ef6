"""A cut, and the events in order of the quantity that it is on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.triggers.catalogue.cuts import shortest_threshold, threshold_text
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import per_year
from cpcore.triggers.scores import SCORES

PURITY = "purity"
KINDS = (*SCORES, PURITY)
# The score of a purity's ranking, where it combines pipelines and so is none of their columns.
COMBINED = "combined"
# A FAR has been through changes of unit, so a tie with a threshold is only a near one.
_FAR_ROUNDING = 1e-12


@dataclass(frozen=True)
class Cut:
    """Keeps a FAR below `value` per year, a p_astro above it, or a statistic of at least it.

    For the `kind` "purity", it keeps what the catalogue of that purity does. A statistic of None
    stands for a default, as no value suits every search.
    """

    kind: str
    value: float | None

    def __str__(self) -> str:
        return f"{self.kind}:{'' if self.value is None else threshold_text(self.value)}"

    @classmethod
    def parse(cls, text: str) -> "Cut":
        """Read a cut such as "far:2" or "p_astro:0.5"; raise a ValueError for other text."""
        kind, _, number = text.partition(":")
        if kind == "stat" and not number:
            return cls(kind, None)
        value = float(number)
        allowed = {
            "far": value > 0,
            "p_astro": 0 <= value <= 1,
            "stat": True,
            PURITY: 0 < value < 1,
        }
        if not (allowed.get(kind) and np.isfinite(value)):
            raise ValueError(f"{text} is no cut.")
        return cls(kind, value)


def level_of(score: str, value: float) -> float:
    """Turn a threshold on `score` into a level, which is larger for louder; or the other way."""
    return -value if score == "far" else value


def event_levels(events: EventList, score: str) -> Floats:
    """Return the highest level of a cut on `score` that each event passes; NaN if it has none."""
    return as_levels(events.best(score), score)


def as_levels(loud: Floats, score: str) -> Floats:
    """Turn loudness into levels. A FAR or p_astro that equals a threshold does not pass it."""
    if score == "far":
        return per_year(loud) * (1 + _FAR_ROUNDING)
    return np.nextafter(loud, -np.inf) if score == "p_astro" else loud


@dataclass(frozen=True, eq=False)
class RankedEvents:
    """Events in order of one `score`. `levels` has each event's, or NaN if it has no such score."""

    score: str
    levels: Floats

    @cached_property
    def order(self) -> Ints:
        """The events that have the score, the loudest first."""
        return np.argsort(-self.levels, kind="stable")[: np.count_nonzero(~np.isnan(self.levels))]

    @cached_property
    def falling(self) -> Floats:
        """The levels of the events in `order`."""
        return self.levels[self.order]

    def counts(self, levels: Floats) -> Ints:
        """Return how many events a cut at each of `levels` keeps."""
        return len(self.order) - self._rising.searchsorted(levels)

    def passing(self, level: float) -> Bools:
        """Return whether a cut at `level` keeps each event."""
        return self.levels >= level

    def level_keeping(self, count: int) -> float:
        """Return a level of few digits that keeps the `count` loudest, and any that tie with them.

        For no events it is infinite.
        """
        if not (count := min(count, len(self.order))):
            return np.inf
        last = int(self.counts(self.falling[[count - 1]])[0]) - 1
        pair = self.falling[last : last + 2]
        return shortest_threshold(pair, np.arange(len(pair)) == 0)

    @cached_property
    def _rising(self) -> Floats:
        return self.falling[::-1].copy()
