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
_ZONE = r"Z|UTC?|GMT|[+-][0-9]{2}(?::?[0-9]{2})?"
_MINUTES = r":[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?"
_ISO_TIME = (
    rf"(?i)\s*[0-9]{{4}}[-/][0-9]{{1,2}}[-/][0-9]{{1,2}}[T ][0-9]{{1,2}}{_MINUTES} ?(?:{_ZONE})?\s*"
)
_CLOCK = rf"[0-9]{{1,2}}{_MINUTES}(?: ?[AP]M)?(?: ?(?:{_ZONE}))?"
_CLOCK_PARTS = rf"([0-9]{{1,2}})({_MINUTES})(?: ?([AP])M)?(?: ?({_ZONE}))?"
_GAP, _COUNT = "[-/., ]{1,3}", "[0-9]{1,4}(?:ST|ND|RD|TH)?"
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_MONTH, _WEEKDAY = f"(?:{_MONTHS})[A-Z]*", "(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*"
_IN_DIGITS = f"{_COUNT}[-/.]{_COUNT}[-/.]{_COUNT}"
_IN_WORDS = f"(?:{_COUNT}{_GAP}{_MONTH}|{_MONTH}{_GAP}{_COUNT}){_GAP}{_COUNT}"
# A date with its time to a second, in any usual spelling.
DATE_AND_TIME = (
    rf"(?i)\s*(?:{_WEEKDAY}{_GAP})?(?:(?:{_IN_DIGITS}|{_IN_WORDS})(?:T|{_GAP}(?:AT )?){_CLOCK}"
    rf"|{_MONTH}{_GAP}{_COUNT} {_CLOCK} [0-9]{{4}})\s*"
)
_DAY_FORMATS = [
    order.format(year=year, month=month)
    for order in ("{year} {month} %d", "%d {month} {year}", "{month} %d {year}")
    for year in ("%Y", "%y")
    for month in ("%m", "%b")
]
_DATE = r"\s*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[T ].*)?|.*[0-9]:[0-9].*"
_LEAP_SECOND = r"(:[0-9]{2}):60"
# Reduced, truncated and missions' Julian dates, whose first day differs from author to author.
_SHORTENED = "(?:r|t|bt|bk)jd"
_SAYS_JULIAN = re.compile(rf"(?i)(?<![a-z])(?:[bhm]?jd|{_SHORTENED})(?![a-z])|julian")
# What was taken off a Julian date, as in JD-2450000 or MJD - 58,000.
_OFFSET = re.compile(r"(?<![0-9.])(?:2[, ]?4[0-9]{2}|[45][0-9])[, ]?[0-9]{3}(?:\.[0-9]+)?(?![0-9])")
_SAYS_SECONDS = re.compile(r"(?i)gps|(?<![a-z])(?:s|secs?|seconds?)(?![a-z])")
_SAYS_DAYS = re.compile(r"(?i)[ _](?:d|days?)$")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
# A header names a trigger's own time if it has one of the first words, and no other but the second.
_TIME_WORDS = {
    *("time", "times", "gps", "gpstime", "tc"),
    *("utc", "ut", "date", "dateobs", "datetime", "timestamp", "epoch"),
}
_OF_A_TRIGGER = {
    *("event", "trigger", "trig", "candidate", "merger", "coalescence", "peak", "detection"),
    *("obs", "observation", "arrival", "geocent", "geocentric", "injection", "t", "of"),
    *("in", "at", "iso", "isot", "gmt", "modified", "s", "sec", "seconds", "d", "day", "days"),
}
# Plain numbers under such a header may be Unix times, packed dates or durations.
_SELDOM_GPS = re.compile("(?i)^(?!.*gps).*(?:date|stamp|epoch|ut|gmt|obs|of.?day)")
# A date such as GraceDB's "created" belongs to the record, and not to the trigger.
_OF_A_RECORD = re.compile("(?i)creat|updat|modif(?!ied.?jul)|upload|submi")


def names_the_time(sheet: Sheet, header: str) -> bool:
    """Return whether each word of `header` fits a trigger's own time, as in "merger time (UTC)"."""
    words = _words(header)
    times = {word for word in words if word in _TIME_WORDS or _SAYS_JULIAN.fullmatch(word)}
    if not times or words - times - _OF_A_TRIGGER or _OF_A_RECORD.search(header):
        return False
    is_doubtful = _SELDOM_GPS.match(header) and are_numbers(sheet.cells[header])
    return not is_doubtful or _says_julian(sheet, header)


def may_be_times(sheet: Sheet, header: str) -> bool:
    """Return whether a column has dates, or numbers that its header or their size mark as times."""
    cells, words = sheet.cells[header], _words(header)
    if _OF_A_RECORD.search(header):
        return False
    if not are_numbers(cells):
        return _mostly(cells, DATE_AND_TIME) or bool(words & _TIME_WORDS and are_dates(cells))
    values = sampled_numbers(cells)
    is_large = _all_within(values, _MJD_RANGE[0], np.inf)
    is_named = bool(words & {*_TIME_WORDS, "t"})
    return _says_julian(sheet, header) or look_like_gps(values) or (is_named and is_large)


def are_times(sheet: Sheet, header: str) -> bool:
    """Return whether the cells under `header` can give times that are fine enough to match."""
    cells = sheet.cells[header]
    if not are_numbers(cells):
        return _share(cells, DATE_AND_TIME) > 0
    if not _says_julian(sheet, header):
        return True
    return _first_julian_day(sheet, header) is not None and not _are_coarse_days(cells)


def are_dates(cells: pd.Series) -> bool:
    """Return whether `cells` are dates or times of day in text, however they are spelled."""
    return not are_numbers(cells) and (_mostly(cells, _DATE) or _share(cells, DATE_AND_TIME) > 0)


def look_like_gps(values: Floats) -> bool:
    """Return whether some numbers are all of the size that GPS times have."""
    return _all_within(values, *_GPS_RANGE)


def time_unit(sheet: Sheet, header: str, said: str | None) -> StatedUnit:
    """Return the unit of the numbers under `header`: as the file has it, or as the user `said`.

    Seconds need not be stated, unless the numbers could as well be Julian dates.
    """
    cells, subject = sheet.cells[header], f"The times in column {shorten(header)} of {sheet.name}"
    if are_dates(cells):
        return _SECOND
    values, unit = sampled_numbers(cells), _stated_unit(sheet, header)
    may_be_julian = _first_julian_day(sheet, header) is not None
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
    is_julian = _says_julian(sheet, header) or (said in _JULIAN and unit is _DAY)
    if is_julian and not may_be_julian and (values > 0).any():
        raise CorrectableError(
            f"{subject} are not full Julian dates, as in {values[values > 0][0]:.12g}. If they "
            "were shortened, say by how much in the header, as in JD-2450000.",
            "Or leave them out with --column gps=",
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


def in_seconds(
    values: Floats, sheet: Sheet, header: str, said: str | None, notes: list[str]
) -> Floats:
    """Convert the `values` under `header` to seconds, and Julian dates to GPS times."""
    unit = time_unit(sheet, header, said)
    if unit.size != DAY_S or (first_day := _first_julian_day(sheet, header)) is None:
        return in_table_unit(values, "gps", header, unit, notes)
    kind = "Julian dates" if first_day else "modified Julian dates"
    notes.append(f"The {kind} in {shorten(header)} were taken as UTC, and converted to GPS times.")
    fractions, days = np.modf(values - first_day)
    # A Julian date in double precision has steps of 40 microseconds.
    return (_gps_of_midnight(days) + fractions * DAY_S).round(4)


def read_dates(sheet: Sheet, header: str, notes: list[str]) -> Floats:
    """Return the GPS times of a column of dates, and refuse it unless it has just one reading."""
    cells = sheet.text(header)
    gps, *others = [gps_of_utc(cells)] if _mostly(cells, _ISO_TIME) else _readings(cells)
    bad = np.isnan(gps) & ~are_missing(cells)
    swapped = np.any([(other < gps) | (other > gps) for other in others], axis=0)
    if bad.any() or swapped.any():
        cause = "it is no date with seconds, spelled like the others"
        if not bad.any():
            cause = "its day could be swapped with its month or year, and no other row tells"
        sheet.refuse(
            bad if bad.any() else swapped,
            header,
            f"{cause}. Give the year first and the time to a second, as in 2020-01-31 12:00:00",
            "Or leave the times out with --column gps=",
        )
    notes.append(
        f"The dates in {shorten(header)} were converted to GPS times. One without a zone is UTC."
    )
    return gps


def _readings(cells: pd.Series) -> list[Floats]:
    """Return the GPS times of dates, in each order of day, month and year that fits the most.

    Left to itself, pandas would choose an order by the first row alone.
    """
    text = cells.where(cells.str.fullmatch(DATE_AND_TIME)).str.upper()
    hour, rest, half, zone = (part for _, part in text.str.extract(_CLOCK_PARTS).items())
    hours = hour.astype(float)
    hours = hours.where(half.isna() | (hours > 12), hours % 12 + 12 * (half == "P"))
    clock = " " + hours.astype("Int64").astype("str") + rest + zone.fillna("")
    codes, days = pd.factorize(text.str.replace(_CLOCK, " ", regex=True).fillna(""))
    parts = (re.findall(f"[0-9]+|{_MONTHS}", day) for day in days)
    spelled = pd.Series(map(" ".join, parts), dtype="str")
    dates = [pd.to_datetime(spelled, format=order, errors="coerce") for order in _DAY_FORMATS]
    most = max(found.count() for found in dates)
    return [
        gps_of_utc(found.dt.strftime("%Y-%m-%d").iloc[codes].set_axis(cells.index) + clock)
        for found in dates
        if found.count() == most
    ]


def gps_of_utc(cells: pd.Series) -> Floats:
    """Return the GPS times of ISO 8601 times, in UTC unless they name a zone; NaN for others."""
    text = cells.where(cells.str.fullmatch(_ISO_TIME)).str.strip().str.upper()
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
    if _says_julian(sheet, header) or (not stored and _SAYS_DAYS.search(header)):
        return _DAY
    bracketed = found[1] if (found := _IN_BRACKETS.search(header)) else ""
    if not stored and bracketed and not _SAYS_SECONDS.search(bracketed):
        stored = next((u for u in stated_units({"": bracketed}).values() if u.power == TIME), None)
    return stored or (_SECOND if header in sheet.meanings or _SAYS_SECONDS.search(header) else None)


def _words(header: str) -> set[str]:
    """Return the words of `header` in lower case, without its digits and signs."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][a-z]*", header)}


def _with_unit(sheet: Sheet, header: str) -> str:
    return f"{header} {unit.text}" if (unit := sheet.units.get(header)) else header


def _says_julian(sheet: Sheet, header: str) -> bool:
    """Return whether a column is named as Julian dates, and has not been converted since."""
    unit = sheet.units.get(header)
    if unit and unit.power == TIME and unit.size != DAY_S:
        return False
    is_named = bool(_SAYS_JULIAN.search(_with_unit(sheet, header)))
    return is_named and not look_like_gps(sampled_numbers(sheet.cells[header]))


def _first_julian_day(sheet: Sheet, header: str) -> float | None:
    """Return the number that stands for MJD 0 under `header`, if those may be Julian dates."""
    title, values = _with_unit(sheet, header), sampled_numbers(sheet.cells[header])
    offset = float(re.sub("[, ]", "", stated[0])) if (stated := _OFFSET.search(title)) else 0
    if not offset and any(re.fullmatch(_SHORTENED, word) for word in _words(title)):
        return None
    first, last = _MJD_RANGE
    fitting = (
        day for day in (0, _JD_OF_MJD_0) if _all_within(values + offset, first + day, last + day)
    )
    return next((day - offset for day in fitting), None)


def _all_within(values: Floats, low: float, high: float) -> bool:
    """Return whether `values` lie in a range, but for those such as 0 and -1 that mark a gap."""
    values = values[values > 0]
    return bool(len(values) and low <= values.min() and values.max() <= high)


def _are_coarse_days(cells: pd.Series) -> bool:
    values = sampled_numbers(cells)
    return cells.dtype == "float32" or not (np.modf(values)[0] > 0).any()


def _mostly(cells: pd.Series, pattern: str) -> bool:
    return _share(cells, pattern) > 0.5


def _share(cells: pd.Series, pattern: str) -> float:
    """Return the share of a column's first values that are text and match `pattern`."""
    if not pd.api.types.is_string_dtype(cells):
        return 0
    top = cells.iloc[:100].dropna()
    top = top[~are_missing(top)]
    return float(top.str.fullmatch(pattern).sum() / max(len(top), 1))
