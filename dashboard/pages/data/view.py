"""What the views of results on the user's own files share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markupsafe import Markup

from cpcore.cli.equivalent import command_line
from cpcore.studies.own_catalogue import OwnCatalogueStudy
from dashboard.channel import action_button
from dashboard.mirror import Snapshot
from dashboard.pages.answer import Answer, AnswerView
from dashboard.text import paragraphs

if TYPE_CHECKING:
    from dashboard.pages.data.page import DataPage  # noqa: F401

BACK = action_button("your files", "view", "data")
_COMMAND = Markup(
    "<h3>The same on the command line</h3><pre>{}</pre>"
    '<p class="caption">Run it in a folder that has the files under these names.</p>'
)


class DataView(AnswerView["DataPage", OwnCatalogueStudy]):
    """Names the files that it could not use."""

    @abstractmethod
    def of_files(self, study: OwnCatalogueStudy) -> Answer:
        """There is at least one."""

    def inputs(self) -> tuple[Snapshot[OwnCatalogueStudy], object]:
        return self.page.mirror.snapshot(), self.page.shelf.entries

    def answer(self, study: OwnCatalogueStudy) -> Answer:
        if not study.files:
            return Answer(
                Markup("<p>There is nothing to score yet. Start with {}</p>").format(BACK)
            )
        found, entries = self.of_files(study), self.page.shelf.entries
        unused = [
            f"{entry.name} is not used. {entry.trouble}" for entry in entries if entry.trouble
        ]
        return replace(found, warnings=[*unused, *found.warnings])

    def refusal(self, reason: str) -> Markup:
        return Markup("<p><b>No result.</b> {} See {}</p>").format(reason, BACK)


def footer(notes: Sequence[str], command: str, study: OwnCatalogueStudy, output: str) -> Markup:
    """The notes, and the command that writes the same table."""
    return paragraphs(notes) + _COMMAND.format(command_line(command, study, output))
