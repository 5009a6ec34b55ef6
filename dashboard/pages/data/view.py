"""What the views of results on the user's own files share."""

from abc import abstractmethod
from dataclasses import replace

from markupsafe import Markup

from cpcore.studies.candidates import CandidateStudy
from dashboard.components.markup import action_button
from dashboard.pages.answer import Answer, Request
from dashboard.pages.view import View

BACK = action_button("your files", "view", "data")


class DataView(View[CandidateStudy]):
    """A view of results, which also names the files that could not be used."""

    @abstractmethod
    def of_files(self, study: CandidateStudy, request: Request) -> Answer:
        """Answer from a study that has at least one file."""

    def answer(self, study: CandidateStudy, request: Request) -> Answer:
        if not study.files:
            return Answer(
                Markup("<p>There is nothing to score yet. Start with {}</p>").format(BACK)
            )
        found = self.of_files(study, request)
        return replace(found, warnings=[*request.data.uploads.troubles, *found.warnings])
