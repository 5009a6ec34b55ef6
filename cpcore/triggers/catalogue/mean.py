"""One score for an event, with nothing fitted: the mean of what every pipeline made of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Tail
from cpcore.conformal.sets import NOISE
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import YEAR_S
from cpcore.triggers.scores import loudness
from cpcore.triggers.weights import some_weights

# Sums of logarithms that are equal must tie, whatever the order of their terms.
_DECIMALS = 11
# In Hz. A FAR of 0 or infinity is held to these, so that the other pipelines still count.
_FAR_LIMITS = (1e-300, 1e300)


@dataclass(frozen=True, eq=False)
class MeanModel:
    """The mean over pipelines of -log10 of the FAR per year or, for another score, of the rank.

    A trigger's rank is 1 plus the weight of its pipeline's `noise` that is at least as loud. A
    pipeline that saw nothing counts at its `faintest`, and no trigger counts for less.
    """

    column: ClassVar[str] = "mean_score"

    score: str
    noise: Mapping[str, Tail]
    faintest: Mapping[str, float]

    def scores(self, events: EventList, calibrating: Bools | None = None) -> Floats:
        """Return each event's mean, which is larger for a louder one; NaN without the score.

        `calibrating` marks the events that the model was made from. Their noise is ranked among
        the rest, as a candidate is: counting itself, it would look fainter than like candidates.
        """
        loud, gains = loudness(events.triggers, self.score), np.zeros(events.count)
        itself = np.zeros(len(loud))
        if calibrating is not None and self.score != "far":
            itself = _noise_counts(events, calibrating).clip(max=1)
        for name, faintest in self.faintest.items():
            rows = events.rows_of(name)
            rows = rows[~np.isnan(loud[rows])]
            if self.score == "far":
                values = _of_far(loud[rows])
            else:
                values = -np.log10(1 + self.noise[name].at_least(loud[rows]) - itself[rows])
            gains[events.of[rows]] += (values - faintest).clip(min=0)
        mean = (sum(self.faintest.values()) + gains) / (len(self.faintest) or 1)
        return np.where(np.isnan(events.best(self.score)), np.nan, mean.round(_DECIMALS))


def mean_fault(data: TriggerData) -> str:
    """Return the error message if the mean cannot be calibrated on these data, else ""."""
    if not data.has_calibration:
        return (
            "The mean over pipelines has no FAR of its own, so it needs noise triggers to be "
            "calibrated on: give them with --calibration or --background."
        )
    if (count := len(data.reference_events.rows)) < 2:
        return f"A mean needs 2 pipelines or more, and the labelled triggers have {count}."
    return ""


def mean_of(events: EventList, score: str, calibrating: Bools) -> MeanModel:
    """Take each pipeline's noise, and the faintest of it, from the `calibrating` `events`."""
    loud, counts = loudness(events.triggers, score), _noise_counts(events, calibrating)
    usable, noise, faintest = (counts > 0) & ~np.isnan(loud), {}, {}
    for name, rows in events.rows.items():
        rows = rows[usable[rows]]
        if score == "far":
            finite = loud[rows][np.isfinite(loud[rows])]
            faintest[name] = float(_of_far(finite if len(finite) else np.array([-np.inf])).min())
        else:
            noise[name] = Tail(loud[rows], some_weights(counts, rows))
            faintest[name] = float(-np.log10(1 + noise[name].total))
    return MeanModel(score, noise, faintest)


def _of_far(loud: Floats) -> Floats:
    """Return -log10 of the FAR per year, given loudness by FAR."""
    return np.asarray(-np.log10((-loud).clip(*_FAR_LIMITS)) - np.log10(YEAR_S))


def _noise_counts(events: EventList, calibrating: Bools) -> Floats:
    """Return each trigger's weight as calibrating noise, which is its event's; else 0."""
    noise, counts = calibrating & (events.labels == NOISE), np.zeros(events.count)
    weights = events.counts_of(noise)
    counts[noise] = 1 if weights is None else weights
    return counts[events.of]
