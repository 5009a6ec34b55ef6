"""False alarm rates (FARs): their units, and how they are measured."""

import numpy as np

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.tail import Tail

HOUR_S = 3_600.0
DAY_S = 86_400.0
YEAR_S = 31_557_600.0
MONTH_S = YEAR_S / 12


def invert(values: Floats, unit_s: float) -> Floats:
    """Turn FARs in Hz into inverse FARs in units of `unit_s` seconds, or the other way."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (np.abs(values) * unit_s)


def empirical_far(
    stat: Floats, background: Floats, weights: Floats, live_time_s: float
) -> tuple[Floats, Bools]:
    """The weight of background at least as loud as each `stat`, over its live time, in Hz.

    Also gives which FARs are upper limits: a trigger louder than all the background counts as
    if one background trigger had matched it.
    """
    louder = Tail(background, weights).at_least(stat)
    is_limit = louder == 0
    return np.where(is_limit, 1.0, louder) / live_time_s, is_limit
