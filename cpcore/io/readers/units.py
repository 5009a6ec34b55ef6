"""The unit that a file stores with a column, and what it means for the trigger table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from cpcore.conformal.arrays import Floats
from cpcore.io.readers.headers import FAR_UNITS, Meaning, unit_meaning
from cpcore.triggers.table import CLASS_PROBABILITIES
from cpcore.wording import columns as wording

RATE, NUMBER, TIME = -1, 0, 1
# The other columns of the trigger table, but for the FAR, may be in any unit.
_POWERS = {"gps": TIME, **dict.fromkeys(("p_astro", *CLASS_PROBABILITIES), NUMBER)}


@dataclass(frozen=True)
class StatedUnit:
    """A unit, as the file's `text` has it. It is `size` times a second to the `power`.

    The power is `RATE`, `NUMBER` (as for %) or `TIME`; or None for any other unit.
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


def _stated_unit(text: str) -> StatedUnit:
    """Return the unit that `text` spells, as astropy or a header would."""
    from astropy import units

    # astropy knows no month, nor "per year".
    if (spelled := unit_meaning(text)) and spelled.unit_s and spelled.inverse is False:
        return StatedUnit(text, RATE, 1 / spelled.unit_s)
    unit = units.Unit(text, parse_strict="silent")
    for power in (RATE, NUMBER, TIME):
        # A logarithmic unit is equivalent to its physical one, but is no UnitBase.
        if isinstance(unit, units.UnitBase) and unit.is_equivalent(units.s**power):
            return StatedUnit(text, power, float(unit.to(units.s**power)))
    if spelled and spelled.unit_s:
        return StatedUnit(text, TIME, spelled.unit_s)
    return StatedUnit(text)


def in_table_unit(
    values: Floats, column: str, header: str, unit: StatedUnit, notes: list[str]
) -> Floats:
    """Return the `values` under `header` in seconds if `column` is a time, or as shares of 1."""
    if column not in _POWERS:
        return values
    if unit.power != _POWERS[column]:
        notes.append(wording.unit_not_used(header, unit.text, column))
        return values
    if unit.size != 1:
        notes.append(wording.unit_converted(header, unit.text, column))
    # A thousandth is no exact float, but a thousand is.
    parts = round(1 / unit.size)
    return values / parts if math.isclose(parts * unit.size, 1) else values * unit.size
