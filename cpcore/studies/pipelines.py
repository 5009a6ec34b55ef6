"""Search pipelines, each calibrated on half of the events and tested on the rest."""

import pandas as pd

from cpcore.studies.comparison import ComparisonStudy
from cpcore.studies.stage import stage
from cpcore.triggers.comparison.pipelines import PipelineResult, evaluate_pipeline, report_row


class PipelineStudy(ComparisonStudy):
    """Works on `triggers` or, while that is None, on the simulated challenge."""

    @stage
    def results(self) -> dict[str, PipelineResult]:
        """By name, for the pipelines on the page in use."""
        settings = self.band, self.signal_rate
        return {name: evaluate_pipeline(self.held_out, name, *settings) for name in self.on_page}

    @stage
    def summaries(self) -> dict[str, pd.DataFrame]:
        """By name, one row: the curves' values at the current alpha."""
        return {name: result.at(self.alpha) for name, result in self.results.items()}

    @stage
    def warnings(self) -> dict[str, list[str]]:
        """By name, why its results may mislead."""
        return {name: result.warnings(self.alpha) for name, result in self.results.items()}

    @stage
    def report(self) -> list[dict[str, object]]:
        """A row of numbers for each pipeline on the page."""
        return [report_row(name, result, self.alpha) for name, result in self.results.items()]
