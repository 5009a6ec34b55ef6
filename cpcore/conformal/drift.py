"""Test whether later labelled rows are still distributed as the calibration rows were."""

import numpy as np

from cpcore.conformal.arrays import Floats, Ints

_EXACT_UP_TO = 100_000


def drift_p_values(
    known: Floats, known_labels: Ints, later: Floats, labels: Ints, periods: Ints, looks: int
) -> Floats:
    """Return a p-value of no drift after each of `looks` periods, from all `later` rows so far.

    Each label's values are compared with its `known` ones by a two-sample Kolmogorov-Smirnov test,
    so a change in the share of signals is no drift. The least p-value is multiplied by the number
    of tests in all. Without drift, the chance that any result is at or below a level is then at
    most that level.
    """
    from scipy import stats

    classes, least = np.unique(known_labels), np.ones(looks)
    for label in classes:
        pool, own = known[known_labels == label], labels == label
        for look in range(looks):
            if len(so_far := later[own & (periods <= look)]):
                method = "exact" if len(pool) * len(so_far) <= _EXACT_UP_TO else "asymp"
                test = stats.ks_2samp(pool, so_far, method=method)  # type: ignore[call-overload]
                least[look] = min(least[look], test.pvalue)
    return np.minimum(least * looks * len(classes), 1)
