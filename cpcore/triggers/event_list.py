"""A list of events, each with its triggers, one label, one weight and one score."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import time_blocks
from cpcore.triggers.events import loudest_first, match_events, superseded
from cpcore.triggers.marks import in_events, is_time_slide
from cpcore.triggers.scores import calibrate_loudness, loudness
from cpcore.triggers.table import label_columns, numbers, rows_by_pipeline
from cpcore.triggers.weights import row_weights, some_weights


@dataclass(frozen=True, eq=False)
class EventList:
    """Triggers grouped into events. An array by event is NaN where an event has no trigger.

    of: each trigger's event number, below `count`.
    positions: each trigger's position in the table that it came from.
    weights: each event's weight, once `weighted` has set them.
    relative: whether only the ratios of those weights matter.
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
        """Match a table's triggers into events, without those that a mark leaves out."""
        kept = in_events(table)
        triggers = table if kept.all() else table[kept]
        of = match_events(triggers, window_s)
        return cls(triggers, of, int(of.max(initial=-1)) + 1, np.flatnonzero(kept))

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """The positions of each pipeline's triggers, by pipeline, in order of name."""
        return rows_by_pipeline(self.triggers)

    @cached_property
    def labels(self) -> Ints:
        """Each event's label: signal if any trigger is one, else noise if any is, else -1."""
        labels = np.full(self.count, -1)
        np.maximum.at(labels, self.of, label_columns(self.triggers))
        return labels

    @cached_property
    def gps(self) -> Floats:
        """Each event's time: that of its last trigger."""
        return self.largest(numbers(self.triggers, "gps"))

    @cached_property
    def blocks(self) -> Ints:
        """The number of each event's block of time."""
        return time_blocks(self.gps)

    @property
    def sizes(self) -> Ints:
        """The number of triggers in each event."""
        return np.bincount(self.of, minlength=self.count)

    @cached_property
    def slides(self) -> Bools:
        """Which events are time slides."""
        slides = np.zeros(self.count, dtype=bool)
        slides[self.of[is_time_slide(self.triggers)]] = True
        return slides

    def rows_of(self, pipeline: str) -> Ints:
        """Return the position of a pipeline's loudest trigger in each event that it saw."""
        return self._leading.get(pipeline, np.array([], dtype=np.intp))

    @cached_property
    def _leading(self) -> dict[str, Ints]:
        leading = dict(self.rows)
        for name, rows in self.rows.items():
            if pd.Index(self.of[rows]).has_duplicates:
                rows = rows[loudest_first(self.triggers, rows)]
                leading[name] = np.sort(rows[np.unique(self.of[rows], return_index=True)[1]])
        return leading

    def keeping(self, triggers: Bools | Ints) -> "EventList":
        """Return the list with only `triggers`. Events keep their numbers, so splits hold."""
        return replace(
            self,
            triggers=self.triggers.iloc[triggers],
            of=self.of[triggers],
            positions=self.positions[triggers],
        )

    def of_pipelines(self, names: list[str]) -> "EventList":
        """Return the list with only the triggers of the pipelines in `names`."""
        if self.rows.keys() <= set(names):
            return self
        return self.keeping(self.triggers["pipeline"].isin(names).to_numpy())

    def apart(self) -> "EventList":
        """Return the list in which each trigger is an event of its own."""
        return EventList(self.triggers, np.arange(len(self.of)), len(self.of), self.positions)

    def weighted(self, relative: bool, depths: dict[str, float] | None = None) -> "EventList":
        """Return the list with each event weighted by the largest weight of its triggers.

        `depths` come from `Exposure.depths`. If they differ between pipelines, each pipeline's
        noise is scaled by its depth.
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
        """Return the weights of `events`; None if they are all 1."""
        return some_weights(self.weights, events)

    def counts_of(self, events: Bools | Ints) -> Floats | None:
        """Return the weights of `events` as counts, with relative ones scaled to a mean of 1."""
        weights = self.weights_of(events)
        if weights is None or not self.relative:
            return weights
        return _with_mean_one(weights, self.labels[events])

    def calibrate(self, loud: Floats, events: Bools | Ints) -> Calibration:
        """Calibrate on `events`, each of which must have a label and a value in `loud`."""
        weights = self.weights_of(events)
        return calibrate_loudness(loud[events], self.labels[events], weights, self.relative)

    def largest(self, values: Floats) -> Floats:
        """Return each event's largest value, given one value for each trigger."""
        largest = np.full(self.count, np.nan)
        np.fmax.at(largest, self.of, values)
        return largest

    def loudness(self, score: str) -> Floats:
        """Return each trigger's loudness by `score`; NaN if a later version takes its place."""
        loud = loudness(self.triggers, score)
        return np.where(superseded(self.triggers, ~np.isnan(loud)), np.nan, loud)

    def best(self, score: str) -> Floats:
        """Return the loudness, by `score`, of each event's loudest trigger."""
        if score not in self._best:
            self._best[score] = self.largest(self.loudness(score))
        return self._best[score]

    def loudest_triggers(self, score: str) -> Ints:
        """Return the position of each event's loudest trigger; -1 if it has no trigger.

        If several triggers tie, or none has the score, the first is taken.
        """
        best = self.best(score)[self.of]
        loudest = np.flatnonzero((self.loudness(score) == best) | np.isnan(best))
        first = np.full(self.count, len(self.of))
        np.minimum.at(first, self.of[loudest], loudest)
        return np.where(first < len(self.of), first, -1)

    def seen_by(self, events: Ints) -> pd.Series:
        """Return the names of the pipelines that saw each of `events`, such as "A+C"."""
        names = pd.Series("", range(len(events)), dtype="str")
        for name, rows in self.rows.items():
            if (saw := np.isin(events, self.of[rows])).any():
                names = names.mask(saw, names + f"+{name}")
        return names.str[1:]


def _with_mean_one(weights: Floats, labels: Ints) -> Floats:
    """Scale the noise's weights to a mean of 1, and the signals' likewise."""
    scaled = weights.copy()
    for own in (labels == NOISE, labels == SIGNAL):
        if weights[own].any():
            scaled[own] /= weights[own & (weights > 0)].mean()
    return scaled
