"""The game as one HTML file that needs no server, and a card for whoever runs it at a stand.

Every scene of some rounds is drawn beforehand, with the scene that each button leads to. The
file's script only looks them up.
"""

from dataclasses import replace
from itertools import product
from typing import Any

import jinja2
from markupsafe import Markup

from cpcore.studies.game import (
    ALPHAS,
    BACKGROUND,
    EXTRA,
    MINUTES_A_ROUND,
    STARS,
    AnswerCounts,
    Game,
    outcome,
    tally,
)
from dashboard.export.frames import offline_page
from dashboard.pages.learn.game import GameState, footer, scene, visitor_score, winner
from dashboard.resources import asset
from dashboard.state.teaching_texts import words_of

_ROUNDS = 20
# The script fills these parts in, because they depend on what the visitor did before.
_VISITORS_PARTS = ("you", "winner", "footer")


def game_page() -> bytes:
    """Write the game, with the first rounds of the live one, as a page that asks for nothing."""
    scenes, parts = _scenes()
    data = {
        "scenes": scenes,
        "parts": parts,
        "firstScenes": [_name(GameState(number)) for number in range(_ROUNDS)],
        "scores": _scores(),
        "noScore": _score_name(AnswerCounts(0, 0)),
        "footers": {"on": footer(True), "off": footer(False)},
    }
    template = jinja2.Template(asset("game_page.html"), autoescape=True)
    page: str = template.render(
        title=words_of("game")["title"], data=data, asset=lambda name: Markup(asset(name))
    )
    return page.encode()


def stand_card() -> bytes:
    """Write one page to print, which tells a volunteer how to run the game and what to say."""
    level = GameState(0).level
    return offline_page(
        "stand.html",
        title="Running the game at a stand",
        course=True,
        say=words_of("game"),
        stars=STARS,
        minutes=MINUTES_A_ROUND,
        quiet=BACKGROUND,
        loud=BACKGROUND + EXTRA,
        promise=round(100 * (1 - ALPHAS[level])),
    )


def _scenes() -> tuple[dict[str, Any], list[str]]:
    """Press every button of every scene. Return the scenes by name, and the parts they number."""
    game, waiting = Game(0), [GameState(0)]
    scenes: dict[str, Any] = {}
    parts: dict[str, int] = {}
    while waiting:
        state = waiting.pop()
        if _name(state) in scenes:
            continue
        drawn = scene(game, replace(state, round=state.round % _ROUNDS))
        dial = ("bolder", "safer") if "dial" in drawn else ()
        moves = {action: state.after(action) for action in (*state.buttons, *dial, "reset")}
        waiting += moves.values()
        scenes[_name(state)] = {
            "parts": [
                name if name in _VISITORS_PARTS else parts.setdefault(html, len(parts))
                for name, html in drawn.items()
            ],
            "moves": {action: _name(reached) for action, reached in moves.items()},
        }
        if state.answered:
            truth = game.truths[len(state.answers) - 1]
            scenes[_name(state)]["outcome"] = outcome(state.answers[-1], truth)
        if "winner" in drawn:
            machines = tally(game.computer(state.level), game.truths).stars
            scenes[_name(state)]["winners"] = [
                parts.setdefault(winner(stars, machines), len(parts))
                for stars in range(MINUTES_A_ROUND * max(STARS.values()) + 1)
            ]
    return scenes, list(parts)


def _name(state: GameState) -> str:
    """Name a scene by all that it depends on, but for the visitor's score and the sound."""
    answer = state.answers[-1] if state.answered else ""
    return f"{state.round % _ROUNDS}.{state.minute}.{state.level}{answer}"


def _scores() -> dict[str, Any]:
    """Draw every score that a visitor can have, with the one that each outcome leads to."""
    every = (AnswerCounts(*counts) for counts in product(range(MINUTES_A_ROUND + 1), repeat=3))
    return {
        _score_name(counts): {
            "part": visitor_score(counts),
            "stars": counts.stars,
            "moves": {found: _score_name(counts, found) for found in STARS},
        }
        for counts in every
        if counts.total <= MINUTES_A_ROUND
    }


def _score_name(counts: AnswerCounts, one_more: str = "") -> str:
    return ".".join(str(count + (found == one_more)) for found, count in vars(counts).items())
