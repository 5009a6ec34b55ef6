"""The pipelines' study, with the slow parts of its scatter plots and their table as stages."""

import numpy as np
import pandas as pd

from cpcore.studies import PipelineStudy
from cpcore.studies.stage import stage
from cpcore.triggers.comparison.pipelines import Reliability, pipeline_reliability
from cpcore.triggers.table import text_column
from dashboard.plots.disagreement import Cloud, pair_cloud, significance_cloud, statistic_cloud
from dashboard.plots.pipelines import pipeline_looks


class PlottedStudy(PipelineStudy):
    """Keeps the points that are drawn, so that a click on a million events is answered quickly."""

    @stage
    def clouds(self) -> dict[str, Cloud]:
        """The points of the paper's Figs. 1 to 3 and, where there is no FAR, of the statistics."""
        looks, reports = pipeline_looks(self.on_page, self.compared), self.pair_reports
        clouds = {
            "p_astro": pair_cloud("p_astro", reports, self.pairs, looks),
            "far": pair_cloud("far_per_yr", reports, self.pairs, looks),
            "significance": significance_cloud(
                self.trigger_reports, {name: looks[name] for name in self.compared}
            ),
        }
        if "far" not in self.scores and "stat" in self.scores:
            clouds["stat"] = statistic_cloud(self.pair_statistics, self.pairs, looks)
        return clouds

    @stage
    def reliabilities(self) -> dict[str, Reliability]:
        """Whether p_astro is a probability, for each pipeline on the page."""
        return {name: pipeline_reliability(self.held_out, name) for name in self.on_page}

    @stage
    def event_table(self) -> pd.DataFrame:
        """`event_reports`, with words for whether each event straddles p_astro 0.5."""
        events = self.event_reports
        straddles = events["straddles"].to_numpy(dtype=int)
        # Without any p_astro the column is left empty, and so is not listed.
        codes = straddles if "p_astro" in self.scores else np.full(len(events), -1)
        return events.assign(straddles=text_column(("no", "yes"), codes).array)
