"""The pipelines of a mock data challenge, of a public list, or of the user's trigger table."""

from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from cpcore.studies.held_out import PIPELINES_PER_PAGE
from dashboard.controls import asking_box
from dashboard.layout import box, fold, hideable
from dashboard.pages.menus import TRIGGER_SCORES, alpha_slider, data_controls, idle_data_controls
from dashboard.pages.pipelines import words
from dashboard.pages.pipelines.differences import DifferencesView
from dashboard.pages.pipelines.disagree import DisagreeView
from dashboard.pages.pipelines.event_card import event_card
from dashboard.pages.pipelines.events import EventsView
from dashboard.pages.pipelines.purity import PurityView
from dashboard.pages.pipelines.study import DrawnStudy
from dashboard.pages.session import Session
from dashboard.pages.triggers import TriggerPage
from dashboard.plots.pipelines import short

_PAIR = {"pair_first": "Compare", "pair_second": "with"}
_SETTINGS = {"pipeline_page": "page", **{name: name for name in _PAIR}}


class PipelinesPage(TriggerPage):
    """Its views share one table, one split and one calibration."""

    title = "Search pipelines"
    view_types = (PurityView, EventsView, DisagreeView, DifferencesView)
    per_table = ("page", *_PAIR)
    slow_stages = (*TriggerPage.slow_stages, "weighted", "doubts", "names", "event_names")
    study: DrawnStudy

    def __init__(self, session: Session) -> None:
        self.study = DrawnStudy()
        self.settings = {key: (self.study, name) for key, name in _SETTINGS.items()}
        self._numbering: object = None
        self._names: list[str] | None = None
        super().__init__(session)

    def build(self) -> list[Any]:
        add = self.controls
        simulation, source = self.source_controls()
        self._data_controls = hideable(data_controls(add))
        self._pager = box(
            "group", add.number("page", "Page of pipelines", f"{PIPELINES_PER_PAGE} to a page")
        )
        self._pair_menus = {n: add.choice(n, label, {0: "each"}) for n, label in _PAIR.items()}
        self._pair = box("group", box("buttons", *self._pair_menus.values()))
        return [
            alpha_slider(add),
            add.choice("score", "Score to calibrate", TRIGGER_SCORES),
            simulation,
            *self._data_controls.values(),
            self._pager,
            self._pair,
            *source,
            fold(
                "More settings",
                *self.split_controls(),
                asking_box("Why this set?", "an event's name", self._ask),
                *self.common_settings(),
            ),
        ]

    def refresh(self) -> None:
        study = self.study
        super().refresh()
        idle = idle_data_controls(study)
        # Here, time serves only the purity at a real rate.
        if "signal_rate" in idle or not isinstance(self.view, PurityView):
            idle |= {"observing_time", "signal_rate"}
        for name, widget in self._data_controls.items():
            widget.visible = name not in idle
        self._pair.visible = isinstance(self.view, DisagreeView | DifferencesView)
        try:
            self._fit_to_pipelines()
        except ValueError:
            # The files do not go together, which the view says in place of its plots.
            self.clicked = None

    def _fit_to_pipelines(self) -> None:
        study = self.study
        self._pager.visible = len(study.pages) > 1
        if study.names != self._names:
            self._names = study.names
            for name, menu in self._pair_menus.items():
                self.controls.offer(menu, name, self._pair_options())
        # Another table or window numbers its events afresh.
        if study.events is not self._numbering:
            self._numbering, self.clicked = study.events, None

    def warnings(self) -> list[str]:
        return words.warnings(self.study)

    def remarks(self) -> list[str]:
        return words.left_out(self.study)

    def explanation(self, clicked: int) -> Markup:
        return event_card(self.study, clicked)

    def source_note(self) -> str:
        return " ".join([super().source_note(), *words.left_out(self.study)])

    def _ask(self, name: str) -> None:
        try:
            events = np.flatnonzero(pd.Series(self.study.event_names) == name).tolist()
        except ValueError:
            events = []
        self.session.notify(*[f"No event is named “{name}”."] * bool(name and not events))
        self.pick(events[0] if events else None)

    def _pair_options(self) -> dict[int, str]:
        # The number keeps two names apart that are cut to the same words.
        names = {place: f"{place}. {short(n)}" for place, n in enumerate(self.study.names, 1)}
        return {0: "each", **names}
