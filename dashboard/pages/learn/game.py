"""A game for children at a science fair: was it a cosmic ray, background, or are you not sure?

Its scenes are plain HTML, so that the live page and the offline file can share them.
"""

import random
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import jinja2
from markupsafe import Markup

from cpcore.studies.game import (
    ALPHAS,
    ANSWERS,
    BACKGROUND,
    EXTRA,
    MINUTES_A_ROUND,
    STARS,
    AnswerCounts,
    Game,
    outcome,
    tally,
)
from dashboard.components.markup import action_button
from dashboard.pages.answer import Answer, Request, Tab
from dashboard.resources import asset
from dashboard.state.teaching_texts import words_of

# The first and last click, as shares of the animation's time. A particle needs time to arrive.
_FIRST_CLICK, _LAST_CLICK = 0.14, 0.8
# How far from straight above a particle may come, in degrees.
_WIDEST_ANGLE = 66
_FIRST_LEVEL = len(ALPHAS) // 2


@dataclass(frozen=True)
class GameState:
    """How far a visitor has got.

    `minute` counts from 0. It is None before a round, and `MINUTES_A_ROUND` after one.
    """

    round: int
    minute: int | None = None
    answers: tuple[str, ...] = ()
    level: int = _FIRST_LEVEL
    sound: bool = False

    @property
    def answered(self) -> bool:
        """Whether the visitor has answered for the minute on show."""
        return self.minute is not None and len(self.answers) > self.minute

    @property
    def buttons(self) -> tuple[str, ...]:
        """The actions of the scene's main buttons, in order."""
        if self.minute in (None, MINUTES_A_ROUND):
            return ("start",)
        return ("next",) if self.answered else ("noise", "both", "signal")

    def after(self, action: str) -> "GameState":
        """Return the state once a button has been pressed."""
        if action == "start":
            return replace(self, round=self.round + 1, minute=0, answers=())
        if action == "reset":
            return GameState(self.round + 1, sound=self.sound)
        if action in ANSWERS and self.minute == len(self.answers) < MINUTES_A_ROUND:
            return replace(self, answers=(*self.answers, action))
        if action == "next" and self.answered:
            return replace(self, minute=len(self.answers))
        if action in ("bolder", "safer"):
            level = self.level + (1 if action == "safer" else -1)
            return replace(self, level=min(max(level, 0), len(ALPHAS) - 1))
        return replace(self, sound=not self.sound) if action == "sound" else self

    def presses(self) -> list[str]:
        """List the button presses that recreate this state from a new game at the round before."""
        presses = ["reset" if self.minute is None else "start"]
        for minute, answer in enumerate(self.answers):
            presses += [answer] if minute == self.minute else [answer, "next"]
        turn = "safer" if self.level > _FIRST_LEVEL else "bolder"
        presses += [turn] * abs(self.level - _FIRST_LEVEL)
        return [*presses, "sound"] if self.sound else presses


def game_view(request: Request) -> Answer:
    """Show the scene that the request's `progress`, a game and its state, has reached."""
    return Answer("", above=Markup().join(scene(*request.progress).values()))


GAME = Tab("game", "Game", game_view, stylesheet="game.css")


def scene(game: Game, state: GameState) -> dict[str, Markup]:
    """Draw `state`, as named parts that are joined in order. This sets the round of `game`.

    Only the parts "you" and "winner" depend on the visitor's earlier answers, and only "footer" on
    the sound.
    """
    game.round = state.round
    if state.minute is None:
        name = "welcome"
        parts = {
            "land": _draw("land", "signal"),
            "detector": _draw("detector", BACKGROUND + EXTRA),
            "talk": _draw("invitation"),
        }
    else:
        truths, sets = game.truths, game.computer(state.level)
        yours, machine = tally(state.answers, truths), tally(sets[: len(state.answers)], truths)
        parts = {"you": visitor_score(yours), "machine": _draw("score", "machine", machine)}
        if state.minute < MINUTES_A_ROUND:
            name = "told" if state.answered else "asking"
            parts |= _minute(game, state, state.minute)
        else:
            name = "results"
            parts |= _results(game, state.level, machine)
            parts["winner"] = winner(yours.stars, machine.stars)
    return {
        "opening": _draw("opening", name),
        **parts,
        "answers": _draw("answers", state.buttons, name, state.minute == MINUTES_A_ROUND - 1),
        "footer": footer(state.sound),
        "closing": _draw("closing"),
    }


def visitor_score(counts: AnswerCounts) -> Markup:
    """Draw the part "you" of a scene."""
    return _draw("score", "you", counts)


def winner(yours: int, machines: int) -> Markup:
    """Draw the part "winner" of a scene, from the visitor's stars and the machine's."""
    return _draw("winner", "you" if yours > machines else "machine" if yours < machines else "draw")


def footer(sound: bool) -> Markup:
    """Draw the part "footer" of a scene."""
    return _draw("footer", sound)


def _minute(game: Game, state: GameState, minute: int) -> dict[str, Markup]:
    count, truth = game.counts[minute], game.truths[minute]
    if state.answered:
        talk = _draw("verdict", state.answers[minute], game.computer(state.level)[minute], truth)
    else:
        talk = _draw("question", minute + 1, count)
    return {
        "land": _draw("land", truth if state.answered else None),
        "detector": _draw("detector", count),
        "talk": talk,
    }


def _results(game: Game, level: int, machine: AnswerCounts) -> dict[str, Markup]:
    one_label_percent, _ = game.long_run(level)
    return {
        "promise": _draw("promise", ALPHAS[level], machine, game.long_tally(level)),
        "dial": _draw("dial", level, round(100 - one_label_percent)),
    }


def _clicks(count: int) -> list[tuple[float, int, int]]:
    """Give each click a time, a direction in degrees, and a distance for the still picture.

    They depend only on the count, so that they give no clue to whether there was a ray.
    """
    rng = random.Random(count)
    gap = (_LAST_CLICK - _FIRST_CLICK) / max(count, 1)
    times = [round(_FIRST_CLICK + gap * (place + rng.random()), 3) for place in range(count)]
    directions = [
        round(2 * _WIDEST_ANGLE * (place + 0.5) / count) - _WIDEST_ANGLE for place in range(count)
    ]
    rng.shuffle(directions)
    distances = [rng.randint(10, 70) for _ in range(count)]
    return list(zip(times, directions, distances, strict=True))


def _stars() -> list[tuple[int, int, int]]:
    """Scatter the night sky's stars: x, y and size."""
    rng = random.Random(0)
    return [(rng.randrange(100), rng.randrange(100), rng.randint(1, 2)) for _ in range(45)]


@cache
def _macros() -> Any:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    known = {
        "say": words_of("game"),
        "action_button": action_button,
        "outcome": outcome,
        "clicks": _clicks,
        "night_sky": _stars(),
        "stars_for": STARS,
        "minutes": MINUTES_A_ROUND,
        "quiet": BACKGROUND,
        "loud": BACKGROUND + EXTRA,
    }
    return environment.from_string(asset("game_scenes.html"), known).module


@lru_cache(maxsize=1024)
def _draw(macro: str, *arguments: object) -> Markup:
    return Markup(getattr(_macros(), macro)(*arguments))
