"""The lesson, the presets and the game. None of them changes another page's settings by itself."""

from typing import Any

import param

from cpcore.studies.study import Study
from dashboard.layout import box
from dashboard.pages.learn.game import GameView
from dashboard.pages.learn.lesson import LessonView
from dashboard.pages.learn.presets import PresetsView
from dashboard.pages.learn.texts import steps
from dashboard.pages.page import Page
from dashboard.pages.session import Session


class _Place(param.Parameterized):
    step = param.Integer(default=1, bounds=(1, len(steps())))
    kiosk = param.Integer(
        default=0, bounds=(0, 3600), doc="Idle seconds until the game resets; 0 is no kiosk."
    )


class LearnPage(Page):
    """Only the lesson has a side bar."""

    title = "Learn"
    view_types = (LessonView, PresetsView, GameView)
    simulated = True
    linkable = False

    def __init__(self, session: Session) -> None:
        self.study, self.place = Study(), _Place()
        self.settings = {name: (self.place, name) for name in ("step", "kiosk")}
        super().__init__(session, self.place)

    def build(self) -> list[Any]:
        self._lesson = box("group")
        return [self._lesson]

    def refresh(self) -> None:
        if isinstance(self.view, LessonView) and not self._lesson.objects:
            self._lesson.objects = self.view.build_side()

    def refusal(self, error: ValueError) -> str:
        return str(error)

    def source_note(self) -> str:
        return "Simulated data, from the guided lesson."

    def link(self, shown: dict[str, str]) -> dict[str, str]:
        return self.view.bench.workspace.link() if isinstance(self.view, LessonView) else shown

    def settings_in_use(self, settings: dict[str, str]) -> dict[str, str]:
        assert isinstance(self.view, LessonView)
        return dict(self.view.bench.workspace.record().settings)
