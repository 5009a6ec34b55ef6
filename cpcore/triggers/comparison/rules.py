"""Rules for picking a catalogue, judged on candidates whose truth is known."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import RATE, Selection, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import share
from cpcore.conformal.tally import Tally
from cpcore.triggers.catalogue.catalogue import Catalogue, rank_split
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.rate import rate_selection
from cpcore.triggers.cutting.cut import event_levels, level_of
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import P_ASTRO_THRESHOLD
from cpcore.triggers.sky import SkyPurity

_SPREAD = (0.05, 0.95)
_MOST_SPLITS, _LEAST_SPLITS, _EVENTS_IN_ALL = 100, 5, 3_000_000


def fixed_cuts(events: EventList, far_per_yr: float) -> dict[str, Bools]:
    """Return which events pass the fixed cut on p_astro and on FAR, if the table has those."""
    thresholds = {"p_astro": P_ASTRO_THRESHOLD, "far": far_per_yr}
    return {
        score: levels >= level_of(score, threshold)
        for score, threshold in thresholds.items()
        if not np.isnan(levels := event_levels(events, score)).all()
    }


class Trial:
    """The catalogues that each rule picks in one split of a labelled table.

    `fixed` and `asked` return an (A, 3) array by rule: the size, signals and purity of its
    catalogue at each of A purities.

    The rules "in_set" and "alone" are the paper's, with alpha as 1 minus the purity. "asked" is a
    conformal method, and "rate" is the rate rule, which is there only if time is known.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._real = catalogue.labels == SIGNAL
        self._weights = catalogue.events.weights_of(catalogue.members)
        p, labels = catalogue.ranking.p, catalogue.labels
        self._rows = Tally(p, labels)
        self._weighted = None if self._weights is None else Tally(p, labels, self._weights)

    def fixed(self, cuts: Mapping[str, Bools]) -> dict[str, Floats]:
        """Measure the catalogues of the `fixed_cuts`, which depend on no purity, so A is 1."""
        picks = {r: np.flatnonzero(passes[self.catalogue.members]) for r, passes in cuts.items()}
        return {rule: self._first(own, np.array([len(own)])) for rule, own in picks.items()}

    def asked(self, purities: Floats, method: str) -> dict[str, Floats]:
        """Measure the catalogues of the rules that depend on the purity, at each of `purities`."""
        alphas, found = np.array([float(noise_allowed(purity)) for purity in purities]), {}
        for rule, count in (("in_set", Tally.kept), ("alone", Tally.alone)):
            rows = count(self._rows, alphas, SIGNAL)
            weight = count(self._weighted, alphas, SIGNAL) if self._weighted else rows
            purity = share(weight[:, SIGNAL], weight.sum(axis=1))
            found[rule] = np.column_stack([rows.sum(axis=1), rows[:, SIGNAL], purity])
        sizes = np.array([self.catalogue.size(purity, method) for purity in purities])
        found["asked"] = self._first(np.arange(sizes.max()), sizes)
        if self._by_rate:
            order, selection = self._by_rate
            found[RATE] = self._first(order, np.array([selection.size(p) for p in purities]))
        return found

    def sky(
        self, cuts: Mapping[str, Bools], purity: float, method: str, signals_per_day: float
    ) -> dict[str, float]:
        """Return each rule's purity at a real signal rate; NaN where it picks nothing."""
        catalogue, alpha = self.catalogue, float(noise_allowed(purity))
        lists, members, p = catalogue.lists, catalogue.members, catalogue.ranking.p
        picks = {rule: passes[members] for rule, passes in cuts.items()}
        picks["in_set"] = p[:, SIGNAL] > alpha
        picks["alone"] = picks["in_set"] & (p[:, NOISE] <= alpha)
        picks["asked"] = np.arange(len(members)) < catalogue.size(purity, method)
        if self._by_rate:
            order, selection = self._by_rate
            picks[RATE] = np.isin(np.arange(len(members)), order[: selection.size(purity)])
        found = {}
        for rule, picked in picks.items():
            loud = np.full(lists.known.count, np.nan)
            loud[members[picked]] = 1
            sky = SkyPurity(lists.data, lists.known, loud, signals_per_day, part=0.5)
            found[rule] = float(sky.purity(np.ones(1))[0]) if picked.any() else np.nan
        return found

    @cached_property
    def _by_rate(self) -> tuple[Ints, Selection] | None:
        if (expected := self.catalogue.expected) is None:
            return None
        order = np.argsort(expected, kind="stable")[: int((~np.isnan(expected)).sum())]
        return order, rate_selection(
            expected[order], None if self._weights is None else self._weights[order]
        )

    def _first(self, members: Ints, sizes: Ints) -> Floats:
        """Return the size, signals and purity of the first n `members`, for each n in `sizes`."""
        real = self._real[members]
        weights = np.ones(len(members)) if self._weights is None else self._weights[members]
        rows, signal, whole = (
            np.append(0.0, np.cumsum(part))[sizes] for part in (real, real * weights, weights)
        )
        return np.column_stack([sizes, rows, share(signal, whole)])


def many_splits(lists: EventLists, basis: str, first_seed: int, combine: str) -> list[Trial]:
    """Make a `Trial` for each of many splits of a labelled table; fewer for a large table."""
    splits = min(max(_EVENTS_IN_ALL // lists.known.count, _LEAST_SPLITS), _MOST_SPLITS)
    return [
        Trial(rank_split(lists, basis, seed, combine))
        for seed in range(first_seed, first_seed + splits)
    ]


def outcomes(
    trials: Sequence[Trial], cuts: Mapping[str, Bools], purity: float, method: str
) -> pd.DataFrame:
    """Return a row for each split and rule, with the sample's `purity`: NaN if it is empty."""
    rows = [
        (split, rule, *counts[0])
        for split, trial in enumerate(trials)
        for rule, counts in (trial.fixed(cuts) | trial.asked(np.array([purity]), method)).items()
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


def promise_curves(trials: Sequence[Trial], purities: Floats, method: str) -> pd.DataFrame:
    """Return a row a purity asked: each rule's mean purity, and how often `method` is `empty`."""
    found = [trial.asked(purities, method) for trial in trials]
    counts = {rule: np.array([split[rule] for split in found]) for rule in found[0]}
    means = {rule: np.nan_to_num(own[..., 2], nan=1).mean(axis=0) for rule, own in counts.items()}
    empty = (counts["asked"][..., 0] == 0).mean(axis=0)
    return pd.DataFrame({"purity": purities, **means, "empty": empty})
