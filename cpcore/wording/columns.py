"""The notes on what a file says of its own columns: their units, masks and index."""

from collections.abc import Iterable

from cpcore.quoting import shorten, some


def stated_unit_used(header: str, unit: str) -> str:
    """Say that a FAR's stored unit was used, though its name or its catalogue gives another."""
    return (
        f"The file gives the unit of {shorten(header)} as {shorten(unit)}, which is not the one "
        "that such a column usually has. The file's was used."
    )


def far_unit_overridden(header: str, own: str, given: str) -> str:
    """Say that the unit that the user gave was used, against the file's `own`."""
    return (
        f"The file gives the unit of {shorten(header)} as {shorten(own)}, but it was read as "
        f"{given}, as you asked. Check that the file is wrong."
    )


def unit_converted(header: str, unit: str, column: str) -> str:
    """Say that times were converted to seconds, or percentages to shares."""
    return f"Column {shorten(header)} was converted to {column} from {shorten(unit)}."


def unit_not_used(header: str, unit: str, column: str) -> str:
    """Say that a column's stored unit cannot be converted to that of `column`."""
    return (
        f"The unit of {shorten(header)}, {shorten(unit)}, does not fit {column}, so its numbers "
        "were taken as they stand."
    )


def time_as_gps(header: str, scale: str) -> str:
    """Say that a column of astropy's times was converted to GPS seconds."""
    return f"The times in {shorten(header)} ({scale.upper()}) were read as GPS seconds."


def mask_applied(mask: str, header: str, count: int) -> str:
    """Say that one column was taken as the mask of another, and how many cells it masks."""
    return f"Cells of {shorten(header)} that {shorten(mask)} marks as missing: {count:,}."


def index_kept(header: str) -> str:
    """Say under which header a frame's index is kept."""
    return f"The frame's index is kept as {shorten(header)}."


def objects_left_out(headers: Iterable[str]) -> str:
    """Name the columns that only running a pickle would give."""
    return f"Columns of Python objects, whose pickle is never run, left out: {some(headers)}."


def tables_not_read(chosen: str, others: Iterable[str]) -> str:
    """Name the table that was read, and the file's others."""
    return f"Table “{shorten(chosen)}” was read. Other tables, not read: {some(others)}."
