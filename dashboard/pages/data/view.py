"""What the views of results on the user's own files share."""

from abc import abstractmethod
from dataclasses import replace

from markupsafe import Markup

from cpcore.studies.candidates import CandidateStudy
from dashboard.pages.answer import Answer, Request
from dashboard.pages.file_words import BACK, banner, files_to_save, left_out, no_result
from dashboard.pages.view import View


class DataView(View[CandidateStudy]):
    """A view of results, which also names the files that could not be used."""

    @abstractmethod
    def of_files(self, study: CandidateStudy, request: Request) -> Answer:
        """Answer from a study that has at least one file."""

    def answer(self, study: CandidateStudy, request: Request) -> Answer:
        uploads = request.data.uploads
        if uploads.unused and not study.files:
            return Answer(no_result("", uploads))
        if not study.files:
            return Answer(
                Markup("<p>There is nothing to score yet. Start with {}</p>").format(BACK)
            )
        found = self.of_files(study, request)
        return replace(
            found,
            sentence=banner([*left_out(uploads, study), *uploads.remarks]) + found.sentence,
            downloads={**found.downloads, **files_to_save(study, uploads)},
        )
