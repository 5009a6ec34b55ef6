"""The role that a file is guessed to have, until the visitor picks one.

A guess looks at the name, the headers and the labels, so that the file is interpreted only once,
in its final role.
"""

from collections.abc import Sequence
from dataclasses import replace

from cpcore.io.columns import NO_LABEL, add_up_to_one, label_meaning, names_classes
from cpcore.io.interpretation import time_header
from cpcore.triggers.inputs import (
    BACKGROUND,
    CALIBRATION,
    CANDIDATES,
    FOUND,
    INJECTIONS,
    KNOWN_EVENTS,
    LABELLED_ROLES,
)
from cpcore.triggers.table import SCORE_COLUMNS, SOURCE_CLASSES, class_columns
from dashboard.state.upload import Notices, Upload, in_role

ROLES = {
    CANDIDATES: "Candidates to score",
    CALIBRATION: "Triggers to calibrate on",
    BACKGROUND: "Background: all noise",
    FOUND: "Found injections: all signals",
    INJECTIONS: "Times of injections",
    KNOWN_EVENTS: "Times of known real events",
}


def with_new(uploads: Sequence[Upload], new: Upload, notices: Notices) -> list[Upload]:
    """Return the uploads and a `new` one, in its likeliest role.

    Another file's guess changes in two cases, and `notices` then says so.
    """
    uploads = list(uploads)
    # A lone file of labelled candidates was only used to calibrate because it was alone.
    if len(uploads) == 1 and (lone := uploads[0]).guessed and _named_as_candidates(lone):
        uploads = [
            _moved_by(new, lone, _likely_role(lone, [new]), f"you added {new.name}", notices)
        ]
    if new.guessed:
        new = in_role(new, _likely_role(new, uploads), notices)
    to_label = [u for u in uploads if u.guessed and u.role == CANDIDATES and _may_be_labelled(u)]
    if new.role == INJECTIONS and to_label and all(u.role != CALIBRATION for u in uploads):
        largest = max(to_label, key=lambda upload: len(upload.source.content))
        reason = f"the injections in {new.name} need triggers to label"
        uploads = [
            _moved_by(new, upload, CALIBRATION, reason, notices)
            if upload in to_label and _same_run(upload, largest)
            else upload
            for upload in uploads
        ]
    return [*uploads, new]


def guessed_again(
    before: Upload, corrected: Upload, uploads: Sequence[Upload], notices: Notices
) -> Upload:
    """Return a `corrected` upload in the role that it now seems to have among the `uploads`.

    It keeps its role if it was in use as labelled triggers `before`, or if the correction does not
    change what it looks like.
    """
    if not corrected.guessed or (before.file and before.role in LABELLED_ROLES):
        return corrected
    if before.sheet and _role_by_itself(before) == _role_by_itself(corrected):
        return corrected
    role = _likely_role(corrected, [upload for upload in uploads if upload is not before])
    if not before.sheet:
        return in_role(corrected, role, notices)
    return _moved(corrected, role, "your correction suggests that", notices)


def with_guesses_reversed(
    uploads: Sequence[Upload], others: Sequence[Upload], reason: str, notices: Notices
) -> list[Upload]:
    """Reverse each guess that one of the `others` changed, as they are removed or brought back."""
    by_key, found = {other.key: other for other in others}, []
    lists = [upload for upload in uploads if upload.role == INJECTIONS]
    for upload in uploads:
        key, role = upload.moved_by or (-1, "")
        if upload.guessed and (other := by_key.get(key)):
            if other.role == INJECTIONS and lists:
                # The lists that are left still need triggers to label.
                upload = replace(upload, moved_by=(lists[0].key, role))
            else:
                upload = _moved_by(other, upload, role, reason, notices)
        found.append(upload)
    return found


def _same_run(one: Upload, other: Upload) -> bool:
    return one.series == other.series and one.kind == other.kind


def _moved_by(other: Upload, upload: Upload, role: str, reason: str, notices: Notices) -> Upload:
    if role == upload.role:
        return upload
    return _moved(replace(upload, moved_by=(other.key, upload.role)), role, reason, notices)


def _moved(upload: Upload, role: str, reason: str, notices: Notices) -> Upload:
    if role != upload.role:
        old, new = (ROLES[name].partition(":")[0].lower() for name in (upload.role, role))
        notices.add("The role of", upload, f"changed from “{old}” to “{new}”, as {reason}.")
    return in_role(upload, role, notices)


def _likely_role(upload: Upload, uploads: Sequence[Upload]) -> str:
    """Guess the role of an upload that comes to these other `uploads`."""
    role, taken = _role_by_itself(upload), {other.role for other in uploads}
    if role != CANDIDATES:
        return role
    # A list of injections needs triggers to label, and then all the chunks of their run.
    if INJECTIONS in taken and _may_be_labelled(upload):
        labelled = [other for other in uploads if other.role == CALIBRATION]
        if not labelled or any(other.guessed and _same_run(upload, other) for other in labelled):
            return CALIBRATION
    # Labelled triggers with nothing to rank them against can still be split in halves.
    return CALIBRATION if not uploads and _can_calibrate(upload) else role


def _may_be_labelled(upload: Upload) -> bool:
    return bool(upload.sheet) and not _named_as_candidates(upload)


def _role_by_itself(upload: Upload) -> str:
    if not (upload.sheet and (assignment := upload.assignment)):
        return upload.role
    headers, name = assignment.headers, upload.name.lower()
    if "source_class" in headers and not _named_as_candidates(upload):
        named = set(names_classes(assignment.sheet, headers["source_class"]).str.upper())
        # A search's found injections have their kinds of source too, and calibrate nothing alone.
        if named - set(() if assignment.of_classifier else SOURCE_CLASSES):
            return CALIBRATION
    # A list of injections may have columns such as p_draw.
    if assignment.of_classifier and "label" not in headers and add_up_to_one(assignment.sheet):
        return CANDIDATES
    if not headers.keys() & set(SCORE_COLUMNS) and "label" not in headers:
        # Triggers whose score has an unknown name look the same, until the user corrects them.
        if time_header(upload.sheet, assignment) and not _named_as_candidates(upload):
            return KNOWN_EVENTS if "known" in name else INJECTIONS
        return CANDIDATES
    if _named_as_candidates(upload):
        return CANDIDATES
    # In that role, a file of several tables shows its background, which has labels.
    if upload.role == BACKGROUND and len(upload.tables) > 1:
        return BACKGROUND
    if _label_meanings(upload) - {NO_LABEL}:
        return CALIBRATION
    return next((role for role in (BACKGROUND, FOUND) if role in name), CANDIDATES)


def _named_as_candidates(upload: Upload) -> bool:
    return "cand" in upload.name.lower()


def _label_meanings(upload: Upload) -> set[str | None]:
    """Return what the file's labels mean, with None for any that is not understood."""
    return {label_meaning(value, upload.corrections.labels) for value in upload.labels}


def _can_calibrate(upload: Upload) -> bool:
    """Return whether a file has noise labels or, in place of any labels, true classes."""
    if not upload.assignment:
        return False
    meanings = _label_meanings(upload)
    if "source_class" in upload.used_headers and not meanings - {NO_LABEL}:
        return len(class_columns(upload.assignment.sheet.headers)) > 1
    return "noise" in meanings
