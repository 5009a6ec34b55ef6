"""Groups of settings that several studies of triggers share."""

from collections.abc import Callable
from typing import Any

import param

from cpcore.conformal.tuning import OBJECTIVES
from cpcore.studies.study import LARGEST_SEED, Study
from cpcore.triggers import INJECTION_WINDOW_S, WINDOW_S
from cpcore.triggers.calibration.pools import parse_edges
from cpcore.triggers.catalogue.event_lists import METHODS
from cpcore.triggers.catalogue.event_scores import COMBINATIONS
from cpcore.triggers.data import SPLITS
from cpcore.triggers.table import SCORES
from cpcore.triggers.weights import WEIGHT_KINDS
from cpcore.units import FORMAT_BY_PIPELINE, to_seconds_by_pipeline


def checked_text(check: Callable[[str], object], doc: str) -> Any:
    """Make a parameter of text, which is refused if `check` raises a ValueError."""

    class Checked(param.String):  # type: ignore[type-arg]
        def _validate_value(self, value: Any, allow_None: bool) -> None:
            super()._validate_value(value, allow_None)
            check(value)

    return Checked(default="", doc=doc)


class DataSettings(Study):
    """The settings for how tables are understood, joined into events and split."""

    score: "param.Selector[str]" = param.Selector(
        default="auto", objects=["auto", *SCORES], doc="auto is the first that most rows have."
    )
    weight_kind: "param.Selector[str]" = param.Selector(
        default="unknown", objects=["unknown", *WEIGHT_KINDS], doc="What the weights are."
    )
    injection_window_s = param.Number(
        default=INJECTION_WINDOW_S, bounds=(0, 1000), doc="A trigger this close found an injection."
    )
    window_s = param.Number(
        default=WINDOW_S,
        bounds=(0, 10),
        doc="Triggers closer than this many seconds are one event.",
    )
    split_seed = param.Integer(default=0, bounds=(0, LARGEST_SEED), doc="Picks the two halves.")
    split: "param.Selector[str]" = param.Selector(
        objects=["auto", *SPLITS], doc="auto is blocks for real triggers with times, else random."
    )
    observing_time = checked_text(
        lambda text: to_seconds_by_pipeline(text, "The observing time"),
        f"positive, in {FORMAT_BY_PIPELINE}",
    )
    signal_rate = param.Number(
        default=None,
        bounds=(1e-9, 1e9),
        doc="The real rate of the injected population, detected or not, in signals per day.",
    )


class CatalogueSettings(Study):
    """The settings for how a catalogue is picked."""

    purity = param.Number(default=0.9, bounds=(0.01, 0.9999), doc="The share of signals asked for.")
    method: "param.Selector[str]" = param.Selector(
        objects=["auto", *METHODS], doc="auto is bh for noise rows without times, else rate."
    )
    combine: "param.Selector[str]" = param.Selector(
        objects=list(COMBINATIONS),
        doc="An event's score: its loudest trigger's, a fitted one, or the mean over pipelines.",
    )
    only = param.Integer(
        default=0, bounds=(0, 1_000_000), doc="One pipeline, by its place in order of name."
    )


class GroupSettings(Study):
    """The settings for splitting a calibration into groups."""

    split_by = param.Integer(
        default=0, bounds=(0, 10_000), doc="A column, by its place among those that can split."
    )
    bins = checked_text(parse_edges, "empty, or rising numbers such as “5, 20”")


class ObjectiveSettings(Study):
    """The setting for the objective that a score is chosen by."""

    objective: "param.Selector[str]" = param.Selector(objects=list(OBJECTIVES))
