"""The notes that say what was converted, assumed, passed over or left out as a file was read."""

from collections.abc import Iterable, Mapping
from typing import Literal

from cpcore.quoting import count_notes, counted, shorten, some

# Text and spreadsheets

WINDOWS_TEXT = "The text is not UTF-8, so it was read as Windows-1252."
NO_HEADER = "The file has no header, so its columns are numbered."

SkipReason = Literal["above_header", "empty", "comment", "repeated_header", "footer"]
_SKIPPED: dict[SkipReason, str] = {
    "above_header": "Lines above the header",
    "empty": "Empty rows",
    "comment": "Comment lines",
    "repeated_header": "Repeats of the header",
    "footer": "Rows of totals or remarks under the table",
}


def rows_passed_over(counts: Mapping[SkipReason, int]) -> list[str]:
    """Say how many rows were no data, with a note for each reason that has any."""
    return count_notes({f"{_SKIPPED[why]}, passed over": count for why, count in counts.items()})


def cells_span_lines(rows: int, first_line: int) -> str:
    """Say how many rows have a quoted cell with a line break in it."""
    return f"Rows with a quoted cell of several lines: {rows:,}, from line {first_line}."


# Numbers and times

DECIMAL_COMMAS = "Commas in numbers were read as decimal marks."
PERCENTAGES = "The class probabilities add up to 100, so they were read as percentages."


def limits_read_as_values(header: str, count: int) -> str:
    """Say how many cells of a column were limits, such as <1e-5."""
    return f"Limits (< or >) in {header}, read as their values: {count:,}."


def blank_read_as_missing(blank: float) -> str:
    """Say which number a catalogue writes for no value."""
    return f"A value of {blank:g} was read as missing."


def nanoseconds_added(header: str) -> str:
    """Say that a column of nanoseconds was added to the GPS seconds."""
    return f"The nanoseconds in {shorten(header)} were added to the times."


def times_too_large(count: int) -> str:
    """Say how many times look like milliseconds or nanoseconds."""
    return (
        f"Times that are too large to be GPS seconds: {count:,}. They are taken as seconds all the "
        "same, so convert them first if they are milliseconds or nanoseconds."
    )


def single_precision_times(header: str, file_name: str) -> str:
    """Say that times stored as float32 cannot be matched."""
    return (
        f"The times in column {shorten(header)} of {file_name} were stored in single precision "
        "(float32), which spaces GPS times up to 128 s apart, so they cannot be matched."
    )


def rounded_times(header: str, file_name: str, example: str) -> str:
    """Say that times written with few digits, as `example` is, cannot be matched."""
    return (
        f"The times in column {shorten(header)} of {file_name} were rounded, as in {example}, "
        "by a spreadsheet or by single precision (float32), so they cannot be matched."
    )


# Columns


def column_guessed(header: str, column: str) -> str:
    """Say which column of the trigger table a loosely named header was taken for."""
    return f"Column {shorten(header)} was taken as {column}."


def column_renamed(header: str, name: str) -> str:
    """Say that a user's column was renamed, because the trigger table uses its header."""
    return f"The file's own column {header} is kept as {name}."


def repeated_headers(names: Iterable[str]) -> str:
    """Give the new `names` of the columns whose header an earlier column has too."""
    return f"Columns that repeat an earlier one's header, renamed: {some(names)}."


def pipeline_flag_unused(name: str, named: int, rows: int, names: Iterable[str]) -> str:
    """Say that `named` of a file's `rows` keep their own pipelines, and not the user's `name`."""
    subject = f"The pipeline's name “{shorten(name)}” (--pipeline) was not used"
    cause = (
        ": every row names"
        if named == rows
        else f" for the {counted(named, 'row that names', 'rows that name')}"
    )
    return (
        f"{subject}{cause} a pipeline already ({some(names)}). To give every row that name, also "
        "take the pipeline from no column (--column pipeline=)."
    )


def far_converted(header: str, unit: str) -> str:
    """Say from which unit a FAR was converted to Hz."""
    return f"Column {shorten(header)} was converted to far_hz from {unit}."


def far_unit_ignored(header: str, unit: str) -> str:
    """Say that the `unit` that the user gave yields to the one that the file states."""
    return (
        f"The unit of {shorten(header)} is the file's own, not {unit}. "
        "To override it, name the column too."
    )


def stat_negated(header: str) -> str:
    """Say that a statistic was negated, so that larger is louder."""
    return f"A smaller {shorten(header)} is louder, so stat is its negative."


def weights_unused(cause: str) -> str:
    """Say that a list of times is used without its weights, for the reason in `cause`."""
    return f"The weights are not used. {cause}"


def nested_fields_left_out(names: Iterable[str]) -> str:
    """Name the JSON fields that hold more than one value."""
    return f"Fields that hold lists or records, left out: {some(names)}."


def nested_columns_left_out(names: Iterable[str]) -> str:
    """Name the Parquet columns whose cells hold more than one value."""
    return f"Columns of lists or records, left out: {some(names)}."


def arrays_left_out(names: Iterable[str]) -> str:
    """Name the HDF5 arrays that do not have one number or text for each row."""
    return f"Arrays that are no column of the table, left out: {some(names)}."


def too_deep(paths: Iterable[str], depth: int) -> str:
    """Name the groups of an HDF5 file that lie below the deepest level that is read."""
    return f"Groups more than {depth} deep were not opened: {some(paths)}."


def links_not_followed(paths: Iterable[str]) -> str:
    """Name the HDF5 objects that point elsewhere."""
    return f"Links, which are never followed: {some(paths)}."


# Rows


def marked_triggers(*, real: int, mock: int, test: int, early_warning: int) -> str:
    """Say how many triggers are simulated, tests or early warnings."""
    kinds = {"simulated (mock)": mock, "test": test, "early-warning": early_warning}
    listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
    if not real:
        return f"Every trigger is marked: {listed}."
    return (
        f"The file mixes {counted(real, 'real trigger')} with others, which are marked: {listed}."
    )


def rows_without_pipeline(count: int, name: str) -> str:
    """Say how many rows name no pipeline, and which `name` they were given."""
    return f"Rows without a pipeline, taken as one named “{name}”: {count:,}."


def pipelines_differ_in_case(names: Iterable[str]) -> str:
    """Name the pipelines that may be one, spelled in two ways."""
    return f"Pipelines that differ only in case are kept apart: {some(names)}."


# Catalogues, LIGO_LW and MLGWSC-1

GWOSC_FAR_FLOOR = "GWOSC reports the smallest FARs as a floor, such as 1e-5 or 1e-7 a year."
JOINED_CATALOGUES = "It joins several catalogues, so one trigger may have a row from each."
TRUE_POSITIVES_LABELLED = "Its true positives are labelled signal, and its other triggers noise."


def event_versions(rows: int, events: int) -> str:
    """Say that a catalogue has several rows for some events."""
    return f"Its {rows:,} rows are versions of {counted(events, 'event')}."


def time_shifts_labelled(count: int) -> str:
    """Say how many coincidences come from time slides."""
    return f"Time-shifted coincidences, labelled noise: {count:,}."


# PyCBC

INCLUSIVE_IFAR_USED = "The FAR is from ifar; ifar_exc is kept beside it."


def recorded_times(stretch: str, observing_s: float | None, live_s: float | None) -> str:
    """Say which times a file records for a detector combination or, if "", for all its rows."""
    times = []
    if observing_s:
        times.append(f"an observing time of {observing_s:.10g} s")
    if live_s:
        times.append(f"a live time of {live_s:.10g} s")
    return f"The file gives {stretch or 'its triggers'} {' and '.join(times)}."


def combination_ifar_kept(header: str, name: str) -> str:
    """Say that a combined background's inverse FAR gives no FAR, and under which `name` it is."""
    return (
        f"The background's {header} is each detector combination's own, unlike a candidate's, so "
        f"it gives no FAR. It is kept as {name}."
    )


def unshifted_left_out(count: int) -> str:
    """Say how many of a background's rows come from no time slide."""
    return f"Rows with timeslide_id 0, which are the candidates again, left out: {count:,}."


def injections_found(found: int, made: int) -> str:
    """Say how many injections were found and missed."""
    return (
        f"Injections found: {found:,} of {made:,}. The "
        f"{counted(made - found, 'missed is no row', 'missed are no rows')}."
    )


def injections_not_analysed(count: int, listed: int) -> str:
    """Say how many of the `listed` injections the search had no chance to find."""
    return f"Injections outside the time searched, not counted as made: {count:,} of {listed:,}."
