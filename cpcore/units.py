"""Units of time and of the false alarm rate (FAR), and durations as users write them."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.quoting import shorten

HOUR_S = 3_600.0
DAY_S = 86_400.0
YEAR_S = 31_557_600.0
# The thresholds that analysts know, per year: 2 a day, 1 a month, 2 a year and 1 a year.
KNOWN_FARS_PER_YR = (2 * YEAR_S / DAY_S, 12.0, 2.0, 1.0)
P_ASTRO_THRESHOLD = 0.5

# The key of the duration for all pipelines that are not named.
EVERY_PIPELINE = ""
Duration = float | str
FORMAT = "seconds or a number with a unit (s, min, h, d, yr), such as 142d"
FORMAT_BY_PIPELINE = f"{FORMAT}; for one pipeline, put its name first, as in “142d; A=120d”"

# "m" is left out, as it may be minutes or months.
_UNITS_S = {
    **dict.fromkeys(("", "s", "sec", "second"), 1.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), HOUR_S),
    **dict.fromkeys(("d", "day"), DAY_S),
    **dict.fromkeys(("y", "yr", "year"), YEAR_S),
}
_DURATION = r"([+-]?[\d._]++(?:[eE][+-]?\d++)?)\s*+([a-zA-Z]*+)"
# A comma before a digit may be a decimal comma, so it ends no entry.
_ENTRY = re.compile(rf"(?:(.+?)=)??\s*+({_DURATION})\s*+(?:;|,(?!\d)|$)")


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


def to_seconds(duration: Duration, what: str) -> float:
    """Convert a positive duration to seconds. `what` names it in the error."""
    seconds = math.nan
    if parts := re.fullmatch(_DURATION, str(duration).strip()):
        with suppress(ValueError, KeyError):
            seconds = float(parts[1]) * _UNITS_S[parts[2].lower().removesuffix("s")]
    # The upper limit leaves room to add and multiply durations.
    if not 0 < seconds < 1e100:
        raise ValueError(f"{what} is “{shorten(str(duration))}”; it must be positive, in {FORMAT}.")
    return seconds


def to_seconds_by_pipeline(
    durations: Duration | Mapping[str, Duration] | None, what: str
) -> dict[str, float]:
    """Convert a duration, a mapping, or text such as "142d; A=120d" to seconds by pipeline."""
    if isinstance(durations, Mapping):
        return {str(name): to_seconds(value, what) for name, value in durations.items()}
    text, found = "" if durations is None else str(durations).strip(), dict[str, float]()
    start = 0
    while start < len(text):
        if not (entry := _ENTRY.match(text, start)):
            raise ValueError(f"{what} is “{shorten(text)}”; it must be {FORMAT_BY_PIPELINE}.")
        name, seconds = (entry[1] or EVERY_PIPELINE).strip(), to_seconds(entry[2], what)
        if found.setdefault(name, seconds) != seconds:
            whose = f"pipeline “{shorten(name)}”" if name else "the same triggers"
            raise ValueError(f"{what} is “{shorten(text)}”, which gives {whose} two durations.")
        start = entry.end()
    return found


def duration_of(durations_s: Mapping[str, float], pipeline: str) -> float | None:
    """Return the pipeline's own duration, or else the one for every pipeline."""
    return durations_s.get(pipeline, durations_s.get(EVERY_PIPELINE))


def durations_of(durations_s: Mapping[str, float], pipelines: Iterable[str]) -> dict[str, float]:
    """Return the duration of each of `pipelines` that has one, in order of name."""
    found = {name: duration_of(durations_s, name) for name in sorted(pipelines)}
    return {name: seconds for name, seconds in found.items() if seconds}


def as_typed(durations_s: Mapping[str, float]) -> str:
    """Write `durations_s` as text that `to_seconds_by_pipeline` reads back exactly."""
    entries = []
    for name, seconds in sorted(durations_s.items()):
        value = f"{seconds / DAY_S:.17g}d" if seconds % DAY_S == 0 else repr(seconds)
        entries.append((f"{name}=" if name else "") + value.removesuffix(".0"))
    return "; ".join(entries)


def in_words(seconds: float) -> str:
    """Write a duration in a rounded, readable form, such as "142 days"."""
    for unit, length, least in (("years", YEAR_S, 3), ("days", DAY_S, 2), ("hours", HOUR_S, 2)):
        if seconds >= least * length:
            return f"{float(f'{seconds / length:.4g}'):,.12g} {unit}"
    return f"{seconds:,.4g} s"
