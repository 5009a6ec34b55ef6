"""Search pipelines, each calibrated on half of the events and tested on the rest."""

import pandas as pd

from cpcore.messages import sentences
from cpcore.messages.prediction import too_few_rows
from cpcore.studies.comparison import ComparisonStudy
from cpcore.studies.stage import stage
from cpcore.triggers.comparison.pipelines import PipelineResult, evaluate_pipeline, report_row
from cpcore.triggers.table import LABELS


class PipelineStudy(ComparisonStudy):
    """Calibrate each search pipeline on half of the events, and test it on the other half.

    Each parameter is also an attribute that can be set. A result is computed when it is read, and
    again only after something that it depends on has changed. Treat its tables as read-only.

    Parameters
    ----------
    triggers : DataFrame, optional
        A labelled trigger table, as `cpcore.read_triggers` returns it; by default the simulated
        challenge.
    alpha : float, default 0.1
        The error rate, at which `summaries` are given.
    score : {"auto", "far", "p_astro", "stat"}, default "auto"
        What ranks triggers. If the table lacks it, the first of these that it has is used.
    weight_kind : {"unknown", "count", "relative"}, default "unknown"
        What the table's weights are. It is needed if the table has any.
    window_s : float, default 1
        Triggers closer than this, in seconds, are one event.
    split_seed : int, default 0
        Picks the two halves.
    split : {"auto", "random", "blocks"}, default "auto"
        Whether the halves are of single events or of whole blocks of time. "auto" is "blocks"
        for real triggers with GPS times, and else "random".
    page : int, default 1
        Which four pipelines, in order of name, `results` and `summaries` cover.
    observing_time : str, optional
        How long `triggers` were searched for, such as "142d".
    signal_rate : float, optional
        A real rate of the injected population, per day, at which to give the purity too.
    seed, injection_rate, fault_size
        The simulation's sample, its signals per day, and the size of its pipelines' faults.
    **settings
        Any other parameter that ``PipelineStudy.param`` lists.

    Attributes
    ----------
    table : DataFrame
        The trigger table in use.
    results : dict of str to PipelineResult
        Each pipeline's `curves` against alpha, and its `purity` against a threshold.
    summaries : dict of str to DataFrame
        Each pipeline's coverage, set sizes and purity at `alpha`.

    Raises
    ------
    ValueError
        If a parameter is unknown or out of range; or, when a result is read, if the table cannot
        be calibrated.

    Examples
    --------
    >>> study = PipelineStudy(fault_size=0)
    >>> list(study.results)
    ['A', 'B', 'C', 'D']
    >>> results = study.results
    >>> study.alpha = 0.2  # A new alpha calibrates nothing again.
    >>> study.results is results
    True
    >>> float(study.summaries["A"]["coverage_all"].iloc[0].round(1))
    0.8
    """

    @stage
    def results(self) -> dict[str, PipelineResult]:
        """The results of each pipeline on the page in use, by name.

        Returns
        -------
        dict of str to PipelineResult
            Each has the tables `curves` and `purity`, which do not depend on `alpha`.

        Examples
        --------
        >>> purity = PipelineStudy().results["A"].purity
        >>> purity.columns.tolist()
        ['threshold', 'triggers', 'actual', 'estimated']
        """
        settings = self.band, self.signal_rate
        return {name: evaluate_pipeline(self.held_out, name, *settings) for name in self.on_page}

    @stage
    def summaries(self) -> dict[str, pd.DataFrame]:
        """The coverage, set sizes and purity at `alpha` of each pipeline on the page, by name.

        Returns
        -------
        dict of str to DataFrame
            Each has one row, with the columns of `PipelineResult.curves` other than the bands.

        Examples
        --------
        >>> PipelineStudy(alpha=0.25).summaries["A"][["alpha", "promised"]]
           alpha  promised
        0   0.25      0.75
        """
        return {name: result.at(self.alpha) for name, result in self.results.items()}

    @stage
    def warnings(self) -> dict[str, list[str]]:
        """The labels that have too few calibration rows, for each one on the page, by name."""
        return {
            name: sentences(too_few_rows(result.evaluation.calibration, self.alpha, LABELS))
            for name, result in self.results.items()
        }

    @stage
    def report(self) -> list[dict[str, object]]:
        """The rows of `cpcore evaluate` for the pipelines on the page."""
        return [report_row(name, result, self.alpha) for name, result in self.results.items()]
