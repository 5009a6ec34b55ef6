"""GraceDB's events and superevents, and IGWN alerts, as rows. Their numbers arrive as text."""

import re
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from itertools import compress
from typing import Any

import pandas as pd

from cpcore.io.headers import plain
from cpcore.io.sheet import Sheet
from cpcore.io.source import UnreadableError
from cpcore.io.times import gps_of_utc
from cpcore.quoting import shorten
from cpcore.triggers.table import (
    EARLY_WARNING,
    EVENT_NAME,
    EXTERNAL,
    FAR_IS_LIMIT,
    HARDWARE_INJECTION,
    MOCK,
    RETRACTED,
    SOURCE_CLASSES,
    TEST,
    VETOED,
)

HEADERS = ("pipeline", "id", "gps", "far_hz")
_CARRIED = ("group", "search", "likelihood", FAR_IS_LIMIT)
# The labels for an injection near the time, and for the veto that retracts an alert.
_INJECTED, _RETRACTED = "INJ", "ADVNO"
# The labels for bad data: a data-quality veto, and a no from a detector's operator.
_BAD_DATA = {"DQV", "H1NO", "L1NO", "V1NO"}
# The kinds of row that would reach a catalogue.
_LISTED = (None, MOCK, TEST)
_IDS, _PREFERRED = ("graceid", "superevent_id"), "preferred_event_data"
# The other fields that decide an entry's kind.
_MARKS = ("labels", "group", "search", "pipeline", "category")
Record = dict[str, Any]


def is_entry(record: Record) -> bool:
    """Return whether a JSON object is an event, a superevent or an alert."""
    return any(
        record.keys() >= keys
        for keys in (
            {"graceid", "gpstime"},
            {"superevent_id", "t_0"},
            {"superevent_id", "alert_type", "event"},
        )
    )


def triggers(
    records: list[Record], name: str, notes: list[str]
) -> tuple[str, list[Record], tuple[str, ...]]:
    """Return the format's name, a row for each pipeline's trigger, and the retracted ids."""
    rows, by_alert, by_label = [], [], []
    for number, record in enumerate(records, 1):
        if not is_entry(record):
            raise UnreadableError(
                f"Entry {number} of {name} is not a GraceDB event, superevent or alert, but other "
                "entries are."
            )
        if "alert_type" not in record or "event" not in record:
            own = _marked_rows(record)
            if _RETRACTED in _all_labels(record):
                by_label.append(own[0][EVENT_NAME] or own[0]["id"])
            rows += own
        elif isinstance(record["event"], dict) and record["alert_type"] != "RETRACTION":
            rows.append(_alert(record, f"Entry {number} of {name}"))
        else:
            by_alert.append(record["superevent_id"])
    if by_alert:
        notes.append(f"Retractions, which have no trigger and so give no row: {len(by_alert):,}.")
    alerts = all("alert_type" in record for record in records)
    rows = [{key: value for key, value in row.items() if value is not None} for row in rows]
    retracted = set(map(str, [*by_alert, *by_label]))
    return "IGWN alert" if alerts else "GraceDB JSON", rows, tuple(sorted(retracted))


def with_marks(sheet: Sheet) -> Sheet:
    """Return a table of GraceDB's entries, as pandas saves one, with the marks that its JSON gets.

    Any other sheet is returned as it is.
    """
    headers = {plain(header): header for header in sheet.headers}
    ids = next((name for name in _IDS if plain(name) in headers), None)
    if not ids or headers.keys() & {"kind", RETRACTED}:
        return sheet
    names = (prefix + name for prefix in ("", f"{_PREFERRED}.") for name in (ids, *_MARKS))
    fields = {n: sheet.text(headers[plain(n)]).str.strip() for n in names if plain(n) in headers}
    marks: dict[str, list[str | None]] = {"kind": [], RETRACTED: []}
    for cells in zip(*(column.tolist() for column in fields.values()), strict=True):
        record: Record = {_PREFERRED: {}} if ids == "graceid" else {_PREFERRED: {}, "t_0": None}
        for name, cell in zip(fields, cells, strict=True):
            *path, key = name.split(".")
            _part(record, *path)[key] = cell
        is_retracted = _RETRACTED in _all_labels(record)
        marks["kind"].append(
            _marked_rows(record)[0]["kind"] or (RETRACTED if is_retracted else None)
        )
        marks[RETRACTED].append("true" if is_retracted else None)
    added = {header: pd.array(own, dtype="str") for header, own in marks.items() if any(own)}
    retracted = compress(fields[ids], marks[RETRACTED])
    return replace(
        sheet, cells=sheet.cells.assign(**added), retracted=(*sheet.retracted, *retracted)
    )


def _marked_rows(record: Record) -> list[Record]:
    """Return the rows of an event or a superevent, with the kind that its labels give them."""
    rows, labels = _superevent(record) if "t_0" in record else [_event(record)], _all_labels(record)
    if _INJECTED in labels or any(row["pipeline"] == "HardwareInjection" for row in rows):
        rows = [row | {"kind": row["kind"] or HARDWARE_INJECTION} for row in rows]
    if labels & _BAD_DATA and _RETRACTED not in labels:
        rows = [row | {"kind": VETOED} if row["kind"] in _LISTED else row for row in rows]
    return rows


def _labels(record: Record) -> list[str]:
    """Return the labels of one entry, which are names, objects, keys, or any of those as text."""
    labels = record.get("labels")
    if isinstance(labels, str):
        return re.findall(r"\w+", labels)
    if not isinstance(labels, list | dict):
        return []
    return [str(label.get("name") if isinstance(label, dict) else label) for label in labels]


def _all_labels(record: Record) -> set[str]:
    """Return the labels of a superevent and its events, or of an event and its superevent."""
    others = _part(record, "pipeline_preferred_events")
    related = [
        record,
        _part(record, _PREFERRED),
        _part(record, "superevent_neighbours", str(record.get("superevent"))),
        *(_part(others, name) for name in others),
    ]
    return {label for entry in related for label in _labels(entry)}


def _part(record: Record, *path: str) -> Record:
    """Return the object at `path` inside `record`, or an empty one."""
    for key in path:
        record = record[key] if isinstance(record.get(key), dict) else {}
    return record


def _event(event: Record, owner: Record | None = None) -> Record:
    """Return the row of an `event`, with the id of the superevent or alert that is its `owner`."""
    attributes = _part(event, "extra_attributes")
    found = _part(attributes, "CoincInspiral") or _part(attributes, "MultiBurst")
    instruments = event.get("instruments")
    return {
        "pipeline": event.get("pipeline"),
        "id": (owner or {}).get("superevent_id", event.get("graceid")),
        "gps": event.get("gpstime"),
        "far_hz": event.get("far"),
        "snr": found.get("snr"),
        "kind": _kind(event, owner or {}),
        EVENT_NAME: owner["superevent_id"] if owner else event.get("superevent"),
        "graceid": event.get("graceid") if owner else None,
        "instruments": ",".join(map(str, instruments))
        if isinstance(instruments, list)
        else instruments,
        **{key: event.get(key) for key in _CARRIED},
        **{key: found.get(key) for key in ("mchirp", "mass")},
    }


def _superevent(record: Record) -> list[Record]:
    """Return the rows of a superevent: its preferred event, and then each other pipeline's."""
    own = {"gpstime": record["t_0"], "far": record.get("far")}
    preferred = own | _part(record, _PREFERRED)
    others = _part(record, "pipeline_preferred_events")
    events = [{"pipeline": name} | _part(others, name) for name in others]
    rest = [event for event in events if event["pipeline"] != preferred.get("pipeline")]
    return [_event(event, record) for event in (preferred, *rest)]


def _alert(record: Record, place: str) -> Record:
    """Return the row of an IGWN alert. `place` names the entry in an error."""
    event, classes = record["event"], _part(record, "event", "classification")
    time, terrestrial = event.get("time"), classes.get("Terrestrial")
    try:
        gps = None if time is None else gps_seconds(str(time))
    except (ValueError, OverflowError):
        raise UnreadableError(
            f"{place}: the time is “{shorten(str(time))}”; it must be a UTC time after 1980, such "
            "as 2020-01-31T12:00:00Z."
        ) from None
    try:
        p_astro = None if terrestrial is None else 1 - Decimal(str(terrestrial))
    except (InvalidOperation, ArithmeticError):
        raise UnreadableError(
            f"{place}: Terrestrial is “{shorten(str(terrestrial))}”; it must be a probability."
        ) from None
    probabilities = {f"p_{name.lower()}": classes.get(name) for name in SOURCE_CLASSES}
    row = _event(event, record) | {"gps": gps, "p_astro": p_astro} | probabilities
    return row | {"alert_type": record["alert_type"]}


def _kind(event: Record, owner: Record) -> str | None:
    """Return whether `event` is an early warning, external, a test or a mock; None if it is not.

    The first two marks come first, because they keep a row out of catalogues.
    """
    marks = [
        event.get("search"),
        event.get("group"),
        owner.get("category"),
        owner.get("alert_type"),
    ]
    marks += _labels(event)
    words = {str(mark).lower().replace("_", "") for mark in marks}
    # The first letter of an id: M for a mock event, and T for a test.
    letter = str(owner.get("superevent_id", event.get("graceid")))[:1]
    if "earlywarning" in words:
        return EARLY_WARNING
    if "external" in words or re.fullmatch("E[0-9]+", str(event.get("graceid"))):
        return EXTERNAL
    if "test" in words or letter == "T":
        return TEST
    return MOCK if "mdc" in words or letter == "M" else None


def gps_seconds(text: str) -> float:
    """Return the GPS time of an ISO 8601 time, which is in UTC unless it names a zone.

    Other text, or a time before GPS time began in 1980, raises a ValueError.
    """
    if not (seconds := float(gps_of_utc(pd.Series([text], dtype="str"))[0])) >= 0:
        raise ValueError(f"{text} is no time since GPS time began.")
    return seconds
