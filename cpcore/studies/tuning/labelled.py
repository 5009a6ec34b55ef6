"""The labelled table that rules and scores are judged on, and its split."""

from cpcore.conformal.arrays import Ints
from cpcore.conformal.splits import split_roles
from cpcore.studies.candidates import CandidateStudy
from cpcore.studies.stage import stage
from cpcore.triggers.calibration.score_choice import choose_score, score_fault
from cpcore.triggers.comparison.labelled import (
    labelled_events,
    left_out,
    with_truth,
)
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList


class LabelledStudy(CandidateStudy):
    """The list is of all pipelines' events, or of `only` one's triggers."""

    @stage
    def labelled(self) -> TriggerData:
        """The labelled table alone. Data without labels are refused."""
        return with_truth(self.data)

    @stage
    def labelled_score(self) -> str:
        """`score` if that table has it, else the first that it has."""
        return choose_score(self.labelled, self.score)

    @stage
    def labelled_fault(self) -> str:
        """Why that is not the score asked for; empty if it is."""
        return score_fault(self.labelled, self.score)

    @stage
    def listed(self) -> EventList:
        """The list in use."""
        return labelled_events(self.labelled, self.pipeline)

    @stage
    def roles(self) -> Ints:
        """For each event: whether it fits, calibrates or tests."""
        return split_roles(self.labelled.events.count, self.split_seed)

    @stage
    def labelled_doubts(self) -> list[str]:
        """Why any result on the list may be wrong."""
        return self.labelled.event_doubts(self.listed, self.labelled_score)

    @stage
    def left_out(self) -> list[str]:
        """What the table holds that no claim is about."""
        return left_out(self.labelled, self.listed, self.labelled_score)
