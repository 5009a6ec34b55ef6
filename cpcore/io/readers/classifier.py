"""Recognise a classifier's output: columns p_<class>, and a column that names the true class."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.io.readers.cells import label_meaning
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.headers import plain
from cpcore.io.readers.numbers import are_numbers, read_numbers
from cpcore.io.readers.sheet import Sheet
from cpcore.io.spreadsheet import unguard
from cpcore.triggers.table import (
    MOST_PROBABLE,
    SCORE_COLUMNS,
    SUM_SLACK,
    are_missing,
    class_columns,
    class_places,
)
from cpcore.wording import files as wording

# As `plain` spells them. The earlier is the better, and the first few go before a label column.
_TRUE = ("trueclass", "truelabel", "ytrue", "groundtruth")
_MAYBE_TRUE = ("truth", "class", "target", "y")


def probability_headers(sheet: Sheet) -> list[str]:
    """List the sheet's headers p_<class> that stand over numbers, if there are two or more."""
    headers = [header for own in class_columns(sheet.headers).values() for header in own]
    headers = [h for h in headers if sheet.cells.empty or _holds_numbers(sheet.cells[h])]
    return headers if len(headers) > 1 else []


def names_classes(sheet: Sheet, header: str) -> pd.Series:
    """Return the distinct values under `header` that name a class with a column in the sheet."""
    values = unguard(sheet.text(header).drop_duplicates().str.strip())
    return values[class_places(values, class_columns(sheet.headers)) >= 0]


def with_true_class(
    sheet: Sheet, headers: dict[str, str], corrections: Corrections
) -> tuple[dict[str, str], bool]:
    """Return `headers` with that of the true class, and whether the sheet is a classifier's.

    It is so if it has class probabilities, and either no score or classes in place of labels.
    """
    if not probability_headers(sheet):
        return headers, False
    headers, label = dict(headers), None
    scoreless = not headers.keys() & set(SCORE_COLUMNS)
    asked = "source_class" in {*headers, *corrections.columns}
    if "label" in headers and "label" not in corrections.columns:
        named = names_classes(sheet, headers["label"])
        values = sheet.text(headers["label"]).unique() if scoreless else named
        unknown = any(label_meaning(value, corrections.labels) is None for value in values)
        if unknown or (scoreless and len(named) and not asked):
            label = headers.pop("label")
    if not asked:
        free = {plain(h): h for h in sheet.headers if h not in headers.values()}
        options = [*map(free.get, _TRUE), label, *map(free.get, _MAYBE_TRUE)]
        fitting = (h for h in options if h and len(names_classes(sheet, h)))
        if truth := next(fitting, label):
            headers["source_class"] = truth
    return headers, scoreless or label is not None


def read_probabilities(sheet: Sheet, truth: str | None, notes: list[str]) -> dict[str, Floats]:
    """Return a classifier's probabilities by header, as shares of 1. Refuse one out of range.

    A column that mostly holds other numbers is left out, unless the column `truth` names its class.
    """
    headers = probability_headers(sheet)
    values, _ = read_numbers(sheet, dict(zip(headers, headers, strict=True)), notes, headers)
    if percentages := _percentages(values):
        notes.append(wording.PERCENTAGES)
        values |= {header: _hundredth(values[header]) for header in percentages}
    columns = class_columns(headers)
    places = class_places(names_classes(sheet, truth), columns) if truth else ()
    named = [h for place, own in enumerate(columns.values()) if place in places for h in own]
    for header in headers:
        bad = (values[header] < 0) | (values[header] > MOST_PROBABLE)
        if header not in named and 2 * bad.sum() > np.count_nonzero(~np.isnan(values[header])):
            del values[header]
        elif bad.any():
            rule = "a class's probability must lie between 0 and 1, or the rows add up to 100"
            sheet.refuse(bad, header, rule)
    return values


def add_up_to_one(sheet: Sheet) -> bool:
    """Return whether a sheet's first rows have class probabilities that add up to 1, or 100%."""
    try:
        shares = read_probabilities(replace(sheet, cells=sheet.cells.head(100)), None, [])
    except ValueError:
        # A cell that is to be mended says nothing against the rest.
        return True
    return _add_up_to(pd.DataFrame(shares), 1)


def _holds_numbers(cells: pd.Series) -> bool:
    """Return whether most of a column's first values are numbers, which may end in %."""
    if pd.api.types.is_string_dtype(cells):
        top = cells.head(100).fillna("")
        if are_missing(top).all():
            top = cells[~are_missing(cells.fillna(""))].head(100)
        cells = top.str.strip().str.rstrip("% ")
    return are_numbers(cells)


def _percentages(values: Mapping[str, Floats]) -> list[str]:
    """List the columns that are in per cent: none, unless the typical row adds up to 100."""
    table = pd.DataFrame(values, copy=False)
    table = table.loc[:, table.median().between(0, 100)]
    return list(table.columns) if _add_up_to(table, 100) else []


def _add_up_to(table: pd.DataFrame, whole: float) -> bool:
    return bool(abs(table.sum(axis=1).median() / whole - 1) <= SUM_SLACK)


def _hundredth(values: Floats) -> Floats:
    """Divide by 100, so that 12.3 gives exactly what 0.123 is read as, and ties stay ties."""
    shares = values / 100
    rounded = shares.clip(-1, 1).round(12)
    return np.where(np.isclose(rounded, shares, rtol=1e-15, atol=0), rounded, shares)
