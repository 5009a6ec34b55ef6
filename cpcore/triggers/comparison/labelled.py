"""The labelled events on which rules, scores and calibrations are judged."""

import numpy as np

from cpcore.messages import Finding, nonzero
from cpcore.messages.inputs import UnusableEvents
from cpcore.quoting import shorten
from cpcore.triggers.calibration.score_choice import refuse_classes_alone
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.table import has_values


def with_truth(data: TriggerData) -> TriggerData:
    """Return the data's labelled table without the candidates. Refuse data without labels."""
    if not has_values(data.labelled_alone.table["label"]):
        refuse_classes_alone(data.labelled_alone.table)
        raise ValueError(
            "These triggers have no labels, and this needs to know which are signals. A catalogue "
            "needs no labels: only FARs and an observing time, or a background."
        )
    return data.labelled_alone


def labelled_events(data: TriggerData, pipeline: str | None) -> EventList:
    """Return the weighted events of one pipeline or, for None, of all pipelines."""
    if pipeline is not None and pipeline not in data.events.rows:
        raise ValueError(f"The labelled triggers have none from pipeline “{shorten(pipeline)}”.")
    return data.weighted_events(None if pipeline is None else [pipeline])


def left_out(data: TriggerData, events: EventList, score: str) -> list[Finding]:
    """Count the marked triggers and the events without a label or the score, which are unused."""
    unusable = (events.sizes > 0) & ((events.labels < 0) | np.isnan(events.best(score)))
    return data.left_out_notes() + nonzero(UnusableEvents(int(unusable.sum())))
