"""What a header says: which column of the trigger table it names, and in which unit."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from cpcore.conformal.arrays import Floats
from cpcore.quoting import shorten
from cpcore.triggers.table import CLASS_PROBABILITIES, COLUMNS, EVENT_NAME, OPTIONAL_COLUMNS
from cpcore.units import DAY_S, HOUR_S, YEAR_S

RATE, DIMENSIONLESS, TIME = -1, 0, 1
# The columns whose stored unit is converted, apart from the FAR. Any other may be in any unit.
_UNIT_POWERS = {"gps": TIME, **dict.fromkeys(("p_astro", *CLASS_PROBABILITIES), DIMENSIONLESS)}


@dataclass(frozen=True)
class Meaning:
    """The column of the trigger table that a header names and, for a FAR, its unit.

    A FAR is per `unit_s` seconds or, if `inverse`, in units of them. None means unknown.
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
# Vaguer names, best first. They are used only if no header names the column for certain.
_GUESSES = {
    "gps": (
        *("geocenttime", "geocentendtime", "tc", "endtime", "time", "times", "injectiontime"),
        *("injectiontimes", "utc", "utctime", "timeutc", "mjd", "timemjd", "jd", "timejd"),
        *("bjd", "timed", "timedays"),
    ),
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


def likely_column(header: str) -> str | None:
    """Return the column of the trigger table that `header` names or suggests, if any."""
    if named := meaning(header):
        return named.column
    return guessed[0] if (guessed := guess(header)) else None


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


@dataclass(frozen=True)
class StatedUnit:
    """A unit that a file stores with a column: its `text`, and its value, ``size * s**power``.

    The power is `RATE`, `DIMENSIONLESS` (as for %) or `TIME`; or None for any other unit.
    """

    text: str
    power: int | None = None
    size: float = 1.0

    @property
    def far(self) -> Meaning | None:
        """This as the unit of a FAR or, for a time, of an inverse FAR; None if it is neither."""
        if self.power not in (RATE, TIME):
            return None
        seconds, inverse = self.size**self.power, self.power == TIME
        for known in FAR_UNITS.values():
            if known.inverse == inverse and math.isclose(known.unit_s or 0, seconds):
                return known
        return Meaning("far_hz", seconds, inverse)


def stated_units(texts: Mapping[str, str]) -> dict[str, StatedUnit]:
    """Return the unit that each header's text spells. A blank one states none."""
    return {header: _stated_unit(text) for header, text in texts.items() if text.strip()}


def is_unit(unit: StatedUnit) -> bool:
    """Return whether the text of `unit` is a unit of anything, and not some other word."""
    from astropy import units

    parsed = (units.Unit(unit.text, format=f, parse_strict="silent") for f in ("generic", "cds"))
    known = any(not isinstance(found, units.UnrecognizedUnit) for found in parsed)
    is_julian = unit.text.upper() in ("MJD", "JD")
    return unit.power in (RATE, TIME) or is_julian or (known and not unit.text[0].isdigit())


def _stated_unit(text: str) -> StatedUnit:
    """Return the unit that `text` spells, as astropy or a header would."""
    from astropy import units

    # astropy knows no month, nor "per year".
    if (spelled := unit_meaning(text)) and spelled.unit_s and spelled.inverse is False:
        return StatedUnit(text, RATE, 1 / spelled.unit_s)
    unit = units.Unit(text, parse_strict="silent")
    for power in (RATE, DIMENSIONLESS, TIME):
        # A logarithmic unit is equivalent to its physical one, but is no UnitBase.
        if isinstance(unit, units.UnitBase) and unit.is_equivalent(units.s**power):
            return StatedUnit(text, power, float(unit.to(units.s**power)))
    if spelled and spelled.unit_s:
        return StatedUnit(text, TIME, spelled.unit_s)
    return StatedUnit(text)


def in_table_unit(
    values: Floats, column: str, header: str, unit: StatedUnit, notes: list[str]
) -> Floats:
    """Convert the `values` of a time to seconds, and those of a probability to fractions."""
    if column not in _UNIT_POWERS:
        return values
    if unit.power != _UNIT_POWERS[column]:
        notes.append(
            f"Column {shorten(header)} has the unit {shorten(unit.text)}, which does not fit "
            f"{column}. Its numbers were used without conversion."
        )
        return values
    if unit.size != 1:
        notes.append(
            f"Column {shorten(header)} was converted to {column} from {shorten(unit.text)}."
        )
    # A thousandth is not exact as a float, but a thousand is.
    parts = round(1 / unit.size)
    return values / parts if math.isclose(parts * unit.size, 1) else values * unit.size
