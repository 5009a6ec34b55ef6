"""The guessing game: rounds of minutes that a visitor and a calibrated computer both answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cpcore.conformal.sets import SET_NAMES
from cpcore.studies.detector import DetectorStudy
from cpcore.triggers.table import LABELS

MINUTES_A_ROUND = 10
# Counts per minute, low enough that a visitor can hear each one as a click.
BACKGROUND, EXTRA = 10, 8
# The computer's levels, from bold to careful. At the boldest, one label ends where the other
# begins; beyond it, some counts would get the empty set, for which the game has no button.
ALPHAS = (0.17, 0.1, 0.04, 0.015, 0.003)
# Answers and truths are names from `SET_NAMES`.
UNSURE = "both"
ANSWERS = (*LABELS[::-1], UNSURE)
# With these, "not sure" earns more than a guess that is right less than two times in three.
STARS = {"right": 3, "unsure": 2, "wrong": 0}
_TEST_MINUTES = 10_000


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

    def below_promise(self, alpha: float) -> bool:
        """Tell whether less than 1 - `alpha` of the answers held the truth; scenes ask this."""
        return self.wrong > alpha * self.total


def outcome(answer: str, truth: str) -> str:
    """Return whether an answer is "right", "wrong" or "unsure"."""
    if answer == UNSURE:
        return "unsure"
    return "right" if answer == truth else "wrong"


def tally(answers: Sequence[str], truths: Sequence[str]) -> AnswerCounts:
    """Count the `answers` by outcome. There may be fewer answers than `truths`."""
    outcomes = list(map(outcome, answers, truths))
    return AnswerCounts(outcomes.count("right"), outcomes.count("wrong"), outcomes.count("unsure"))


class Game:
    """The minutes of each round, and the computer's answers to them.

    Half of the minutes hold a ray. The number in `round` picks a stretch of one long test sample.
    """

    def __init__(self, first_round: int) -> None:
        self._study = DetectorStudy(
            lambda_b=BACKGROUND,
            lambda_c=EXTRA,
            lambda_r=math.log(2),
            score="likelihood-ratio",
            n_calibration=50_000,
            n_test=_TEST_MINUTES,
        )
        self._answers: dict[int, list[str]] = {}
        self.round = first_round

    @property
    def _rows(self) -> slice:
        start = self.round * MINUTES_A_ROUND % _TEST_MINUTES
        return slice(start, start + MINUTES_A_ROUND)

    @property
    def counts(self) -> list[int]:
        """The count of each minute in this round."""
        return self._all_counts[self._rows]

    @property
    def truths(self) -> list[str]:
        """The true label of each minute in this round."""
        return self._all_truths[self._rows]

    def computer(self, level: int) -> list[str]:
        """Return the computer's answers in this round, at the error rate ``ALPHAS[level]``."""
        return self._all_answers(level)[self._rows]

    def long_run(self, level: int) -> tuple[float, float]:
        """Return in how many of 100 minutes the computer names one label, and is wrong."""
        counts = self.long_tally(level)
        return 100 * counts.dared / counts.total, 100 * counts.wrong / counts.total

    def long_tally(self, level: int) -> AnswerCounts:
        """Count the computer's answers over the whole test sample."""
        return tally(self._all_answers(level), self._all_truths)

    @cached_property
    def _all_counts(self) -> list[int]:
        return self._study.minutes["count"].tolist()

    @cached_property
    def _all_truths(self) -> list[str]:
        return [LABELS[ray] for ray in self._study.minutes["ray"].tolist()]

    def _all_answers(self, level: int) -> list[str]:
        if level not in self._answers:
            self._study.alpha = ALPHAS[level]
            self._answers[level] = [SET_NAMES[code] for code in self._study.minutes["set"].tolist()]
        return self._answers[level]
