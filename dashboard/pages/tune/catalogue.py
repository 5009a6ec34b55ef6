"""Ask for a purity, and get a catalogue."""

from dataclasses import replace
from functools import partial

from cpcore.io.writers import table_chunks
from cpcore.studies.tuning import TuneStudy
from cpcore.triggers.inputs import Input
from dashboard.pages.answer import Answer, Offer
from dashboard.pages.catalogue_answer import CONTROLS, LAYOUT, catalogue_answer
from dashboard.pages.tune.view import TuneView


class CatalogueView(TuneView):
    """Shows the catalogue. It offers a built-in table too, as the equivalent command needs that."""

    name = "catalogue"
    question = "A pure catalogue?"
    activity = "Picking the catalogue"
    controls = CONTROLS
    layout = LAYOUT

    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        answer = catalogue_answer(study, source)
        tables = {
            file.name: Offer("All triggers, CSV", partial(table_chunks, file.table, "csv"))
            for file in study.sources
            if isinstance(file, Input) and file.built_in
        }
        return replace(answer, downloads={**answer.downloads, **tables})
