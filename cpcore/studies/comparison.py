"""Pipelines side by side: what each reported for an event, and what calibration makes of it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import param

from cpcore.conformal.arrays import Ints
from cpcore.conformal.sets import SIGNAL
from cpcore.studies.held_out import HeldOutStudy
from cpcore.studies.stage import stage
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
    PipelineTrigger,
    confidences_of,
    event_triggers,
)

_NUMBER = (0, 1_000_000)


class ComparisonStudy(HeldOutStudy):
    """The stages of `PipelineStudy` that set pipelines against each other."""

    pair_first = param.Integer(
        default=0, bounds=_NUMBER, doc="A pipeline's place in order of name; 0 is all on the page."
    )
    pair_second = param.Integer(
        default=0, bounds=_NUMBER, doc="The place of the pipeline to compare with `pair_first`."
    )

    @stage
    def pairs(self) -> list[Pair]:
        """The pairs of pipelines to compare. A place past the last pipeline counts as 0."""
        firsts, seconds = (
            [self.names[place - 1]] if 0 < place <= len(self.names) else self.on_page
            for place in (self.pair_first, self.pair_second)
        )
        pairs: list[Pair] = []
        for first in firsts:
            pairs += [(first, b) for b in seconds if b != first and (b, first) not in pairs]
        return pairs

    @stage
    def compared(self) -> list[str]:
        """The names of the pipelines in `pairs` or, without a pair, of those on the page."""
        return sorted({name for pair in self.pairs for name in pair}) or self.on_page

    @stage
    def _shared(self) -> dict[Pair, tuple[Ints, Ints]]:
        rows, events = self.event_list.rows_of, self.events
        return {(a, b): agreement.shared_events(events, rows(a), rows(b)) for a, b in self.pairs}

    @stage
    def pair_reports(self) -> pd.DataFrame:
        """The reported p_astro and FARs, with a row for each event that both of a pair saw."""
        return agreement.pair_reports(self.event_list, self.event_names, [*self._shared.values()])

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
        names = self.event_names
        return agreement.trigger_reports(self.event_list, names, self.compared, self.straddling)

    @stage
    def event_reports(self) -> pd.DataFrame:
        """The values of `trigger_reports`, a row an event; without FARs, statistics too."""
        triggers, names = self.trigger_reports, self.event_names
        table = agreement.event_reports(triggers, names, len(self.compared), self.straddling)
        if "far" in self.scores:
            return table
        return agreement.with_statistics(table, self.event_list, self.compared)

    @stage
    def pair_statistics(self) -> pd.DataFrame:
        """The rows of `pair_reports`, with both statistics and the event's label."""
        return agreement.pair_statistics(
            self.event_list, self.pair_reports, [*self._shared.values()]
        )

    @stage
    def signals(self) -> Ints:
        """The events of `event_reports` that are labelled as signals."""
        listed = self.event_reports.index.to_numpy()
        return np.sort(listed[self.event_list.labels[listed] == SIGNAL])

    @stage
    def shared_signal_count(self) -> int:
        """How many of the `signals` both pipelines of some pair saw."""
        return int(np.isin(self.signals, self.pair_reports["event"]).sum())

    @stage
    def confidence_axis(self) -> str:
        """The score that orders `confidences`: the FAR if the table has it, else `score_used`."""
        return "far" if "far" in self.scores else self.score_used

    @stage
    def confidences(self) -> dict[str, Confidences]:
        """The held-out triggers' confidences, for each pipeline on the page, by name."""
        arguments = self.confidence_axis, self.events, self.event_names
        return {name: confidences_of(self.held_out, name, *arguments) for name in self.on_page}

    @stage
    def differences(self) -> dict[Pair, Differences]:
        """Each pair's normalised differences in p_astro and in confidence."""
        return agreement.pair_differences(self.held_out, self._shared)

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
        usable = self.scores and not self.shown.reference.weight_fault
        arguments = self.candidates, self.events, self.held_out if usable else None
        return lru_cache(maxsize=1)(partial(event_triggers, *arguments))
