"""Efficiency and purity measured with labels: in the sample, and at a real signal rate."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail, share
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding
from cpcore.messages.purity import (
    Need,
    NoSignalRate,
    PurityOfSample,
    RealPurityUnknown,
    SignalsAreReal,
    UnknownAboveAllNoise,
)
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList
from cpcore.triggers.noise import by_rate
from cpcore.triggers.table import SCORES
from cpcore.units import DAY_S, YEAR_S, invert

_MOST_POINTS = 250

_THRESHOLDS = 201
_LARGEST_CUT = 1e150


class SamplePurity:
    """The weighted share of signals among the labelled rows at least as loud as any level."""

    def __init__(self, loud: Floats, labels: Ints, weights: Floats | None) -> None:
        self.signals, self.noise = (
            Tail(loud[rows], None if weights is None else weights[rows])
            for rows in ((labels == label) & ~np.isnan(loud) for label in (SIGNAL, NOISE))
        )

    def at(self, levels: Floats) -> Floats:
        """Return the purity at or above each level; NaN where no row is that loud."""
        signals = self.signals.at_least(levels)
        return share(signals, signals + self.noise.at_least(levels))


class PurityEfficiency:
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
        known = events.rows and not missing_for_real_purity(data, events.rows)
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
        """The `efficiency`, the `purity` and, as `sky`, the purity at the real rate, by cut."""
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
        shares = events.largest(injections.share[events.positions])[found]
        if injections.made:
            # Pipelines that searched different runs were tried on more injections together.
            shares = injections.made.population(events.rows).shares[number[found].astype(np.intp)]
        return Tail(loud[found], shares), 1.0


def missing_for_real_purity(data: TriggerData, pipelines: Collection[str] = ()) -> list[Need]:
    """List what is missing for a purity at a real signal rate, for `pipelines` or for any."""
    lacks = list[Need]()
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
        return [SignalsAreReal()]
    sample = PurityOfSample(injections_per_day(data))
    if lacks := missing_for_real_purity(data, pipelines):
        return [sample, RealPurityUnknown(lacks)]
    return [sample, UnknownAboveAllNoise() if signals_per_day else NoSignalRate()]


def injections_per_day(data: TriggerData) -> float | None:
    """Return the rate of injections in the labelled table; None if it is not known."""
    injections, exposure = data.reference.injections, data.labelled_alone.exposure
    if not injections or exposure.has_live_time or not exposure.observing_times_s:
        return None
    return injections.total * DAY_S / max(exposure.observing_times_s.values())


def _noise_time_s(data: TriggerData, pipelines: Collection[str]) -> float | None:
    time_s = data.exposure.full_weight_time_s(pipelines)
    return time_s or data.labelled_alone.exposure.full_weight_time_s(pipelines)


# Purity against the threshold


def purity_curve(
    values: Floats,
    labels: Ints,
    score: str,
    weights: Floats | None = None,
    sky: PurityEfficiency | None = None,
) -> pd.DataFrame:
    """Return the purity of the triggers at least as loud as each threshold on `score`.

    `values` is the score's column, and `labels` are the triggers' codes.

    threshold: p_astro, the statistic, or the inverse FAR in years.
    triggers: their number, or their weight.
    actual: signals / triggers, the purity of this sample. NaN with no trigger, or no labels.
    estimated: sum of p_astro / triggers. NaN unless the score is p_astro.
    sky: the purity at a real signal rate, if `sky` is given.

    If some rows have labels, only those count, so that both purities describe the same rows.
    """
    loud = SCORES[score][1] * values
    labelled = bool((labels >= 0).any())
    rows = np.flatnonzero(~np.isnan(loud) & ((labels >= 0) | (not labelled)))
    # Each of the sums then finds them in order.
    rows = rows[np.argsort(loud[rows])]
    weight = np.ones(len(values)) if weights is None else weights
    cuts = _thresholds_on(values[rows], score)

    def total(amounts: Floats) -> Floats:
        return Tail(loud[rows], amounts[rows]).at_least(SCORES[score][1] * cuts)

    triggers = total(weight)
    curve = pd.DataFrame(
        {
            "threshold": invert(cuts, YEAR_S) if score == "far" else cuts,
            "triggers": triggers,
            "actual": SamplePurity(loud, labels, weights).at(SCORES[score][1] * cuts),
            "estimated": share(total(weight * values), triggers) if score == "p_astro" else np.nan,
        }
    )
    if sky:
        curve["sky"] = np.where(triggers > 0, sky.real_purity(SCORES[score][1] * cuts), np.nan)
    return curve


def _thresholds_on(values: Floats, score: str) -> Floats:
    """Choose thresholds in the column's own unit, from the quietest trigger to the loudest."""
    if score == "p_astro":
        return np.arange(_THRESHOLDS) / (_THRESHOLDS - 1)
    # Rows beyond these limits count at every threshold, or at none, but no axis can reach them.
    lowest = 1 / _LARGEST_CUT if score == "far" else -_LARGEST_CUT
    values = values[(lowest < values) & (values < _LARGEST_CUT)]
    if not len(values):
        return values
    # Even steps draw the whole range; quantiles keep the detail where one outlier stretches it.
    spaced = np.geomspace if score == "far" else np.linspace
    even = spaced(values.min(), values.max(), _THRESHOLDS // 2).clip(values.min(), values.max())
    cuts = np.union1d(even, np.quantile(values, np.linspace(0, 1, len(even)), method="lower"))
    return cuts[::-1] if score == "far" else cuts
