"""For a ten-year-old at a stand: cosmic ray, background, or not sure?"""

import random
from functools import cached_property, reduce

from markupsafe import Markup

from cpcore.studies.game import Game
from cpcore.studies.study import Study
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.learn.game_scenes import scene
from dashboard.pages.learn.game_state import GameState
from dashboard.pages.view import View
from dashboard.state.session import Session


class GameView(View[Study]):
    """Plays rounds of ten minutes, in which the visitor and the machine both make a call."""

    name = "game"
    question = "Game"
    stylesheet = "game.css"

    def __init__(self) -> None:
        self._state = GameState(round=random.randrange(10**6))

    @cached_property
    def _game(self) -> Game:
        return Game(self._state.round)

    def actions(self, session: Session) -> Actions:
        def press(action: str) -> None:
            self._state = self._state.after(action)
            session.redraw()

        return {"game": press}

    def answers(self) -> str:
        return ",".join([str(self._state.round), *self._state.presses()])

    def resume(self, answers: str) -> None:
        number, *presses = answers.split(",")
        if number.isdecimal():
            self._state = reduce(GameState.after, presses, GameState(int(number) - 1))

    def answer(self, study: Study, request: Request) -> Answer:
        return Answer("", above=Markup().join(scene(self._game, self._state).values()))
