"""Groups of settings that several studies of triggers share."""

from typing import Any

import param

from cpcore.conformal.objectives import OBJECTIVES
from cpcore.studies.stage import stage
from cpcore.studies.study import LARGEST_SEED, Study
from cpcore.triggers.calibration.groups import parse_edges
from cpcore.triggers.catalogue.ranking import METHODS
from cpcore.triggers.events import WINDOW_S
from cpcore.triggers.weights import WEIGHT_KINDS

BEST, META = "best", "meta"


class EventSettings(Study):
    """How triggers are joined into events, and the events split."""

    split_seed = param.Integer(default=0, bounds=(0, LARGEST_SEED), doc="Picks the two halves.")
    window_s = param.Number(
        default=WINDOW_S, bounds=(0, 10), doc="Triggers this close, in seconds, are one event."
    )


class WeightSettings(Study):
    """What a table's weights are, which only its maker knows."""

    weight_kind: "param.Selector[str]" = param.Selector(
        default="unknown", objects=["unknown", *WEIGHT_KINDS], doc="What the weights are."
    )

    @stage
    def _weight_kind(self) -> str | None:
        return None if self.weight_kind == "unknown" else self.weight_kind


class CatalogueSettings(Study):
    """What is asked of a catalogue."""

    purity = param.Number(default=0.9, bounds=(0.01, 0.9999), doc="The share of signals asked for.")
    method: "param.Selector[str]" = param.Selector(objects=list(METHODS), doc="How it is promised.")
    combine: "param.Selector[str]" = param.Selector(
        objects=[BEST, META], doc="An event's score: its loudest trigger's, or a fitted one."
    )
    only = param.Integer(
        default=0, bounds=(0, 1_000_000), doc="One pipeline, by its place in order of name."
    )


class _Edges(param.String):  # type: ignore[type-arg]
    def _validate_value(self, value: Any, allow_None: bool) -> None:
        super()._validate_value(value, allow_None)
        parse_edges(value)


class GroupSettings(Study):
    """How a calibration is split."""

    split_by = param.Integer(
        default=0, bounds=(0, 10_000), doc="A column, by its place among those that can split."
    )
    bins = _Edges(default="", doc="empty, or rising numbers such as “5, 20”")


class ObjectiveSettings(Study):
    """What a score is chosen for."""

    objective: "param.Selector[str]" = param.Selector(objects=list(OBJECTIVES))
