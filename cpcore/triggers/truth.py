"""What labels tell of a cut: its efficiency, and its purity in the sample and at a real rate."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail, share
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import DAY_S
from cpcore.triggers.finding import Finding
from cpcore.triggers.noise import by_rate

_MOST_POINTS = 250


class SamplePurity:
    """The weighted share of signals among the labelled rows at least as loud as any level."""

    def __init__(self, loud: Floats, labels: Ints, weights: Floats | None) -> None:
        self.signals, self.noise = (
            Tail(loud[own], None if weights is None else weights[own])
            for own in ((labels == label) & ~np.isnan(loud) for label in (SIGNAL, NOISE))
        )

    def at(self, levels: Floats) -> Floats:
        """Return the purity at or above each level; NaN where no row is that loud."""
        signals = self.signals.at_least(levels)
        return share(signals, signals + self.noise.at_least(levels))


class Truth:
    """The efficiency and purities of any cut on some of the labelled `data`'s `events`.

    `loud` has each one's loudness, or NaN to leave it out, and those that are left in are a random
    fraction `part` of all. `signals_per_day` is the real rate of the injected population, detected
    or not; it is kept only if the data can tell the purity at that rate.
    """

    def __init__(
        self,
        data: TriggerData,
        events: EventList,
        loud: Floats,
        signals_per_day: float | None,
        part: float = 1.0,
    ) -> None:
        self._data, self._events, self._loud, self._part = data, events, loud, part
        self.sample = SamplePurity(loud, events.labels, events.weights)
        self.counts_missed = bool(data.reference.injections)
        known = events.rows and not sky_lacks(data, events.rows)
        self.signals_per_day = signals_per_day if known else None
        if self.signals_per_day:
            days = (_noise_time_s(data, events.rows) or 0) * part / DAY_S
            self._noise_a_day = by_rate(data.reference, events, loud, 1 / days)

    def efficiency(self, levels: Floats) -> Floats:
        """Return the share found of the injections made, or else of the listed signals."""
        found, whole = self._found
        return share(found.at_least(levels), whole * self._part).clip(max=1)

    def detections_per_day(self, levels: Floats) -> Floats:
        """Return the real signals expected each day at or above each level."""
        return (self.signals_per_day or np.nan) * self.efficiency(levels)

    def least_real_purity(self, levels: Floats) -> Floats:
        """Return the purity at the real rate. Above all the noise rows, it is a lower limit.

        It is NaN without a rate, and where a background's own cut hides the noise of some signals.
        """
        if not self.signals_per_day:
            return np.full(len(levels), np.nan)
        signals, noise = self.detections_per_day(levels), self._noise_a_day
        hidden = self.sample.signals.at_least(levels) > self.sample.signals.at_least(
            np.array([noise.floor])
        )
        purity = signals / (signals + noise.at(levels))
        return np.where(hidden & self._events.slides.any(), np.nan, purity)

    def real_purity(self, levels: Floats) -> Floats:
        """Return `least_real_purity`, but NaN where it is only a lower limit."""
        return np.where(self.above_all_noise(levels), np.nan, self.least_real_purity(levels))

    def above_all_noise(self, levels: Floats) -> Bools:
        """Return at which levels no noise row is as loud, so that a purity is a lower limit."""
        return self.sample.noise.at_least(levels) <= 0

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The `efficiency`, `purity` and real rate's purity, `sky`, from the loudest cut down."""
        levels = np.unique(self.sample.signals.values)[::-1]
        if len(levels) > _MOST_POINTS:
            levels = levels[np.linspace(0, len(levels) - 1, _MOST_POINTS).round().astype(np.intp)]
        else:
            # Noise lowers the purity between one signal and the next, at the same efficiency.
            levels = np.column_stack([np.nextafter(levels, np.inf), levels]).ravel()
        levels = np.append(levels, -np.inf)
        purity = self.sample.at(levels)
        sky = np.where(np.isnan(purity), np.nan, self.least_real_purity(levels))
        return pd.DataFrame({"efficiency": self.efficiency(levels), "purity": purity, "sky": sky})

    @cached_property
    def _found(self) -> tuple[Tail, float]:
        """The loudness and weight of what was found, and the weight of all that could have been."""
        events, loud, injections = self._events, self._loud, self._data.reference.injections
        if not injections:
            every = self._data.weighted_events()
            weights = every.weights_of(signals := every.labels == SIGNAL)
            return self.sample.signals, float(signals.sum() if weights is None else weights.sum())
        number = events.largest(injections.number[events.positions].astype(float))
        found = np.flatnonzero(~np.isnan(loud) & (number >= 0))
        # An injection with several triggers counts once, at its loudest.
        found = found[np.argsort(-loud[found])]
        found = found[np.unique(number[found], return_index=True)[1]]
        return Tail(loud[found], events.largest(injections.share[events.positions])[found]), 1.0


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
