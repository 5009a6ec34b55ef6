"""What labels tell of a cut: its purity and its efficiency."""

from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import Tail, share
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.sky import SkyPurity, found_injections, sky_lacks

_MOST_POINTS = 250


class Trade:
    """Purity against efficiency, for cuts on the `levels` of some of the labelled `data`'s events.

    Efficiency is over all the injections made. Where their number is not known, it is over the
    signals that any pipeline listed. Purity is the sample's or, if the data allow it, that at the
    real rate `signals_per_day`.
    """

    def __init__(
        self, data: TriggerData, events: EventList, levels: Floats, signals_per_day: float | None
    ) -> None:
        self._signals, self._noise = (
            Tail(levels[own], events.weights_of(own))
            for own in ((events.labels == label) & ~np.isnan(levels) for label in (SIGNAL, NOISE))
        )
        self._found, self._all = self._signals, 1.0
        self.counts_missed = bool(data.reference.injections)
        if self.counts_missed:
            self._found = found_injections(data, events, levels)
        else:
            every = data.weighted_events()
            weights = every.weights_of(signals := every.labels == SIGNAL)
            self._all = float(signals.sum() if weights is None else weights.sum())
        self._sky = None
        if signals_per_day and events.rows and not sky_lacks(data, events.rows):
            self._sky = SkyPurity(data, events, levels, signals_per_day)

    @property
    def at_real_rate(self) -> bool:
        """Whether the purity is that at a real signal rate, and not the sample's."""
        return self._sky is not None

    def at(self, levels: Floats) -> dict[str, Floats]:
        """Return the `efficiency` and `purity` at each level. What keeps nothing has no purity."""
        signals = self._signals.at_least(levels)
        purity = share(signals, signals + self._noise.at_least(levels))
        if self._sky:
            purity = np.where(np.isnan(purity), np.nan, self._sky.least_purity(levels))
        efficiency = share(self._found.at_least(levels), self._all).clip(max=1)
        return {"efficiency": efficiency, "purity": purity}

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The results of `at` from the loudest cut down: at each signal, and just above it."""
        levels = np.unique(self._signals.values)[::-1]
        if len(levels) > _MOST_POINTS:
            levels = levels[np.linspace(0, len(levels) - 1, _MOST_POINTS).round().astype(np.intp)]
        else:
            # Noise lowers the purity between one signal and the next, at the same efficiency.
            levels = np.column_stack([np.nextafter(levels, np.inf), levels]).ravel()
        return pd.DataFrame(self.at(np.append(levels, -np.inf)))
