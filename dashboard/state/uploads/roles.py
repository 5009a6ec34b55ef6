"""The role that a file is guessed to have, until the visitor picks one."""

from collections.abc import Sequence

from cpcore.io.columns import add_up_to_one, assign, names_classes
from cpcore.io.interpretation import time_header
from cpcore.triggers.inputs import (
    BACKGROUND,
    CALIBRATION,
    CANDIDATES,
    FOUND,
    INJECTIONS,
    KNOWN_EVENTS,
    LABELLED_ROLES,
    Input,
    calibrates,
)
from cpcore.triggers.table import SCORE_COLUMNS, SOURCE_CLASSES
from dashboard.state.uploads.entry import Entry, in_role, with_change

ROLES = {
    CANDIDATES: "Candidates to score",
    CALIBRATION: "Triggers to calibrate on",
    BACKGROUND: "Background: all noise",
    FOUND: "Found injections: all signals",
    INJECTIONS: "Times of injections",
    KNOWN_EVENTS: "Times of known real events",
}


def with_new(entries: Sequence[Entry], new: Entry) -> list[Entry]:
    """Return the entries and a `new` one, in its likeliest role.

    Another file's guess changes in two cases, and its entry then says so.
    """
    entries = list(entries)
    # It calibrated only because there was nothing else to split in halves.
    if len(entries) == 1 and (lone := entries[0]).guessed and _named_as_candidates(lone):
        entries = [_moved(lone, _likely_role(lone, entries=[new]), f"{new.name} has joined it")]
    if new.guessed:
        new = in_role(new, _likely_role(new, entries))
    to_label = [e for e in entries if e.guessed and e.role == CANDIDATES and _may_be_labelled(e)]
    if new.role == INJECTIONS and to_label and all(e.role != CALIBRATION for e in entries):
        largest = max(to_label, key=lambda entry: len(entry.source.content))
        reason = f"the injections in {new.name} need triggers to label"
        entries[entries.index(largest)] = _moved(largest, CALIBRATION, reason)
    return [*entries, new]


def guessed_again(before: Entry, corrected: Entry, entries: Sequence[Entry]) -> Entry:
    """Return a `corrected` entry in the role that it now seems to have among the other `entries`.

    One that was in use as labelled triggers `before` stays so, as does one in use of which the
    correction shows nothing new.
    """
    if not corrected.guessed or (before.file and before.role in LABELLED_ROLES):
        return corrected
    if before.file and _role_by_itself(before) == _role_by_itself(corrected):
        return corrected
    role = _likely_role(corrected, [entry for entry in entries if entry is not before])
    if not before.sheet:
        return in_role(corrected, role)
    return _moved(corrected, role, "your correction suggests")


def _moved(entry: Entry, role: str, reason: str) -> Entry:
    if role == entry.role:
        return entry
    old, new = (ROLES[name].partition(":")[0].lower() for name in (entry.role, role))
    said = f"{entry.name} was taken as {old}, and is now taken as {new}, as {reason}."
    return with_change(in_role(entry, role), said)


def _likely_role(entry: Entry, entries: Sequence[Entry]) -> str:
    """Guess the role of an entry that comes to these other `entries`."""
    role, taken = _role_by_itself(entry), {other.role for other in entries}
    if role != CANDIDATES:
        return role
    # A list of injections needs triggers to label.
    if INJECTIONS in taken and CALIBRATION not in taken and _may_be_labelled(entry):
        return CALIBRATION
    # Labelled triggers with nothing to rank them against can still be split in halves.
    return CALIBRATION if not entries and entry.file and calibrates(entry.file.table) else role


def _may_be_labelled(entry: Entry) -> bool:
    return bool(entry.sheet) and not _named_as_candidates(entry)


def _role_by_itself(entry: Entry) -> str:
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
