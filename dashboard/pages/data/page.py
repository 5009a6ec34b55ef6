"""From the user's files to calibrated candidates."""

from typing import Any

from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.inputs import TIME_LIST_ROLES, Input
from dashboard.pages.answer import Request
from dashboard.pages.data.candidates import CandidatesView
from dashboard.pages.data.files import FilesView
from dashboard.pages.file_words import left_out, no_result
from dashboard.pages.page import ControlState, Page
from dashboard.pages.triggers import OPTIONAL_CONTROLS, list_options, unused_controls
from dashboard.pages.view import View
from dashboard.state.settings import UPLOAD


class DataPage(Page[CandidateStudy]):
    """Works on the uploaded files, whichever triggers the other pages have."""

    title = "Your data"
    view_types = (
        FilesView,
        CandidatesView,
    )
    study_type = CandidateStudy
    controls = ("weight_kind", "injection_window_s")
    optional_controls = OPTIONAL_CONTROLS | {"injection_window_s"}
    linkable = False

    def open(self) -> None:
        self.session.data.start()
        # The settings of a table are shared, so they must be those of the files shown here.
        if UPLOAD in self.session.data.current.names:
            self.settings.data = UPLOAD

    def files(self, request: Request) -> Any:
        return request.data.uploads.files

    def control_state(self, view: View[Any], study: CandidateStudy) -> ControlState:
        unused = unused_controls(study)
        if not any(isinstance(f, Input) and f.role in TIME_LIST_ROLES for f in study.sources):
            unused.add("injection_window_s")
        return ControlState(unused, list_options(study, view))

    def refusal(self, reason: str, request: Request) -> str:
        return no_result(reason, request.data.uploads)

    def is_simulated(self, study: CandidateStudy) -> bool:
        return study.simulated

    def source_note(self, study: CandidateStudy, request: Request) -> str:
        used = f"From {', '.join(dict.fromkeys(file.name for file in study.sources))}."
        return " ".join([used, *left_out(request.data.uploads, study)])
