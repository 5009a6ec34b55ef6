"""The lesson, the presets and the game. None of them changes another page's settings by itself."""

from typing import Any

from cpcore.studies.study import Study
from dashboard.components.controls import Controls, button
from dashboard.pages.answer import Request
from dashboard.pages.learn.game import GameView
from dashboard.pages.learn.lesson import LessonView
from dashboard.pages.learn.presets import PresetsView
from dashboard.pages.learn.step_results import RECALIBRATE, RECALIBRATE_WORDS
from dashboard.pages.page import Page
from dashboard.pages.view import View
from dashboard.state.record import Record
from dashboard.state.session import Session


class LearnPage(Page[Study]):
    """Its `settings` are the lesson's own. It knows one more control: "recalibrate"."""

    title = "Learn"
    view_types = (
        LessonView,
        PresetsView,
        GameView,
    )
    study_type = Study
    side_notes = "quiz"
    linkable = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        lesson = self.views[LessonView.name]
        assert isinstance(lesson, LessonView)
        self._lesson = lesson
        self._lesson.follow(session)
        self.settings = self._lesson.settings

    def controls_of(self, view: View[Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        if view is not self._lesson:
            return (), ()
        return ("preface", *self._lesson.step.controls), ()

    def widget(self, name: str, controls: Controls) -> Any:
        if name == RECALIBRATE:
            return button(RECALIBRATE_WORDS, self._lesson.play_runs)
        return controls.widget(name)

    def record(self, view: View[Any], request: Request) -> Record:
        page, shown = self._lesson.results.shown_by(request.settings)
        link = page.record(shown, Request(request.settings)).link
        return Record(True, "Simulated data, from the guided lesson.", link)
