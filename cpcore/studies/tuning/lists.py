"""The list that is tuned, and which of its events fit, calibrate and test."""

import numpy as np

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.splits import CALIBRATE, FIT, TEST, split_roles
from cpcore.studies.choices import CatalogueSettings
from cpcore.studies.stage import stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers.catalogue.events import Catalogue, rank_events
from cpcore.triggers.catalogue.meta import fit_meta
from cpcore.triggers.event_list import EventList
from cpcore.wording import count_notes


class ListStudy(TriggerStudy, CatalogueSettings):
    """The list is of all pipelines' events, or of `only` one's triggers. Weights are not used."""

    @stage
    def all_events(self) -> EventList:
        """Every pipeline's. A table without labels is refused."""
        events = EventList(self.candidates, self.events, self.event_count)
        if not (events.labels >= 0).any():
            raise ValueError(
                "These triggers have no labels, and tuning needs the truth. With a background to "
                "calibrate on, the page “Your data” can still give them a catalogue."
            )
        return events

    @stage
    def pipeline(self) -> str | None:
        """The name that `only` stands for, if the table has that one among others."""
        return self.names[self.only - 1] if 0 < self.only <= len(self.names) > 1 else None

    @stage
    def listed(self) -> EventList:
        """The list in use."""
        return own_list(self.all_events, self.pipeline)

    @stage
    def lists_events(self) -> bool:
        """Whether it joins several pipelines."""
        return len(self.listed.rows) > 1

    @stage
    def roles(self) -> Ints:
        """For each event: `FIT`, `CALIBRATE` or `TEST`."""
        return split_roles(self.event_count, self.split_seed)

    @stage
    def usable(self) -> Bools:
        """For each event, whether the list has it, with a label and the score."""
        return (self.listed.labels >= 0) & ~np.isnan(self.listed.best(self.score_used))

    @stage
    def left_out(self) -> list[str]:
        """What the table holds that no claim is about."""
        present = self.listed.sizes > 0
        return count_notes(
            {
                "Early-warning triggers, left out": len(self.table) - len(self.candidates),
                "Events without a label or the score, left out": (present & ~self.usable).sum(),
            }
        )


def own_list(events: EventList, pipeline: str | None) -> EventList:
    """One pipeline's triggers or, for None, all."""
    return events if pipeline is None else events.keeping(events.rows_of(pipeline))


def split_catalogue(events: EventList, roles: Ints, score: str, fitted: bool) -> Catalogue:
    """The labelled test events. A score that is not `fitted` calibrates on the fit's events too."""
    model = fit_meta(events, roles == FIT, score) if fitted else None
    calibrating = roles == CALIBRATE if fitted else roles != TEST
    testing = (roles == TEST) & (events.labels >= 0)
    return rank_events(events, calibrating, events, testing, score, model)
