"""How pure the triggers above a threshold are, and how pure their p_astro says they are."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints, Tail, share
from cpcore.triggers.far import YEAR_S, invert
from cpcore.triggers.scores import SCORES
from cpcore.triggers.truth import SamplePurity, Truth

_THRESHOLDS = 201
_LARGEST_CUT = 1e150


def purity_curve(
    values: Floats,
    labels: Ints,
    score: str,
    weights: Floats | None = None,
    sky: Truth | None = None,
) -> pd.DataFrame:
    """Return the purity of the triggers at least as loud as each threshold on `score`.

    `values` is the score's column, and `labels` are the triggers' codes.

    threshold: p_astro, the statistic, or the inverse FAR in years.
    triggers: their number, or their weight.
    actual: signals / triggers, the purity of this sample. NaN with no trigger, or no labels.
    estimated: sum of p_astro / triggers. NaN unless the score is p_astro.
    sky: the purity at a real signal rate, if `sky` is given.

    If some rows have labels, only those count, so that both purities describe the same rows.
    """
    loud = SCORES[score][1] * values
    labelled = bool((labels >= 0).any())
    rows = np.flatnonzero(~np.isnan(loud) & ((labels >= 0) | (not labelled)))
    # Each of the sums then finds them in order.
    rows = rows[np.argsort(loud[rows])]
    weight = np.ones(len(values)) if weights is None else weights
    cuts = _cuts(values[rows], score)

    def total(amounts: Floats) -> Floats:
        return Tail(loud[rows], amounts[rows]).at_least(SCORES[score][1] * cuts)

    triggers = total(weight)
    curve = pd.DataFrame(
        {
            "threshold": invert(cuts, YEAR_S) if score == "far" else cuts,
            "triggers": triggers,
            "actual": SamplePurity(loud, labels, weights).at(SCORES[score][1] * cuts),
            "estimated": share(total(weight * values), triggers) if score == "p_astro" else np.nan,
        }
    )
    if sky:
        curve["sky"] = np.where(triggers > 0, sky.real_purity(SCORES[score][1] * cuts), np.nan)
    return curve


def _cuts(values: Floats, score: str) -> Floats:
    """Choose thresholds in the column's own unit, from the quietest trigger to the loudest."""
    if score == "p_astro":
        return np.arange(_THRESHOLDS) / (_THRESHOLDS - 1)
    # Rows beyond these limits count at every threshold, or at none, but no axis can reach them.
    lowest = 1 / _LARGEST_CUT if score == "far" else -_LARGEST_CUT
    values = values[(lowest < values) & (values < _LARGEST_CUT)]
    if not len(values):
        return values
    # Even steps draw the whole range; quantiles keep the detail where one outlier stretches it.
    spaced = np.geomspace if score == "far" else np.linspace
    even = spaced(values.min(), values.max(), _THRESHOLDS // 2).clip(values.min(), values.max())
    cuts = np.union1d(even, np.quantile(values, np.linspace(0, 1, len(even)), method="lower"))
    return cuts[::-1] if score == "far" else cuts
