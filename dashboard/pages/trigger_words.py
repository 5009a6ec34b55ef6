"""What every page of triggers says of a pipeline, a score and the equivalent command."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from cpcore.cli.equivalent import command_line
from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.table import UNNAMED
from dashboard.text import paragraphs

_COMMAND = Markup(
    "<h3>The same on the command line</h3><pre>{}</pre>"
    '<p class="caption">Run it in a folder that has the files under these names.</p>'
)
SCORE_NAMES = {"far": "FAR", "p_astro": "p_astro", "stat": "ranking statistic"}


def pipeline_title(name: str) -> str:
    """Such as 'Pipeline A'."""
    return "Unnamed pipeline" if name == UNNAMED else f"Pipeline {name}"


def not_followed(faults: Iterable[str]) -> list[str]:
    """Warn of each setting that the data cannot follow. Empty faults are none."""
    return [f"{fault} That setting is not followed." for fault in faults if fault]


def footer(notes: Sequence[str], command: str, study: CandidateStudy, output: str) -> Markup:
    """Give the notes, and the command that writes the same table."""
    return paragraphs(notes) + _COMMAND.format(command_line(command, study, output))
