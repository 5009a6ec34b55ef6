"""LIGO_LW: a search's coincidences, single detectors' triggers, or injections."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import pandas as pd

from cpcore.io.formats.safe_xml import parse_xml
from cpcore.io.headers import FAR_UNITS, Meaning
from cpcore.io.sheet import Sheet, named_cells, time_slides_note
from cpcore.io.source import (
    LARGEST_DOCUMENT,
    TIMES,
    Request,
    UnreadableError,
)
from cpcore.quoting import counted, shorten
from cpcore.triggers.table import TIME_SLIDE, has_values

_COINCIDENCES, _INJECTIONS = "coinc_inspiral", "sim_inspiral"
_ID, _GPS = Meaning("id"), Meaning("gps")
# The tables that can be read, the likeliest first, and what their columns mean.
TABLES = {
    _COINCIDENCES: {"coinc_event_id": _ID, "combined_far": FAR_UNITS["hz"], "end_time": _GPS},
    "sngl_inspiral": {"event_id": _ID, "end_time": _GPS},
    "sngl_burst": {"event_id": _ID, "peak_time": _GPS},
    _INJECTIONS: {"geocent_end_time": _GPS},
    "sim_burst": {"time_geocent_gps": _GPS},
}
_LINKED = ("coinc_event", "process", "time_slide")
_WANTED = (*TABLES, *_LINKED)


@dataclass
class _Table:
    """A LIGO_LW table as the file has it: its columns' names, and its stream's text in pieces."""

    columns: list[str] = field(default_factory=list)
    delimiter: str = ","
    stream: list[str] = field(default_factory=list)


def read(request: Request) -> Sheet:
    """Return the cells of a LIGO_LW file. No DTD is fetched, and no entity expanded."""
    request.limits.check_size(request.name, len(request.content), LARGEST_DOCUMENT)
    collector = _TableCollector(request.name)
    parse_xml(request, collector)
    tables = collector.tables
    if not tables.keys() & TABLES.keys():
        known = ", ".join(TABLES)
        raise UnreadableError(f"{request.name} is XML, but has no LIGO_LW table of: {known}.")
    return as_sheet(request, "LIGO_LW XML", tables, lambda key: _cells(request, key, tables[key]))


def as_sheet(
    request: Request, kind: str, present: Collection[str], cells_of: Callable[[str], pd.DataFrame]
) -> Sheet:
    """Return the table that suits `request`, of those `present` in a document or a database."""
    names = [name for name in TABLES if name in present]
    injections = [name for name in names if name.startswith("sim_") and request.purpose == TIMES]
    name = request.choose(names, (injections or names)[:1])
    frames = {key: _with_plain_ids(cells_of(key)) for key in (name, *_LINKED) if key in present}
    cells, notes = frames[name], list[str]()
    if not name.startswith("sim_"):
        cells = _joined(cells, frames, notes)
    meanings = TABLES[name]
    return Sheet(request.name, kind, cells, notes, None, meanings, table=name, tables=tuple(names))


def _with_plain_ids(cells: pd.DataFrame) -> pd.DataFrame:
    """Return `cells` with each id as new files have it: 7 for "coinc_event:coinc_event_id:7"."""
    ids = [header for header in cells.columns if header.endswith("_id")]
    return cells.assign(**{h: cells[h].str.replace(r"^\w+:\w+:", "", regex=True) for h in ids})


class _TableCollector:
    """Keeps the columns and streams of the tables in `_WANTED`, by name."""

    def __init__(self, file_name: str) -> None:
        self.tables: dict[str, _Table] = {}
        self._file_name = file_name
        self._table: _Table | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Begin a table, or add a column or a delimiter to the one that is open."""
        # Old files put the table's name before each column's, and a group's before the table's.
        name = attributes.get("Name", "").lower().removesuffix(":table").rpartition(":")[2]
        if tag == "Table" and name in _WANTED:
            if name in self.tables:
                raise UnreadableError(f"{self._file_name} has two {name} tables; merge them first.")
            self._table = self.tables[name] = _Table()
        elif self._table and tag == "Column":
            self._table.columns.append(name)
        elif self._table and tag == "Stream":
            self._table.delimiter = attributes.get("Delimiter", "")[:1] or ","

    def text(self, tag: str, text: str) -> None:
        """Keep `text` if it is part of a wanted table's stream."""
        if self._table and tag == "Stream":
            self._table.stream.append(text)

    def end(self, tag: str) -> None:
        """Close the open table at its end."""
        if tag == "Table":
            self._table = None


def _cells(request: Request, name: str, table: _Table) -> pd.DataFrame:
    """Split a table's stream into columns. Its cells fill one row after another, across lines."""
    text, width, mark = "".join(table.stream).strip(), len(table.columns), table.delimiter
    request.limits.check_shape(request.name, text.count(mark) // max(width, 1), width)
    # The csv module takes a line end for a row's end, and reads the damaged number 1\2 as 12.
    end = r"\s" if mark.isspace() else re.escape(mark)
    token = re.compile(
        rf'\s*+(?:"((?:[^"\\]|\\.)*+)"[^\S{end}]*+|([^{end}"]*+))(?:([{end}])|\s*\Z)', re.S
    )
    cells, position, more = [], 0, bool(text)
    while more and (match := token.match(text, position)):
        quoted, bare, more = match[1], match[2], bool(match[3])
        cells.append(bare.rstrip() if quoted is None else re.sub(r"\\(.)", r"\1", quoted))
        position = match.end()
    # A last cell that is empty is marked by one more delimiter.
    if width and len(cells) % width == 1 and not cells[-1]:
        cells.pop()
    if more or not width or len(cells) % width:
        raise UnreadableError(
            f"Table {shorten(name)} of {request.name} has a stray quote, or cells that do not "
            f"fill its {counted(width, 'column')}."
        )
    columns = (pd.Series(cells[place::width], dtype="str") for place in range(width))
    return named_cells(request.name, zip(table.columns, columns, strict=True))


def _joined(cells: pd.DataFrame, frames: dict[str, pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """Return the triggers with their program and likelihood, and time shifts labelled noise."""

    def lookup(table: str, key: str, column: str, keys: pd.Series) -> pd.Series:
        """Return `column` of `table` for the rows whose `key` is each of `keys`."""
        frame = frames.get(table, pd.DataFrame())
        known = (
            dict(zip(frame[key], frame[column], strict=True)) if {key, column} <= {*frame} else {}
        )
        return keys.map(known).astype("str")

    ids = cells.get("coinc_event_id", pd.Series("", cells.index, dtype="str"))
    event = {
        column: lookup("coinc_event", "coinc_event_id", column, ids)
        for column in ("process_id", "time_slide_id", "likelihood")
    }
    process = cells.get("process_id", event["process_id"])
    added = {
        "pipeline": lookup("process", "process_id", "program", process),
        "likelihood": event["likelihood"],
    }
    programs = frames.get("process", pd.DataFrame()).get("program", pd.Series()).unique()
    if len(programs) == 1:
        added["pipeline"] = added["pipeline"].fillna(programs[0])
    slides = frames.get("time_slide", pd.DataFrame())
    if {"time_slide_id", "offset"} <= {*slides}:
        offsets = pd.to_numeric(slides["offset"], errors="coerce")
        shifted = offsets.groupby(slides["time_slide_id"]).nunique() > 1
        background = event["time_slide_id"].isin(shifted.index[shifted])
        added["label"] = pd.Series("noise", cells.index, dtype="str").where(background)
        if background.any():
            added[TIME_SLIDE] = background
            notes.append(time_slides_note(background.sum()))
    return cells.assign(**{name: values for name, values in added.items() if has_values(values)})
