"""Ask for a purity, and get a catalogue of the test half."""

from dataclasses import replace

from cpcore.studies.tuning import TuneStudy
from dashboard.pages import picks
from dashboard.pages.answer import Answer
from dashboard.pages.tune.view import TuneView, noun


class CatalogueView(TuneView):
    """The candidates are the test half, so that the truth can be shown beside the promise."""

    name = "catalogue"
    question = "A pure catalogue?"
    working = "Picking the catalogue"
    controls = ("purity", "method", "only", "combine", "score")
    first = picks.FIRST
    browsing = picks.BY_SIGNIFICANCE

    def of_triggers(self, study: TuneStudy, source: str) -> Answer:
        asked = study.purity, study.method
        answer = picks.catalogue_answer(
            study.catalogue, study.size_curve, *asked, source, f"test {noun(study)}"
        )
        split = "A quarter of the events fit, a quarter" if study.fitted else "Half of the events"
        remark = (
            f"{split} calibrate, and the rest are the candidates. For candidates of your own, see "
            "the page “Your data”."
        )
        return replace(answer, remarks=[remark, *answer.remarks])
