"""Which column of the trigger table a header names, and in which unit."""

import re
import unicodedata
from dataclasses import dataclass

from cpcore.triggers.far import DAY_S, HOUR_S, YEAR_S
from cpcore.triggers.table import COLUMNS, OPTIONAL_COLUMNS

_NAMES = {name.replace("_", ""): name for name in (*COLUMNS, *OPTIONAL_COLUMNS)} | {
    "gpss": "gps",
    "gpstime": "gps",
    "gpstimes": "gps",
    "networksnr": "snr",
    "rankingstatistic": "stat",
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR_S),
    **dict.fromkeys(("d", "day", "days"), DAY_S),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), YEAR_S),
}
_UNIT = "|".join(_SECONDS)
_RATE = re.compile(rf"far(?:(?:1?/|per)({_UNIT})|({_UNIT})\^?[-−]1)")
_INVERSE = re.compile(rf"ifar({_UNIT})")
_UNITLESS = re.compile(rf"i?far|far(?:{_UNIT})")


@dataclass(frozen=True)
class Meaning:
    """A FAR is per `unit_s` seconds or, if `inverse`, in them. None is an unknown unit."""

    column: str
    unit_s: float | None = 1.0
    inverse: bool = False


def meaning(header: str) -> Meaning | None:
    """Case, spaces and brackets do not matter. None is one of the user's own columns."""
    key = re.sub(r"[\s_()\[\]{}]", "", unicodedata.normalize("NFKC", header).casefold())
    if name := _NAMES.get(re.sub(r"[-.]", "", key)):
        return Meaning(name)
    if rate := _RATE.fullmatch(key):
        return Meaning("far_hz", _SECONDS[rate[1] or rate[2]])
    if inverse := _INVERSE.fullmatch(key.replace("-", "")):
        return Meaning("far_hz", _SECONDS[inverse[1]], inverse=True)
    return Meaning("far_hz", None) if _UNITLESS.fullmatch(key) else None
