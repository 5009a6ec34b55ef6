"""False alarm rates (FARs): their units, and how they are measured."""

from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Tail

HOUR_S = 3_600.0
DAY_S = 86_400.0
YEAR_S = 31_557_600.0
# The thresholds that analysts know, per year: 2 a day, 1 a month, 2 a year and 1 a year.
KNOWN_FARS_PER_YR = (2 * YEAR_S / DAY_S, 12.0, 2.0, 1.0)
P_ASTRO_THRESHOLD = 0.5


@dataclass(frozen=True)
class FarUnit:
    """A unit to show FARs in: its words for a `rate` and for its inverse, and its `seconds`."""

    rate: str
    time: str
    seconds: float

    @property
    def years(self) -> float:
        """The factor that turns a FAR per year into this unit."""
        return self.seconds / YEAR_S


PER_YEAR = "per-year"
RATE_UNITS = {
    PER_YEAR: FarUnit("per year", "years", YEAR_S),
    "per-month": FarUnit("per month", "months", YEAR_S / 12),
    "per-day": FarUnit("per day", "days", DAY_S),
    "hz": FarUnit("Hz", "seconds", 1.0),
}


def invert(values: Floats, unit_s: float) -> Floats:
    """Turn FARs in Hz into inverse FARs in units of `unit_s` seconds, or the other way."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (np.abs(values) * unit_s)


def per_year(far_hz: Floats) -> Floats:
    """Convert FARs in Hz to FARs per year."""
    with np.errstate(over="ignore"):
        return far_hz * YEAR_S


def empirical_far(
    stat: Floats, background: Floats, weights: Floats, live_time_s: float
) -> tuple[Floats, Bools]:
    """Measure the FAR of each `stat` in Hz: the background at least as loud, over its live time.

    Also returns which FARs are upper limits: a trigger louder than all the background counts as if
    one background trigger had matched it.
    """
    louder = Tail(background, weights).at_least(stat)
    is_limit = louder == 0
    return np.where(is_limit, 1.0, louder) / live_time_s, is_limit
