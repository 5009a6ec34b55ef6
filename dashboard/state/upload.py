"""One file that a visitor has brought: its bytes, its role, its corrections, and their outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from cpcore.io.columns import Corrections, assign, find_header
from cpcore.io.formats import read_sheet
from cpcore.io.headers import FAR_UNITS
from cpcore.io.inputs import PURPOSES, input_from_sheet
from cpcore.io.saved import Saved
from cpcore.io.sheet import Sheet
from cpcore.io.source import ChoiceError, CorrectableError, Source
from cpcore.quoting import shorten
from cpcore.studies.files import File
from cpcore.triggers.inputs import BACKGROUND, CALIBRATION, CANDIDATES, FOUND

NO_HEADER = "none"
# The boxes on a file's card, with the roles that use each. In another role, its text is kept and
# has no effect.
BOXES = {
    "observing_time": (CANDIDATES, CALIBRATION, BACKGROUND),
    "live_time": (CALIBRATION, BACKGROUND),
    "injected": (CALIBRATION, FOUND),
}
# The corrections that describe the values of one column: each one's field, and its words.
_OF_COLUMN = {
    "far_hz": ("far_unit", "the unit of the FAR"),
    "stat": ("direction", "the direction"),
    "label": ("labels", "the meanings of the labels"),
}


@dataclass(frozen=True, eq=False)
class Upload:
    """One uploaded file. It is interpreted when `file` or `trouble` is first read.

    Attributes
    ----------
    key, batch
        Its own number, and that of the first file since the page last had none.
    path
        The name under which the user has the file; empty for an example.
    guessed
        Whether its `role` is still a guess.
    moved_by
        If another file changed that guess: the other file's key, and the role to go back to when
        that file is removed, or brought back again.
    typed
        The text of each of the `BOXES`, exactly as it was typed.
    saved, sheet, unread
        Its calibration if it is one; else its cells; else why there are none.
    tables
        The names of its tables, if it has several.
    """

    key: int
    batch: int
    source: Source
    sha256: str
    path: str
    role: str = CANDIDATES
    guessed: bool = True
    moved_by: tuple[int, str] | None = None
    corrections: Corrections = field(default_factory=Corrections)
    typed: Mapping[str, str] = field(default_factory=dict)
    saved: Saved | None = None
    sheet: Sheet | None = None
    unread: str = ""
    tables: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The file's name, which no other upload has."""
        return self.source.name

    @property
    def file(self) -> File | None:
        """The input for an analysis; None while there is `trouble`."""
        return None if isinstance(self._outcome, str) else self._outcome

    @property
    def trouble(self) -> str:
        """Why the file cannot be used; empty if it can."""
        return self._outcome if isinstance(self._outcome, str) else ""

    @cached_property
    def _outcome(self) -> File | str:
        if self.saved:
            return replace(self.saved, name=self.name, path=self.path)
        if not self.sheet:
            return self.unread
        used = {box: text for box, text in self.typed.items() if text and self.role in BOXES[box]}
        try:
            corrections = replace(
                self.corrections,
                observing_time_s=used.get("observing_time"),
                live_time_s=used.get("live_time"),
                injected=_injections_made(used["injected"]) if "injected" in used else None,
            )
            file = input_from_sheet(self.role, self.sheet, self.sha256, corrections)
        except ValueError as error:
            return error.cause if isinstance(error, CorrectableError) else str(error)
        return replace(file, path=self.path)

    def with_sheet(self) -> "Upload":
        """Return the upload with the cells of the table that its role and corrections ask for."""
        if self.saved:
            return self
        try:
            sheet = read_sheet(self.source, self.corrections.table, PURPOSES[self.role])
        except ChoiceError as error:
            reason = f"{error.cause} Choose one on its card."
            return replace(self, sheet=None, unread=reason, tables=error.tables)
        except ValueError as error:
            return replace(self, sheet=None, unread=str(error))
        return replace(self, sheet=sheet, unread="", tables=sheet.tables)


def in_role(upload: Upload, role: str, notices: list[str]) -> Upload:
    """Give an upload another role, for which a file of several tables may hold another table."""
    if role == upload.role:
        return upload
    same_purpose = PURPOSES[role] == PURPOSES[upload.role]
    same_table = len(upload.tables) < 2 or upload.corrections.table or same_purpose
    upload = replace(upload, role=role)
    return upload if same_table else _with_table(upload, None, notices)


def edited(upload: Upload, control: str, value: str, notices: list[str]) -> Upload:
    """Return the upload once one control of its card has this value, or raise a ValueError.

    Headers, labels and tables come as their positions. Corrections that no longer fit are dropped,
    and named in `notices`.
    """
    if control == "role" and value in PURPOSES:
        return replace(in_role(upload, value, notices), guessed=False)
    if control == "table":
        return _with_table(upload, _picked(upload.tables, value), notices)
    if control in BOXES:
        return replace(upload, typed={**upload.typed, control: value.strip()})
    if not upload.sheet:
        return upload
    corrections, (kind, _, column) = upload.corrections, control.partition(".")
    if kind != "column":
        changes = _changes(upload.sheet, corrections, control, value)
        return replace(upload, corrections=replace(corrections, **changes))
    header = "" if value == NO_HEADER else _picked(upload.sheet.headers, value)
    # The last header's unit, direction or labels need not hold for this one.
    corrections = replace(corrections, columns={**corrections.columns, column: header})
    return _without_meanings(upload, corrections, [column], [], notices)


def label_values(sheet: Sheet, header: str) -> list[str]:
    """List each label in a column once, whatever its case, in the file's order."""
    values = sheet.text(header).drop_duplicates().str.strip()
    return values[~values.str.lower().duplicated()].tolist()


def _with_table(upload: Upload, table: str | None, notices: list[str]) -> Upload:
    """Read another table of a file, and keep the corrections that fit it."""
    corrections, old = replace(upload.corrections, table=table), upload.sheet
    upload = replace(upload, corrections=corrections).with_sheet()
    if not (sheet := upload.sheet):
        return upload
    gone = {c: h for c, h in corrections.columns.items() if h and not find_header(sheet, h)}
    kept = replace(
        corrections, columns={c: h for c, h in corrections.columns.items() if c not in gone}
    )
    before, now = assign(old or sheet, corrections).headers, assign(sheet, kept).headers
    moved = [column for column in _OF_COLUMN if before.get(column) != now.get(column)]
    lost = [f"the column “{shorten(header)}” as {column}" for column, header in gone.items()]
    return _without_meanings(upload, kept, moved, lost, notices)


def _without_meanings(
    upload: Upload,
    corrections: Corrections,
    columns: Sequence[str],
    lost: list[str],
    notices: list[str],
) -> Upload:
    """Apply `corrections`, less those that describe `columns`, which have new headers."""
    for name, words in (_OF_COLUMN[column] for column in columns if column in _OF_COLUMN):
        if getattr(corrections, name) != (default := getattr(Corrections(), name)):
            corrections = replace(corrections, **{name: default})
            lost.append(words)
    if lost:
        notices.append(f"These corrections to {upload.name} were undone: {', '.join(lost)}.")
    return replace(upload, corrections=corrections)


def _changes(sheet: Sheet, now: Corrections, control: str, value: str) -> Mapping[str, Any]:
    kind, _, which = control.partition(".")
    headers = assign(sheet, now).headers
    if kind == "unit" and "far_hz" in headers:
        if assign(sheet, replace(now, far_unit=value)).far == FAR_UNITS.get(value):
            return {"far_unit": value}
        # Naming the column makes the unit hold against one that the file states.
        return {"far_unit": value, "columns": {**now.columns, "far_hz": headers["far_hz"]}}
    if kind == "label" and "label" in headers:
        spelling = _picked(label_values(sheet, headers["label"]), which)
        return {"labels": {**now.labels, spelling: value}}
    if kind == "direction":
        return {"direction": value}
    if kind == "pipeline":
        return {"pipeline": value.strip() or None}
    return {}


def _picked(choices: Sequence[str], place: str) -> str:
    if not place.isdecimal() or int(place) >= len(choices):
        raise ValueError("That choice is no longer available.")
    return choices[int(place)]


def _injections_made(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"The number of injections made is “{shorten(text)}”; it must be a number, as in 5000."
        ) from None
