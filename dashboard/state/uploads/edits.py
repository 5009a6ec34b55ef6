"""What each menu and box of a file's card does to its entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cpcore.io.columns import Corrections, assign
from cpcore.io.headers import FAR_UNITS
from cpcore.io.inputs import PURPOSES
from cpcore.io.sheet import Sheet
from cpcore.quoting import shorten
from dashboard.state.uploads.entry import Entry, corrected, in_role, with_table, without_meanings

NO_HEADER = "none"


def label_values(sheet: Sheet, header: str) -> list[str]:
    """List each label in a column once, whatever its case, in the file's order."""
    values = sheet.text(header).drop_duplicates().str.strip()
    return values[~values.str.lower().duplicated()].tolist()


def edited(entry: Entry, control: str, value: str) -> Entry:
    """Return the entry once one control of its card has this value, or raise a ValueError.

    Headers, labels and tables come as their positions.
    """
    entry = replace(entry, changes=())
    if control == "role" and value in PURPOSES:
        return replace(in_role(entry, value), guessed=False)
    if control == "table":
        return with_table(entry, _picked(entry.tables, value))
    if not entry.sheet:
        return entry
    said, (kind, _, column) = entry.corrections, control.partition(".")
    if kind != "column":
        return corrected(entry, replace(said, **_changes(entry.sheet, said, control, value)))
    header = "" if value == NO_HEADER else _picked(entry.sheet.headers, value)
    # What was said of the last header says nothing of this one.
    said = replace(said, columns={**said.columns, column: header})
    return corrected(entry, *without_meanings(said, [column]))


def _changes(sheet: Sheet, now: Corrections, control: str, value: str) -> Mapping[str, Any]:
    kind, _, which = control.partition(".")
    headers = assign(sheet, now).headers
    if kind == "unit" and "far_hz" in headers:
        if assign(sheet, replace(now, far_unit=value)).far == FAR_UNITS.get(value):
            return {"far_unit": value}
        # Naming the column makes the unit hold against one that the file states.
        return {"far_unit": value, "columns": {**now.columns, "far_hz": headers["far_hz"]}}
    if kind == "label" and "label" in headers:
        spelling = _picked(label_values(sheet, headers["label"]), which)
        return {"labels": {**now.labels, spelling: value}}
    if kind == "direction":
        return {"direction": value}
    if kind == "pipeline":
        return {"pipeline": value.strip() or None}
    if kind in ("live_time", "observing_time"):
        return {f"{kind}_s": value.strip() or None}
    if kind == "injected":
        return {"injected": _count(value) if value.strip() else None}
    return {}


def _picked(choices: Sequence[str], place: str) -> str:
    if not place.isdecimal() or int(place) >= len(choices):
        raise ValueError("That choice is no longer on offer.")
    return choices[int(place)]


def _count(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"The number of injections made is “{shorten(text)}”; it must be a number, as in 5000."
        ) from None
