"""One pipeline's three charts, with the words above them."""

from cpcore.studies import PipelineStudy
from dashboard.card import ChartCard
from dashboard.layout import box
from dashboard.pages import pipelines_words as words
from dashboard.plots import purity
from dashboard.plots.coverage import coverage_chart
from dashboard.plots.promise import TRIGGERS
from dashboard.text import Text


class PipelinePanel:
    """A place on the page, which shows whichever pipeline it is given."""

    def __init__(self, slot: int) -> None:
        self.cards = {
            name: ChartCard(f"{name}_{slot}") for name in ("purity", "coverage", "catalogue")
        }
        self._heading = Text("pipeline")
        charts = box("trio", *(card.view for card in self.cards.values()))
        self.view = box("pipeline", self._heading.pane, charts)

    def draw(self, study: PipelineStudy, name: str) -> None:
        """Bring the charts and words up to date."""
        result = study.results[name]
        evaluation, score = result.evaluation, result.purity_score
        curves = {"curves": result.curves, "now": study.summaries[name]}
        simulated = ["simulated"] * study.simulated
        no_tests = words.why_no_coverage(study, result)
        self._heading.show(words.pipeline_heading(study, name))
        self.cards["purity"].show(
            purity.threshold_chart(score, result.labelled),
            purity.threshold_tables(result.purity, score),
            span=purity.threshold_span(result.purity, score),
            tag=" · ".join([*simulated, "Fig. 17"]),
            empty=words.why_no_purity(result),
        )
        self.cards["coverage"].show(
            coverage_chart(TRIGGERS, evaluation.banded),
            curves,
            tag=" · ".join([*simulated, "Fig. 18"]),
            empty=no_tests,
        )
        self.cards["catalogue"].show(
            purity.catalogue_chart(), curves, tag="".join(simulated), empty=no_tests
        )
