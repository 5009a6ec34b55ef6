"""The detector's non-conformity scores: the table of built-in ones, and a user's function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpcore.conformal.arrays import Floats, Ints, as_floats
from cpcore.detector.simulation import log_pmf, log_tail

ScoreFunction = Callable[..., Any]
# A name in `SCORES`, or a user's function.
ScoreChoice = str | ScoreFunction
_RATES = ("lambda_b", "lambda_c")
_LABELS = ("background", "a cosmic ray")
_EXAMPLE = "def score(counts, lambda_b, lambda_c)"


@dataclass(frozen=True, kw_only=True)
class Score:
    """A non-conformity score for the detector, with the words that the pages use for it.

    `compute` takes the counts, a uniform random number for each, and the lambda_b and lambda_c to
    assume. It returns the scores for background and for a cosmic ray; a large score is a bad fit.

    Only ranks matter. So if rounding would give different counts the same score, `compute` may
    return an increasing function of the score instead. `plain` undoes that function, for display.
    """

    compute: Callable[[Ints, Floats, float, float], tuple[Floats, Floats]]
    plain: Callable[[Floats], Floats] = lambda scores: scores
    title: str  # in the menu
    word: str  # in a sentence or a legend
    axis: str  # what follows "Score," on an axis
    formulas: tuple[str, str]  # in words: for background, and for a ray
    remark: str = ""  # what to notice about it


def _poisson(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """The paper's score, ``A = 1 - pmf`` under each label, computed as ``-log(1 - A)``."""
    return -log_pmf(counts, lambda_b), -log_pmf(counts, lambda_b + lambda_c)


def _likelihood_ratio(
    counts: Ints, dice: Floats, lambda_b: float, lambda_c: float
) -> tuple[Floats, Floats]:
    """``log(pmf_ray / pmf_background)`` for background, and its negative for a ray."""
    log_ratio = counts * np.log1p(lambda_c / lambda_b) - lambda_c
    return log_ratio, -log_ratio


def _far(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """``log(1 / FAR)`` for background, and ``log(FAR)`` for a ray."""
    log_far = log_tail(counts, lambda_b)
    return -log_far, log_far


def _broken(counts: Ints, dice: Floats, lambda_b: float, lambda_c: float) -> tuple[Floats, Floats]:
    """The Poisson score for background. For a ray, a uniform ``A``, also as ``-log(1 - A)``."""
    return -log_pmf(counts, lambda_b), -np.log1p(-dice)


# Each score, by its name in a link.
SCORES = {
    "poisson": Score(
        compute=_poisson,
        plain=lambda scores: -np.expm1(-scores),
        title="Poisson (as in the paper)",
        word="Poisson",
        axis="1 − probability",
        formulas=("1 − the probability of this count",) * 2,
        remark="This score measures how unusual a count is, whether too high or too low. So a "
        "very high count fits neither label, and gets the empty set.",
    ),
    "likelihood-ratio": Score(
        compute=_likelihood_ratio,
        title="Likelihood ratio",
        word="likelihood ratio",
        axis="log likelihood ratio",
        formulas=(
            "the log of how much likelier this count is with a ray",
            "the log of how much likelier this count is without a ray",
        ),
        remark="This score asks which label explains a count better. If it assumes the true rates, "
        "it gives the most sets with exactly one label.",
    ),
    "far": Score(
        compute=_far,
        plain=lambda scores: scores / np.log(10),
        title="False alarm rate (FAR)",
        word="FAR",
        axis="log₁₀ of FAR or 1/FAR (minutes)",
        formulas=(
            "log₁₀ of the minutes between false alarms",
            "log₁₀ of the false alarms per minute",
        ),
    ),
    "broken": Score(
        compute=_broken,
        plain=lambda scores: -np.expm1(-scores),
        title="Broken (random for rays)",
        word="broken",
        axis="1 − probability or random",
        formulas=("1 − the probability of this count", "a random number"),
        remark="The score for “cosmic ray” is a random number. Coverage is still as promised, but "
        "the sets tell you little. Plots against the count show one random draw for each count.",
    ),
}
# The name of each score's column in a table.
IDENTIFIERS = {name: name.replace("-", "_") for name in SCORES}


def score_of(choice: ScoreChoice) -> Score:
    """Return the score that has this name, or that this function computes."""
    return SCORES[choice] if isinstance(choice, str) else _user_score(choice)


def score_counts(
    choice: ScoreChoice, counts: Ints, dice: Floats, lambda_b: float, lambda_c: float
) -> Floats:
    """Return the chosen score of each count, for background and for a cosmic ray: (n, 2)."""
    return np.column_stack(score_of(choice).compute(counts, dice, lambda_b, lambda_c))


def plain_scores(choice: ScoreChoice, scores: Floats) -> Floats:
    """Convert the chosen score's values from the form that is ranked to the form that is shown."""
    return score_of(choice).plain(scores)


def _user_score(function: ScoreFunction) -> Score:
    """Return the score that `function` computes. Raise a ValueError if it cannot be called."""
    return Score(
        compute=partial(_call_user_score, function, _rates_wanted(function)),
        title="Your function",
        word="your own",
        axis="your own",
        formulas=("from your function",) * 2,
    )


def _rates_wanted(function: ScoreFunction) -> list[str]:
    """Name the rates for which `function` has a parameter without a default, after the counts."""
    signature = inspect.signature(function)
    others = list(signature.parameters.values())[1:]
    wanted = [p.name for p in others if p.name in _RATES and p.default is p.empty]
    try:
        signature.bind("counts", **dict.fromkeys(wanted))
    except TypeError:
        raise ValueError(
            f"The score takes {signature}. It must take an array of counts, and may take the rates "
            f"by name, as in “{_EXAMPLE}”. Any other parameter needs a default."
        ) from None
    return wanted


def _call_user_score(
    function: ScoreFunction, wanted: list[str], counts: Ints, dice: Floats, *rates: float
) -> tuple[Floats, Floats]:
    given = {name: rate for name, rate in zip(_RATES, rates, strict=True) if name in wanted}
    try:
        # The study keeps its counts, and the function may change its argument in place.
        result = function(counts.copy(), **given)
    except Exception as error:
        error.add_note(f"The score was called once, with an array of shape {counts.shape}.")
        raise
    scores = _as_columns(result, len(counts))
    if (missing := np.argwhere(np.isnan(scores))).size:
        row, label = missing[0]
        raise ValueError(
            f"The score for {_LABELS[label]} is NaN at a count of {counts[row]}. It must be a "
            "number at every count; an infinite one is allowed."
        )
    return scores[:, 0], scores[:, 1]


def _as_columns(result: Any, rows: int) -> Floats:
    """Return a pair of arrays, or an array with two columns, with the shape (rows, 2)."""
    if result is None:
        found = "None"
    elif isinstance(result, tuple) and len(result) == len(_LABELS):
        pair = [as_floats(part, "The score") for part in result]
        if all(part.shape == (rows,) for part in pair):
            return np.column_stack(pair)
        found = f"a pair with the shapes {pair[0].shape} and {pair[1].shape}"
    else:
        scores = as_floats(result, "The score")
        if scores.shape == (rows, len(_LABELS)):
            return scores
        found = f"the shape {scores.shape}"
    raise ValueError(
        f"The score returned {found} for counts of shape ({rows},). It must return two scores for "
        f"each count: a tuple (for_background, for_ray) of arrays of shape ({rows},), or one array "
        f"of shape ({rows}, 2)."
    )
