"""Turn a sheet into a trigger table, and check its values."""

import operator
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.io.readers.assignment import Assignment, assign
from cpcore.io.readers.cells import read_labels
from cpcore.io.readers.classifier import names_classes, read_probabilities
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.headers import Meaning, plain, unit_name
from cpcore.io.readers.numbers import are_numbers, read_numbers, with_decimal_points
from cpcore.io.readers.pipelines import named_pipeline, of_chosen_pipeline
from cpcore.io.readers.remarks import coarse_times, remarks
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import enough_memory
from cpcore.io.readers.units import in_table_unit
from cpcore.io.spreadsheet import unguard
from cpcore.quoting import some
from cpcore.threads import each
from cpcore.triggers.inputs import carried_times
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    COLUMNS,
    EVENT_NAME,
    NUMBER_COLUMNS,
    OPTIONAL_COLUMNS,
    SCORE_COLUMNS,
    TIME_COLUMNS,
    TIME_SLIDE,
    are_missing,
    free_name,
    trigger_table,
    with_retractions,
)
from cpcore.triggers.weights import COUNT
from cpcore.units import invert
from cpcore.wording import files as wording

_LARGEST = np.finfo(np.float64).max
_SHARES = ("p_astro", *CLASS_PROBABILITIES)
_RANGES = {
    **dict.fromkeys(_SHARES, (0, 1, "it must lie between 0 and 1")),
    "gps": (-_LARGEST, _LARGEST, "it must be finite"),
    "far_hz": (0, np.inf, "it must not be negative"),
    "weight": (0, _LARGEST, "it must be finite and not negative"),
}
_CARRIED = {plain(name): name for name in (*TIME_COLUMNS, TIME_SLIDE)}
_OR_CLASSES = " A classifier's output needs none, but columns p_<class> of values from 0 to 1."


def interpret(sheet: Sheet, corrections: Corrections) -> pd.DataFrame:
    """Return the trigger table in `sheet`, with the user's other columns as the file has them.

    Its `attrs` are `notes`; `weight_kind`, if the format defines it; `coarse_times`, the reason
    why its times cannot be matched, if there is one; and what `Input` reads of its exposure.
    """
    sheet = of_chosen_pipeline(sheet, corrections)
    assignment = assign(sheet, corrections)
    for doubt in assignment.doubts.values():
        raise doubt
    with enough_memory(sheet.name):
        notes, shares = [*sheet.notes, *assignment.notes], {}
        if assignment.of_classifier:
            shares = read_probabilities(sheet, assignment.headers.get("source_class"), notes)
        if len(shares) < 2 and not set(SCORE_COLUMNS) & set(assignment.headers):
            raise _lacking(sheet, f"score column ({', '.join(SCORE_COLUMNS)})", "stat", _OR_CLASSES)
        return _table(sheet, assignment, corrections, shares, notes)


def interpret_times(sheet: Sheet, corrections: Corrections) -> pd.DataFrame:
    """Return a list of injections or events as a trigger table with only `gps` and `weight`."""
    assignment = assign(sheet, corrections)
    if "gps" in assignment.doubts:
        raise assignment.doubts["gps"]
    if not (header := time_header(sheet, assignment)):
        raise _lacking(sheet, "column of GPS times", "gps")
    notes = list(sheet.notes)
    values, _ = _numbers(sheet, {"gps": header}, notes)
    if (weight := assignment.headers.get("weight")) and weight != header:
        try:
            values |= _numbers(sheet, {"weight": weight}, notes)[0]
        except ValueError as error:
            # The times label triggers all the same.
            notes.append(wording.weights_unused(str(error)))
    table = trigger_table(values)
    table.attrs = {"notes": tuple(notes), "coarse_times": coarse_times(sheet, header, table)}
    table.attrs["injected"] = sheet.injected
    return table


def time_header(sheet: Sheet, assignment: Assignment) -> str | None:
    """Return the header of the GPS times in a list of times, where a lone column needs no name."""
    return assignment.headers.get("gps", sheet.headers[0] if len(sheet.headers) == 1 else None)


def _lacking(sheet: Sheet, what: str, column: str, aside: str = "") -> CorrectableError:
    """Return the error for a sheet without `what`, which lists the headers that might serve."""
    numeric = [header for header in sheet.headers[:100] if are_numbers(sheet.cells[header])]
    return CorrectableError(
        f"{sheet.name} has no {what} among {some(numeric or sheet.headers)}.{aside}",
        f"Name one with --column {column}=HEADER.",
    )


def _table(
    sheet: Sheet,
    assignment: Assignment,
    corrections: Corrections,
    shares: dict[str, Floats],
    notes: list[str],
) -> pd.DataFrame:
    """Build the trigger table and its `attrs` from the headers that `assignment` chose.

    `shares` are a classifier's probabilities, by header, which have been read already.
    """
    headers = assignment.headers
    sources = {c: shares[h] for c, h in headers.items() if c in CLASS_PROBABILITIES and h in shares}
    numeric = {c: h for c, h in headers.items() if c in NUMBER_COLUMNS and c not in sources}
    jobs: list[Callable[[], Any]] = [
        lambda: _numbers(sheet, numeric, notes),
        lambda: _texts(sheet, headers, corrections),
    ]
    (numbers, commas), texts = each(operator.call, jobs, len(sheet.cells))
    read: dict[str, Any] = numbers | sources | texts
    if name := (corrections.pipeline or "").strip():
        read["pipeline"] = named_pipeline(read.get("pipeline"), name, notes)
    commas = commas or wording.DECIMAL_COMMAS in notes
    kept = set(assignment.kept)
    if assignment.far:
        read["far_hz"] = _in_hz(read["far_hz"], headers["far_hz"], assignment.far, notes)
    if corrections.direction == "smaller":
        if "stat" not in read:
            raise _lacking(sheet, "ranking statistic to turn round", "stat")
        read["stat"] = 0 - read["stat"]
        kept.add(headers["stat"])
        notes.append(wording.stat_negated(headers["stat"]))
    columns: dict[str, Any] = {}
    for header in sheet.headers:
        uses = [column for column, used in headers.items() if used == header]
        columns |= {column: read[column] for column in uses}
        if not uses or header in kept:
            own = shares[header] if header in shares else _own(sheet, header, commas)
            columns[_own_name(header, sheet.cells.columns, notes)] = own
    table = with_retractions(trigger_table(columns | read), sheet.retracted)
    coarse = coarse_times(sheet, headers["gps"], table) if "gps" in headers else ""
    table.attrs = {
        "notes": (*dict.fromkeys(notes), *remarks(table), *filter(None, [coarse])),
        "weight_kind": None if "weight" in corrections.columns else _weight_kind(sheet, headers),
        "coarse_times": coarse,
        "table": sheet.table,
        "rows": len(table),
        "direction": corrections.direction,
        "observing_times_s": corrections.observing_time_s,
        "live_time_s": corrections.live_time_s,
        "recorded_times_s": carried_times(table) or dict(sheet.recorded_times_s),
        "injected": corrections.injected or sheet.injected,
        "retracted": list(sheet.retracted),
    }
    return table


def _weight_kind(sheet: Sheet, headers: dict[str, str]) -> str | None:
    """Return the kind of weights that the format defines. Those of decimation are counts.

    So are those of time slides whose live time was written beside them.
    """
    are_counts = plain(headers.get("weight", "")) == "decimationfactor"
    are_counts |= _has_times(sheet.headers) and plain(TIME_SLIDE) in map(plain, sheet.headers)
    return COUNT if are_counts else sheet.weight_kind


def _numbers(
    sheet: Sheet, headers: dict[str, str], notes: list[str]
) -> tuple[dict[str, Floats], bool]:
    """Return the numeric columns, checked for range, and whether the decimal mark is a comma."""
    nanoseconds = f"{headers.get('gps')}_ns"
    extra = {"nanoseconds": nanoseconds} if nanoseconds in sheet.headers else {}
    values, commas = read_numbers(sheet, headers | extra, notes, _SHARES)
    for column, header in headers.items():
        if sheet.blank is not None:
            values[column][values[column] == sheet.blank] = np.nan
        if header in sheet.units:
            values[column] = in_table_unit(
                values[column], column, header, sheet.units[header], notes
            )
        if column in _RANGES:
            low, high, rule = _RANGES[column]
            if (bad := (values[column] < low) | (values[column] > high)).any():
                sheet.refuse(bad, header, rule)
    if extra:
        fraction = np.nan_to_num(values.pop("nanoseconds")) / 1e9
        # Otherwise the two columns give the same time in two units.
        if (np.abs(fraction) < 1).all() and not (values["gps"] % 1 > 0).any():
            values["gps"] += fraction
            notes.append(wording.nanoseconds_added(nanoseconds))
    return values, commas


def _in_hz(values: Floats, header: str, unit: Meaning, notes: list[str]) -> Floats:
    """Return FARs, or inverse FARs, in `unit` as FARs in Hz."""
    name = unit_name(unit)
    if name == "hz" or not unit.unit_s:
        return values
    notes.append(wording.far_converted(header, name))
    return invert(values, unit.unit_s) if unit.inverse else values / unit.unit_s


def _texts(sheet: Sheet, headers: dict[str, str], corrections: Corrections) -> dict[str, Any]:
    """Return the trigger table's columns of text, with the meanings of labels applied."""
    read: dict[str, Any] = {}
    for column in headers.keys() - {*NUMBER_COLUMNS, "label"}:
        read[column] = _words(sheet, headers[column], column)
    if "label" in headers:
        for column, cells in read_labels(sheet, headers["label"], corrections.labels).items():
            read[column] = read[column].fillna(cells) if column in read else cells
    return read


def _words(sheet: Sheet, header: str, column: str) -> pd.Series:
    """Return a column of text with its blanks missing. An id keeps its spaces; a name does not."""
    cells = sheet.text(header)
    text = unguard(cells if column == "id" else cells.str.strip())
    if column == "source_class":
        # A class may well be called None.
        return text.mask(are_missing(text) & ~text.isin(names_classes(sheet, header)))
    return text.mask(are_missing(text) if column == "kind" else text == "")


def _own(sheet: Sheet, header: str, commas: bool) -> pd.Series:
    """Return one of the user's own columns, with its blanks missing and points for decimals."""
    if header == EVENT_NAME:
        return _words(sheet, header, header)
    cells = sheet.cells[header]
    if sheet.blank is not None:
        cells = cells.mask(pd.to_numeric(cells, errors="coerce") == sheet.blank)
    if not pd.api.types.is_string_dtype(cells):
        return cells
    text = unguard(with_decimal_points(cells.fillna("")) if commas else cells)
    return text.mask(text == "")


def _has_times(headers: Collection[str]) -> bool:
    return {*map(plain, TIME_COLUMNS)} <= {*map(plain, headers)}


def _own_name(header: str, others: Collection[str], notes: list[str]) -> str:
    """Return the name for a user's column: `header`, unless the trigger table uses that.

    Columns that carry times get their usual spelling back.
    """
    if (carried := _CARRIED.get(plain(header))) and _has_times(others):
        return carried
    if header not in (*COLUMNS, *OPTIONAL_COLUMNS):
        return header
    name = free_name(header, others)
    notes.append(wording.column_renamed(header, name))
    return name
