"""Score the answers in the guessing game. Answers and truths are names from `SET_NAMES`."""

from collections.abc import Sequence
from dataclasses import dataclass

UNSURE = "both"
# With these, "not sure" earns more than a guess that is right less than two times in three.
STARS = {"right": 3, "unsure": 2, "wrong": 0}


@dataclass(frozen=True)
class AnswerCounts:
    """The numbers of answers that named the right label, the wrong one, and both."""

    right: int
    wrong: int
    unsure: int = 0

    @property
    def dared(self) -> int:
        """The number of answers that named a single label."""
        return self.right + self.wrong

    @property
    def covered(self) -> int:
        """The number of answers that held the true label."""
        return self.right + self.unsure

    @property
    def total(self) -> int:
        """The number of answers."""
        return self.covered + self.wrong

    @property
    def stars(self) -> int:
        """The score that the answers earn."""
        return sum(stars * getattr(self, name) for name, stars in STARS.items())


def outcome(answer: str, truth: str) -> str:
    """Return whether an answer is "right", "wrong" or "unsure"."""
    if answer == UNSURE:
        return "unsure"
    return "right" if answer == truth else "wrong"


def tally(answers: Sequence[str], truths: Sequence[str]) -> AnswerCounts:
    """Count the `answers` by outcome. There may be fewer answers than `truths`."""
    outcomes = list(map(outcome, answers, truths))
    return AnswerCounts(outcomes.count("right"), outcomes.count("wrong"), outcomes.count("unsure"))


def percentages(answers: Sequence[str], truths: Sequence[str]) -> tuple[float, float]:
    """Return the percentage of `answers` that name a single label, and that are wrong."""
    total = tally(answers, truths)
    return 100 * total.dared / len(answers), 100 * total.wrong / len(answers)
