"""For a ten-year-old at a stand: cosmic ray, background, or can't tell?"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from markupsafe import Markup

from cpcore.studies.game import (
    ALPHAS,
    ANSWERS,
    BACKGROUND,
    EXTRA,
    MINUTES_A_ROUND,
    Game,
    outcome,
    tally,
)
from cpcore.studies.study import Study
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.pages.view import View
from dashboard.state.session import Session
from dashboard.state.teaching_texts import words_of

_MARKS = {"right": "✓", "wrong": "✗", "unsure": "?"}
_SECONDS_A_MINUTE = 1.6
_FIRST_LEVEL = len(ALPHAS) // 2
_DIAL = Markup(
    '<svg viewBox="-60 -58 120 66" aria-hidden="true"><path d="M-50 0A50 50 0 0 1 50 0"/>'
    '<line y2="-40" transform="rotate({})"/><circle r="6"/></svg>'
)


@dataclass(frozen=True)
class _State:
    """`minute` is the one on show, from 0: None before a round, and past the last after it."""

    round: int
    minute: int | None = None
    answers: tuple[str, ...] = ()
    level: int = _FIRST_LEVEL
    sound: bool = False

    @property
    def answered(self) -> bool:
        """Whether the visitor has answered for the minute on show."""
        return self.minute is not None and len(self.answers) > self.minute

    def after(self, action: str) -> "_State":
        """Return the state once a button has been pressed."""
        if action == "start":
            return replace(self, round=self.round + 1, minute=0, answers=())
        if action == "reset":
            return _State(self.round + 1, sound=self.sound)
        if action in ANSWERS and self.minute == len(self.answers) < MINUTES_A_ROUND:
            return replace(self, answers=(*self.answers, action))
        if action == "next" and self.answered:
            return replace(self, minute=len(self.answers))
        if action in ("bolder", "safer"):
            level = self.level + (1 if action == "safer" else -1)
            return replace(self, level=min(max(level, 0), len(ALPHAS) - 1))
        return replace(self, sound=not self.sound) if action == "sound" else self

    def presses(self) -> list[str]:
        """List buttons that lead to this state, from a new game that is one round behind."""
        presses = ["reset" if self.minute is None else "start"]
        for minute, answer in enumerate(self.answers):
            presses += [answer] if minute == self.minute else [answer, "next"]
        turn = "safer" if self.level > _FIRST_LEVEL else "bolder"
        presses += [turn] * abs(self.level - _FIRST_LEVEL)
        return [*presses, "sound"] if self.sound else presses


class GameView(View[Study]):
    """Plays rounds of ten minutes, in which the visitor and the computer both make a call."""

    name = "game"
    question = "Game"
    stylesheet = "learn.css"

    def __init__(self) -> None:
        self._state = _State(round=random.randrange(10**6))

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
            self._state = reduce(_State.after, presses, _State(int(number) - 1))

    def answer(self, study: Study, request: Request) -> Answer:
        say, state, game = words_of("game"), self._state, self._game
        game.round = state.round
        if state.minute is None:
            scene = Markup("<h2>{}</h2>{}{}").format(
                say["title"], paragraphs(say["welcome"], ""), _buttons({"start": say["start"]})
            )
        elif state.minute < MINUTES_A_ROUND:
            scene = _asking(game, state, state.minute)
        else:
            scene = _scores(game, state)
        sound = action_button(say["sound_off" if state.sound else "sound_on"], "game", "sound")
        board = Markup('<section class="{}">{}<footer><p>{}</p>{}</footer></section>')
        role = "sounding" if state.sound else ""
        return Answer("", above=board.format(role, scene, say["pretend"], sound))


def _asking(game: Game, state: _State, minute: int) -> Markup:
    say, count = words_of("game"), game.counts[minute]
    # The same minute ticks alike each time that it is drawn.
    times = random.Random(game.round * MINUTES_A_ROUND + minute)
    delays = sorted(_SECONDS_A_MINUTE * times.random() for _ in range(count))
    dots = Markup().join(
        Markup('<i style="animation-delay: {:.2f}s"></i>').format(d) for d in delays
    )
    top = Markup(
        '<h2>{}</h2><div class="counter{}"><div class="dots">{}</div>'
        '<p class="count" style="animation-delay: {}s">{}</p></div>'
    ).format(
        say["minute"].format(number=minute + 1, minutes=MINUTES_A_ROUND),
        "" if state.answered else " ticking",
        dots,
        _SECONDS_A_MINUTE,
        say["clicks"].format(count=count),
    )
    if not state.answered:
        hint = say["hint"].format(quiet=BACKGROUND, loud=BACKGROUND + EXTRA)
        ask = Markup('<div class="say"><h3>{}</h3><p>{}</p></div>').format(say["ask"], hint)
        return top + ask + _buttons({answer: say["answers"][answer] for answer in ANSWERS})
    truth = game.truths[minute]
    lines = Markup().join(
        Markup("<p>{} {}</p>").format(
            say["said"].format(who=say[who], answer=say["answers"][answers[minute]]),
            _mark(answers[minute], truth, spoken=True),
        )
        for who, answers in _players(game, state).items()
    )
    told = Markup('<div class="say" role="status"><h3>{}</h3>{}</div>')
    onward = say["next" if minute + 1 < MINUTES_A_ROUND else "finish"]
    return top + told.format(say["truths"][truth], lines) + _buttons({"next": onward})


def _players(game: Game, state: _State) -> dict[str, Sequence[str]]:
    return {"you": state.answers, "computer": game.computer(state.level)}


def _scores(game: Game, state: _State) -> Markup:
    say, truths, rows = words_of("game"), game.truths, []
    for who, answers in _players(game, state).items():
        total = tally(answers, truths)
        words = say["tally"].format(minutes=MINUTES_A_ROUND, dared=total.dared, **vars(total))
        rows.append(
            Markup('<div class="player"><h3>{}</h3><div>{}</div><p>{}</p></div>').format(
                say[who], Markup().join(map(_mark, answers, truths)), words
            )
        )
    dared, wrong = map(round, game.long_run(state.level))
    last = len(ALPHAS) - 1
    dial = Markup('<div class="dial">{}<div>{}<p>{}</p></div>{}</div>').format(
        action_button(say["bolder"], "game", "bolder", enabled=state.level > 0, repeats=True),
        _DIAL.format(150 * (state.level / last - 0.5)),
        say["levels"][state.level],
        action_button(say["safer"], "game", "safer", enabled=state.level < last, repeats=True),
    )
    trade = say["trade" if wrong > 1 else "trade_few"].format(dared=dared, wrong=wrong)
    return Markup(
        '<h2>{}</h2><div class="players">{}</div><h3>{}</h3>{}<p role="status">{} {}</p>{}'
    ).format(
        *(say["results"], Markup().join(rows), say["dial"], dial, trade, say["moral"]),
        _buttons({"start": say["again"]}),
    )


def _buttons(actions: dict[str, str]) -> Markup:
    buttons = (action_button(words, "game", action) for action, words in actions.items())
    return Markup('<div class="answers">{}</div>').format(Markup().join(buttons))


def _mark(answer: str, truth: str, spoken: bool = False) -> Markup:
    found = outcome(answer, truth)
    words = words_of("game")["outcomes"][found]
    mark = Markup('<span class="mark {}" role="img" aria-label="{}">{}</span>')
    return mark.format(found, words, _MARKS[found]) + (f" {words}" if spoken else "")
