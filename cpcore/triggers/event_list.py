"""A list of events, each with its triggers, one label, one weight and one score."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.events import match_events
from cpcore.triggers.scores import calibrate_loudness, loudness
from cpcore.triggers.table import EARLY_WARNING, is_kind, label_columns, rows_by_pipeline
from cpcore.triggers.weights import row_weights, some_weights


@dataclass(frozen=True, eq=False)
class EventList:
    """`of` has each trigger's event, below `count`. Arrays by event are NaN where it has none.

    `positions` are the triggers' in the table that they came from. `weights` has one for each
    event, once `weighted` has given them; if they are `relative`, only their ratios matter.
    """

    triggers: pd.DataFrame
    of: Ints
    count: int
    positions: Ints
    weights: Floats | None = None
    relative: bool = False
    _best: dict[str, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def match(cls, table: pd.DataFrame, window_s: float) -> "EventList":
        """Match a table's triggers, but for early warnings, which would count an event twice."""
        kept = ~is_kind(table, EARLY_WARNING)
        triggers = table if kept.all() else table[kept]
        of = match_events(triggers, window_s)
        return cls(triggers, of, int(of.max(initial=-1)) + 1, np.flatnonzero(kept))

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
        return replace(
            self,
            triggers=self.triggers.iloc[triggers],
            of=self.of[triggers],
            positions=self.positions[triggers],
        )

    def of_pipelines(self, names: list[str]) -> "EventList":
        """With these pipelines' triggers alone."""
        if self.rows.keys() <= set(names):
            return self
        return self.keeping(self.triggers["pipeline"].isin(names).to_numpy())

    def apart(self) -> "EventList":
        """Each trigger as an event that no other pipeline saw."""
        return EventList(self.triggers, np.arange(len(self.of)), len(self.of), self.positions)

    def weighted(self, relative: bool, depths: dict[str, float] | None = None) -> "EventList":
        """Give each event the largest weight of its triggers.

        Where the pipelines' backgrounds differ in their `depths`, noise is scaled by its own.
        """
        weights = row_weights(self.triggers)
        if depths and min(depths.values()) < (1 - 1e-12) * max(depths.values()):
            labels = label_columns(self.triggers)
            weights = np.ones(len(labels)) if weights is None else weights
            weights = _with_mean_one(weights, labels) if relative else weights
            for name, depth in depths.items():
                rows = self.rows[name]
                weights[rows[labels[rows] == NOISE]] *= depth / max(depths.values())
            relative = False
        if weights is None:
            return self
        return replace(self, weights=self.largest(weights), relative=relative)

    def weights_of(self, events: Bools | Ints) -> Floats | None:
        """Give these events' weights; None if they are all 1."""
        return some_weights(self.weights, events)

    def counts_of(self, events: Bools | Ints) -> Floats | None:
        """Give what each of these events counts for in a fit: relative weights have mean 1."""
        weights = self.weights_of(events)
        if weights is None or not self.relative:
            return weights
        return _with_mean_one(weights, self.labels[events])

    def calibrate(self, loud: Floats, events: Bools | Ints) -> Calibration:
        """Calibrate on these events, which must have a label and a value in `loud`."""
        weights = self.weights_of(events)
        return calibrate_loudness(loud[events], self.labels[events], weights, self.relative)

    def largest(self, values: Floats) -> Floats:
        """(count,): from a value for each trigger."""
        largest = np.full(self.count, np.nan)
        np.fmax.at(largest, self.of, values)
        return largest

    def best(self, score: str) -> Floats:
        """(count,): the loudness of each event's loudest trigger."""
        if score not in self._best:
            self._best[score] = self.largest(loudness(self.triggers, score))
        return self._best[score]

    def leaders(self, score: str) -> Ints:
        """(count,): the position of that trigger, the first if several tie; -1 without one.

        An event that lacks the score goes by its first trigger.
        """
        best = self.best(score)[self.of]
        loudest = np.flatnonzero((loudness(self.triggers, score) == best) | np.isnan(best))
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


def _with_mean_one(weights: Floats, labels: Ints) -> Floats:
    scaled = weights.copy()
    for own in (labels == NOISE, labels == SIGNAL):
        if weights[own].any():
            scaled[own] /= weights[own].mean()
    return scaled
