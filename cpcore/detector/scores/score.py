"""The definition of a detector score: how to compute it, and how to describe it."""

from collections.abc import Callable
from dataclasses import dataclass

from cpcore.conformal.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Score:
    """A non-conformity score for the detector, with the words that the pages use for it.

    `compute` takes counts, a uniform number for each, and the lambda_b and lambda_c to assume.
    It returns the scores for background and for a cosmic ray; large is a bad fit. Only ranks
    matter, so where a formula would round distinct counts to a tie, `compute` may return an
    increasing function of it. `plain` undoes that function, for display.
    """

    compute: Callable[[Ints, Floats, float, float], tuple[Floats, Floats]]
    plain: Callable[[Floats], Floats] = lambda scores: scores
    title: str  # in the menu
    word: str  # in a sentence or a key
    axis: str  # what follows "Score," on an axis
    formulas: tuple[str, str]  # in words: for background, and for a ray
    remark: str = ""  # what to notice about it
