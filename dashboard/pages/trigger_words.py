"""What the views of triggers say of their source, files, pipelines, classes and command."""

import math
from collections.abc import Iterable, Sequence

from markupsafe import Markup

from cpcore.quoting import counted, some
from cpcore.records import renamed_files
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.classes import CLASS_SET, SET_SIZE, Classes
from cpcore.triggers.challenge import DAYS
from cpcore.triggers.inputs import CANDIDATES, TIME_LIST_ROLES
from cpcore.triggers.table import UNNAMED
from dashboard.components.markup import action_button
from dashboard.components.numbers import percent
from dashboard.state.data import Data
from dashboard.state.upload import Upload
from dashboard.state.uploads import Uploads

_COMMAND = Markup(
    "<h3>The same on the command line</h3><pre>{}</pre>"
    '<p class="caption">Run it in a folder that has the files under these names.{}</p>'
)
SCORE_NAMES = {"far": "FAR", "p_astro": "p_astro", "stat": "ranking statistic"}
BACK = action_button("your files", "view", "data")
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


def about_source(source: str, text: str, *values: object) -> Markup:
    """Make an answer's sentence about a `source`. `text` is markup, with a {} for each value."""
    return Markup("<p><b>{}</b>: {}</p>").format(source, Markup(text).format(*values))


def at_real_rate(purity: float | None, rate: float | None, whose: str) -> Markup:
    """Add a catalogue's purity at a real signal rate to a sentence, if it is known."""
    if purity is None or rate is None or math.isnan(purity):
        return Markup()
    return Markup(" At {} a day, {} catalogue would be <b>{}</b> pure.").format(
        counted(rate, "real signal", spec="g"), whose, percent(purity)
    )


def not_followed(faults: Iterable[str]) -> list[str]:
    """Warn of each setting that the data cannot follow. Empty faults are none."""
    return [f"{fault} That setting is not followed." for fault in faults if fault]


def command_block(line: str, study: TriggerStudy) -> Markup:
    """Show a command line for `study`, ready to copy, and say which files it needs to be saved."""
    renamed = renamed_files(study.inputs.in_use)
    lacking = [
        *renamed,
        *(file.name for file in study.inputs.in_use if file.sha256 and not file.path),
    ]
    advice = (
        f" Download each of these above, under this name: {some(lacking, 20)}." if lacking else ""
    )
    if renamed:
        advice = f" Different files came under one name.{advice}"
    return _COMMAND.format(line, advice)


def files_left_out(uploads: Uploads, study: TriggerStudy) -> list[str]:
    """Name each file that cannot be used, was refused, or repeats another of the study's."""
    return [*uploads.unused, *study.inputs.repeats]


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


def _folded(sentences: Sequence[str]) -> Markup:
    rest = sentences[_MOST_UNFOLDED:]
    return _FOLDED.format(len(rest), " ".join(rest)) if rest else Markup()


def _purpose(entry: Upload) -> str:
    """Group the roles in which one file can stand in for another."""
    if entry.role in TIME_LIST_ROLES:
        return "times"
    return CANDIDATES if entry.role == CANDIDATES else "labelled"


def first_columns(classes: Classes) -> tuple[str, ...]:
    """Name the columns that a table of sets over these classes lists first."""
    own = (CLASS_SET, SET_SIZE, "source_class", "label", *classes.p_value_columns)
    return "pipeline", "id", "gps", *own


def unlisted(rows: int) -> str:
    """Return the note under a summary of so many rows, if not all of them are shown."""
    shown = MOST_CLASS_ROWS
    return f"These are the first {shown} of {rows:,} rows." if rows > shown else ""
