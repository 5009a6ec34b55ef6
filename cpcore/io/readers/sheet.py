"""What a reader hands on: a file's cells, before they have a meaning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

import pandas as pd

from cpcore.conformal.arrays import Bools, Ints
from cpcore.io.readers.errors import CorrectableError, UnreadableError
from cpcore.io.readers.headers import Meaning
from cpcore.io.readers.units import StatedUnit
from cpcore.quoting import shorten
from cpcore.triggers.table import column_text


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file's table before interpretation, with what its format says about it.

    `cells` has a column for each header: text, or numbers where the format stores them.
    """

    name: str
    format: str
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    # Each row's line in a text file, or its row in a spreadsheet.
    lines: Ints | None = None
    # What the format defines. The first header for a column is the one used.
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    # The table that was read, and all that the file has.
    table: str | None = None
    tables: tuple[str, ...] = ()
    # The number that the format writes for no value.
    blank: float | None = None
    weight_kind: str | None = None
    # Each stretch's observing time and live time, in seconds, where the file records them.
    recorded_times_s: Mapping[str, list[float | None]] = field(default_factory=dict)
    # The injections made, missed ones included, where the rows are those that were found.
    injected: int | None = None
    # The ids of the events that the file retracts, whose triggers may be in another file.
    retracted: tuple[str, ...] = ()
    # In a file with columns for each pipeline, the pipeline whose column each such header is.
    pipeline_of: Mapping[str, str] = field(default_factory=dict)
    # The units that the file stores with its columns, by header.
    units: Mapping[str, StatedUnit] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        """The columns' headers, in the file's order."""
        return list(self.cells.columns)

    def text(self, header: str) -> pd.Series:
        """Return the column under `header` as text, with "" where it has no value."""
        return column_text(self.cells[header])

    def refuse(self, rows: Bools, header: str, reason: str, advice: str = "") -> NoReturn:
        """Raise an error that names the first of `rows`, its cell under `header`, and `reason`."""
        row = int(rows.argmax())
        cell = shorten(column_text(self.cells[header].iloc[[row]]).iloc[0].strip())
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        cause = f"Row {row + 1} of {self.name}{line}: {shorten(header)} is {cell}; {reason}."
        raise CorrectableError(cause, advice) if advice else UnreadableError(cause)


def named_cells(name: str, columns: Iterable[tuple[str, Any]]) -> pd.DataFrame:
    """Return `columns` as a frame, and refuse a repeated header or columns of different lengths."""
    cells: dict[str, Any] = {}
    for header, values in columns:
        if header in cells:
            raise UnreadableError(f"{name} has two columns named {shorten(header)}; rename one.")
        cells[header] = values
    if len({len(values) for values in cells.values()}) > 1:
        raise UnreadableError(f"{name} has columns of different lengths.")
    return pd.DataFrame(cells, copy=False)


def first_detector_time(times: pd.DataFrame) -> pd.Series:
    """Return each row's first time, given a column for each detector. -1 is that of no time."""
    seconds: pd.DataFrame = times.apply(pd.to_numeric, errors="coerce")
    return seconds.where(seconds > 0).bfill(axis=1).iloc[:, 0]
