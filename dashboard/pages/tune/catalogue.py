"""Ask for a purity, and get a catalogue."""

from dataclasses import replace

from cpcore.studies.tuning import TuneStudy
from dashboard.pages.answer import Answer, Request
from dashboard.pages.catalogue_answer import CONTROLS, LAYOUT, catalogue_answer
from dashboard.pages.tune.view import TuneView, built_in_downloads


class CatalogueView(TuneView):
    """Shows the catalogue of the purity asked."""

    name = "catalogue"
    question = "A pure catalogue?"
    activity = "Picking the catalogue"
    controls = CONTROLS
    layout = LAYOUT

    def of_triggers(self, study: TuneStudy, request: Request) -> Answer:
        answer = catalogue_answer(study, self.source(study, request), request.settings["far_unit"])
        return replace(answer, downloads={**answer.downloads, **built_in_downloads(study)})
