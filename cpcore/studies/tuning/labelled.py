"""The labelled table that rules and scores are judged on, and its split."""

from cpcore.conformal.arrays import Ints
from cpcore.messages import paragraph, sentences
from cpcore.studies.directions import check_direction
from cpcore.studies.stage import stage
from cpcore.studies.tuning.cut import CutStudy
from cpcore.triggers.calibration.score_choice import choose_score, score_faults
from cpcore.triggers.catalogue.event_lists import EventLists, split_lists
from cpcore.triggers.comparison.held_out import labelled_events, require_labels, unused_event_notes
from cpcore.triggers.data import TriggerData, event_roles, split_notes
from cpcore.triggers.events import EventList


class LabelledStudy(CutStudy):
    """A study of the labelled table's events: those of all pipelines, or of the `only` one."""

    @stage
    def labelled(self) -> TriggerData:
        """The data's labelled table, without candidates. Data without labels are refused."""
        return require_labels(self.data)

    @stage
    def labelled_score(self) -> str:
        """The score in use: `score` if the labelled table has it, else the first that it has."""
        score = choose_score(self.labelled, self.score)
        check_direction(self.labelled_files or self.candidate_files, self.labelled, score)
        return score

    @stage
    def labelled_fault(self) -> str:
        """A sentence on why `labelled_score` is not the score asked for; empty if it is."""
        return paragraph(score_faults(self.labelled, self.score))

    @stage
    def listed(self) -> EventList:
        """The labelled events of the selected pipeline, or of all pipelines."""
        return labelled_events(self.labelled, self.pipeline)

    @stage
    def labelled_lists(self) -> EventLists:
        """The `listed` events as a trial of a catalogue, which a seed splits."""
        return split_lists(self.labelled, self.labelled_score, self.method, self.pipeline)

    @stage
    def roles(self) -> Ints:
        """Each labelled event's role in the split: it fits, calibrates or tests."""
        return event_roles(self.labelled, self.split_seed)

    @stage
    def split_notes(self) -> list[str]:
        """Notes on the blocks of time, where `roles` go by them."""
        return sentences(split_notes(self.labelled))

    @stage
    def labelled_doubts(self) -> list[str]:
        """Warnings that any result on the `listed` events may be wrong."""
        return sentences(self.labelled.warnings)

    @stage
    def left_out(self) -> list[str]:
        """Notes that count the triggers and events which no result covers."""
        return sentences(unused_event_notes(self.labelled, self.listed, self.labelled_score))
