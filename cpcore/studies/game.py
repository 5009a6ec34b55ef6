"""A round of minutes that a visitor and the calibrated computer both answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cpcore.conformal.sets import SET_NAMES
from cpcore.studies.detector import DetectorStudy
from cpcore.triggers.table import LABELS

MINUTES_A_ROUND = 10
# Few enough clicks to hear.
BACKGROUND, EXTRA = 10, 8
# From bold to careful. At the boldest, one label ends where the other begins; beyond it, some
# counts would get the empty set, for which the game has no button.
ALPHAS = (0.17, 0.1, 0.04, 0.015, 0.003)
UNSURE = "both"
ANSWERS = (*LABELS[::-1], UNSURE)
_TEST_MINUTES = 10_000


@dataclass(frozen=True)
class Marks:
    """Of the answers that named one label, how many were right."""

    right: int
    wrong: int

    @property
    def dared(self) -> int:
        """All of those answers."""
        return self.right + self.wrong


def outcome(answer: str, truth: str) -> str:
    """right, wrong or unsure."""
    return "unsure" if answer == UNSURE else "right" if answer == truth else "wrong"


def tally(answers: Sequence[str], truths: Sequence[str]) -> Marks:
    """For as many minutes as have been answered."""
    outcomes = list(map(outcome, answers, truths))
    return Marks(outcomes.count("right"), outcomes.count("wrong"))


class Game:
    """Half of the minutes hold a ray. Rounds are stretches of one long test."""

    def __init__(self, first_round: int) -> None:
        self._study = DetectorStudy(
            lambda_b=BACKGROUND,
            lambda_c=EXTRA,
            lambda_r=math.log(2),
            score="likelihood-ratio",
            n_calibration=50_000,
            n_test=_TEST_MINUTES,
        )
        self.round = first_round

    @property
    def _rows(self) -> slice:
        start = self.round * MINUTES_A_ROUND % _TEST_MINUTES
        return slice(start, start + MINUTES_A_ROUND)

    @property
    def counts(self) -> list[int]:
        """Of this round's minutes."""
        return self._study.minutes["count"][self._rows].tolist()

    @property
    def truths(self) -> list[str]:
        """The same."""
        return self._all_truths()[self._rows]

    def computer(self, level: int) -> list[str]:
        """Its answers to them, at this place in `ALPHAS`."""
        return self._all_answers(level)[self._rows]

    def long_run(self, level: int) -> tuple[float, float]:
        """Of 100 minutes, in how many it dares, and in how many it is wrong."""
        total = tally(self._all_answers(level), self._all_truths())
        return 100 * total.dared / _TEST_MINUTES, 100 * total.wrong / _TEST_MINUTES

    def _all_truths(self) -> list[str]:
        return [LABELS[ray] for ray in self._study.minutes["ray"].tolist()]

    def _all_answers(self, level: int) -> list[str]:
        self._study.alpha = ALPHAS[level]
        return [SET_NAMES[code] for code in self._study.minutes["set"].tolist()]
