"""The pipelines of a mock data challenge, of a public list, or of the user's trigger table."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from cpcore.triggers.events import find_event
from cpcore.units import RATE_UNITS
from dashboard.components.controls import Controls
from dashboard.components.layout import box
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.page import ControlState
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.differences import DifferencesView
from dashboard.pages.pipelines.disagree import DisagreeView
from dashboard.pages.pipelines.event_card import event_card
from dashboard.pages.pipelines.events import EventsView
from dashboard.pages.pipelines.purity import PurityView
from dashboard.pages.pipelines.reliability import ReliabilityView
from dashboard.pages.pipelines.study import PlottedStudy
from dashboard.pages.triggers import OPTIONAL_CONTROLS, TriggerPage, numbered, unused_controls
from dashboard.pages.view import View

_PAIR = ("pair_first", "pair_second")


class PipelinesPage(TriggerPage[PlottedStudy]):
    """Views of one table, split and calibration. The control "pair" chooses two pipelines."""

    title = "Search pipelines"
    view_types = (
        PurityView,
        ReliabilityView,
        EventsView,
        DisagreeView,
        DifferencesView,
    )
    study_type = PlottedStudy
    controls = ("data",)
    more_controls = ("window_s", "split_seed", "why", "band", "challenge_seed", "buttons")
    optional_controls = OPTIONAL_CONTROLS | {"pipeline_page"}
    side_notes = "remarks"
    find_hint = "part of a name, or a GPS time"

    def widget(self, name: str, controls: Controls) -> Any:
        if name == "pair":
            return box("buttons", *map(controls.widget, _PAIR))
        return super().widget(name, controls)

    def control_state(self, view: View[Any], study: PlottedStudy) -> ControlState:
        unused, names, pages = unused_controls(study), [], 1
        # Here, time serves only the purity at a real rate.
        if "signal_rate" in unused:
            unused.add("observing_time")
        # If the files do not go together, the view says so in place of its plots.
        with suppress(ValueError):
            names, pages = study.names, len(study.pages)
        if pages < 2:
            unused.add("pipeline_page")
        return ControlState(unused, dict.fromkeys(_PAIR, numbered(names)))

    def complete(self, answer: Answer, study: PlottedStudy, request: Request) -> Answer:
        return replace(
            super().complete(answer, study, request),
            warnings=[*words.warnings(study), *answer.warnings],
            remarks=[*answer.remarks, *words.left_out(study)],
        )

    def refusal(self, reason: str, request: Request) -> str:
        return super().refusal(f"{request.data.name}: {reason}", request)

    def source_note(self, study: PlottedStudy, request: Request) -> str:
        return " ".join([super().source_note(study, request), *words.left_out(study)])

    def valid_selection(self, study: PlottedStudy, selection: Selection) -> Selection:
        # Another table or window numbers its events afresh.
        return selection if selection.among is study.events else Selection(among=study.events)

    def find(self, study: PlottedStudy, text: str) -> int:
        return find_event(study.candidates, study.events, pd.Series(study.event_names), text)

    def card(self, study: PlottedStudy, clicked: int, request: Request) -> str:
        return event_card(study, clicked, RATE_UNITS[request.settings["far_unit"]])
