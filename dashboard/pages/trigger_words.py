"""What every page of triggers says of a pipeline, a score and the equivalent command."""

import math
from collections.abc import Iterable

from markupsafe import Markup

from cpcore.cli.paths import renamed_files
from cpcore.quoting import counted, some
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.challenge import DAYS
from cpcore.triggers.table import UNNAMED
from dashboard.components.numbers import percent
from dashboard.state.data_choice import Data

_COMMAND = Markup(
    "<h3>The same on the command line</h3><pre>{}</pre>"
    '<p class="caption">Run it in a folder that has the files under these names.{}</p>'
)
SCORE_NAMES = {"far": "FAR", "p_astro": "p_astro", "stat": "ranking statistic"}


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
    renamed = renamed_files(study.sources)
    lacking = [*renamed, *(file.name for file in study.sources if file.sha256 and not file.path)]
    advice = (
        f" Download each of these above, under this name: {some(lacking, 20)}." if lacking else ""
    )
    if renamed:
        advice = f" Different files came under one name.{advice}"
    return _COMMAND.format(line, advice)
