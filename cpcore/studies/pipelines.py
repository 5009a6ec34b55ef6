"""Search pipelines, each calibrated on half of the events and tested on the rest."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.sets import SIGNAL
from cpcore.messages import paragraph, sentences
from cpcore.messages.inputs import ScoredAgainstItself
from cpcore.messages.prediction import too_few_rows
from cpcore.settings import PIPELINES_PER_PAGE
from cpcore.studies.files import check_direction
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.score_choice import can_score, choose_score, score_faults
from cpcore.triggers.calibration.unequal_cuts import with_common_cut
from cpcore.triggers.comparison import agreement
from cpcore.triggers.comparison.agreement import (
    AgreementVerdict,
    Differences,
    DifferenceSummary,
    Pair,
    compare_agreement,
)
from cpcore.triggers.comparison.held_out import (
    Confidences,
    HeldOut,
    PipelineTrigger,
    calibrating_rows,
    confidences_of,
    event_triggers,
)
from cpcore.triggers.comparison.pipelines import (
    PipelineResult,
    Reliability,
    evaluate_pipeline,
    pipeline_reliability,
    report_row,
)
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList, event_names
from cpcore.triggers.table import LABELS, available_scores
from cpcore.triggers.weights import has_weights, volume_factors


class PipelineStudy(TriggerStudy):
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
    def shown(self) -> TriggerData:
        """The data that pipelines are compared on: with candidates, or the labelled table alone."""
        # Rows that calibrate can test nothing, so a table in both roles is split as a lone one is.
        if any(isinstance(found, ScoredAgainstItself) for found in self.data.warnings):
            return self.data.labelled_alone
        data = self.data if self.data.tests_candidates else self.data.labelled_alone
        if data.candidates is None or not can_score(data):
            return data
        return with_common_cut(data, choose_score(data, self.score))

    @stage
    def event_list(self) -> EventList:
        """The events of the `shown` table."""
        return self.shown.events

    @stage
    def candidates(self) -> pd.DataFrame:
        """The triggers of the `shown` table, without early warnings."""
        return self.event_list.triggers

    @stage
    def events(self) -> Ints:
        """The event number of each trigger in `candidates`."""
        return self.event_list.event_of

    @stage
    def event_count(self) -> int:
        """The number of events in the `shown` table."""
        return self.event_list.count

    @stage
    def event_names(self) -> ExtensionArray:
        """The name of each event, by its number."""
        return event_names(self.candidates, self.events)

    @stage
    def calibrates(self) -> Bools:
        """Whether each trigger in `candidates` calibrates. One split serves every pipeline."""
        return calibrating_rows(self.shown, self.split_seed)

    @stage
    def weighted(self) -> bool:
        """Whether the triggers, or those that calibrate them, have weights."""
        table = self.shown.reference.table
        return (
            has_weights(table) or has_weights(self.candidates) or volume_factors(table) is not None
        )

    @stage
    def scores(self) -> list[str]:
        """The names of the scores that `candidates` has values for."""
        return available_scores(self.candidates)

    @stage
    def score_used(self) -> str:
        """The score in use: `score` if the tables have it, else the first that they have."""
        score = choose_score(self.shown, self.score)
        check_direction(self.inputs.in_use, self.shown, score)
        return score

    @stage
    def score_fault(self) -> str:
        """A sentence on why `score_used` is not the score asked for; empty if it is."""
        followed = self.score_used == self.score
        return "" if followed else paragraph(score_faults(self.shown, self.score))

    @stage
    def table_warnings(self) -> list[str]:
        """Warnings that any result on the `shown` table may be wrong."""
        return sentences(self.shown.warnings)

    @stage
    def held_out(self) -> HeldOut:
        """The split triggers, with each pipeline's calibration, which is made on demand."""
        return HeldOut(self.shown, self.score_used, self.calibrates)

    @stage
    def names(self) -> list[str]:
        """The names of the pipelines in the `shown` table, sorted."""
        return list(self.event_list.rows)

    @stage
    def pages(self) -> list[list[str]]:
        """The pipelines' names, in fours. A table may name thousands; a page bounds the work."""
        names = self.names
        return [names[i : i + PIPELINES_PER_PAGE] for i in range(0, len(names), PIPELINES_PER_PAGE)]

    @stage
    def page_used(self) -> int:
        """The number of the page in use: `page`, or the last page if it is past that."""
        return min(self.page, len(self.pages))

    @stage
    def on_page(self) -> list[str]:
        """The names of the pipelines on the page in use."""
        return self.pages[self.page_used - 1] if self.pages else []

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
        """By pipeline on the page, a warning for each label with too few calibration rows."""
        return {
            name: sentences(too_few_rows(result.evaluation.calibration, self.alpha, LABELS))
            for name, result in self.results.items()
        }

    @stage
    def report(self) -> list[dict[str, object]]:
        """The rows of `cpcore evaluate` for the pipelines on the page."""
        return [report_row(name, result, self.alpha) for name, result in self.results.items()]


class ComparisonStudy(Substudy[PipelineStudy]):
    """Sets pipelines side by side: what each reported, and what calibration makes of it."""

    @stage
    def pairs(self) -> list[Pair]:
        """The pairs of pipelines to compare. A place past the last pipeline counts as 0."""
        firsts, seconds = (
            [self.study.names[place - 1]]
            if 0 < place <= len(self.study.names)
            else self.study.on_page
            for place in (self.study.pair_first, self.study.pair_second)
        )
        pairs: list[Pair] = []
        for first in firsts:
            pairs += [(first, b) for b in seconds if b != first and (b, first) not in pairs]
        return pairs

    @stage
    def compared(self) -> list[str]:
        """The names of the pipelines in `pairs` or, without a pair, of those on the page."""
        return sorted({name for pair in self.pairs for name in pair}) or self.study.on_page

    @stage
    def _shared(self) -> dict[Pair, tuple[Ints, Ints]]:
        rows, events = self.study.event_list.rows_of, self.study.events
        return {(a, b): agreement.shared_events(events, rows(a), rows(b)) for a, b in self.pairs}

    @stage
    def pair_reports(self) -> pd.DataFrame:
        """The reported p_astro and FARs, with a row for each event that both of a pair saw."""
        return agreement.pair_reports(
            self.study.event_list, self.study.event_names, [*self._shared.values()]
        )

    @stage
    def straddling(self) -> Ints:
        """The events on which some pair straddles p_astro 0.5."""
        return agreement.straddling_events(self.pair_reports)

    @stage
    def shared_event_count(self) -> int:
        """How many events both pipelines of some pair saw."""
        return int(self.pair_reports["event"].nunique())

    @stage
    def trigger_reports(self) -> pd.DataFrame:
        """The reported p_astro and FAR of each trigger of the `compared` pipelines."""
        names = self.study.event_names
        return agreement.trigger_reports(
            self.study.event_list, names, self.compared, self.straddling
        )

    @stage
    def event_reports(self) -> pd.DataFrame:
        """The values of `trigger_reports`, a row an event; without FARs, statistics too."""
        triggers, names = self.trigger_reports, self.study.event_names
        table = agreement.event_reports(triggers, names, len(self.compared), self.straddling)
        if "far" in self.study.scores:
            return table
        return agreement.with_statistics(table, self.study.event_list, self.compared)

    @stage
    def pair_statistics(self) -> pd.DataFrame:
        """The rows of `pair_reports`, with both statistics and the event's label."""
        return agreement.pair_statistics(
            self.study.event_list, self.pair_reports, [*self._shared.values()]
        )

    @stage
    def signals(self) -> Ints:
        """The events of `event_reports` that are labelled as signals."""
        listed = self.event_reports.index.to_numpy()
        return np.sort(listed[self.study.event_list.labels[listed] == SIGNAL])

    @stage
    def shared_signal_count(self) -> int:
        """How many of the `signals` both pipelines of some pair saw."""
        return int(np.isin(self.signals, self.pair_reports["event"]).sum())

    @stage
    def confidence_axis(self) -> str:
        """The score that orders `confidences`: the FAR if the table has it, else `score_used`."""
        return "far" if "far" in self.study.scores else self.study.score_used

    @stage
    def confidences(self) -> dict[str, Confidences]:
        """The held-out triggers' confidences, for each pipeline on the page, by name."""
        arguments = self.confidence_axis, self.study.events, self.study.event_names
        return {
            name: confidences_of(self.study.held_out, name, *arguments)
            for name in self.study.on_page
        }

    @stage
    def differences(self) -> dict[Pair, Differences]:
        """Each pair's normalised differences in p_astro and in confidence."""
        return agreement.pair_differences(self.study.held_out, self._shared)

    @stage
    def overall_spreads(self) -> dict[str, DifferenceSummary]:
        """The spread of the differences in p_astro and in confidence, over all `pairs`."""
        return agreement.overall_spreads([*self.differences.values()])

    @stage
    def reconciliation(self) -> AgreementVerdict:
        """Whether the pipelines agree better in confidence than in p_astro."""
        return compare_agreement([*self.differences.values()])

    @stage
    def sightings(self) -> Callable[[int], list[PipelineTrigger]]:
        """A function from an event's number to its triggers, which caches its last answer."""
        # What the pipelines reported needs no calibration.
        usable = self.study.scores and not self.study.shown.reference.weight_fault
        arguments = (
            self.study.candidates,
            self.study.events,
            self.study.held_out if usable else None,
        )
        return lru_cache(maxsize=1)(partial(event_triggers, *arguments))

    @stage
    def reliabilities(self) -> dict[str, Reliability]:
        """Whether p_astro is a probability, for each pipeline on the page."""
        study = self.study
        return {name: pipeline_reliability(study.held_out, name) for name in study.on_page}
