"""Triggers in order of time: the first third calibrates, and the rest tests."""

from itertools import pairwise

import numpy as np
import param

from cpcore.conformal.drift import drift_p_values
from cpcore.conformal.sets import NOISE
from cpcore.evaluation.timeline import PERIODS, Timeline, periods_of
from cpcore.studies.stage import stage
from cpcore.studies.tuning.lists import ListStudy, own_list
from cpcore.triggers.challenge import simulate_challenge
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.scores import calibrate_loudness, score_loudness
from cpcore.triggers.table import numbers

_LEAST_EVENTS = 3 * PERIODS


class DriftStudy(ListStudy):
    """A random split is exchangeable whatever the noise does; a split by time need not be."""

    noise_drift = param.Number(
        default=1.5, bounds=(0, 5), doc="How much the simulated noise's spread grows over the run."
    )
    half_life = param.Number(
        default=0.05, bounds=(0.001, 10), doc="Of a row's weight, as a share of the whole run."
    )

    @stage
    def _in_time(self) -> EventList:
        if self.triggers is not None:
            return self.listed
        rates = self.injection_rate, self.fault_size, self.noise_drift
        drifting = simulate_challenge(self.seed, *rates).triggers
        return own_list(EventList.match(drifting, self.window_s), self.pipeline)

    @stage
    def timeline(self) -> Timeline:
        """The repair calibrates each period on all before it, the recent weighing more."""
        events = self._in_time
        gps, loud = events.largest(numbers(events.triggers, "gps")), events.best(self.score_used)
        order = np.flatnonzero((events.labels >= 0) & ~np.isnan(gps) & ~np.isnan(loud))
        order = order[np.argsort(gps[order], kind="stable")]
        if len(order) < _LEAST_EVENTS or gps[order[0]] == gps[order[-1]]:
            raise ValueError(
                f"Drift needs at least {_LEAST_EVENTS} labelled events, at different GPS times."
            )
        days = gps[order] / DAY_S - gps[order[0]] / DAY_S
        loud, labels, first = loud[order], events.labels[order], len(order) // 3
        scores, periods = score_loudness(loud), periods_of(len(order) - first)
        calibration = calibrate_loudness(loud[:first], labels[:first])
        starts = first + periods.searchsorted(np.arange(PERIODS + 1))
        repaired, effective = [], []
        for start, end in pairwise(starts):
            weights = 0.5 ** ((days[start] - days[:start]) / (self.half_life * days[-1]))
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
        )
