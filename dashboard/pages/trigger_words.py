"""Sentences that the views of triggers share: headlines, warnings about files, and commands."""

import math
from collections.abc import Iterable, Sequence

from markupsafe import Markup

from cpcore.quoting import counted, plural, some
from cpcore.records import renamed_files
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.classes import CLASS_SET, SET_SIZE, Classes
from cpcore.triggers.challenge import DAYS
from cpcore.triggers.inputs import CANDIDATES, TIME_LIST_ROLES
from cpcore.triggers.table import UNNAMED
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.numbers import percent
from dashboard.state.data import Data
from dashboard.state.upload import Upload, named
from dashboard.state.uploads import Uploads

_COMMAND = Markup(
    "<h3>The same on the command line</h3><pre>{}</pre>"
    '<p class="caption">Run it in the folder that holds these files.{}</p>'
)
FILES_BUTTON = action_button("your files", "view", "data")
_MOST_UNFOLDED = 5
_BANNER = Markup('<p class="warning">{} See {}</p>')
_FOLDED = Markup('<details class="warning"><summary>And {:,} more</summary>{}</details>')
_NO_RESULT = Markup('<p class="warning refusal"><b>No result.</b> {} See {}</p>')
MOST_CLASS_ROWS = 500


def pipeline_title(name: str) -> str:
    """Return a heading for a pipeline, such as 'Pipeline A'."""
    return "Unnamed pipeline" if name == UNNAMED else f"Pipeline {name}"


def source_name(study: TriggerStudy, data: Data) -> str:
    """Name the triggers in use, and mark them if any are simulated."""
    if study.is_simulation:
        return f"Simulated challenge, {DAYS} days"
    return f"{data.name} (has simulated triggers)" if study.simulated else data.name


def headline(source: str, text: str, *values: object) -> Markup:
    """Make an answer's sentence: one idea, with at most three numbers besides the `source`'s name.

    `text` is markup, with a {} for each value.
    """
    return Markup("<p><b>{}</b>: {}</p>").format(source, Markup(text).format(*values))


def details(*sentences: str) -> Markup:
    """Make the paragraph that follows a headline, from those `sentences` that are not empty."""
    return paragraphs([Markup(" ").join(filter(None, sentences))], "causes")


def at_real_rate(purity: float | None, rate: float | None, catalogue: str) -> Markup:
    """Give a `catalogue`'s purity at a real signal rate, if it is known."""
    if purity is None or rate is None or math.isnan(purity):
        return Markup()
    return Markup("At {} a day, {} would be <b>{}</b> pure.").format(
        counted(rate, "real signal", spec="g"), catalogue, percent(purity)
    )


def real_rate_head(rate: float | None) -> str:
    """Return the heading of a table's column of purities at a real signal rate."""
    return f"Purity at {counted(rate or 0, 'real signal', spec='g')} a day"


def ignored_settings(faults: Iterable[str]) -> list[str]:
    """Warn of each setting that cannot be used with these data. Empty `faults` are skipped."""
    return [f"{fault} That setting is ignored." for fault in faults if fault]


def command_block(line: str, study: TriggerStudy) -> Markup:
    """Show a command line for `study`, ready to copy, and say which files it needs to be saved."""
    renamed = renamed_files(study.inputs.in_use)
    to_download = [
        *renamed,
        *(file.name for file in study.inputs.in_use if file.sha256 and not file.path),
    ]
    advice = (
        f" First download these, with the buttons above: {some(to_download, 20)}."
        if to_download
        else ""
    )
    if renamed:
        advice = f" Some of your files had the same name, so they were renamed.{advice}"
    return _COMMAND.format(line, advice)


def files_left_out(uploads: Uploads, study: TriggerStudy) -> list[str]:
    """Name each file that cannot be used, was refused, repeats another, or lacks its time."""
    return [*uploads.unused, *study.inputs.repeats, *missing_times(study)]


def missing_times(study: TriggerStudy) -> list[str]:
    """Name the files for want of whose observing time the others' do not add up to the run's."""
    names = [file.name for file in study.inputs.untimed_candidates]
    if not names or study.observing_time:
        return []
    return [
        f"{named(names)} {plural(len(names), 'has', 'have')} no observing time, unlike the other "
        "files of candidates."
    ]


def banner(sentences: Sequence[str]) -> Markup:
    """Show warnings about the files above a result, with a button that opens the files."""
    if not sentences:
        return Markup()
    return _BANNER.format(" ".join(sentences[:_MOST_UNFOLDED]), FILES_BUTTON) + _folded(sentences)


def no_result(reason: str, uploads: Uploads) -> Markup:
    """Say why the visitor's files give no result, starting with those that are not used.

    `reason` comes from the analysis. It is left out if an unusable file is the likely cause.
    """
    in_use = {_purpose(upload) for upload in uploads.present if upload.file}
    lacking = {_purpose(upload) for upload in uploads.present if not upload.file} - in_use
    causes = uploads.unused[:_MOST_UNFOLDED]
    if not causes:
        causes = [reason]
    elif in_use and not lacking:
        causes.append(f"With the other files: {reason}")
    return _NO_RESULT.format(" ".join(causes), FILES_BUTTON) + _folded(uploads.unused)


def _folded(sentences: Sequence[str]) -> Markup:
    rest = sentences[_MOST_UNFOLDED:]
    return _FOLDED.format(len(rest), " ".join(rest)) if rest else Markup()


def _purpose(upload: Upload) -> str:
    """Say what a file supplies. Files that supply the same thing can replace each other."""
    if upload.role in TIME_LIST_ROLES:
        return "times"
    return CANDIDATES if upload.role == CANDIDATES else "labelled"


def first_columns(classes: Classes) -> tuple[str, ...]:
    """Name the columns that a table of sets over these classes lists first."""
    results = (CLASS_SET, SET_SIZE, "source_class", "label", *classes.p_value_columns)
    return "pipeline", "id", "gps", *results


def rows_not_shown(rows: int) -> str:
    """Return the note for a table of this many `rows`, if it is too long to show in full."""
    shown = MOST_CLASS_ROWS
    return f"These are the first {shown} of {rows:,} rows." if rows > shown else ""
