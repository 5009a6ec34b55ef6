"""Mark the answers in the guessing game. Answers and truths are names from `SET_NAMES`."""

from collections.abc import Sequence
from dataclasses import dataclass

UNSURE = "both"


@dataclass(frozen=True)
class AnswerCounts:
    """The numbers of right and wrong answers, among those that named a single label."""

    right: int
    wrong: int

    @property
    def dared(self) -> int:
        """The number of answers that named a single label."""
        return self.right + self.wrong


def outcome(answer: str, truth: str) -> str:
    """Return whether an answer is "right", "wrong" or "unsure"."""
    if answer == UNSURE:
        return "unsure"
    return "right" if answer == truth else "wrong"


def tally(answers: Sequence[str], truths: Sequence[str]) -> AnswerCounts:
    """Count the right and wrong `answers`. There may be fewer answers than `truths`."""
    outcomes = list(map(outcome, answers, truths))
    return AnswerCounts(outcomes.count("right"), outcomes.count("wrong"))


def percentages(answers: Sequence[str], truths: Sequence[str]) -> tuple[float, float]:
    """Return the percentage of `answers` that name a single label, and that are wrong."""
    total = tally(answers, truths)
    return 100 * total.dared / len(answers), 100 * total.wrong / len(answers)
