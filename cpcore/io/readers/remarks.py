"""Notice what may surprise a user in a table that was read correctly."""

import pandas as pd

from cpcore.io.readers.sheet import Sheet
from cpcore.triggers.events import single_precision
from cpcore.triggers.table import (
    EARLY_WARNING,
    HARDWARE_INJECTION,
    MOCK,
    TEST,
    UNNAMED,
    is_kind,
    is_retracted,
    numbers,
)
from cpcore.wording import files as wording
from cpcore.wording.releases import kept_out_of_catalogues

# Such as 1.23821E+09: a spreadsheet has saved the digits that it showed.
_ROUNDED_TIME = r"\s*[0-9](?:[.,][0-9]{1,7})?[eE]\+?0?9\s*"
# Over 3,000 years in seconds, but just three in milliseconds.
_LATEST_GPS = 1e11


def remarks(table: pd.DataFrame) -> list[str]:
    """Return notes on triggers that are not real, on odd times, and on pipelines' names."""
    notes = []
    mock, test, early = (int(is_kind(table, kind).sum()) for kind in (MOCK, TEST, EARLY_WARNING))
    injected, retracted = is_kind(table, HARDWARE_INJECTION), is_retracted(table)
    if marked := mock + test + early:
        real = len(table) - marked - int(injected.sum())
        notes.append(wording.marked_triggers(real=real, mock=mock, test=test, early_warning=early))
    for what, rows in (("Retracted triggers", retracted), ("Hardware injections", injected)):
        if rows.any():
            ids = table["id"][rows].dropna().unique()
            notes.append(kept_out_of_catalogues(what, int(rows.sum()), ids))
    if count := int((numbers(table, "gps") > _LATEST_GPS).sum()):
        notes.append(wording.times_too_large(count))
    names = pd.Series(table["pipeline"].unique())
    if len(names) > 1 and (unnamed := (table["pipeline"] == UNNAMED).sum()):
        notes.append(wording.rows_without_pipeline(unnamed, UNNAMED))
    if len(alike := names[names.str.lower().duplicated(keep=False)]):
        notes.append(wording.pipelines_differ_in_case(alike))
    return notes


def coarse_times(sheet: Sheet, header: str, table: pd.DataFrame) -> str:
    """Return why the times under `header` are too coarse to be matched, or "" if they are not."""
    cells, gps = sheet.cells[header], numbers(table, "gps")
    narrow = pd.api.types.is_float_dtype(cells) and cells.to_numpy().itemsize < 8
    if (narrow and (gps > 1e6).any()) or single_precision(gps):
        return wording.single_precision_times(header, sheet.name)
    if pd.api.types.is_string_dtype(cells) and len(cells) > 1:
        top = cells.head(100).dropna()
        if top.str.fullmatch(_ROUNDED_TIME).sum() > len(top) / 2:
            return wording.rounded_times(header, sheet.name, top.max().strip())
    return ""
