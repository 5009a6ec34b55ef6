"""Apply what a user says of a file's pipelines: a name for them, or one's column to read."""

from dataclasses import replace

import pandas as pd

from cpcore.io.readers.assignment import find_header
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.sheet import Sheet
from cpcore.quoting import some
from cpcore.triggers.table import UNNAMED
from cpcore.wording.files import pipeline_flag_unused
from cpcore.wording.releases import one_pipeline_read


def named_pipeline(own: pd.Series | None, name: str, notes: list[str]) -> pd.Series | str:
    """Return the file's `own` pipelines with `name` where it has none, and note any others."""
    if own is None:
        return name
    # A table that was written here says "unnamed" for none.
    names = own.mask(own == UNNAMED).fillna(name)
    if len(others := names[names != name]):
        notes.append(pipeline_flag_unused(name, len(others), len(names), others.unique()))
    return names


def of_chosen_pipeline(sheet: Sheet, corrections: Corrections) -> Sheet:
    """Return only one pipeline's rows of `sheet`, if the user names a column that is its own.

    The result is read as a plain table with that column would be, and so names no pipeline.
    """
    if not sheet.pipeline_of:
        return sheet
    headers = (find_header(sheet, wanted) for wanted in corrections.columns.values() if wanted)
    chosen = {sheet.pipeline_of[h]: h for h in headers if h and h in sheet.pipeline_of}
    if len(chosen) > 1:
        raise CorrectableError(
            f"Columns {some(chosen.values())} of {sheet.name} belong to different pipelines.",
            "With --column, name those of one, or none to read them all.",
        )
    if not chosen:
        return sheet
    ((pipeline, header),) = chosen.items()
    cells = sheet.cells[sheet.cells["pipeline"] == pipeline].reset_index(drop=True)
    notes = [*sheet.notes, one_pipeline_read(header, pipeline)]
    if not corrections.columns.get("pipeline"):
        cells = cells.drop(columns="pipeline")
    return replace(sheet, cells=cells, notes=notes)
