"""One of the user's files on the page: its bytes, its role, its corrections and their outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from cpcore.io.inputs import PURPOSES, fingerprint, input_from_sheet
from cpcore.io.readers.assignment import assign
from cpcore.io.readers.classifier import add_up_to_one, names_classes
from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.errors import CorrectableError
from cpcore.io.readers.formats import read_sheet
from cpcore.io.readers.interpretation import time_header
from cpcore.io.readers.limits import IN_PAGE, LARGEST_UPLOAD, MB
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import ChoiceError, Source
from cpcore.io.saved import Saved, load_calibration
from cpcore.triggers.inputs import (
    BACKGROUND,
    CALIBRATION,
    CANDIDATES,
    FOUND,
    INJECTIONS,
    KNOWN_EVENTS,
    Input,
    calibrates,
)
from cpcore.triggers.scores import SCORE_COLUMNS
from cpcore.triggers.table import SOURCE_CLASSES

MOST_FILES = 20
LARGEST_FILE_MB = LARGEST_UPLOAD // MB


@dataclass(frozen=True, eq=False)
class Entry:
    """One uploaded file, and what was understood of it.

    While `file` is None, `trouble` says why. `guessed` holds until the user picks a role.
    """

    key: int
    source: Source
    sha256: str
    role: str = CANDIDATES
    guessed: bool = True
    corrections: Corrections = field(default_factory=Corrections)
    sheet: Sheet | None = None
    tables: tuple[str, ...] = ()
    file: Input | Saved | None = None
    trouble: str = ""

    @property
    def name(self) -> str:
        """The file's name, which no other entry has."""
        return self.source.name


def add(entries: Sequence[Entry], key: int, name: str, content: bytes) -> list[Entry]:
    """Return the entries and a new one. Raise a ValueError if no correction could mend it."""
    source = Source(_free_name(name, entries), content, IN_PAGE)
    if len(entries) >= MOST_FILES:
        raise ValueError(f"The page holds {MOST_FILES} files; remove one to add {source.name}.")
    if sum(len(entry.source.content) for entry in entries) + len(content) > IN_PAGE.size:
        raise ValueError(
            f"With {source.name}, the files would pass the page's limit of "
            f"{IN_PAGE.size // MB} MB in all. The command line takes more."
        )
    entry = Entry(key, source, fingerprint(source))
    if saved := load_calibration(source):
        return [*entries, replace(entry, role=CALIBRATION, guessed=False, file=saved)]
    try:
        sheet = read_sheet(source)
    except ChoiceError as error:
        return [
            *entries,
            replace(entry, tables=error.tables, trouble=f"{error.cause} Choose one above."),
        ]
    return with_guesses([*entries, understood(replace(entry, sheet=sheet))])


def understood(entry: Entry) -> Entry:
    """Read an entry as its role and corrections say, using its sheet if it still has one."""
    try:
        table, purpose = entry.corrections.table, PURPOSES[entry.role]
        sheet = entry.sheet or read_sheet(entry.source, table, purpose)
        entry = replace(entry, sheet=sheet, tables=sheet.tables)
        file = input_from_sheet(entry.role, sheet, entry.sha256, entry.corrections)
    except ValueError as error:
        cause = error.cause if isinstance(error, CorrectableError) else str(error)
        return replace(entry, file=None, trouble=cause)
    return replace(entry, file=file, trouble="")


def in_role(entry: Entry, role: str) -> Entry:
    """Give an entry another role, for which a file of several tables may hold another table."""
    if role == entry.role:
        return entry
    corrections = entry.corrections
    if role not in (CALIBRATION, BACKGROUND):
        corrections = replace(corrections, live_time_s=None)
    same = len(entry.tables) < 2 or corrections.table or PURPOSES[role] == PURPOSES[entry.role]
    if same:
        return understood(replace(entry, role=role, corrections=corrections))
    return understood(replace(entry, role=role, corrections=Corrections(), sheet=None))


def with_guesses(entries: Sequence[Entry]) -> list[Entry]:
    """Give each file whose role nobody has picked the likeliest one."""
    roles = {entry: _likely_role(entry) if entry.guessed else entry.role for entry in entries}
    # A list of injections needs triggers to label.
    if INJECTIONS in roles.values() and CALIBRATION not in roles.values():
        open_to_it = [e for e in entries if e.guessed and roles[e] == CANDIDATES and e.sheet]
        if open_to_it:
            roles[
                min(open_to_it, key=lambda e: (_named_as_candidates(e), -len(e.source.content)))
            ] = CALIBRATION
    # Labelled triggers with nothing to rank them against can still be split in halves.
    if len(entries) == 1 and (lone := entries[0]).guessed and roles[lone] == CANDIDATES:
        roles[lone] = CALIBRATION if lone.file and calibrates(lone.file.table) else CANDIDATES
    return [in_role(entry, role) for entry, role in roles.items()]


def _likely_role(entry: Entry) -> str:
    if not entry.sheet:
        return entry.role
    assignment, name = assign(entry.sheet, entry.corrections), entry.name.lower()
    headers = assignment.headers
    if "source_class" in headers and not _named_as_candidates(entry):
        named = set(names_classes(entry.sheet, headers["source_class"]).str.upper())
        # A search's found injections have their kinds of source too, and calibrate nothing alone.
        if named - set(() if assignment.of_classifier else SOURCE_CLASSES):
            return CALIBRATION
    # A list of injections may have columns such as p_draw.
    if assignment.of_classifier and "label" not in headers and add_up_to_one(entry.sheet):
        return CANDIDATES
    if not headers.keys() & set(SCORE_COLUMNS) and "label" not in headers:
        # Triggers whose score has an unknown name look the same, until the user corrects them.
        if time_header(entry.sheet, assignment) and not _named_as_candidates(entry):
            return KNOWN_EVENTS if "known" in name else INJECTIONS
        return CANDIDATES
    if _named_as_candidates(entry):
        return CANDIDATES
    # In that role, a file of several tables shows its background, which has labels.
    if entry.role == BACKGROUND and len(entry.tables) > 1:
        return BACKGROUND
    unlabelled = isinstance(entry.file, Input) and entry.file.table["label"].isna().all()
    if "label" in headers and not unlabelled:
        return CALIBRATION
    return next((role for role in (BACKGROUND, FOUND) if role in name), CANDIDATES)


def _named_as_candidates(entry: Entry) -> bool:
    return "cand" in entry.name.lower()


def _free_name(name: str, entries: Sequence[Entry]) -> str:
    taken, path = {entry.name for entry in entries}, PurePath(name)
    copies = (f"{path.stem[:100]} ({n}){path.suffix}" for n in range(2, len(taken) + 2))
    return next(free for free in (name, *copies) if Source(free, b"").name not in taken)
