"""Files of one kind and role share a card, and are corrected together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cpcore.io.class_headers import EVERY_CLASS
from cpcore.io.columns import assign
from cpcore.io.headers import FAR_UNITS
from cpcore.io.inputs import PURPOSES
from dashboard.state.upload import (
    BOXES,
    Notices,
    Upload,
    in_role,
    named,
    with_column,
    with_table,
)

NO_HEADER = "none"
# The browser names files by the key of one. With these before it, it means all those on that
# file's card, or those of them that are in its series.
CARD, SERIES = "card", "series"


@dataclass(frozen=True, eq=False)
class Card:
    """Some `uploads` that are read alike. Its menus offer what all of them have."""

    uploads: Sequence[Upload]

    @property
    def is_shared(self) -> bool:
        """Whether it has several files."""
        return len(self.uploads) > 1

    @property
    def key(self) -> str:
        """What the browser calls these files."""
        return f"{CARD if self.is_shared else ''}{self.uploads[0].key}"

    @cached_property
    def sample(self) -> Upload:
        """The file that stands for all: the first that is in use and has rows, if any is."""
        return next((u for u in self.uploads if u.file and len(u.file.table)), self.uploads[0])

    @property
    def name(self) -> str:
        """The name of its only file, or of the first with the number of others."""
        return named([upload.name for upload in self.uploads])

    @cached_property
    def headers(self) -> list[str]:
        """The headers that every file has."""
        return _in_all([u.sheet.headers if u.sheet else () for u in self.uploads])

    @cached_property
    def tables(self) -> list[str]:
        """The tables that every file has."""
        return _in_all([upload.tables for upload in self.uploads])

    @cached_property
    def labels(self) -> list[str]:
        """The values of the label column in any file, once each whatever their case."""
        spellings: dict[str, str] = {}
        for upload in self.uploads:
            for value in upload.labels:
                spellings.setdefault(value.lower(), value)
        return list(spellings.values())

    @cached_property
    def series(self) -> list[list[Upload]]:
        """Its files, in lists of those whose names differ in their digits alone."""
        found: dict[str, list[Upload]] = {}
        for upload in self.uploads:
            found.setdefault(upload.series, []).append(upload)
        return list(found.values())

    def edited(self, upload: Upload, control: str, value: str, notices: Notices) -> Upload:
        """Return one of its files once a control has this value, or raise a ValueError.

        Headers, labels and tables come as their positions. Corrections that no longer fit are
        dropped, and named in `notices`.
        """
        kind, _, which = control.partition(".")
        if control == "role" and value in PURPOSES:
            return replace(in_role(upload, value, notices), guessed=False)
        if control == "table":
            return with_table(upload, _picked(self.tables, value), notices)
        if control in BOXES:
            return replace(upload, typed={**upload.typed, control: value.strip()})
        if kind == "column":
            header = "" if value == NO_HEADER else _picked(self.headers, value)
            return with_column(upload, which, header, notices)
        changes = self._changes(upload, kind, which, value)
        return replace(upload, corrections=replace(upload.corrections, **changes))

    def _changes(self, upload: Upload, kind: str, which: str, value: str) -> Mapping[str, Any]:
        now, headers = upload.corrections, upload.used_headers
        if kind == "unit" and upload.sheet and "far_hz" in headers:
            if assign(upload.sheet, replace(now, far_unit=value)).far == FAR_UNITS.get(value):
                return {"far_unit": value}
            # Naming the column makes the unit hold against one that the file states.
            return {"far_unit": value, "columns": {**now.columns, "far_hz": headers["far_hz"]}}
        if kind == "label":
            return {"labels": {**now.labels, _picked(self.labels, which): value}}
        if kind == "direction":
            return {"direction": value}
        if kind == "classes":
            others = {c: header for c, header in now.columns.items() if c != EVERY_CLASS}
            return {"columns": others | ({EVERY_CLASS: value.strip()} if value.strip() else {})}
        if kind == "time_unit":
            return {"time_unit": value}
        if kind == "pipeline":
            return {"pipeline": value.strip() or None}
        return {}


def cards_of(uploads: Iterable[Upload], apart: Mapping[int, object]) -> list[Card]:
    """Sort uploads onto cards. Those whose keys have different values in `apart` share none."""
    marks, members = list[object](), list[list[Upload]]()
    for upload in uploads:
        mark = upload.kind, upload.role, upload.corrections, apart.get(upload.key)
        if mark not in marks:
            marks.append(mark)
            members.append([])
        members[marks.index(mark)].append(upload)
    return list(map(Card, members))


def meant_by(key: str, cards: Iterable[Card]) -> Card:
    """Return the files on these `cards` that the browser means by a `key`, which may be none."""
    for card in cards:
        for upload in card.uploads:
            if key == str(upload.key):
                return Card([upload])
            if key == f"{CARD}{upload.key}":
                return card
            if key == f"{SERIES}{upload.key}":
                return Card(next(series for series in card.series if upload in series))
    return Card([])


def _in_all(lists: Sequence[Sequence[str]]) -> list[str]:
    shared = set(lists[0]).intersection(*lists)
    return [name for name in lists[0] if name in shared]


def _picked(choices: Sequence[str], place: str) -> str:
    if not place.isdecimal() or int(place) >= len(choices):
        raise ValueError("That choice is no longer available.")
    return choices[int(place)]
