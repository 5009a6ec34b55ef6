"""What the views of results on the user's own files share."""

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

from markupsafe import Markup

from cpcore.studies.candidates import CandidateStudy
from dashboard.channel import action_button
from dashboard.mirror import Snapshot
from dashboard.pages.answer import Answer, AnswerView

if TYPE_CHECKING:
    from dashboard.pages.data.page import DataPage  # noqa: F401

BACK = action_button("your files", "view", "data")


class DataView(AnswerView["DataPage", CandidateStudy]):
    """Names the files that it could not use."""

    @abstractmethod
    def of_files(self, study: CandidateStudy) -> Answer:
        """There is at least one."""

    def inputs(self) -> tuple[Snapshot[CandidateStudy], object]:
        return self.page.mirror.snapshot(), self.page.uploads.entries

    def answer(self, study: CandidateStudy) -> Answer:
        if not study.files:
            return Answer(
                Markup("<p>There is nothing to score yet. Start with {}</p>").format(BACK)
            )
        found = self.of_files(study)
        return replace(found, warnings=[*self.page.uploads.troubles, *found.warnings])

    def refusal(self, reason: str) -> Markup:
        return Markup("<p><b>No result.</b> {} See {}</p>").format(reason, BACK)
