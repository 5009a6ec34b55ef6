"""Read a column of times as GPS seconds, whether it has those, UTC times or Julian dates."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.io.headers import TIME, StatedUnit, in_table_unit, stated_units
from cpcore.io.numbers import are_numbers, sampled_numbers
from cpcore.io.sheet import Sheet
from cpcore.io.source import CorrectableError
from cpcore.quoting import shorten
from cpcore.threads import own_warning_filters
from cpcore.triggers.table import COLUMNS, are_missing
from cpcore.units import DAY_S

SECONDS, *_JULIAN = TIME_UNITS = ("seconds", "mjd", "jd")
_SECOND, _DAY = StatedUnit("s", TIME), StatedUnit("days", TIME, DAY_S)
# The years 1999 to 2043, as GPS times; and 1968 to 2050, as modified Julian dates.
_GPS_RANGE, _MJD_RANGE = (6e8, 2e9), (40_000, 70_000)
_JD_OF_MJD_0, _MJD_OF_GPS_0, _MJD_OF_1970 = 2_400_000.5, 44_244, 40_587
UTC_TIME = (
    r"(?i)\s*[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}[T ][0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?"
    r" ?(?:Z|UTC?|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)?\s*"
)
_DATE = r"\s*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[T ].*)?|.*[0-9]:[0-9].*"
_LEAP_SECOND = r"(:[0-9]{2}):60"
_SAYS_JULIAN = re.compile(r"(?i)(?<![a-z])[bhm]?jd(?![a-z])|julian")
_SAYS_SECONDS = re.compile(r"(?i)gps|(?<![a-z])(?:s|secs?|seconds?)(?![a-z])")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")


def are_times(sheet: Sheet, header: str) -> bool:
    """Return whether the cells under `header` can give times that are fine enough to match."""
    cells = sheet.cells[header]
    if are_numbers(cells):
        return not (_says_julian(sheet, header) and _are_coarse_days(cells))
    return _mostly(cells, UTC_TIME)


def are_dates(cells: pd.Series) -> bool:
    """Return whether `cells` are dates or times of day in text, however they are spelled."""
    return not are_numbers(cells) and _mostly(cells, _DATE)


def look_like_gps(values: Floats) -> bool:
    """Return whether some numbers are all of the size that GPS times have."""
    return _all_within(values, *_GPS_RANGE)


def time_unit(sheet: Sheet, header: str, said: str | None) -> StatedUnit:
    """Return the unit of the numbers under `header`: as the file has it, or as the user `said`.

    Seconds need not be stated, unless the numbers could as well be Julian dates.
    """
    cells, subject = sheet.cells[header], f"The times in column {shorten(header)} of {sheet.name}"
    values, unit = sampled_numbers(cells), _stated_unit(sheet, header)
    may_be_julian = _first_julian_day(values) is not None
    if said and may_be_julian:
        unit = _SECOND if said == SECONDS else _DAY
    elif not unit and said in _JULIAN and not look_like_gps(values):
        unit = _DAY
    elif not unit and may_be_julian:
        raise CorrectableError(
            f"{subject} look like Julian dates, as in {values[values > 0][0]:.12g}, but may be "
            "seconds. A header such as mjd or gps would tell.",
            "Or say which they are, with --time-unit mjd, jd or seconds.",
        )
    is_finer = any(look_like_gps(values / parts) for parts in (1e3, 1e6, 1e9))
    # A table that cpcore wrote, such as a saved calibration, has been through this before.
    is_settled = said == SECONDS or {*sheet.headers} >= {*COLUMNS}
    if is_finer and unit in (None, _SECOND) and not is_settled:
        raise CorrectableError(
            f"{subject} look like milliseconds or finer, as in {values[values > 0][0]:.0f}. "
            "Convert them to GPS seconds, or to dates such as 2020-01-31 12:00:00.",
            "If they are seconds, give --time-unit seconds.",
        )
    if unit and unit.size == DAY_S and may_be_julian and _are_coarse_days(cells):
        raise CorrectableError(
            f"{subject} are Julian dates in whole days or single precision, which is too coarse "
            "to match triggers.",
            "Leave them out with --column gps=",
        )
    return unit or _SECOND


def in_seconds(values: Floats, header: str, unit: StatedUnit, notes: list[str]) -> Floats:
    """Convert times in `unit` to seconds, and Julian dates to GPS times."""
    if unit.size != DAY_S or (first_day := _first_julian_day(values)) is None:
        return in_table_unit(values, "gps", header, unit, notes)
    kind = "Julian dates" if first_day else "modified Julian dates"
    notes.append(f"The {kind} in {shorten(header)} were taken as UTC, and converted to GPS times.")
    fractions, days = np.modf(values - first_day)
    # A Julian date in double precision has steps of 40 microseconds.
    return (_gps_of_midnight(days) + fractions * DAY_S).round(4)


def read_dates(sheet: Sheet, header: str, notes: list[str]) -> Floats:
    """Return the GPS times of a column of dates, and refuse one that is not in ISO 8601."""
    cells = sheet.text(header)
    gps = gps_of_utc(cells)
    if (bad := np.isnan(gps) & ~are_missing(cells)).any():
        sheet.refuse(
            bad,
            header,
            "a date must have the year first and the time to a second, as in 2020-01-31 12:00:00",
            "Or leave the times out with --column gps=",
        )
    notes.append(
        f"The dates in {shorten(header)} were converted to GPS times. One without a zone is UTC."
    )
    return gps


def gps_of_utc(cells: pd.Series) -> Floats:
    """Return the GPS times of ISO 8601 times, in UTC unless they name a zone; NaN for others."""
    text = cells.where(cells.str.fullmatch(UTC_TIME)).str.strip().str.upper()
    # pandas knows no leap second, second 60.
    is_leap: Bools = text.str.contains(r":[0-9]{2}:60").to_numpy(bool)
    for old, new in ((_LEAP_SECOND, r"\1:59"), (",", "."), (" ?(?:UTC?|GMT)$", "Z")):
        text = text.str.replace(old, new, regex=True)
    times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
    midnights = times.dt.floor("D")
    days = (midnights.to_numpy("M8[D]") - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    seconds = (times - midnights).dt.total_seconds().to_numpy(float) + is_leap
    return _gps_of_midnight(days + _MJD_OF_1970) + seconds


def _gps_of_midnight(days: Floats) -> Floats:
    """Return the GPS time at which each of these modified Julian `days` begins in UTC."""
    from astropy.time import Time

    known, places = np.unique(np.nan_to_num(days).clip(*_MJD_RANGE), return_inverse=True)
    with astropy_offline():
        leaps = Time(known, format="mjd", scale="utc").gps - (known - _MJD_OF_GPS_0) * DAY_S
    return np.asarray((days - _MJD_OF_GPS_0) * DAY_S + leaps.round()[places])


@contextmanager
def astropy_offline() -> Iterator[None]:
    """Keep astropy quiet and off the network.

    To convert a time, it may otherwise fetch tables of leap seconds and of the Earth's rotation.
    """
    from astropy.utils import data, iers

    # astropy's settings belong to the whole process too, so they change inside the same lock.
    with (
        own_warning_filters(),
        data.conf.set_temp("allow_internet", False),
        iers.conf.set_temp("auto_download", False),
    ):
        warnings.simplefilter("ignore")
        yield


def _stated_unit(sheet: Sheet, header: str) -> StatedUnit | None:
    """Return the unit that the file gives its times: with the column, or in its header."""
    stored = sheet.units.get(header)
    if _says_julian(sheet, header) and not (stored and stored.power == TIME):
        return _DAY
    bracketed = found[1] if (found := _IN_BRACKETS.search(header)) else ""
    if not stored and bracketed and not _SAYS_SECONDS.search(bracketed):
        stored = next((u for u in stated_units({"": bracketed}).values() if u.power == TIME), None)
    return stored or (_SECOND if header in sheet.meanings or _SAYS_SECONDS.search(header) else None)


def _says_julian(sheet: Sheet, header: str) -> bool:
    unit = sheet.units.get(header)
    return bool(_SAYS_JULIAN.search(f"{header} {unit.text if unit else ''}"))


def _first_julian_day(values: Floats) -> float | None:
    """Return what MJD 0 is among `values`, if they may be Julian dates of either kind."""
    first, last = _MJD_RANGE
    return next((d for d in (0, _JD_OF_MJD_0) if _all_within(values, first + d, last + d)), None)


def _all_within(values: Floats, low: float, high: float) -> bool:
    """Return whether `values` lie in a range, but for those such as 0 and -1 that mark a gap."""
    values = values[values > 0]
    return bool(len(values) and low <= values.min() and values.max() <= high)


def _are_coarse_days(cells: pd.Series) -> bool:
    values = sampled_numbers(cells)
    return cells.dtype == "float32" or not (np.modf(values)[0] > 0).any()


def _mostly(cells: pd.Series, pattern: str) -> bool:
    """Return whether most of a column's first values are text that matches `pattern`."""
    if not pd.api.types.is_string_dtype(cells):
        return False
    top = cells.iloc[:100].dropna()
    top = top[~are_missing(top)]
    return bool(2 * top.str.fullmatch(pattern).sum() > len(top))
