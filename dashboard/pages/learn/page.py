"""The page Learn: the guided lesson, the seminar, the ready-made set-ups and the game."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import panel as pn

from cpcore.detector.experiments import MOST_RUNS
from cpcore.settings import as_text, settings_of
from cpcore.studies.game import Game
from dashboard.components.controls import button
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.pages.learn.game import GAME, GameState
from dashboard.pages.learn.lesson import GUESSES, LESSON, LESSONS, SEMINAR, Prediction
from dashboard.pages.learn.presets import PRESETS, open_preset
from dashboard.pages.learn.steps import (
    RECALIBRATE,
    RECALIBRATE_WORDS,
    change_of,
    lesson_settings,
    set_up,
    tab_shown,
)
from dashboard.pages.page import Page
from dashboard.state.address import apply_link, parse_link, write_link
from dashboard.state.record import Record
from dashboard.state.session import Session
from dashboard.state.settings import Settings
from dashboard.state.teaching_texts import Lesson, Step

_RUNS_A_FRAME, _FRAME_MS = 3, 120


class LearnPage(Page):
    """Has `settings` of its own, so that the lesson's steps leave the other pages' settings alone.

    Besides the usual controls, it has the button "recalibrate".
    """

    title = "Learn"
    tabs = (LESSON, SEMINAR, PRESETS, GAME)
    side_notes = "quiz"

    def __init__(self, session: Session, *savers: Any) -> None:
        super().__init__(session, *savers)
        self._game_state = GameState(round=random.randrange(10**6))
        self._game = Game(self._game_state.round)
        self._animation: Any = None
        self._prediction: Prediction | None = None
        # The two lessons share the setting `step`, so each one's is kept while the other is open.
        self._view = session.settings.view if session.settings.view in LESSONS else LESSON.name
        self._left_at = dict.fromkeys(LESSONS, 1)
        self.side.layout.css_classes = [*self.side.layout.css_classes, "steps"]
        self._open_step(session.settings.step)
        pn.bind(self._open_step, session.settings.param.step, watch=True)
        pn.bind(self._open_lesson, session.settings.param.view, watch=True)
        self.settings.param.watch(lambda *events: session.redraw(), list(self._step_defaults))

    @property
    def lesson(self) -> Lesson:
        """The lesson that is open, or that was open last."""
        return self.session.lessons[self._view]

    @property
    def step(self) -> Step:
        """The lesson's open step."""
        return self.lesson.steps[int(self.settings.step) - 1]

    def own_settings(self, session: Session) -> Settings:
        settings = lesson_settings()
        settings.param.step.bounds = session.settings.param.step.bounds
        return settings

    def control_names(self) -> tuple[Sequence[str], Sequence[str]]:
        return ("preface", *self.step.controls) if self.tab.name in LESSONS else (), ()

    def control(self, name: str) -> Any:
        if name == RECALIBRATE:
            return button(RECALIBRATE_WORDS, self._animate_runs)
        return super().control(name)

    def actions(self) -> Actions:
        return {
            "step": self._go_to_step,
            "guess": self._predict,
            "open-step": self._open_in_dashboard,
            "preset": partial(open_preset, self.session),
            "game": self._press_in_game,
        }

    def request(self) -> Request:
        in_lesson, in_game = (self.lesson, self._prediction), (self._game, self._game_state)
        return replace(super().request(), progress=in_game if self.tab is GAME else in_lesson)

    def record(self, tab: Tab, request: Request, answer: Answer) -> Record:
        return tab_shown(request.settings).record(request, answer)

    def answers(self) -> dict[str, str]:
        """Save the visitor's progress, which the link does not hold, for `resume`."""
        values, omitted = settings_of(self.settings), {"step": None, "guess": "", "tried": ""}
        if prediction := self._prediction:
            values |= {
                "guess": prediction.guess,
                "tried": write_link(prediction.tried, self._step_defaults),
            }
        return {
            self._view: write_link(values, self._step_defaults | omitted),
            GAME.name: ",".join([str(self._game_state.round), *self._game_state.presses()]),
        }

    def resume(self, answers: Mapping[str, object]) -> None:
        """Restore an earlier session's `answers`. The browser may send any text for them."""
        number, *presses = str(answers.get(GAME.name, "")).split(",")
        if number.isdecimal():
            self._game_state = reduce(GameState.after, presses, GameState(int(number) - 1))
        link = parse_link(str(answers.get(self._view, "")))
        guess, tried = link.pop("guess", ""), parse_link(link.pop("tried", ""))
        if link.get("step") != str(self.settings.step):
            return
        self._prediction = None
        if guess in GUESSES and self.step.question:
            settings = self.own_settings(self.session)
            settings.param.update(self._step_defaults)
            apply_link(settings, tried)
            self._prediction = Prediction(self.step, guess, settings_of(settings))
        if notices := apply_link(self.settings, link):
            self.session.notify(*notices)

    def _press_in_game(self, action: str) -> None:
        self._game_state = self._game_state.after(action)
        self.session.redraw()

    def _animate_runs(self) -> None:
        """Add the runs to the plot, a few at a time."""
        runs = iter([*range(1, MOST_RUNS, _RUNS_A_FRAME), MOST_RUNS])

        def advance() -> None:
            if (count := next(runs, None)) is None:
                self._stop_animation()
            else:
                self.settings.runs = count

        self._stop_animation()
        self._animation = pn.state.add_periodic_callback(advance, _FRAME_MS)

    def _go_to_step(self, where: str) -> None:
        settings, number = self.session.settings, where.removeprefix("to=")
        near = settings.step + {"back": -1, "next": 1}.get(where, 0)
        settings.step = self._within(int(number) if number.isdecimal() else near)

    def _within(self, number: int) -> int:
        return min(max(number, 1), len(self.lesson.steps))

    def _open_lesson(self, view: str) -> None:
        if view in LESSONS and view != self._view:
            self._left_at[self._view], self._view = self.settings.step, view
            self._open_step(self._left_at[view])

    def _open_step(self, number: int) -> None:
        self._stop_animation()
        self._prediction = None
        number = self.session.settings.step = self._within(number)
        self._step_defaults = set_up(self.lesson.steps[number - 1]) | {"step": number}
        self.settings.param.update(self._step_defaults)

    def _predict(self, guess: str) -> None:
        if guess in GUESSES and self.step.question and not self._prediction:
            self._stop_animation()
            _, after = change_of(self.step)
            self._prediction = Prediction(self.step, guess, settings_of(self.settings) | after)
            self.settings.param.update(after)
            self.session.redraw()

    def _open_in_dashboard(self, argument: str) -> None:
        values = settings_of(self.settings)
        names = ["view", *tab_shown(values).settings]
        self.session.open_link({name: as_text(values[name]) for name in names})

    def _stop_animation(self) -> None:
        if self._animation:
            self._animation.stop()
            self._animation = None
