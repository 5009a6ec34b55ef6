"""JSON: GraceDB's entries, IGWN alerts, GWOSC's event lists, or any table of records."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cpcore.io.formats import gracedb
from cpcore.io.formats.gracedb import Record
from cpcore.io.headers import meaning, stated_units
from cpcore.io.sheet import Sheet, index_columns, named_cells, nested_columns_note
from cpcore.io.source import (
    DEEPEST_NESTING,
    LARGEST_DOCUMENT,
    Request,
    TooLargeError,
    UnreadableError,
    too_deep,
)
from cpcore.quoting import shorten, some

_MOST_CONTAINERS = 10_000_000
_CONTAINERS = (dict, list)
# The key under which a record keeps its label in the index of a pandas frame.
_INDEX = "__index_level_0__"
_PARAMETERS = "default_parameters"
_SPACE = re.compile(r"\s*")
# GraceDB's name for the number of entries on all pages, and GWOSC's.
_TOTALS = ("numRows", "results_count")


def read(request: Request) -> Sheet:
    """Return the cells of a file that holds one JSON document, or several in a row."""
    content, name = request.content, request.name
    request.limits.check_size(name, len(content), LARGEST_DOCUMENT)
    if content.count(b"{") + content.count(b"[") > _MOST_CONTAINERS:
        raise TooLargeError(
            f"{name} has more than the limit of {_MOST_CONTAINERS:,} JSON objects and lists."
        )
    documents = list(_documents(content.decode(), name))
    _check_depth(documents, name)
    records = [record for document in documents for record in _records(document, name)]
    request.limits.check_shape(name, len(records))
    notes = _missing_pages(documents, len(records))
    if not any(map(gracedb.is_entry, records)):
        if not records:
            return Sheet(name, "JSON", _cells(request, [], [], gracedb.HEADERS), notes)
        units: dict[str, str] = {}
        records = [_with_parameters(record, units, name) for record in records]
        cells = _cells(request, records, notes)
        return Sheet(name, "JSON", cells, notes, units=stated_units(units))
    kind, rows, retracted = gracedb.triggers(records, name, notes)
    cells = _cells(request, rows, notes, gracedb.HEADERS)
    return Sheet(name, kind, cells, notes, retracted=retracted)


def _with_parameters(record: Record, units: dict[str, str], name: str) -> Record:
    """Return `record` with a field for each parameter that GWOSC lists. Add theirs to `units`."""
    if not isinstance(listed := record.get(_PARAMETERS), list) or not _holds_records(listed):
        return record
    record = {key: value for key, value in record.items() if key != _PARAMETERS}
    for parameter in listed:
        header, best, unit = (
            _text(parameter.get("name")),
            parameter.get("best"),
            parameter.get("unit"),
        )
        sign = (
            "<" if parameter.get("is_upper_limit") else ">" * bool(parameter.get("is_lower_limit"))
        )
        record.setdefault(header, None if best is None else f"{sign}{best}")
        if unit and units.setdefault(header, _text(unit)) != unit and meaning(header):
            raise UnreadableError(f"{name} gives {shorten(header)} in more than one unit.")
    return record


def _documents(text: str, name: str) -> Iterator[Any]:
    """Yield each JSON document in `text`, and refuse an object that has a key twice."""

    def record(pairs: list[tuple[str, Any]]) -> Record:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise UnreadableError(f"{name} has the key “{shorten(key)}” twice in one object.")
        return found

    # Numbers stay as they were typed, so an id keeps its digits and nothing is rounded twice.
    # The JSON readers of pandas and Arrow cannot keep them so.
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=record
    )
    position = 0
    try:
        while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            yield document
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"{name} starts as JSON, but is cut short or damaged at line {error.lineno}, "
            f"column {error.colno}."
        ) from None
    except RecursionError:
        raise too_deep(name) from None


def _check_depth(documents: list[Any], name: str) -> None:
    """Refuse `documents` with objects or lists nested past the limit, in any of their fields."""
    level = [document for document in documents if type(document) in _CONTAINERS]
    for _ in range(DEEPEST_NESTING):
        level = [
            item
            for container in level
            for item in (container.values() if isinstance(container, dict) else container)
            if type(item) in _CONTAINERS
        ]
    if level:
        raise too_deep(name)


def _records(document: Any, name: str) -> list[Record]:
    """Return the objects in `document` that are rows, looking through any wrappers."""
    if isinstance(document, list):
        return [record for item in document for record in _item(item, name)]
    if not isinstance(document, dict):
        raise UnreadableError(f"{name} is JSON, but holds something other than a list of records.")
    if gracedb.is_entry(document) or _PARAMETERS in document:
        return [document]
    # A notification has its event under both of these.
    for key in ("object", "data"):
        if isinstance(document.get(key), dict) and gracedb.is_entry(document[key]):
            return [document[key]]
    inner = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    known = [key for key in document if meaning(key)]
    if known and all(key in inner for key in known):
        return _by_column(inner, name)
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        found = _by_row(document["columns"], document["data"], name)
        if isinstance(index := document.get("index"), list) and len(index) == len(found):
            return [row | {_INDEX: key} for row, key in zip(found, index, strict=True)]
        return found
    lists = [key for key, value in inner.items() if _holds_records(value)]
    if len(lists) > 1 and len(lists) < len(document):
        raise UnreadableError(f"{name} holds several lists of records, {some(lists)}; keep one.")
    if len(lists) == 1:
        rows = inner[lists[0]]
        shared = {key: document[key] for key in known if key == "pipeline"}
        found = _records(rows, name) if isinstance(rows, list) else _by_id(rows)
        return [shared | record for record in found]
    return _by_id(document) if document and _holds_records(document) else [document]


def _item(item: Any, name: str) -> list[Record]:
    """Return a list's `item` as one row or, if it is a wrapper, as the rows inside it."""
    is_row = isinstance(item, dict) and not item.keys() & {
        "object",
        "data",
        "superevents",
        "events",
        "results_count",
    }
    return [item] if is_row else _records(item, name)


def _holds_records(value: Any) -> bool:
    """Return whether `value` is a list of objects, or an object of one or more objects."""
    items = value.values() if isinstance(value, dict) else value
    return all(isinstance(item, dict) for item in items) and bool(value or value == [])


def _by_id(records: dict[str, Record]) -> list[Record]:
    """Return rows from an object that maps each id to its record."""
    if any(record.get("id", key) != key for key, record in records.items()):
        return [{"id": key} | record | {_INDEX: key} for key, record in records.items()]
    return [{"id": key} | record for key, record in records.items()]


def _by_column(columns: dict[str, Any], name: str) -> list[Record]:
    """Return rows from an object that maps each header to its cells."""
    rows: dict[object, Record] = {}
    for header, cells in columns.items():
        for row, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
            rows.setdefault(row, {})[header] = cell
    if len({len(cells) for cells in columns.values()}) > 1:
        raise UnreadableError(f"{name} has columns of different lengths.")
    return [cells | {_INDEX: row} if isinstance(row, str) else cells for row, cells in rows.items()]


def _by_row(headers: list[Any], rows: list[Any], name: str) -> list[Record]:
    """Return rows from a list of headers and a list of cells for each row."""
    if not all(isinstance(row, list) and len(row) == len(headers) for row in rows):
        raise UnreadableError(f"{name} has a row without one value for each of its columns.")
    return [dict(zip(map(str, headers), row, strict=True)) for row in rows]


def _cells(
    request: Request, records: list[Record], notes: list[str], first: tuple[str, ...] = ()
) -> pd.DataFrame:
    """Return `records` as columns of text, with the `first` headers first and no nested field."""
    headers = list(dict.fromkeys([*first, *(key for record in records for key in record)]))
    request.limits.check_shape(request.name, len(records), len(headers))
    columns, nested = [], []
    for header in headers:
        cells = [record.get(header) for record in records]
        if any(isinstance(cell, list | dict) for cell in cells):
            if meaning(header):
                raise UnreadableError(
                    f"In {request.name}, {shorten(header)} is a list or a record; it must be one "
                    "value."
                )
            nested.append("index" if header == _INDEX else header)
        else:
            columns.append((_text(header), pd.Series(map(_text, cells), dtype="str")))
    if (index := dict(columns).get(_INDEX)) is not None:
        columns = [(header, cells) for header, cells in columns if header != _INDEX]
        columns += index_columns([(None, index)], dict(columns), notes)
    if nested:
        notes.append(nested_columns_note(nested))
    return named_cells(request.name, columns)


def _text(cell: object) -> str:
    """Return a JSON value as text, or "" for null."""
    # JSON can spell half of a character, which no table can store.
    return "" if cell is None else str(cell).encode(errors="replace").decode()


def _missing_pages(documents: list[Any], held: int) -> list[str]:
    """Return a note if `documents`, which have `held` entries, are not the whole of their reply."""
    items = (item for each in documents for item in (each if isinstance(each, list) else [each]))
    pages = [item for item in items if isinstance(item, dict) and _is_page(item)]
    if not pages:
        return []
    stated = (str(page.get(key)) for page in pages for key in _TOTALS)
    total = max((int(text[:18]) for text in stated if text.isdecimal()), default=None)
    more_follow = all(_links(page).get("next") for page in pages)
    first_missing = all(_links(page).get("previous") for page in pages)
    if not (held < total if total is not None else more_follow or first_missing):
        return []
    entries = next((key for key in ("superevents", "events") if key in pages[0]), "entries")
    share = f"{held:,} of {total:,}" if total else f"{held:,} of its"
    rest = "more pages follow" if more_follow else "other pages are missing"
    return [
        f"The file is part of a longer reply: it holds {share} {entries}, and {rest}. "
        "A catalogue needs them all."
    ]


def _is_page(document: dict[str, Any]) -> bool:
    """Return whether `document` has a list of entries as GraceDB and GWOSC name them."""
    return any(isinstance(document.get(key), list) for key in ("superevents", "events", "results"))


def _links(page: dict[str, Any]) -> dict[str, Any]:
    """Return the object in which `page` names the next and the previous page."""
    return page["links"] if isinstance(page.get("links"), dict) else page
