"""A catalogue of known purity, of the user's own candidates."""

from cpcore.studies.candidates import CandidateStudy
from dashboard.pages import picks
from dashboard.pages.answer import Answer
from dashboard.pages.data.view import DataView


class OwnCatalogueView(DataView):
    """As `cpcore catalogue`, and as Tune shows these files."""

    name = "picks"
    question = "Which make a pure catalogue?"
    working = "Picking the catalogue"
    controls = (*picks.CONTROLS, "window_s", "split_seed")
    layout = picks.LAYOUT
    first = picks.FIRST
    page_rows = picks.PAGE_ROWS

    def of_files(self, study: CandidateStudy) -> Answer:
        mark = " (with simulated triggers)" if study.simulated else ""
        return picks.catalogue_answer(study, f"Your candidates{mark}")
