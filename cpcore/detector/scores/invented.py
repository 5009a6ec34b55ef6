"""A user's own function as a score, with checks on what it takes and what it gives."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cpcore.conformal.arrays import Floats, Ints, as_floats
from cpcore.detector.scores.score import Score

ScoreFunction = Callable[..., Any]
_RATES = ("lambda_b", "lambda_c")
_LABELS = ("background", "a cosmic ray")
_EXAMPLE = "def score(counts, lambda_b, lambda_c)"


def invented_score(function: ScoreFunction) -> Score:
    """Return the score that `function` computes. Raise a ValueError if it cannot be called."""
    return Score(
        compute=partial(_compute, function, _rates_wanted(function)),
        title="Your own",
        word="your own",
        axis="your own",
        formulas=("by your function",) * 2,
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


def _compute(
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
