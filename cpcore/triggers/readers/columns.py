"""Give a sheet's columns their meaning, and check their values."""

from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.triggers.far import invert
from cpcore.triggers.readers.cells import is_missing, read_labels, read_numbers
from cpcore.triggers.readers.headers import Meaning, meaning
from cpcore.triggers.readers.sheet import Sheet, shorten
from cpcore.triggers.spreadsheet import unguard
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    NUMBER_COLUMNS,
    SOURCE_CLASSES,
    trigger_table,
)

_LARGEST = np.finfo(np.float64).max
_RANGES = {
    **dict.fromkeys(("p_astro", *CLASS_PROBABILITIES), (0, 1, "it must lie between 0 and 1")),
    "gps": (-_LARGEST, _LARGEST, "it must be finite"),
    "far_hz": (0, np.inf, "it must not be negative"),
    "weight": (0, _LARGEST, "it must be finite and not negative"),
}


def interpret(sheet: Sheet) -> pd.DataFrame:
    """The sheet as a trigger table. The user's other columns are carried through as text."""
    meanings = _assign(sheet)
    numeric = [header for header, found in meanings.items() if found.column in NUMBER_COLUMNS]
    values = read_numbers(sheet, numeric)
    columns: dict[str, Any] = {}
    classes: list[str | None] = []
    for header, cells in sheet.columns.items():
        name = meanings[header].column if header in meanings else header
        if header in values:
            columns[name] = _checked(sheet, header, meanings[header], values[header])
        elif name == "label":
            columns[name] = read_labels(sheet, header)
            classes = [_source_class(cell) for cell in cells]
        elif name == "kind":
            columns[name] = [None if is_missing(cell) else unguard(cell.strip()) for cell in cells]
        elif name == "pipeline":
            columns[name] = [unguard(cell.strip()) or None for cell in cells]
        else:
            columns[name] = [unguard(cell) or None for cell in cells]
    if any(classes):
        given = columns.get("source_class", classes)
        columns["source_class"] = [a or b for a, b in zip(given, classes, strict=True)]
    table = trigger_table(columns)
    table.attrs["notes"] = tuple(sheet.notes)
    return table


def _assign(sheet: Sheet) -> dict[str, Meaning]:
    """One header for each column of the table. Beside its exact name, others are the user's."""
    rivals: dict[str, dict[str, Meaning]] = {}
    for header in sheet.columns:
        if found := meaning(header):
            rivals.setdefault(found.column, {})[header] = found
    chosen = {}
    for column, options in rivals.items():
        clear = [header for header, found in options.items() if found.unit_s is not None]
        if not clear:
            raise ValueError(
                f"Column {shorten(next(iter(options)))} of {sheet.name} does not give its unit. "
                "Rename it far_hz, far_per_yr or ifar_yr, whichever it holds."
            )
        if len(clear) > 1 and column not in clear:
            raise ValueError(
                f"Columns {shorten(clear[0])} and {shorten(clear[1])} of {sheet.name} both give "
                f"{column}; rename one."
            )
        header = column if column in clear else clear[0]
        chosen[header] = options[header]
    return chosen


def _checked(sheet: Sheet, header: str, found: Meaning, values: Floats) -> Floats:
    if found.column in _RANGES:
        low, high, rule = _RANGES[found.column]
        bad = (values < low) | (values > high)
        if bad.any():
            sheet.refuse(int(bad.argmax()), header, rule)
    if found.unit_s is None or found == Meaning(found.column):
        return values
    sheet.notes.append(f"Column {header} was converted to far_hz.")
    return invert(values, found.unit_s) if found.inverse else values / found.unit_s


def _source_class(cell: str) -> str | None:
    name = cell.strip().upper()
    return name if name in SOURCE_CLASSES else None
