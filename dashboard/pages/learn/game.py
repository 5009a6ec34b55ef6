"""For a ten-year-old at a stand: cosmic ray, background, or can't tell?"""

import random
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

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
from dashboard.channel import Actions, action_button
from dashboard.layout import box
from dashboard.pages.learn.texts import words_of
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.text import Text, paragraphs

if TYPE_CHECKING:
    from dashboard.pages.learn.page import LearnPage

_MARKS = {"right": "✓", "wrong": "✗", "unsure": "?"}
_SECONDS_A_MINUTE = 1.6
_FIRST_LEVEL = len(ALPHAS) // 2
_DIAL = Markup(
    '<svg viewBox="-60 -58 120 66" aria-hidden="true"><path d="M-50 0A50 50 0 0 1 50 0"/>'
    '<line y2="-40" transform="rotate({})"/><circle r="6"/></svg>'
)


class GameView(View["LearnPage"]):
    """`_minute` is the one on show, from 0: None before a round, and past the last after it."""

    name = "game"
    question = "Game"

    def __init__(self, page: "LearnPage") -> None:
        super().__init__(page)
        self._minute: int | None = None
        self._answers: list[str] = []
        self._level, self._sound = _FIRST_LEVEL, False

    @cached_property
    def _game(self) -> Game:
        return Game(random.randrange(10**6))

    @property
    def actions(self) -> Actions:
        return {"game": self._act}

    def plots(self) -> dict[str, Plot]:
        return {}

    def sentence(self) -> Markup:
        return Markup()

    def build(self) -> list[Any]:
        self.words, self._board = Text("unused"), Text("game", sheet="learn.css")
        return [box("sheet", self._board.pane)]

    def draw(self, plots: dict[str, Plot]) -> None:
        say = words_of("game")
        if self._minute is None:
            scene = Markup("<h2>{}</h2>{}{}").format(
                say["title"], paragraphs(say["welcome"], ""), _buttons({"start": say["start"]})
            )
        else:
            scene = self._asking(self._minute) if self._minute < MINUTES_A_ROUND else self._scores()
        sound = action_button(say["sound_off" if self._sound else "sound_on"], "game", "sound")
        self._board.show(
            Markup('<section class="{}">{}<footer><p>{}</p>{}</footer></section>').format(
                "sounding" * self._sound, scene, say["pretend"], sound
            )
        )

    def _act(self, action: str) -> None:
        answered = self._minute is not None and len(self._answers) > self._minute
        if action in ("start", "reset"):
            self._game.round += 1
            self._minute, self._answers = 0 if action == "start" else None, []
            self._level = _FIRST_LEVEL if action == "reset" else self._level
        elif action in ANSWERS and self._minute == len(self._answers) < MINUTES_A_ROUND:
            self._answers.append(action)
        elif action == "next" and answered:
            self._minute = len(self._answers)
        elif action in ("bolder", "safer"):
            step = 1 if action == "safer" else -1
            self._level = min(max(self._level + step, 0), len(ALPHAS) - 1)
        elif action == "sound":
            self._sound = not self._sound
        self.page.redraw()

    def _asking(self, minute: int) -> Markup:
        say, count = words_of("game"), self._game.counts[minute]
        answered = len(self._answers) > minute
        # The same minute ticks alike each time that it is drawn.
        times = random.Random(self._game.round * MINUTES_A_ROUND + minute)
        delays = sorted(_SECONDS_A_MINUTE * times.random() for _ in range(count))
        dots = Markup().join(
            Markup('<i style="animation-delay: {:.2f}s"></i>').format(d) for d in delays
        )
        top = Markup(
            '<h2>{}</h2><div class="counter{}"><div class="dots">{}</div>'
            '<p class="count" style="animation-delay: {}s">{}</p></div>'
        ).format(
            say["minute"].format(number=minute + 1, minutes=MINUTES_A_ROUND),
            "" if answered else " ticking",
            dots,
            _SECONDS_A_MINUTE,
            say["clicks"].format(count=count),
        )
        if not answered:
            hint = say["hint"].format(quiet=BACKGROUND, loud=BACKGROUND + EXTRA)
            ask = Markup('<div class="say"><h3>{}</h3><p>{}</p></div>').format(say["ask"], hint)
            return top + ask + _buttons({answer: say["answers"][answer] for answer in ANSWERS})
        truth = self._game.truths[minute]
        lines = Markup().join(
            Markup("<p>{} {}</p>").format(
                say["said"].format(who=say[who], answer=say["answers"][answers[minute]]),
                _mark(answers[minute], truth, spoken=True),
            )
            for who, answers in self._players().items()
        )
        told = Markup('<div class="say" role="status"><h3>{}</h3>{}</div>')
        onward = say["next" if minute + 1 < MINUTES_A_ROUND else "finish"]
        return top + told.format(say["truths"][truth], lines) + _buttons({"next": onward})

    def _players(self) -> dict[str, Sequence[str]]:
        return {"you": self._answers, "computer": self._game.computer(self._level)}

    def _scores(self) -> Markup:
        say, truths, rows = words_of("game"), self._game.truths, []
        for who, answers in self._players().items():
            total = tally(answers, truths)
            words = say["tally"].format(minutes=MINUTES_A_ROUND, dared=total.dared, **vars(total))
            rows.append(
                Markup('<div class="player"><h3>{}</h3><div>{}</div><p>{}</p></div>').format(
                    say[who], Markup().join(map(_mark, answers, truths)), words
                )
            )
        dared, wrong = map(round, self._game.long_run(self._level))
        last = len(ALPHAS) - 1
        dial = Markup('<div class="dial">{}<div>{}<p>{}</p></div>{}</div>').format(
            action_button(say["bolder"], "game", "bolder", self._level > 0),
            _DIAL.format(150 * (self._level / last - 0.5)),
            say["levels"][self._level],
            action_button(say["safer"], "game", "safer", self._level < last),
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
