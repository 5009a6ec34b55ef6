"""The triggers that pipelines are compared on, a page of pipelines at a time."""

import pandas as pd
import param
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Ints
from cpcore.messages import paragraph, sentences
from cpcore.messages.inputs import ScoredAgainstItself
from cpcore.studies.directions import check_direction
from cpcore.studies.stage import stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.calibration.score_choice import can_score, choose_score, score_faults
from cpcore.triggers.calibration.unequal_cuts import with_common_cut
from cpcore.triggers.comparison.held_out import HeldOut, calibrating_rows, compared_data
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList, event_names
from cpcore.triggers.table import available_scores
from cpcore.triggers.weights import has_weights

PIPELINES_PER_PAGE = 4


class HeldOutStudy(TriggerStudy):
    """A study that calibrates each pipeline apart, and holds out triggers to test it on."""

    page = param.Integer(
        default=1, bounds=(1, 1_000_000), doc="Which four pipelines, in order of name, to work on."
    )

    @stage
    def shown(self) -> TriggerData:
        """The data that pipelines are compared on: with candidates, or the labelled table alone."""
        # Rows that calibrate can test nothing, so a table in both roles is split as a lone one is.
        if any(isinstance(doubt, ScoredAgainstItself) for doubt in self.data.warnings):
            return self.data.labelled_alone
        data = compared_data(self.data)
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
        return has_weights(self.shown.reference.table) or has_weights(self.candidates)

    @stage
    def scores(self) -> list[str]:
        """The names of the scores that `candidates` has values for."""
        return available_scores(self.candidates)

    @stage
    def score_used(self) -> str:
        """The score in use: `score` if the tables have it, else the first that they have."""
        score = choose_score(self.shown, self.score)
        check_direction(self.sources, self.shown, score)
        return score

    @stage
    def score_fault(self) -> str:
        """A sentence on why `score_used` is not the score asked for; empty if it is."""
        followed = self.score_used == self.score
        return "" if followed else paragraph(score_faults(self.shown, self.score))

    @stage
    def doubts(self) -> list[str]:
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
