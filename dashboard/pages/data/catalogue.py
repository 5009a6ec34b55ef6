"""A catalogue of known purity, of the user's own candidates."""

from dataclasses import replace

from cpcore.studies.own_catalogue import OwnCatalogueStudy
from dashboard.pages import picks
from dashboard.pages.answer import Answer
from dashboard.pages.data.view import DataView, footer


class OwnCatalogueView(DataView):
    """As `cpcore catalogue`."""

    name = "picks"
    question = "Which make a pure catalogue?"
    working = "Picking the catalogue"
    controls = ("purity", "method", "only", "combine", "window_s", "split_seed")
    first = picks.FIRST
    browsing = picks.BY_SIGNIFICANCE

    def of_files(self, study: OwnCatalogueStudy) -> Answer:
        catalogue, asked = study.catalogue, (study.purity, study.method)
        source = "Your candidates" + " (with simulated triggers)" * study.simulated
        noun = "event" if len(catalogue.events.rows) > 1 else "trigger"
        answer = picks.catalogue_answer(catalogue, study.size_curve, *asked, source, noun)
        return replace(
            answer,
            warnings=[*study.catalogue_warnings, *answer.warnings],
            notes=footer(study.catalogue_notes, "catalogue", study, "catalogue.csv"),
        )
