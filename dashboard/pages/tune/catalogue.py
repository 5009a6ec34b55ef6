"""Ask for a purity, and get a catalogue."""

from collections.abc import Iterable
from dataclasses import replace

from cpcore.io.writers import table_chunks
from cpcore.studies.tuning import TuneStudy
from cpcore.studies.tuning.detector import DetectorTuning
from cpcore.triggers.inputs import Input
from dashboard.pages import picks
from dashboard.pages.answer import Answer
from dashboard.pages.tune.view import TuneView


class CatalogueView(TuneView):
    """A built-in table can be downloaded too, as the equivalent command needs it."""

    name = "catalogue"
    question = "A pure catalogue?"
    working = "Picking the catalogue"
    controls = picks.CONTROLS
    layout = picks.LAYOUT
    first = picks.FIRST
    page_rows = picks.PAGE_ROWS

    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        answer = picks.catalogue_answer(study, source)
        tables = dict.fromkeys(_built_in(study), "All triggers, CSV")
        return replace(answer, downloads={**answer.downloads, **tables})

    def chunks(self, study: TuneStudy | DetectorTuning, name: str) -> Iterable[bytes]:
        assert isinstance(study, TuneStudy)
        if file := _built_in(study).get(name):
            return table_chunks(file.table, "csv")
        return super().chunks(study, name)


def _built_in(study: TuneStudy) -> dict[str, Input]:
    return {file.name: file for file in study.sources if isinstance(file, Input) and file.built_in}
