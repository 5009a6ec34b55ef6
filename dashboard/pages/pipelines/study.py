"""The pipelines' study, with the slow parts of its scatter plots and their table as stages."""

import numpy as np
import pandas as pd

from cpcore.studies import PipelineStudy
from cpcore.studies.stage import stage
from dashboard.plots.disagreement import Cloud, pair_cloud, significance_cloud
from dashboard.plots.pipelines import pipeline_looks


class PlottedStudy(PipelineStudy):
    """Keeps the points that are drawn, so that a click on a million events is answered quickly."""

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

    @stage
    def event_table(self) -> pd.DataFrame:
        """`event_reports`, with words for whether each event straddles p_astro 0.5."""
        events = self.event_reports
        return events.assign(straddles=np.where(events["straddles"], "yes", "no"))
