"""The labelled events on which rules, scores and calibrations are judged."""

import numpy as np

from cpcore.quoting import count_notes, shorten
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.table import has_values


def with_truth(data: TriggerData) -> TriggerData:
    """Give the labelled table alone; refuse data that have none."""
    if not has_values(data.labelled_alone.table["label"]):
        raise ValueError(
            "These triggers have no labels, and this question needs the truth. A catalogue needs "
            "none: only FARs and an observing time, or a background."
        )
    return data.labelled_alone


def labelled_events(data: TriggerData, pipeline: str | None) -> EventList:
    """Give one pipeline's weighted triggers or, for None, the events of all."""
    if pipeline is not None and pipeline not in data.events.rows:
        raise ValueError(f"The labelled triggers have none of pipeline “{shorten(pipeline)}”.")
    return data.weighted_events(None if pipeline is None else [pipeline])


def left_out(data: TriggerData, events: EventList, score: str) -> list[str]:
    """Count what the table holds that no claim is about."""
    unusable = (events.sizes > 0) & ((events.labels < 0) | np.isnan(events.best(score)))
    counted = count_notes({"Events without a label or the score, left out": unusable.sum()})
    return data.early_warning_notes() + counted
