"""Rules for picking a catalogue, judged on candidates whose truth is known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, share
from cpcore.conformal.coverage import SetCounts
from cpcore.conformal.selection import BH, RATE, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.cut import Cut
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.thresholds import Thresholds, rank_split
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import P_ASTRO_THRESHOLD
from cpcore.triggers.noise import BY_RATE
from cpcore.triggers.truth import SamplePurity, Truth

_SPREAD = (0.05, 0.95)
_MOST_SPLITS, _LEAST_SPLITS, _EVENTS_IN_ALL = 100, 5, 3_000_000


def fixed_cuts(events: EventList, far_per_yr: float) -> dict[str, Bools]:
    """Return which events pass the fixed cut on p_astro and on FAR, if the table has those."""
    return {
        cut.kind: loud >= cut.level
        for cut in (Cut("p_astro", P_ASTRO_THRESHOLD), Cut("far", far_per_yr))
        if not np.isnan(loud := events.best(cut.kind)).all()
    }


class Trial:
    """The catalogues that each rule picks in one split of a labelled table.

    `fixed` and `asked` return an (A, 3) array by rule: the size, signals and purity of its
    catalogue at each of A purities.

    The rules "in_set" and "alone" are the paper's, with alpha as 1 minus the purity. The others
    have their `tables` of thresholds: "asked" is a conformal method, and "rate" is the rate rule,
    which is there only if time is known.
    """

    def __init__(self, tables: dict[str, Thresholds]) -> None:
        self.tables, self.table = tables, tables["asked"]
        self._weights = self.table.events.weights_of(self.table.members)
        p, labels = self.table.p, self.table.labels
        self._rows = SetCounts(p, labels)
        self._weighted = None if self._weights is None else SetCounts(p, labels, self._weights)

    def fixed(self, cuts: Mapping[str, Bools]) -> dict[str, Floats]:
        """Measure the catalogues of the `fixed_cuts`, which depend on no purity, so A is 1."""
        labels, found = self.table.labels, {}
        for rule, passes in cuts.items():
            own = passes[self.table.members]
            purity = SamplePurity(own.astype(float), labels, self._weights).at(np.ones(1))[0]
            found[rule] = np.array([[own.sum(), (labels[own] == SIGNAL).sum(), purity]])
        return found

    def asked(self, purities: Floats) -> dict[str, Floats]:
        """Measure the catalogues of the rules that depend on the purity, at each of `purities`."""
        alphas, found = np.array([float(noise_allowed(purity)) for purity in purities]), {}
        for rule, count in (("in_set", SetCounts.kept), ("alone", SetCounts.alone)):
            rows = count(self._rows, alphas, SIGNAL)
            weight = count(self._weighted, alphas, SIGNAL) if self._weighted else rows
            purity = share(weight[:, SIGNAL], weight.sum(axis=1))
            found[rule] = np.column_stack([rows.sum(axis=1), rows[:, SIGNAL], purity])
        return found | {rule: table.picks(purities) for rule, table in self.tables.items()}

    def sky(self, cuts: Mapping[str, Bools], purity: float, rate: float) -> dict[str, float]:
        """Return each rule's purity at a real signal `rate`; NaN where it picks nothing."""
        table, alpha = self.table, float(noise_allowed(purity))
        lists, members = table.lists, table.members
        picks = {rule: passes[members] for rule, passes in cuts.items()}
        picks["in_set"] = table.p[:, SIGNAL] > alpha
        picks["alone"] = picks["in_set"] & (table.p[:, NOISE] <= alpha)
        picks |= {r: np.arange(len(members)) < own.size(purity) for r, own in self.tables.items()}
        found = {}
        for rule, picked in picks.items():
            loud = np.full(lists.known.count, np.nan)
            loud[members[picked]] = 1
            truth = Truth(lists.data, lists.known, loud, rate, table.part)
            found[rule] = float(truth.real_purity(np.ones(1))[0]) if picked.any() else np.nan
        return found


def many_splits(lists: EventLists, first_seed: int, combine: str) -> list[Trial]:
    """Make a `Trial` for each of many splits of a labelled table; fewer for a large table."""
    splits = min(max(_EVENTS_IN_ALL // lists.known.count, _LEAST_SPLITS), _MOST_SPLITS)
    conformal = replace(lists, asked=BH if lists.method == RATE else lists.method)
    by_rate, trials = replace(lists, asked=RATE), []
    for seed in range(first_seed, first_seed + splits):
        table = rank_split(conformal, seed, combine)
        timed = {RATE: replace(table, lists=by_rate)} if by_rate.source == BY_RATE else {}
        trials.append(Trial({"asked": table, **timed}))
    return trials


def outcomes(trials: Sequence[Trial], cuts: Mapping[str, Bools], purity: float) -> pd.DataFrame:
    """Return a row for each split and rule, with the sample's `purity`: NaN if it is empty."""
    rows = [
        (split, rule, *counts[0])
        for split, trial in enumerate(trials)
        for rule, counts in (trial.fixed(cuts) | trial.asked(np.array([purity]))).items()
    ]
    return pd.DataFrame(rows, columns=["split", "rule", "size", "signals", "purity"])


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Summarise a table of `outcomes` over its splits, with a row for each rule.

    size, signals: means. mean_purity: with an empty catalogue as pure, as in the promise.
    empty: their share. rest, low, high: the mean and the central 90% of the others' purity.
    """
    by_rule = table.assign(counted=table["purity"].fillna(1), empty=table["size"] == 0).groupby(
        "rule", sort=False
    )
    return pd.DataFrame(
        {
            **{name: by_rule[name].mean() for name in ("size", "signals", "empty")},
            "mean_purity": by_rule["counted"].mean(),
            "rest": by_rule["purity"].mean(),
            "low": by_rule["purity"].quantile(_SPREAD[0]),
            "high": by_rule["purity"].quantile(_SPREAD[1]),
        }
    )


def promise_curves(trials: Sequence[Trial], purities: Floats, rule: str) -> pd.DataFrame:
    """Return a row a purity asked: each rule's mean purity, and how often `rule` is `empty`."""
    found = [trial.asked(purities) for trial in trials]
    counts = {name: np.array([split[name] for split in found]) for name in found[0]}
    means = {name: np.nan_to_num(own[..., 2], nan=1).mean(axis=0) for name, own in counts.items()}
    empty = (counts[rule][..., 0] == 0).mean(axis=0)
    return pd.DataFrame({"purity": purities, **means, "empty": empty})
