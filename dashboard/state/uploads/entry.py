"""One of the user's files on the page: its bytes, its role, its corrections and their outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from cpcore.io.columns import Corrections, assign, find_header
from cpcore.io.formats import read_sheet
from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.saved import Saved, load_calibration
from cpcore.io.sheet import Sheet
from cpcore.io.source import IN_PAGE, LARGEST_UPLOAD, MB, ChoiceError, CorrectableError, Source
from cpcore.quoting import shorten
from cpcore.triggers.inputs import (
    BACKGROUND,
    CALIBRATION,
    CANDIDATES,
    FOUND,
    Input,
)

MOST_FILES = 20
LARGEST_FILE_MB = LARGEST_UPLOAD // MB
# The corrections that only some roles use. In another role they are kept, and have no effect.
EXPOSURE_ROLES = {
    "observing_time_s": (CANDIDATES, CALIBRATION, BACKGROUND),
    "live_time_s": (CALIBRATION, BACKGROUND),
    "injected": (CALIBRATION, FOUND),
}
# The corrections that describe the values of one column: each one's field, and its words.
_OF_COLUMN = {
    "far_hz": ("far_unit", "the unit of the FAR"),
    "stat": ("direction", "the direction"),
    "label": ("labels", "the meanings of the labels"),
}
_LONGEST_PATH = 4096


@dataclass(frozen=True, eq=False)
class Entry:
    """One uploaded file, and what was understood of it.

    While `file` is None, `trouble` says why. `guessed` holds until the user picks a role. `path` is
    the name under which the user has the file, and empty for an example. `changes` tell what
    became of its role or corrections unasked.
    """

    key: int
    source: Source
    sha256: str
    path: str
    role: str = CANDIDATES
    guessed: bool = True
    corrections: Corrections = field(default_factory=Corrections)
    sheet: Sheet | None = None
    tables: tuple[str, ...] = ()
    file: Input | Saved | None = None
    trouble: str = ""
    changes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The file's name, which no other entry has."""
        return self.source.name


def new_entry(entries: Sequence[Entry], key: int, name: str, content: bytes, own: bool) -> Entry:
    """Read a file that is to join the `entries`. Raise a ValueError if no correction could mend it.

    A file that is not the visitor's `own` is an example.
    """
    # A file of a dropped folder comes with its path in that folder, after a slash.
    name = name.lstrip("/")[:_LONGEST_PATH]
    source = Source(_free_name(name, entries), content, IN_PAGE)
    if len(entries) >= MOST_FILES:
        raise ValueError(f"The page holds {MOST_FILES} files; remove one to add {source.name}.")
    if sum(len(entry.source.content) for entry in entries) + len(content) > IN_PAGE.size:
        raise ValueError(
            f"With {source.name}, the files would pass the page's limit of "
            f"{IN_PAGE.size // MB} MB in all. The command line takes more."
        )
    entry = Entry(key, source, fingerprint(source), name if own else "")
    if saved := load_calibration(source):
        return replace(entry, role=CALIBRATION, guessed=False, file=replace(saved, path=entry.path))
    try:
        return understood(_with_sheet(entry))
    except ChoiceError as error:
        return _without_choice(entry, error)


def fit_in_page(entries: Sequence[Entry]) -> bool:
    """Return whether the page may hold all of these files at once."""
    size = sum(len(entry.source.content) for entry in entries)
    return len(entries) <= MOST_FILES and size <= IN_PAGE.size


def put_aside(entry: Entry) -> Entry:
    """Return a removed entry without the tables that `brought_back` can read again."""
    return entry if isinstance(entry.file, Saved) else replace(entry, sheet=None, file=None)


def brought_back(entry: Entry, entries: Sequence[Entry]) -> Entry:
    """Return a removed entry as it was, under a name that none of the `entries` has."""
    entry = replace(entry, source=replace(entry.source, name=_free_name(entry.name, entries)))
    if isinstance(entry.file, Saved):
        return replace(entry, file=replace(entry.file, name=entry.name))
    return understood(entry)


def understood(entry: Entry) -> Entry:
    """Read an entry as its role and corrections say, using its sheet if it still has one."""
    unused: dict[str, Any] = {
        k: None for k, roles in EXPOSURE_ROLES.items() if entry.role not in roles
    }
    try:
        entry = _with_sheet(entry)
        assert entry.sheet
        corrections = replace(entry.corrections, **unused)
        file = input_from_sheet(entry.role, entry.sheet, entry.sha256, corrections)
    except ChoiceError as error:
        return _without_choice(entry, error)
    except ValueError as error:
        cause = error.cause if isinstance(error, CorrectableError) else str(error)
        return replace(entry, file=None, trouble=cause)
    return replace(entry, file=replace(file, path=entry.path), trouble="")


def in_role(entry: Entry, role: str) -> Entry:
    """Give an entry another role, for which a file of several tables may hold another table."""
    if role == entry.role:
        return entry
    same = (
        len(entry.tables) < 2 or entry.corrections.table or PURPOSES[role] == PURPOSES[entry.role]
    )
    entry = replace(entry, role=role)
    return understood(entry) if same else with_table(entry, None)


def with_table(entry: Entry, table: str | None) -> Entry:
    """Read another table of a file. The corrections that fit it stay, and it names the others."""
    said, old = replace(entry.corrections, table=table), entry.sheet
    entry = understood(replace(entry, corrections=said, sheet=None))
    if not (sheet := entry.sheet):
        return entry
    gone = {c: h for c, h in said.columns.items() if h and not find_header(sheet, h)}
    kept = replace(said, columns={c: h for c, h in said.columns.items() if c not in gone})
    before, now = assign(old or sheet, said).headers, assign(sheet, kept).headers
    moved = [column for column in _OF_COLUMN if before.get(column) != now.get(column)]
    kept, lost = without_meanings(kept, moved)
    lost[:0] = [f"the column “{shorten(header)}” as {column}" for column, header in gone.items()]
    return corrected(entry, kept, lost) if lost else entry


def without_meanings(said: Corrections, columns: Sequence[str]) -> tuple[Corrections, list[str]]:
    """Forget what was said of the values of `columns`, which get other headers, and list it."""
    lost = []
    for name, words in (_OF_COLUMN[column] for column in columns if column in _OF_COLUMN):
        if getattr(said, name) != (default := getattr(Corrections(), name)):
            said = replace(said, **{name: default})
            lost.append(words)
    return said, lost


def corrected(entry: Entry, corrections: Corrections, lost: Sequence[str] = ()) -> Entry:
    """Read an entry with other `corrections`. `lost` names those that no longer fit it."""
    entry = understood(replace(entry, corrections=corrections))
    said = f"These corrections of {entry.name} no longer hold: {', '.join(lost)}."
    return with_change(entry, said) if lost else entry


def with_change(entry: Entry, said: str) -> Entry:
    """Add a sentence on something that changed without the visitor's asking."""
    return replace(entry, changes=(*entry.changes, said))


def _with_sheet(entry: Entry) -> Entry:
    table, purpose = entry.corrections.table, PURPOSES[entry.role]
    sheet = entry.sheet or read_sheet(entry.source, table, purpose)
    return replace(entry, sheet=sheet, tables=sheet.tables)


def _without_choice(entry: Entry, error: ChoiceError) -> Entry:
    trouble = f"{error.cause} Choose one on its card."
    return replace(entry, tables=error.tables, file=None, trouble=trouble)


def _free_name(name: str, entries: Sequence[Entry]) -> str:
    taken, path = {entry.name for entry in entries}, PurePath(name)
    copies = (f"{path.stem[:100]} ({n}){path.suffix}" for n in range(2, len(taken) + 2))
    return next(free for free in (name, *copies) if Source(free, b"").name not in taken)
