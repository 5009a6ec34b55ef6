"""The cosmic-ray detector's page."""

from dataclasses import replace
from typing import Any

import panel as pn
from markupsafe import Markup

from cpcore.detector.scores import score_of
from cpcore.studies.settings import without_separators
from cpcore.studies.workings import WorkingsStudy
from dashboard.components.controls import Controls, button
from dashboard.components.markup import paragraphs
from dashboard.pages import why_card
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.detector import words
from dashboard.pages.detector.classical import ClassicalView
from dashboard.pages.detector.inside import InsideView
from dashboard.pages.detector.maps import MapsView
from dashboard.pages.detector.scores import ScoresView
from dashboard.pages.detector.sets import SetsView
from dashboard.pages.page import Page
from dashboard.pages.view import View
from dashboard.plots.promise import MINUTES
from dashboard.state.pin import pin_text

_MINUTE = Markup(
    "<h3>Minute {minute:,} <small>simulated</small></h3>"
    "<p>It counted <b>{count:,.0f}</b>, and in truth {truth}. {verdict}</p>"
)


class DetectorPage(Page[WorkingsStudy]):
    """The simulated detector. It knows one more control: "pin", the button that pins the curves."""

    title = "Cosmic-ray detector"
    view_types = (
        SetsView,
        ClassicalView,
        ScoresView,
        InsideView,
        MapsView,
    )
    study_type = WorkingsStudy
    controls = ("pin",)
    more_controls = (
        *("lambda_r", "assumed_lambda_b", "assumed_lambda_c", "n_calibration", "n_test"),
        *("mondrian", "runs", "random_ties", "why", "band", "seed", "buttons"),
    )
    display_settings = ("colour", "pinned")
    side_notes = "remarks"
    find_hint = "a minute's number"

    def controls_of(self, view: View[Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        names, folded = super().controls_of(view)
        # A map has no curves to pin.
        return (view.controls if isinstance(view, MapsView) else names), folded

    def widget(self, name: str, controls: Controls) -> Any:
        if name == "pin":
            return button(pn.bind(_pin_words, self.settings.param.pinned), self._toggle_pin)
        return controls.widget(name)

    def complete(self, answer: Answer, study: WorkingsStudy, request: Request) -> Answer:
        return replace(answer, warnings=[*words.warnings(study), *answer.warnings])

    def source_note(self, study: WorkingsStudy, request: Request) -> str:
        return "Simulated minutes of a toy cosmic-ray detector."

    def valid_selection(self, study: WorkingsStudy, selection: Selection) -> Selection:
        exists = all(minute <= study.n_test for minute in selection.clicked)
        return selection if exists else Selection()

    def find(self, study: WorkingsStudy, text: str) -> int:
        number = without_separators(text.lower().removeprefix("minute").strip())
        if not (number.isdecimal() and 1 <= int(number) <= study.n_test):
            raise ValueError(f"There is no test minute “{text}”. The last is {study.n_test:,}.")
        return int(number)

    def card(self, study: WorkingsStudy, clicked: int, request: Request) -> str:
        minute, explanation = study.minutes.iloc[clicked - 1], study.explain(clicked)
        about = _MINUTE.format(
            minute=clicked,
            count=minute["count"],
            truth="held a ray" if minute["ray"] else "held no ray",
            verdict=why_card.verdict(explanation, MINUTES, study.alpha),
        )
        notes = []
        if study.random_ties:
            notes.append("Ties are broken at random, which lowers the p-values.")
        if not study.mondrian:
            notes.append("One pool ranks both labels' scores.")
        reasons = why_card.reasons(
            explanation, MINUTES, score_of(study.score).formulas, study.alpha
        )
        return why_card.card([about, reasons, paragraphs(notes, "caption")])

    def _toggle_pin(self) -> None:
        self.settings.pinned = "" if self.settings.pinned else pin_text(self.settings)


def _pin_words(pinned: str) -> str:
    return "Unpin the curves" if pinned else "Pin these curves to compare"
