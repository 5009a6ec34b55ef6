"""Express the FAR test and the prediction sets as ranges of counts, to compare them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.sets import NOISE, SIGNAL, prediction_sets, set_codes

RULES = ("far_test", "holds_noise", "holds_signal", "set")


@dataclass(frozen=True, eq=False)
class CountRules:
    """The answer that each rule gives to each count.

    `ranges` has a row for each run of counts, `first` to `last`, that gets one answer from one
    rule. Its `rule` is a position in `RULES`, and its `answer` is a set's code. `thresholds` has
    one row: the lowest count that the FAR test calls, and the lowest and highest whose set holds
    each label. An end that lies beyond the counts given is NaN, and so are both ends of a label
    that no set holds. `kept_shares` has, for each label, the share of the counts that keep it.
    """

    ranges: pd.DataFrame
    thresholds: pd.DataFrame
    kept_shares: dict[str, float]


def count_rules(counts: Ints, p: Floats, alpha: float, lowest_called: int) -> CountRules:
    """Find the ranges of counts over which each rule gives one answer.

    `counts` rise in steps of 1, and `p` has their p-values, of shape (counts, 2).
    """
    sets, codes = prediction_sets(p, alpha), set_codes(p, alpha)
    only_noise, only_signal = 1 << NOISE, 1 << SIGNAL
    answers = (
        np.where(counts >= lowest_called, only_signal, only_noise),
        codes & only_noise,
        codes & only_signal,
        codes,
    )
    rows = []
    for rule, answer in enumerate(answers):
        starts = np.flatnonzero(np.diff(answer.astype(int), prepend=-1))
        for start, stop in zip(starts, [*starts[1:], len(counts)], strict=True):
            # A label that is left out is a gap; only the whole set can be "empty".
            if answer[start] or RULES[rule] == "set":
                rows.append((rule, int(answer[start]), counts[start], counts[stop - 1]))
    thresholds: dict[str, float] = {"lowest_called": lowest_called}
    for label, column in (("noise", NOISE), ("signal", SIGNAL)):
        kept = counts[sets[:, column]]
        for end, at in (("lowest", 0), ("highest", -1)):
            cuts = len(kept) and kept[at] != counts[at]
            thresholds[f"{end}_{label}"] = kept[at] if cuts else np.nan
    return CountRules(
        pd.DataFrame(rows, columns=["rule", "answer", "first", "last"]),
        pd.DataFrame([thresholds]),
        {"noise": sets[:, NOISE].mean(), "signal": sets[:, SIGNAL].mean()},
    )
