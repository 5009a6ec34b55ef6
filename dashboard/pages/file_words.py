"""What every view of results says of the visitor's files that it lacks."""

from collections.abc import Sequence

from markupsafe import Markup

from cpcore.cli.paths import renamed_files
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.inputs import CANDIDATES, TIME_LIST_ROLES
from dashboard.components.markup import action_button
from dashboard.pages.answer import Offer
from dashboard.state.uploads.entry import Entry
from dashboard.state.uploads.files import Uploads

BACK = action_button("your files", "view", "data")
_MOST_UNFOLDED = 5
_BANNER = Markup('<p class="warning">{} See {}</p>')
_FOLDED = Markup('<details class="warning"><summary>And {:,} more</summary>{}</details>')
_NO_RESULT = Markup('<p class="warning refusal"><b>No result.</b> {} See {}</p>')


def left_out(uploads: Uploads, study: object) -> list[str]:
    """Name each file that cannot be used, was refused, or repeats another of the study's."""
    return [*uploads.unused, *(study.repeats if isinstance(study, TriggerStudy) else ())]


def banner(sentences: Sequence[str]) -> Markup:
    """Put sentences on the files above a result, with a button that leads to them."""
    if not sentences:
        return Markup()
    return _BANNER.format(" ".join(sentences[:_MOST_UNFOLDED]), BACK) + _folded(sentences)


def no_result(reason: str, uploads: Uploads) -> Markup:
    """Say why the visitor's files give no result, starting with those that are not used.

    `reason` is the analysis's own. It is left unsaid where it only follows from such a file.
    """
    in_use = {_purpose(entry) for entry in uploads.entries if entry.file}
    lacking = {_purpose(entry) for entry in uploads.entries if not entry.file} - in_use
    said = uploads.unused[:_MOST_UNFOLDED]
    if not said:
        said = [reason]
    elif in_use and not lacking:
        said.append(f"With the other files: {reason}")
    return _NO_RESULT.format(" ".join(said), BACK) + _folded(uploads.unused)


def files_to_save(study: TriggerStudy, uploads: Uploads) -> dict[str, Offer]:
    """Offer the files that a command names, and that the visitor has under no such name."""
    contents = {entry.sha256: entry.source.content for entry in uploads.entries}
    examples = {file.name: file for file in study.sources if not file.path}
    return {
        name: Offer(name, [contents[file.sha256]].copy)
        for name, file in (examples | renamed_files(study.sources)).items()
        if file.sha256 in contents
    }


def _folded(sentences: Sequence[str]) -> Markup:
    rest = sentences[_MOST_UNFOLDED:]
    return _FOLDED.format(len(rest), " ".join(rest)) if rest else Markup()


def _purpose(entry: Entry) -> str:
    """Group the roles in which one file can stand in for another."""
    if entry.role in TIME_LIST_ROLES:
        return "times"
    return CANDIDATES if entry.role == CANDIDATES else "labelled"
