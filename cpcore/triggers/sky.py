"""Purity at a real signal rate, which a challenge's own share of signals does not tell."""

from collections.abc import Collection

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import NOISE
from cpcore.conformal.tail import Tail
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.finding import Finding


class SkyPurity:
    """The detections and purity above any cut, at a real signal rate.

    `events` are from the data's labelled rows. `loud` has each one's loudness, or NaN to leave it
    out, and those that are left in are a random fraction `part` of all. `signals_per_day` is the
    real rate of the injected population, detected or not.
    """

    def __init__(
        self,
        data: TriggerData,
        events: EventList,
        loud: Floats,
        signals_per_day: float,
        part: float = 1.0,
    ) -> None:
        time_s = _noise_time_s(data, events.rows)
        assert time_s
        noise = ~np.isnan(loud) & (events.labels == NOISE)
        self._found = found_injections(data, events, loud, part)
        self._noise = Tail(loud[noise], events.weights_of(noise))
        self._days, self._signals_per_day = time_s * part / DAY_S, signals_per_day

    def detections_per_day(self, cuts: Floats) -> Floats:
        """Return the signals expected each day at or above each cut."""
        return np.asarray(self._signals_per_day * self._found.at_least(cuts).clip(max=1))

    def least_purity(self, cuts: Floats) -> Floats:
        """Return the expected purity at or above each cut, with one noise row added.

        As in a p-value, that row stands for the noise that the sample happens to lack.
        """
        signals = self.detections_per_day(cuts)
        return np.asarray(signals / (signals + (1 + self._noise.at_least(cuts)) / self._days))

    def purity(self, cuts: Floats) -> Floats:
        """Return `least_purity`, but NaN above all the noise, where it is only a lower limit."""
        return np.where(self._noise.at_least(cuts) > 0, self.least_purity(cuts), np.nan)


def found_injections(data: TriggerData, events: EventList, loud: Floats, part: float = 1.0) -> Tail:
    """Return the loudness of each injection that was found, weighted by its share of all made.

    The arguments are those of `SkyPurity`.
    """
    injections = data.reference.injections
    assert injections
    number = events.largest(injections.number[events.positions].astype(float))
    found = np.flatnonzero(~np.isnan(loud) & (number >= 0))
    # An injection with several triggers counts once, at its loudest.
    found = found[np.argsort(-loud[found])]
    found = found[np.unique(number[found], return_index=True)[1]]
    return Tail(loud[found], events.largest(injections.share[events.positions])[found] / part)


def sky_lacks(data: TriggerData, pipelines: Collection[str] = ()) -> list[str]:
    """List what purity at a real rate lacks, "time" or "injections", for `pipelines` or any."""
    lacks = []
    times = data.labelled_alone.exposure.noise_times_s
    if not (_noise_time_s(data, pipelines) if pipelines else times):
        lacks.append("time")
    if not data.reference.injections:
        lacks.append("injections")
    return lacks


def purity_caveats(
    data: TriggerData, pipelines: Collection[str], signals_per_day: float | None
) -> list[Finding]:
    """Report what a sample's purity depends on, and what limits the purity at a real rate."""
    if data.reference.real_signals:
        return [Finding("real_signals")]
    sample = Finding("sample_purity", rate=injections_per_day(data))
    if lacks := sky_lacks(data, pipelines):
        return [sample, Finding("sky_unknown", lacks=lacks)]
    return [sample, Finding("above_all_noise" if signals_per_day else "no_signal_rate")]


def injections_per_day(data: TriggerData) -> float | None:
    """Return the rate of injections in the labelled table; None if it is not known."""
    injections, exposure = data.reference.injections, data.labelled_alone.exposure
    if not injections or exposure.has_live_time or not exposure.observing_times_s:
        return None
    return injections.total * DAY_S / max(exposure.observing_times_s.values())


def _noise_time_s(data: TriggerData, pipelines: Collection[str]) -> float | None:
    own = data.exposure.full_weight_time_s(pipelines)
    return own or data.labelled_alone.exposure.full_weight_time_s(pipelines)
