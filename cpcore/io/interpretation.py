"""Turn a sheet into a trigger table: read its columns, check their values, and add notes."""

import operator
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.io.class_headers import is_class_column
from cpcore.io.columns import (
    Assignment,
    Corrections,
    assign,
    find_header,
    names_classes,
    read_labels,
    read_probabilities,
)
from cpcore.io.formats.gracedb import with_marks
from cpcore.io.headers import Meaning, in_table_unit, plain, unit_name
from cpcore.io.numbers import (
    DECIMAL_COMMAS,
    are_numbers,
    limits_note,
    read_numbers,
    sampled_numbers,
    with_decimal_points,
)
from cpcore.io.sheet import Sheet
from cpcore.io.source import CorrectableError, enough_memory
from cpcore.io.times import are_dates, in_seconds, look_like_gps, read_dates
from cpcore.io.writers import unguard
from cpcore.quoting import counted, shorten, some
from cpcore.threads import each
from cpcore.triggers.events import single_precision
from cpcore.triggers.inputs import carried_times
from cpcore.triggers.table import (
    CLASS_PROBABILITIES,
    COLUMNS,
    EARLY_WARNING,
    EVENT_NAME,
    EXTERNAL,
    FAR_IS_LIMIT,
    HARDWARE_INJECTION,
    MOCK,
    NUMBER_COLUMNS,
    OPTIONAL_COLUMNS,
    SCORE_COLUMNS,
    TEST,
    TIME_COLUMNS,
    TIME_SLIDE,
    UNNAMED,
    VETOED,
    are_missing,
    free_name,
    is_kind,
    is_retracted,
    numbers,
    trigger_table,
    with_retractions,
)
from cpcore.triggers.weights import COUNT
from cpcore.units import invert

_LARGEST = np.finfo(np.float64).max
_SHARES = ("p_astro", *CLASS_PROBABILITIES)
_RANGES = {
    **dict.fromkeys(_SHARES, (0, 1, "it must lie between 0 and 1")),
    "gps": (-_LARGEST, _LARGEST, "it must be finite"),
    "far_hz": (0, np.inf, "it must not be negative"),
    "weight": (0, _LARGEST, "it must be finite and not negative"),
}
_CARRIED = {plain(name): name for name in (*TIME_COLUMNS, TIME_SLIDE)}
_OR_CLASSES = " A classifier's output may have columns p_<class> instead, with values from 0 to 1."
_NAME_CLASSES = " Name a classifier's with --column 'p_*=HEADER', with a * for the class."
# Such as 1.23821E+09: a spreadsheet has saved the digits that it showed.
_ROUNDED_TIME = r"\s*[0-9](?:[.,][0-9]{1,7})?[eE]\+?0?9\s*"
# pandas' to_json rounds a number to this step, unless it is smaller than the second.
_JSON_STEP, _JSON_LEAST = 1e-10, 1e-15
# This is over 3,000 years in seconds, but only three years in milliseconds.
_LATEST_GPS = 1e11


def interpret(sheet: Sheet, corrections: Corrections) -> pd.DataFrame:
    """Return the trigger table in `sheet`, with the user's other columns as the file has them.

    Its `attrs` are `notes`; `weight_kind`, if the format defines it; `coarse_times`, the reason
    why its times cannot be matched, if there is one; and what `Input` reads of its exposure.
    """
    sheet = _rows_of_chosen_pipeline(with_marks(sheet), corrections)
    assignment = assign(sheet, corrections)
    for doubt in assignment.doubts.values():
        raise doubt
    if assignment.sheet is not sheet:
        others = {c: h for c, h in corrections.columns.items() if not is_class_column(c)}
        sheet, corrections = assignment.sheet, replace(corrections, columns=others)
        assignment = assign(sheet, corrections)
    with enough_memory(sheet.name):
        notes, shares = [*sheet.notes, *assignment.notes], {}
        if assignment.of_classifier:
            shares = read_probabilities(sheet, assignment.headers.get("source_class"), notes)
        if len(shares) < 2 and not set(SCORE_COLUMNS) & set(assignment.headers):
            raise _missing_column(
                sheet, f"score column ({', '.join(SCORE_COLUMNS)})", "stat", _OR_CLASSES
            )
        return _table(sheet, assignment, corrections, shares, notes)


def interpret_times(sheet: Sheet, corrections: Corrections) -> pd.DataFrame:
    """Return a list of injections or events as a trigger table without scores or labels."""
    assignment = assign(sheet, corrections)
    if "gps" in assignment.doubts:
        raise assignment.doubts["gps"]
    if not (header := time_header(sheet, assignment)):
        raise _missing_column(sheet, "column of GPS times", "gps")
    notes = list(sheet.notes)
    if "gps" not in assignment.headers and len(sheet.headers) > 1:
        _check_is_whole_time(sheet, header)
        notes.append(f"Column {shorten(header)} was taken as gps, as it alone has such numbers.")
    values = _numbers(sheet, {"gps": header}, notes, corrections.time_unit)
    if (weight := assignment.headers.get("weight")) and weight != header:
        try:
            values |= _numbers(sheet, {"weight": weight}, notes)
        except ValueError as error:
            # The times can still label triggers.
            notes.append(f"The weights are not used. {error}")
    used, commas = (header, weight, *COLUMNS, *OPTIONAL_COLUMNS), DECIMAL_COMMAS in notes
    others = {h: _user_column(sheet, h, commas) for h in sheet.headers if h not in used}
    table = trigger_table(values | others)
    table.attrs = {
        "notes": tuple(notes),
        "coarse_times": _why_times_are_coarse(sheet, header, table),
        "injected": sheet.injected,
        "injection_lists": sheet.injection_lists,
        "units": {header: unit.text for header, unit in sheet.units.items()},
    }
    return table


def read_values(
    sheet: Sheet, assignment: Assignment, corrections: Corrections
) -> dict[str, Floats]:
    """Return the trigger table's numbers alone, with the FAR and statistic as the file has them."""
    numeric = {c: h for c, h in assignment.headers.items() if c in NUMBER_COLUMNS}
    return _numbers(sheet, numeric, [], corrections.time_unit)


def time_header(sheet: Sheet, assignment: Assignment) -> str | None:
    """Return the header of the times in a list of them.

    A lone column needs no name, nor does the only one whose numbers look like GPS times.
    """
    if "gps" in assignment.headers or len(sheet.headers) == 1:
        return assignment.headers.get("gps", sheet.headers[0])
    free = (header for header in sheet.headers[:100] if header not in assignment.headers.values())
    found = [header for header in free if look_like_gps(sampled_numbers(sheet.cells[header]))]
    return found[0] if len(found) == 1 else None


def _check_is_whole_time(sheet: Sheet, header: str) -> None:
    """Refuse whole seconds under `header` if the next column may be their fractions."""
    pair = [sheet.text(h).head(100) for h in sheet.headers[sheet.headers.index(header) :][:2]]
    if len(pair) == 2 and all(cells.str.strip().str.fullmatch("[0-9]*").all() for cells in pair):
        seconds, rest = (shorten(cells.iloc[0].strip()) for cells in pair)
        raise CorrectableError(
            f"{sheet.name} is ambiguous: {seconds} and {rest} may be two columns, or one time with "
            "a decimal comma or nanoseconds. Add a header: gps for decimal commas, or gps and "
            "gps_ns for nanoseconds.",
            f"For two columns, give --column gps={shorten(header)}.",
        )


def _missing_column(sheet: Sheet, what: str, column: str, aside: str = "") -> CorrectableError:
    """Return the error for a sheet without `what`, which lists the headers that might serve."""
    numeric = [header for header in sheet.headers[:100] if are_numbers(sheet.cells[header])]
    return CorrectableError(
        f"{sheet.name} has no {what} among {some(numeric or sheet.headers)}.{aside}",
        f"Name one with --column {column}=HEADER.{_NAME_CLASSES if aside else ''}",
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
        lambda: _numbers(sheet, numeric, notes, corrections.time_unit),
        lambda: _texts(sheet, headers, corrections),
    ]
    values, texts = each(operator.call, jobs, len(sheet.cells))
    read: dict[str, Any] = values | sources | texts
    if sheet.weights is not None:
        read["weight"] = sheet.weights
    if name := (corrections.pipeline or "").strip():
        read["pipeline"] = _with_pipeline_name(read.get("pipeline"), name, notes)
    commas = DECIMAL_COMMAS in notes
    kept = set(assignment.kept)
    if assignment.far:
        far, limits = _far_limits(sheet, headers["far_hz"], read["far_hz"], assignment.far, notes)
        read["far_hz"] = _in_hz(far, headers["far_hz"], assignment.far, notes)
        if limits.any() and FAR_IS_LIMIT not in sheet.headers:
            read[FAR_IS_LIMIT] = limits
    if corrections.direction == "smaller":
        if "stat" not in read:
            raise _missing_column(sheet, "ranking statistic to reverse", "stat")
        read["stat"] = 0 - read["stat"]
        kept.add(headers["stat"])
        notes.append(
            f"A smaller {shorten(headers['stat'])} means a louder trigger, so stat is its negative."
        )
    columns: dict[str, Any] = {}
    for header in sheet.headers:
        uses = [column for column, used in headers.items() if used == header]
        columns |= {column: read[column] for column in uses}
        if not uses or header in kept:
            own = shares[header] if header in shares else _user_column(sheet, header, commas)
            columns[_user_column_name(header, sheet.cells.columns, notes)] = own
    table = with_retractions(trigger_table(columns | read), sheet.retracted)
    coarse = _why_times_are_coarse(sheet, headers["gps"], table) if "gps" in headers else ""
    counts = np.broadcast_to(1, len(table)) if sheet.counts is None else sheet.counts
    table.attrs = {
        "notes": (*dict.fromkeys(notes), *_remarks(table, counts), *filter(None, [coarse])),
        "weight_kind": _weight_kind(sheet, headers, corrections),
        "thinned_out": int(counts.sum()) - len(table),
        "coarse_times": coarse,
        "table": sheet.table,
        "rows": len(table),
        "direction": corrections.direction,
        "observing_times_s": corrections.observing_time_s,
        "live_time_s": corrections.live_time_s,
        "recorded_times_s": carried_times(table) or dict(sheet.recorded_times_s),
        "injected": corrections.injected or sheet.injected,
        "injection_lists": sheet.injection_lists,
        "units": {header: unit.text for header, unit in sheet.units.items()},
        "retracted": list(sheet.retracted),
    }
    return table


def _weight_kind(sheet: Sheet, headers: dict[str, str], corrections: Corrections) -> str | None:
    """Return the kind of weights that the file has, if its format or its headers say so.

    Decimation factors are counts, and so are the weights of time slides that carry their live time.
    """
    if "weight" in corrections.columns and sheet.weights is None:
        return None
    are_counts = plain(headers.get("weight", "")) == "decimationfactor"
    are_counts |= _has_times(sheet.headers) and plain(TIME_SLIDE) in map(plain, sheet.headers)
    return COUNT if are_counts else sheet.weight_kind


def _numbers(
    sheet: Sheet, headers: dict[str, str], notes: list[str], unit_of_times: str | None = None
) -> dict[str, Floats]:
    """Return the numeric columns in the table's units, and refuse a value out of range."""
    if "gps" in headers and are_dates(sheet.cells[headers["gps"]]):
        others = {column: header for column, header in headers.items() if column != "gps"}
        return {"gps": read_dates(sheet, headers["gps"], notes), **_numbers(sheet, others, notes)}
    nanoseconds = f"{headers.get('gps')}_ns"
    extra = {"nanoseconds": nanoseconds} if nanoseconds in sheet.headers else {}
    values = read_numbers(sheet, headers | extra, notes, _SHARES)
    for column, header in headers.items():
        if sheet.blank is not None:
            values[column][values[column] == sheet.blank] = np.nan
        if column == "gps":
            values[column] = in_seconds(values[column], sheet, header, unit_of_times, notes)
        elif header in sheet.units:
            values[column] = in_table_unit(
                values[column], column, header, sheet.units[header], notes
            )
        if column in _RANGES:
            low, high, rule = _RANGES[column]
            if (bad := (values[column] < low) | (values[column] > high)).any():
                sheet.refuse(bad, header, rule)
    if extra:
        fraction = np.nan_to_num(values.pop("nanoseconds")) / 1e9
        # If this fails, the two columns give the same time in two units.
        if (np.abs(fraction) < 1).all() and not (values["gps"] % 1 > 0).any():
            values["gps"] += fraction
            notes.append(f"The nanoseconds in {shorten(nanoseconds)} were added to the times.")
    return values


def _far_limits(
    sheet: Sheet, header: str, values: Floats, unit: Meaning, notes: list[str]
) -> tuple[Floats, Bools]:
    """Return the FARs under `header`, and which are only upper limits.

    A FAR of 0 would outrank every other. So one that was rounded to 0, as in 0.00, becomes the most
    that it can have been.
    """
    cells, limits = sheet.cells[header], np.isin(values, sheet.far_floors)
    # A journal's table has each limit's sign in a column of its own.
    signed = [f"l_{header}"] * (f"l_{header}" in sheet.headers)
    signed += [header] * (limits_note(header) in " ".join(notes))
    for own in signed:
        signs = (">", "≥") if unit.inverse else ("<", "≤")
        limits |= sheet.text(own).str.lstrip().str.startswith(signs).to_numpy(bool)
    if unit.inverse:
        return values, limits
    if pd.api.types.is_string_dtype(cells) and len(zeros := np.flatnonzero(values == 0)):
        spelled = cells.iloc[zeros].str.strip()
        is_rounded = spelled.str.fullmatch("0?[.,]00+").to_numpy(bool)
        if count := int(is_rounded.sum()):
            decimals = spelled[is_rounded].str.lstrip("0").str.len().to_numpy() - 1
            values[zeros[is_rounded]], limits[zeros[is_rounded]] = 0.5 / 10.0**decimals, True
            notes.append(
                f"FARs in {shorten(header)} that were rounded to 0, and are read as upper limits "
                f"of half their last digit: {count:,}."
            )
    _check_ten_decimals(sheet, header, np.where(limits, np.nan, values), notes)
    return values, limits


def _check_ten_decimals(sheet: Sheet, header: str, values: Floats, notes: list[str]) -> None:
    """Refuse FARs of which pandas' to_json, which keeps ten decimals, has left too little.

    Its own JSON shows in the spelling. Once saved again, it shows only in FARs that stop at just
    the tenth decimal. A person may type 1e-10 too, so a 0 is then refused only beside a FAR with
    more digits than anyone would type.
    """
    is_json = sheet.format.startswith("JSON")
    if not (is_json or _stop_at_ten_decimals(values[:1000])):
        return
    small = (values < 100 * _JSON_STEP) & ((values == 0) | (values >= _JSON_LEAST))
    steps = (values[(values >= _JSON_LEAST) & (values < 1)] / _JSON_STEP).round()
    steps, are_whole = steps[steps % 10 > 0], _stop_at_ten_decimals(values)
    # A search's own format never met pandas, and cpcore's has been through this before.
    is_settled = header in sheet.meanings or {*sheet.headers} >= {*COLUMNS}
    is_cut = are_whole and len(steps) > 0 and small.any() and not is_settled
    lost = (values == 0) & (is_cut and steps.max() > 1e4)
    if is_json:
        cells = sheet.text(header)
        if not cells[values >= _JSON_LEAST].str.contains("[eE]-").any():
            lost |= (cells == "0.0").to_numpy(bool)
            lost |= small & (values > 0) & (values < 10 * _JSON_STEP) & are_whole
    if lost.any():
        sheet.refuse(
            lost,
            header,
            f"it may have been rounded to {'one digit' if values[lost][0] else 0}, as pandas' "
            "to_json keeps only ten decimals. Save the original table as CSV or Parquet",
        )
    if is_cut:
        notes.append(
            f"The FARs in {shorten(header)} stop at the tenth decimal, as after pandas' to_json. "
            f"Those that may have been rounded to 0, or to one or two digits: {small.sum():,}."
        )


def _stop_at_ten_decimals(values: Floats) -> bool:
    steps = values[(values >= _JSON_LEAST) & (values < 1)] / _JSON_STEP
    return np.allclose(steps, steps.round(), rtol=1e-14, atol=0)


def _in_hz(values: Floats, header: str, unit: Meaning, notes: list[str]) -> Floats:
    """Return FARs, or inverse FARs, in `unit` as FARs in Hz."""
    name = unit_name(unit)
    if name == "hz" or not unit.unit_s:
        return values
    notes.append(f"Column {shorten(header)} was converted to far_hz from {name}.")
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
    if column == "id":
        return unguard(cells).mask(cells == "")
    # Names are few, so each is looked at once.
    codes, names = pd.factorize(cells)
    text = unguard(pd.Series(names).str.strip())
    missing = are_missing(text) if column in ("kind", "source_class") else text == ""
    if column == "source_class":
        # A class may well be called None.
        missing = missing & ~text.isin(names_classes(sheet, header))
    text = text.mask(missing)
    return cells if (text == names).all() else pd.Series(text.array.take(codes))


def _user_column(sheet: Sheet, header: str, commas: bool) -> pd.Series:
    """Return a column that is carried through, with blanks missing and points for decimals."""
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


def _user_column_name(header: str, others: Collection[str], notes: list[str]) -> str:
    """Return the name for a user's column: `header`, unless the trigger table uses that.

    Columns that carry times get their usual spelling back.
    """
    if (carried := _CARRIED.get(plain(header))) and _has_times(others):
        return carried
    if header not in (*COLUMNS, *OPTIONAL_COLUMNS):
        return header
    name = free_name(header, others)
    notes.append(f"The file's column {header} was renamed {name}, because cpcore uses that name.")
    return name


def _with_pipeline_name(own: pd.Series | None, name: str, notes: list[str]) -> pd.Series | str:
    """Fill the gaps in the file's pipelines, `own`, with `name`. Note any rows that keep theirs."""
    if own is None:
        return name
    # A table that cpcore wrote says "unnamed" for none.
    names = own.mask(own == UNNAMED).fillna(name)
    if len(others := names[names != name]):
        cause = ": every row names"
        if len(others) < len(names):
            cause = f" for the {counted(len(others), 'row that names', 'rows that name')}"
        notes.append(
            f"The pipeline's name “{shorten(name)}” (--pipeline) was not used{cause} a pipeline "
            f"already ({some(others.unique())}). To give every row that name, also choose no "
            "column for the pipeline (--column pipeline=)."
        )
    return names


def _rows_of_chosen_pipeline(sheet: Sheet, corrections: Corrections) -> Sheet:
    """Keep only one pipeline's rows, if the user names a column that belongs to that pipeline.

    The result names no pipeline, just as a plain table with that column would not.
    """
    if not sheet.pipeline_of:
        return sheet
    headers = (find_header(sheet, wanted) for wanted in corrections.columns.values() if wanted)
    chosen = {sheet.pipeline_of[h]: h for h in headers if h and h in sheet.pipeline_of}
    if len(chosen) > 1:
        raise CorrectableError(
            f"Columns {some(chosen.values())} of {sheet.name} belong to different pipelines.",
            "Give --column the columns of one pipeline, or leave it out to read all the pipelines.",
        )
    if not chosen:
        return sheet
    ((pipeline, header),) = chosen.items()
    cells = sheet.cells[sheet.cells["pipeline"] == pipeline].reset_index(drop=True)
    note = (
        f"Column {shorten(header)} belongs to “{shorten(pipeline)}”, so only the injections that "
        "this pipeline found are read. They have no pipeline name unless you give one (--pipeline)."
    )
    if not corrections.columns.get("pipeline"):
        cells = cells.drop(columns="pipeline")
    return replace(sheet, cells=cells, notes=[*sheet.notes, note])


def _remarks(table: pd.DataFrame, counts: Ints) -> list[str]:
    """Return notes on what may surprise the user: marked triggers, odd times, pipelines' names.

    Each row stands for its `counts` of the file's rows.
    """
    notes = []
    excluded = {
        "Hardware injections": is_kind(table, HARDWARE_INJECTION),
        "External events, such as gamma-ray bursts": is_kind(table, EXTERNAL),
        "Triggers vetoed for the quality of their data": is_kind(table, VETOED),
    }
    kinds = {"simulated (mock)": MOCK, "test": TEST, "early-warning": EARLY_WARNING}
    marked = {word: int(counts[is_kind(table, kind)].sum()) for word, kind in kinds.items()}
    if listed := ", ".join(f"{count:,} {word}" for word, count in marked.items() if count):
        real = int(counts[~np.any(list(excluded.values()), axis=0)].sum()) - sum(marked.values())
        notes.append(
            f"The file mixes {counted(real, 'real trigger')} with others, which are marked: "
            f"{listed}."
            if real
            else f"Every trigger is marked: {listed}."
        )
    for what, rows in {"Retracted triggers": is_retracted(table), **excluded}.items():
        if rows.any():
            ids = some(table["id"][rows].dropna().unique())
            named = f" ({ids})" if ids else ""
            notes.append(
                f"{what}, which are marked and kept out of catalogues: "
                f"{counts[rows].sum():,}{named}."
            )
    if count := int(counts[numbers(table, "gps") > _LATEST_GPS].sum()):
        notes.append(
            f"Times that are too large to be GPS seconds: {count:,}. They were still read as "
            "seconds. If they are milliseconds or nanoseconds, convert them first."
        )
    names = pd.Series(table["pipeline"].unique())
    if len(names) > 1 and (unnamed := counts[table["pipeline"] == UNNAMED].sum()):
        notes.append(f"Rows without a pipeline, which are given the name “{UNNAMED}”: {unnamed:,}.")
    if len(alike := names[names.str.normalize("NFKC").str.lower().duplicated(keep=False)]):
        notes.append(f"These names look alike, but count as different pipelines: {some(alike)}.")
    return notes


def _why_times_are_coarse(sheet: Sheet, header: str, table: pd.DataFrame) -> str:
    """Return why the times under `header` are too coarse to be matched, or "" if they are not."""
    cells, gps = sheet.cells[header], numbers(table, "gps")
    narrow = pd.api.types.is_float_dtype(cells) and cells.to_numpy().itemsize < 8
    subject = f"The times in column {shorten(header)} of {sheet.name}"
    if (narrow and (gps > 1e6).any()) or single_precision(gps):
        return (
            f"{subject} were stored in single precision (float32). That rounds GPS times to steps "
            "of up to 128 s, so they cannot be matched."
        )
    if pd.api.types.is_string_dtype(cells) and len(cells) > 1:
        top = cells.head(100).dropna()
        if top.str.fullmatch(_ROUNDED_TIME).sum() > len(top) / 2:
            return (
                f"{subject} were rounded, as in {top.max().strip()}, by a spreadsheet or by single "
                "precision (float32), so they cannot be matched."
            )
    return ""
