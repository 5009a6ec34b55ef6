"""One file that a visitor has brought: its bytes, its role, its corrections, and their outcome."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from cpcore.io.columns import Assignment, Corrections, assign, find_header
from cpcore.io.formats import read_sheet
from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.saved import Saved, load_calibration
from cpcore.io.sheet import Sheet
from cpcore.io.source import IN_PAGE, ChoiceError, CorrectableError, Source, TooLargeError
from cpcore.quoting import counted, shorten
from cpcore.studies.files import File
from cpcore.triggers.inputs import BACKGROUND, CALIBRATION, CANDIDATES, FOUND
from cpcore.triggers.table import COLUMNS
from dashboard.state.room import READING

# The boxes on a file's card, with the roles that use each. In another role, its text is kept and
# has no effect.
BOXES = {
    "observing_time": (CANDIDATES, CALIBRATION, BACKGROUND),
    "live_time": (CALIBRATION, BACKGROUND),
    "injected": (CALIBRATION, FOUND),
}
# The corrections that describe the values of one column: each one's field, and its words.
_OF_COLUMN = {
    "gps": ("time_unit", "the unit of the times"),
    "far_hz": ("far_unit", "the unit of the FAR"),
    "stat": ("direction", "the direction"),
    "label": ("labels", "the meanings of the labels"),
}
# A trigger table has these columns for each row, however few its file has.
_ROW_BYTES = 8 * len(COLUMNS)
# A column that was chosen by mistake may have a million values.
_MOST_LABELS = 240


@dataclass(frozen=True, eq=False)
class Upload:
    """One uploaded file. It is interpreted when `file` or `trouble` is first read.

    Attributes
    ----------
    path
        The name under which the user has the file; empty for an example.
    key, batch
        Its own number, and that of the first file since the page last had none.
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

    source: Source
    sha256: str
    path: str
    key: int = 0
    batch: int = 0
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
    def series(self) -> str:
        """Its name without the digits, in which a run's chunks differ."""
        return re.sub(r"\d+", "#", self.name)

    @cached_property
    def assignment(self) -> Assignment | None:
        """How its headers are understood, if it has cells."""
        return assign(self.sheet, self.corrections) if self.sheet else None

    @property
    def used_headers(self) -> Mapping[str, str]:
        """The header that gives each column of the trigger table."""
        return self.assignment.headers if self.assignment else {}

    @cached_property
    def labels(self) -> list[str]:
        """The first values of its label column, once each."""
        header = self.used_headers.get("label")
        return label_values(self.sheet, header)[:_MOST_LABELS] if self.sheet and header else []

    @cached_property
    def kind(self) -> object:
        """A value that is equal for files whose cards would ask the same questions."""
        if not (self.sheet and (found := self.assignment)):
            return self.tables or self.key
        sheet = self.sheet
        # A search's own format has more columns in a chunk in which more detectors ran.
        others = None if sheet.meanings else set(sheet.headers)
        return sheet.format, sheet.table, others, found.headers, found.far, set(found.doubts)

    @cached_property
    def least_size(self) -> int:
        """What its `size` will be at least, which is known before it is interpreted."""
        return self._size_as_read + (_ROW_BYTES * len(self.sheet.cells) if self.sheet else 0)

    @cached_property
    def size(self) -> int:
        """The bytes of memory that it takes, with its cells and its table."""
        table = _bytes_of(self.file.table) if self.file else 0
        return max(self.least_size, self._size_as_read + table)

    @cached_property
    def _size_as_read(self) -> int:
        return len(self.source.content) + (_bytes_of(self.sheet.cells) if self.sheet else 0)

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
        except TooLargeError:
            raise
        except ValueError as error:
            return error.cause if isinstance(error, CorrectableError) else str(error)
        return replace(file, path=self.path)

    def with_sheet(self) -> "Upload":
        """Return the upload with the cells of the table that its role and corrections ask for.

        A table that is too large raises, as the other files must not be used without it.
        """
        if self.saved:
            return self
        try:
            with READING:
                sheet = read_sheet(self.source, self.corrections.table, PURPOSES[self.role])
        except ChoiceError as error:
            reason = f"{error.cause} Choose one on its card."
            return replace(self, sheet=None, unread=reason, tables=error.tables)
        except TooLargeError:
            raise
        except ValueError as error:
            return replace(self, sheet=None, unread=str(error))
        return replace(self, sheet=sheet, unread="", tables=sheet.tables)


class Notices:
    """What was changed automatically. Files that were changed alike share a sentence."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], list[str]] = {}

    def add(self, before: str, upload: Upload, after: str) -> None:
        """Note a change, by the words `before` and `after` the file's name."""
        self._names.setdefault((before, after), []).append(upload.name)

    def sentences(self) -> list[str]:
        """Return a sentence for each kind of change."""
        return [f"{start} {named(names)} {end}" for (start, end), names in self._names.items()]


def read_upload(path: str, content: bytes) -> Upload:
    """Read a file's cells, or raise a ValueError if no correction could mend it."""
    source = Source(path, content, IN_PAGE)
    upload = Upload(source, fingerprint(source), path)
    if saved := load_calibration(source):
        return replace(upload, role=CALIBRATION, guessed=False, saved=saved)
    upload = upload.with_sheet()
    if not (upload.sheet or upload.tables):
        raise ValueError(upload.unread)
    return upload


def named(names: Sequence[str]) -> str:
    """Name one or two files, or else the first and how many more there are.

    >>> named(["a", "b"]), named(["a", "b", "c"])
    ('a and b', 'a and 2 more files')
    """
    if len(names) > 2:
        return f"{names[0]} and {counted(len(names) - 1, 'more file')}"
    return " and ".join(names)


def troubles(uploads: Iterable[Upload]) -> dict[str, list[str]]:
    """Return the names of the files that cannot be used, by the trouble of the first such file."""
    first, names = dict[str, str](), dict[str, list[str]]()
    for upload in uploads:
        if upload.trouble:
            trouble = first.setdefault(upload.trouble.replace(upload.name, ""), upload.trouble)
            names.setdefault(trouble, []).append(upload.name)
    return names


def in_role(upload: Upload, role: str, notices: Notices) -> Upload:
    """Give an upload another role, for which a file of several tables may hold another table."""
    if role == upload.role:
        return upload
    same_purpose = PURPOSES[role] == PURPOSES[upload.role]
    same_table = len(upload.tables) < 2 or upload.corrections.table or same_purpose
    upload = replace(upload, role=role)
    return upload if same_table else with_table(upload, None, notices)


def with_column(upload: Upload, column: str, header: str, notices: Notices) -> Upload:
    """Take a column from another header, for which its unit, direction or labels need not hold."""
    columns = {**upload.corrections.columns, column: header}
    corrections = replace(upload.corrections, columns=columns)
    return _without_meanings(upload, corrections, [column], [], notices)


def label_values(sheet: Sheet, header: str) -> list[str]:
    """List each label in a column once, whatever its case, in the file's order."""
    values = sheet.text(header).drop_duplicates().str.strip()
    return values[~values.str.lower().duplicated()].tolist()


def with_table(upload: Upload, table: str | None, notices: Notices) -> Upload:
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
    notices: Notices,
) -> Upload:
    """Apply `corrections`, less those that describe `columns`, which have new headers."""
    for name, words in (_OF_COLUMN[column] for column in columns if column in _OF_COLUMN):
        if getattr(corrections, name) != (default := getattr(Corrections(), name)):
            corrections = replace(corrections, **{name: default})
            lost.append(words)
    if lost:
        notices.add("These corrections to", upload, f"were undone: {', '.join(lost)}.")
    return replace(upload, corrections=corrections)


def _bytes_of(table: pd.DataFrame) -> int:
    return int(table.memory_usage(deep=True).sum())


def _injections_made(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"The number of injections made is “{shorten(text)}”; it must be a number, as in 5000."
        ) from None
