"""What a reader notices in a table that it has read right."""

import pandas as pd

from cpcore.io.readers.sheet import Sheet
from cpcore.quoting import count_notes, shorten, some
from cpcore.triggers.events import single_precision
from cpcore.triggers.table import EARLY_WARNING, MOCK, TEST, UNNAMED, is_kind, numbers

_KINDS = {MOCK: "simulated (mock)", TEST: "test", EARLY_WARNING: "early-warning"}
# Such as 1.23821E+09: a spreadsheet has saved the digits that it showed.
_ROUNDED_TIME = r"\s*[0-9](?:[.,][0-9]{1,7})?[eE]\+?0?9\s*"


def remarks(table: pd.DataFrame) -> list[str]:
    """A note for each thing that may surprise."""
    notes = []
    kinds = {words: int(is_kind(table, kind).sum()) for kind, words in _KINDS.items()}
    if marked := sum(kinds.values()):
        listed = ", ".join(f"{count:,} {words}" for words, count in kinds.items() if count)
        real = len(table) - marked
        notes.append(
            f"The file mixes {real:,} real triggers with others, which are marked: {listed}."
            if real
            else f"Every trigger is marked: {listed}."
        )
    names = pd.Series(table["pipeline"].unique())
    if len(names) > 1:
        unnamed = (table["pipeline"] == UNNAMED).sum()
        notes += count_notes({f"Rows without a pipeline, taken as one named “{UNNAMED}”": unnamed})
    if len(alike := names[names.str.lower().duplicated(keep=False)]):
        notes.append(f"Pipelines that differ only in case are kept apart: {some(alike)}.")
    return notes


def coarse_times(sheet: Sheet, header: str, table: pd.DataFrame) -> str:
    """Why the times in this column cannot be matched; empty if they can."""
    cells, gps = sheet.cells[header], numbers(table, "gps")
    subject = f"The times in column {shorten(header)} of {sheet.name}"
    narrow = pd.api.types.is_float_dtype(cells) and cells.to_numpy().itemsize < 8
    if (narrow and (gps > 1e6).any()) or single_precision(gps):
        return (
            f"{subject} were stored in single precision (float32), which spaces GPS times up to "
            "128 s apart, so they cannot be matched."
        )
    if pd.api.types.is_string_dtype(cells) and len(cells) > 1:
        top = cells.head(100).dropna()
        if top.str.fullmatch(_ROUNDED_TIME).sum() > len(top) / 2:
            return (
                f"{subject} were rounded, as in {top.max().strip()}, by a spreadsheet or by single "
                "precision (float32), so they cannot be matched."
            )
    return ""
