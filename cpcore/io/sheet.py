"""The `Sheet` that every format's reader returns, and the helpers that build one."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.io.headers import Meaning, StatedUnit, likely_column
from cpcore.io.source import CorrectableError, UnreadableError
from cpcore.quoting import count_notes, shorten, some
from cpcore.triggers.table import column_text, free_name

# With its number, the header of a column that has none.
UNTITLED = "column_"
_MASK_ENDING = ".mask"
_TRUE, _FALSE = ("true", "1"), ("false", "0")
_PIECE_ROWS, _PIECE_CELLS = 1 << 22, 1 << 25
_COUNT_NOTE = re.compile(r"(.*): ([0-9,]+)\.")
# One level of an index: its name, if it has one, and its values.
IndexLevel = tuple[str | None, pd.Series]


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
    # The headers whose meaning the format defines. If two give one column, the first is used.
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    # The table that was read, and all that the file has.
    table: str | None = None
    tables: tuple[str, ...] = ()
    # The number that the format writes for no value.
    blank: float | None = None
    # The FARs, in the file's unit, to which the source rounds up all smaller ones.
    far_floors: tuple[float, ...] = ()
    weight_kind: str | None = None
    # Each stretch's observing time and live time, in seconds, where the file records them.
    recorded_times_s: Mapping[str, list[float | None]] = field(default_factory=dict)
    # If the rows are found injections, the number that were made, missed ones included.
    injected: int | None = None
    # The injections behind such rows, missed ones included, as `InjectionList.packed` gives them.
    injection_lists: tuple[Mapping[str, Any], ...] = ()
    # The ids of the events that the file retracts, whose triggers may be in another file.
    retracted: tuple[str, ...] = ()
    # If each pipeline has separate columns, the pipeline that each of those headers belongs to.
    pipeline_of: Mapping[str, str] = field(default_factory=dict)
    # The units that the file stores with its columns, by header.
    units: Mapping[str, StatedUnit] = field(default_factory=dict)
    # If these are only some of the file's rows, the position of each in the file.
    places: pd.Index | None = None
    # After thinning, each row's weight, and the number of the file's rows that it stands for.
    weights: Floats | None = None
    counts: Ints | None = None

    @property
    def headers(self) -> list[str]:
        """The columns' headers, in the file's order."""
        return list(self.cells.columns)

    def text(self, header: str) -> pd.Series:
        """Return the column under `header` as text, with "" where it has no value."""
        return column_text(self.cells[header])

    def part(self, rows: Ints | slice) -> "Sheet":
        """Return the sheet with only these `rows`."""
        places = self.cells.index if self.places is None else self.places
        return replace(
            self, cells=self.cells.iloc[rows].reset_index(drop=True), places=places[rows]
        )

    def refuse(self, rows: Bools, header: str, reason: str, advice: str = "") -> NoReturn:
        """Raise an error that names the first of `rows`, its cell under `header`, and `reason`."""
        row = int(rows.argmax())
        cell = shorten(column_text(self.cells[header].iloc[[row]]).iloc[0].strip())
        row = row if self.places is None else int(self.places[row])
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        cause = f"Row {row + 1} of {self.name}{line}: {shorten(header)} is {cell}; {reason}."
        raise CorrectableError(cause, advice) if advice else UnreadableError(cause)


class IndivisibleError(UnreadableError):
    """A table's pieces do not add up to the table, so it has to be read whole."""


def rows_in_piece(columns: int) -> int:
    """Return how many rows of a table with so many `columns` are read at a time."""
    return min(_PIECE_ROWS, _PIECE_CELLS // max(columns, 1))


def joined_pieces(pieces: Sequence[Sheet]) -> Sheet:
    """Return one sheet of the `pieces`, of which its format must have said the same."""
    first, *others = pieces
    if not others:
        return first
    for piece in others:
        if piece.recorded_times_s != first.recorded_times_s or {*first.headers} - {*piece.headers}:
            raise IndivisibleError
    # Later pieces also keep an index of row numbers, which the first shows to be no more than that.
    notes = [note for note in first.notes if not _COUNT_NOTE.fullmatch(note)]
    counts = Counter[str]()
    for piece in pieces:
        for found in filter(None, map(_COUNT_NOTE.fullmatch, piece.notes)):
            counts[found[1]] += int(found[2].replace(",", ""))
    weights = [piece.weights for piece in pieces if piece.weights is not None]
    return replace(
        first,
        cells=pd.concat([piece.cells[first.headers] for piece in pieces], ignore_index=True),
        notes=[*notes, *count_notes(counts)],
        places=pd.Index(np.concatenate([np.asarray(piece.places) for piece in pieces])),
        weights=np.concatenate(weights) if weights else None,
    )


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


def as_column(values: NDArray[Any]) -> pd.Series:
    """Return `values` as text, or as numbers in this computer's byte order."""
    if values.dtype.kind in "SO":
        return pd.Series([value.decode(errors="replace") for value in values], dtype="str")
    if values.dtype.kind in "mM":
        return pd.Series(values.astype(str), dtype="str").mask(np.isnat(values))
    if values.dtype.kind not in "biuf":
        return pd.Series(values.astype(str), dtype="str")
    wide = values.dtype.kind == "f" and values.dtype.itemsize not in (4, 8)
    kind = np.float64 if wide else values.dtype.newbyteorder("=")
    return pd.Series(np.require(values, kind, ("C", "W")), copy=False)


def first_detector_time(times: pd.DataFrame) -> pd.Series:
    """Return each row's first time, given a column for each detector. -1 marks a missing time."""
    first, *others = (
        cells if cells.dtype.kind == "f" else pd.to_numeric(cells, errors="coerce")
        for _, cells in times.items()
    )
    for seconds in [*others, np.nan]:
        if (has_time := (first > 0).to_numpy(bool, na_value=False)).all():
            break
        first = first.where(has_time, seconds)
    return first


def nested_columns_note(headers: Iterable[str]) -> str:
    """Return the note on columns that are left out because a cell holds several values."""
    return f"Columns with several values in a cell, left out: {some(headers)}."


def time_slides_note(count: int) -> str:
    """Return the note on the rows that a search found by shifting its detectors' data in time."""
    return f"Triggers from time slides, labelled noise: {count:,}."


def with_missing(cells: pd.Series, masked: Bools) -> pd.Series:
    """Return `cells` with the `masked` ones missing. Whole numbers keep all their digits."""
    if not masked.any():
        return cells
    return (cells.convert_dtypes() if cells.dtype.kind in "biu" else cells).mask(masked)


def apply_mask_columns(sheet: Sheet) -> Sheet:
    """Return `sheet` with each column such as far.mask applied to its column, far.

    astropy writes masks in this way, and by default leaves out of HDF5 the header that explains
    them.
    """
    cells, notes = sheet.cells, list(sheet.notes)
    for mask in sheet.headers:
        header = mask.removesuffix(_MASK_ENDING)
        if header == mask or header not in cells:
            continue
        flags = sheet.text(mask).str.strip().str.lower()
        if flags.isin(_TRUE + _FALSE).all():
            masked = flags.isin(_TRUE).to_numpy()
            cells = cells.drop(columns=mask)
            cells[header] = with_missing(cells[header], masked)
            count = masked.sum()
            notes.append(f"Cells of {shorten(header)} masked by {shorten(mask)}: {count:,}.")
    return replace(sheet, cells=cells, notes=notes)


def index_columns(
    levels: Sequence[IndexLevel], columns: Mapping[str, pd.Series], notes: list[str]
) -> list[tuple[str, pd.Series]]:
    """Return the `levels` of a pandas index as columns to put beside `columns`.

    A level is left out only if it adds nothing: it is the row numbers from 0, or a copy of a
    column. An unnamed index of text becomes the id, unless a column already gives that.
    """
    found: dict[str, pd.Series] = {}
    for name, cells in levels:
        if name is None and _counts_rows(cells):
            continue
        if name and name in columns and column_text(columns[name]).equals(column_text(cells)):
            continue
        taken = [*columns, *found, *(other for other, _ in levels if other and other != name)]
        is_id = len(levels) == 1 and _is_text(cells) and "id" not in map(likely_column, taken)
        header = name or ("id" if is_id else "index")
        header = free_name(header, taken) if header in taken else header
        if header != name:
            notes.append(f"The DataFrame's index is kept as {shorten(header)}.")
        found[header] = cells
    return list(found.items())


def _counts_rows(cells: pd.Series) -> bool:
    """Return whether `cells` are 0, 1, 2 and so on, as numbers or as text."""
    numbers = pd.Series(np.arange(len(cells)))
    if cells.dtype.kind in "iu":
        return bool(cells.notna().all() and (cells.to_numpy() == numbers).all())
    return column_text(cells).equals(column_text(numbers))


def _is_text(cells: pd.Series) -> bool:
    """Return whether `cells` are text, other than the row numbers left by a selection."""
    return cells.dtype == "str" and not cells.str.fullmatch("0|[1-9][0-9]*").all()
