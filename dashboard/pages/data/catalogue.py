"""A catalogue of known purity, of the user's own candidates."""

from cpcore.studies.candidates import CandidateStudy
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogue_answer import CONTROLS, LAYOUT, catalogue_answer
from dashboard.pages.data.view import DataView


class OwnCatalogueView(DataView):
    """Shows the catalogue that `cpcore catalogue` writes, and that Tune shows for these files."""

    name = "picks"
    question = "Which make a pure catalogue?"
    activity = "Picking the catalogue"
    controls = (*CONTROLS, "window_s", "split", "split_seed")
    layout = LAYOUT

    def of_files(self, study: CandidateStudy, request: Request) -> Answer:
        mark = " (with simulated triggers)" if study.simulated else ""
        return catalogue_answer(study, f"Your candidates{mark}", request.settings["far_unit"])
