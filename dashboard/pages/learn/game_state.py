"""Where a visitor is in the game, and where each button leads."""

from dataclasses import dataclass, replace

from cpcore.studies.game import ALPHAS, ANSWERS, MINUTES_A_ROUND

_FIRST_LEVEL = len(ALPHAS) // 2


@dataclass(frozen=True)
class GameState:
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

    @property
    def buttons(self) -> tuple[str, ...]:
        """The actions that take the game on from here, in the order of their buttons."""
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
        """List buttons that lead to this state, from a new game that is one round behind."""
        presses = ["reset" if self.minute is None else "start"]
        for minute, answer in enumerate(self.answers):
            presses += [answer] if minute == self.minute else [answer, "next"]
        turn = "safer" if self.level > _FIRST_LEVEL else "bolder"
        presses += [turn] * abs(self.level - _FIRST_LEVEL)
        return [*presses, "sound"] if self.sound else presses
