"""The pipelines' study, with the slow part of their scatter plots as one more stage."""

from cpcore.studies import PipelineStudy
from cpcore.studies.stage import stage
from dashboard.plots.disagreement import Cloud, pair_cloud, significance_cloud
from dashboard.plots.pipelines import pipeline_looks


class DrawnStudy(PipelineStudy):
    """For a large table, the worker then picks the points to draw too."""

    @stage
    def clouds(self) -> dict[str, Cloud]:
        """The points of the paper's Figs. 1 to 3."""
        looks, reports = pipeline_looks(self.on_page, self.compared), self.pair_reports
        return {
            "p_astro": pair_cloud("p_astro", reports, self.pairs, looks),
            "far": pair_cloud("far_per_yr", reports, self.pairs, looks),
            "significance": significance_cloud(
                self.trigger_reports, {name: looks[name] for name in self.compared}
            ),
        }
