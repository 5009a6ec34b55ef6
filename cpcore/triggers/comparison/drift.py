"""Coverage through time, when the first third of the events calibrates and the rest tests."""

from itertools import pairwise

import numpy as np

from cpcore.conformal.drift import PERIODS, Timeline, drift_p_values, periods_of
from cpcore.conformal.sets import NOISE
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.scores import calibrate_loudness, score_loudness
from cpcore.triggers.table import numbers

_LEAST_EVENTS = 3 * PERIODS


def drift_timeline(events: EventList, score: str, half_life: float) -> Timeline:
    """Follow coverage through time, and repair it by calibrating each period on all before it.

    In the repair, an event's weight halves with each `half_life` of age, a share of the whole run.
    """
    gps, loud = events.largest(numbers(events.triggers, "gps")), events.best(score)
    order = np.flatnonzero((events.labels >= 0) & ~np.isnan(gps) & ~np.isnan(loud))
    order = order[np.argsort(gps[order], kind="stable")]
    if len(order) < _LEAST_EVENTS or gps[order[0]] == gps[order[-1]]:
        raise ValueError(
            f"Drift needs at least {_LEAST_EVENTS} labelled events, at different GPS times."
        )
    days, first = gps[order] / DAY_S - gps[order[0]] / DAY_S, len(order) // 3
    calibration, counts = events.calibrate(loud, order[:first]), events.counts_of(order)
    loud, labels = loud[order], events.labels[order]
    scores, periods = score_loudness(loud), periods_of(len(order) - first)
    starts = first + periods.searchsorted(np.arange(PERIODS + 1))
    repaired, effective = [], []
    for start, end in pairwise(starts):
        weights = 0.5 ** ((days[start] - days[:start]) / (half_life * days[-1]))
        weights *= 1 if counts is None else counts[:start]
        recent = calibrate_loudness(loud[:start], labels[:start], weights)
        repaired.append(recent.p_values(scores[start:end]))
        effective.append(recent.effective_sizes[NOISE])
    later = loud[first:], labels[first:], periods
    return Timeline(
        calibration,
        labels[first:],
        calibration.p_values(scores[first:]),
        np.concatenate(repaired),
        days[starts[1:] - 1],
        drift_p_values(loud[:first], labels[:first], *later, PERIODS),
        np.array(effective),
        events.weights_of(order[first:]),
    )
