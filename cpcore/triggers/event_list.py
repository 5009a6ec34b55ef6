"""A list of events, each with its triggers, one label and one score."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.triggers.events import match_events
from cpcore.triggers.scores import loudness
from cpcore.triggers.table import EARLY_WARNING, is_kind, label_columns, rows_by_pipeline


@dataclass(frozen=True, eq=False)
class EventList:
    """`of` has each trigger's event, below `count`. Arrays by event are NaN where it has none."""

    triggers: pd.DataFrame
    of: Ints
    count: int

    @classmethod
    def match(cls, table: pd.DataFrame, window_s: float) -> "EventList":
        """Without early warnings, which would count their events twice."""
        triggers = table[~is_kind(table, EARLY_WARNING)]
        of = match_events(triggers, window_s)
        return cls(triggers, of, int(of.max(initial=-1)) + 1)

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """Each pipeline's triggers, in order of name."""
        return rows_by_pipeline(self.triggers)

    @cached_property
    def labels(self) -> Ints:
        """(count,): signal if any of its triggers is; else noise if any is; else -1."""
        labels = np.full(self.count, -1)
        np.maximum.at(labels, self.of, label_columns(self.triggers))
        return labels

    @property
    def sizes(self) -> Ints:
        """(count,): each event's triggers."""
        return np.bincount(self.of, minlength=self.count)

    def rows_of(self, pipeline: str) -> Ints:
        """Its triggers; none if the list lacks it."""
        return self.rows.get(pipeline, np.array([], dtype=np.intp))

    def keeping(self, triggers: Bools | Ints) -> "EventList":
        """With these triggers alone. Events keep their numbers, and so their side of a split."""
        return EventList(self.triggers.iloc[triggers], self.of[triggers], self.count)

    def apart(self) -> "EventList":
        """Each trigger as an event that no other pipeline saw."""
        return EventList(self.triggers, np.arange(len(self.of)), len(self.of))

    def largest(self, values: Floats) -> Floats:
        """(count,): from a value for each trigger."""
        largest = np.full(self.count, np.nan)
        np.fmax.at(largest, self.of, values)
        return largest

    def best(self, score: str) -> Floats:
        """(count,): the loudness of each event's loudest trigger."""
        return self.largest(loudness(self.triggers, score))

    def leaders(self, score: str) -> Ints:
        """(count,): the position of that trigger, the first if several tie; -1 without one."""
        loudest = np.flatnonzero(loudness(self.triggers, score) == self.best(score)[self.of])
        events, first = np.unique(self.of[loudest], return_index=True)
        leaders = np.full(self.count, -1)
        leaders[events] = loudest[first]
        return leaders

    def seen_by(self, events: Ints) -> pd.Series:
        """For each of these events, its pipelines' names, joined with +."""
        names = pd.Series("", range(len(events)), dtype="str")
        for name, rows in self.rows.items():
            if (saw := np.isin(events, self.of[rows])).any():
                names = names.mask(saw, names + f"+{name}")
        return names.str[1:]
