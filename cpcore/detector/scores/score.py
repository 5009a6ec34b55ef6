"""All that the engine and the pages know of a score."""

from collections.abc import Callable
from dataclasses import dataclass

from cpcore.conformal.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Score:
    """`compute` takes counts, a uniform number for each, and the lambda_b and lambda_c to assume.

    It gives the scores for background and for a cosmic ray; large is a bad fit. Only ranks
    matter, so where a formula would round distinct counts to a tie, it may give an increasing
    function of it, which `plain` undoes.
    """

    compute: Callable[[Ints, Floats, float, float], tuple[Floats, Floats]]
    plain: Callable[[Floats], Floats] = lambda scores: scores
    title: str  # in the menu
    word: str  # in a sentence or a key
    axis: str  # what follows "Score," on an axis
    formulas: tuple[str, str]  # in words: for background, and for a ray
    remark: str = ""  # what to notice about it
