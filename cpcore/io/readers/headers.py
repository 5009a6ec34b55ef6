"""Which column of the trigger table a header names, and in which unit."""

import re
import unicodedata
from dataclasses import dataclass

from cpcore.triggers.table import COLUMNS, EVENT_NAME, OPTIONAL_COLUMNS
from cpcore.units import DAY_S, HOUR_S, YEAR_S


@dataclass(frozen=True)
class Meaning:
    """The column of the trigger table that a header names and, for a FAR, its unit.

    A FAR is per `unit_s` seconds or, if `inverse`, in units of them. None stands for unknown.
    """

    column: str
    unit_s: float | None = 1.0
    inverse: bool | None = False


_PERIODS = {"second": 1.0, "hour": HOUR_S, "day": DAY_S, "month": YEAR_S / 12, "year": YEAR_S}
FAR_UNITS = {
    **{"hz" if s == 1 else f"per-{name}": Meaning("far_hz", s) for name, s in _PERIODS.items()},
    **{f"ifar-{name}s": Meaning("far_hz", s, inverse=True) for name, s in _PERIODS.items()},
}
_SECONDS = {
    **{spelling: s for name, s in _PERIODS.items() for spelling in (name, f"{name}s", name[0])},
    **{"sec": 1.0, "hr": HOUR_S, "yr": YEAR_S, "yrs": YEAR_S},
}
del _SECONDS["m"]  # minutes, to most people
_UNIT = "|".join(_SECONDS)
_RATE = re.compile(rf"(?:1?/|per)({_UNIT})|({_UNIT})(?:\^|\*\*)?[-−]1")
_FAR = re.compile(r"(i|inverse)?(?:far|falsealarmrate)(?:in(?=[hyds]))?(.*)")
_NAMES = {name.replace("_", ""): name for name in (*COLUMNS, *OPTIONAL_COLUMNS)} | {
    **dict.fromkeys(("gpss", "gpstime", "gpstimes"), "gps"),
    "decimationfactor": "weight",
    "networksnr": "snr",
    "rankingstatistic": "stat",
}
# Looser names, each taken only if the file has no better. The earlier is the better.
_GUESSES = {
    "gps": ("geocenttime", "geocentendtime", "tc", "endtime", "time", "times", "injectiontime"),
    "id": ("graceid", "eventid", "name", "eventname", "event"),
    "stat": ("rankingstat", "statistic", "score"),
    "label": ("issignal", "isinjection", "truth"),
}


def plain(header: str) -> str:
    """Return `header` in lower case, without spaces, underscores, brackets or invisible marks."""
    text = unicodedata.normalize("NFKC", header).casefold()
    return re.sub(r"[\s_()\[\]{}\ufeff\u200b]", "", text)


def meaning(header: str) -> Meaning | None:
    """Return the column and unit that `header` names for certain, or None if it names none."""
    key = plain(header)
    if name := _NAMES.get(re.sub(r"[-.]", "", key)):
        return Meaning(name)
    if not (far := _FAR.fullmatch(key)):
        return None
    inverse, unit = bool(far[1]), unit_meaning(far[2])
    if not unit:
        # LIGO_LW's false_alarm_rate is no FAR, so that name counts only with a unit.
        return Meaning("far_hz", None, inverse) if key in ("far", "ifar") else None
    # far_yr may be per year or, misnamed, in years; and ifar_hz contradicts itself.
    stated = unit.inverse is (None if inverse else False)
    return Meaning("far_hz", unit.unit_s if stated else None, inverse)


def guess(header: str) -> tuple[str, int] | None:
    """Return the column that a loosely named `header` suggests, and its rank among such names."""
    key = "" if header == EVENT_NAME else plain(header)
    return next(((c, names.index(key)) for c, names in _GUESSES.items() if key in names), None)


def is_known(header: str) -> bool:
    """Return whether `header` names or suggests a column of the trigger table."""
    return bool(meaning(header) or guess(header))


def unit_meaning(unit: str) -> Meaning | None:
    """Return the FAR unit that `unit` spells. A bare period, as in "yr", leaves `inverse` open."""
    key = re.sub(r"-(?!1)", "", plain(unit))
    if key == "hz":
        return FAR_UNITS["hz"]
    if rate := _RATE.fullmatch(key):
        return Meaning("far_hz", _SECONDS[rate[1] or rate[2]])
    if seconds := _SECONDS.get(key.removeprefix("ifar")):
        return Meaning("far_hz", seconds, key.startswith("ifar") or None)
    return None


def unit_name(unit: Meaning) -> str:
    """Return the name of a FAR's `unit` in `FAR_UNITS` or, if it has none, spell it in seconds."""
    spelled = f"{'' if unit.inverse else '1 per '}{unit.unit_s:g} s"
    return next((name for name, known in FAR_UNITS.items() if known == unit), spelled)
