"""Turn a file, or a DataFrame, into one input of an analysis."""

import hashlib
from dataclasses import asdict, replace

import pandas as pd

from cpcore.io.readers import source
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.interpretation import interpret, interpret_times
from cpcore.io.readers.large import THIN, thinned
from cpcore.io.readers.masks import apply_mask_columns
from cpcore.io.readers.pandas_index import index_columns
from cpcore.io.readers.sheet import Sheet, named_cells
from cpcore.io.spreadsheet import guard
from cpcore.triggers import inputs
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import TIME_COLUMNS

# What a file is read for in each role. Some formats hold a different table for each.
PURPOSES = {
    inputs.CANDIDATES: source.TRIGGERS,
    inputs.CALIBRATION: source.TRIGGERS,
    inputs.BACKGROUND: source.BACKGROUND,
    inputs.FOUND: source.TRIGGERS,
    inputs.INJECTIONS: source.TIMES,
    inputs.KNOWN_EVENTS: source.TIMES,
}


def input_from_sheet(role: str, sheet: Sheet, sha256: str, corrections: Corrections) -> Input:
    """Interpret a sheet as an input in `role`. Raises a ValueError if it does not fit."""
    read = interpret_times if role in inputs.TIME_LIST_ROLES else interpret
    said = {key: value for key, value in asdict(corrections).items() if value}
    table = read(sheet, corrections)
    # Only a file has a checksum, and only a file can be swept up by a pattern.
    if sha256 and role == inputs.CANDIDATES and len(table) and (table["label"] == "signal").all():
        raise CorrectableError(
            f"Every row of {sheet.name} is labelled a signal, so it holds found injections, and no "
            "candidates.",
            "Give it with --found, or drop its labels with --for FILE --column label=",
        )
    if corrections.large == THIN and role in (inputs.BACKGROUND, inputs.CALIBRATION):
        table = thinned(table, may_be_background=role == inputs.BACKGROUND)
    return Input(role, sheet.name, table, sha256, said)


def input_from_frame(role: str, name: str, frame: pd.DataFrame) -> Input:
    """Read a DataFrame as a file with its headers would be, and keep what its `attrs` record."""
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"{name} must be a pandas DataFrame; it is a {type(frame).__name__}.")
    recorded = dict(frame.attrs)
    if len(frame) <= recorded.get("rows", -1) and recorded.get("wrote_times"):
        # These are one file's rows. Its `attrs` also have the stretches in which it has none.
        frame = frame.drop(columns=list(TIME_COLUMNS), errors="ignore")
    elif len(frame) > recorded.get("rows", len(frame)):
        times = [recorded.pop(key, None) for key in inputs.EXPOSURE if key != "injected"]
        if recorded.get("injected") or (any(times) and not inputs.carries_times(frame)):
            raise ValueError(
                f"{name} has more rows than the file whose times or injections it carries, as "
                "after pd.concat. Pass the tables as a list, so that each keeps its own."
            )
    file = input_from_sheet(role, _as_sheet(name, frame), "", Corrections())
    file.table.attrs |= {key: recorded[key] for key in file.table.attrs if recorded.get(key)}
    return replace(file, corrections={"direction": recorded.get("direction", "larger")})


def fingerprint(file: source.Source) -> str:
    """Return the SHA-256 of a file's content, in hexadecimal."""
    return hashlib.sha256(file.content).hexdigest()


def _as_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Return a frame's cells, after those of its index. Unnamed row numbers are no data."""
    index, frame = frame.index, frame.reset_index(drop=True)
    frame.attrs = {}
    columns = [(str(header), _as_cells(cells)) for header, cells in frame.items()]
    levels = [
        (None if title is None else str(title), _as_cells(pd.Series(values)))
        for place, title in enumerate(index.names)
        if (values := index.get_level_values(place)).dtype.kind not in "iu" or title is not None
    ]
    notes: list[str] = []
    cells = named_cells(name, index_columns(levels, dict(columns), notes) + columns)
    return apply_mask_columns(Sheet(name, "DataFrame", cells, notes))


def _as_cells(cells: pd.Series) -> pd.Series:
    """Convert a column to what a reader gives: numbers, or text guarded for spreadsheets."""
    if pd.api.types.is_float_dtype(cells):
        return cells if cells.dtype == "float32" else cells.astype(float)
    return cells if pd.api.types.is_numeric_dtype(cells) else guard(cells.astype("str"))
