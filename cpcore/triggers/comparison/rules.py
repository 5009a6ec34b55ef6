"""Ways to pick a catalogue, compared on candidates whose labels are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.coverage import Evaluation, SetCounts
from cpcore.conformal.selection import BH, RATE, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding
from cpcore.messages.catalogue import FewSignalsToFit
from cpcore.triggers.catalogue.cut import Cut
from cpcore.triggers.catalogue.event_lists import EventLists, split_lists
from cpcore.triggers.catalogue.event_scores import COMBINATIONS, MetaFit, OneLabelError, mean_of
from cpcore.triggers.catalogue.report import BlockBootstrap
from cpcore.triggers.catalogue.thresholds import (
    PURITIES,
    ThresholdTable,
    fit_for,
    rank_events,
    rank_split,
)
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList
from cpcore.triggers.noise import BY_RATE
from cpcore.triggers.purity import PurityEfficiency, SamplePurity
from cpcore.units import P_ASTRO_THRESHOLD

_SPREAD = (0.05, 0.95)
_MOST_SPLITS, _LEAST_SPLITS, _EVENTS_IN_ALL = 100, 5, 3_000_000

FALSE_EVENTS = (1, 5, 20)
_RESAMPLED_CUTS, _TWO_SIDED_95 = 200, 1.96
# With fewer signals than this for each of its weights, a logistic fit is mostly chance.
_SIGNALS_FOR_A_WEIGHT = 5


# Selection rules


def fixed_cuts(events: EventList, far_per_yr: float) -> dict[str, Bools]:
    """Return which events pass the fixed cut on p_astro and on FAR, if the table has those."""
    return {
        cut.kind: loud >= cut.level
        for cut in (Cut("p_astro", P_ASTRO_THRESHOLD), Cut("far", far_per_yr))
        if not np.isnan(loud := events.best(cut.kind)).all()
    }


class SplitResult:
    """The catalogues that each rule picks in one split of a labelled table.

    `fixed` and `asked` return an (A, 3) array by rule: the size, signals and purity of its
    catalogue at each of A purities.

    The rules "in_set" and "alone" are the paper's, with alpha as 1 minus the purity. The others
    have their `tables` of thresholds: "asked" is a conformal method, and "rate" is the rate rule,
    which is there only if time is known.
    """

    def __init__(self, tables: dict[str, ThresholdTable]) -> None:
        self.tables, self.table = tables, tables["asked"]
        self._weights = self.table.events.weights_of(self.table.members)
        p, labels = self.table.p, self.table.labels
        self._rows = SetCounts(p, labels)
        self._weighted = None if self._weights is None else SetCounts(p, labels, self._weights)

    def fixed(self, cuts: Mapping[str, Bools]) -> dict[str, Floats]:
        """Measure the catalogues of the `fixed_cuts`, which depend on no purity, so A is 1."""
        labels, found = self.table.labels, {}
        for rule, passes in cuts.items():
            kept = passes[self.table.members]
            purity = SamplePurity(kept.astype(float), labels, self._weights).at(np.ones(1))[0]
            found[rule] = np.array([[kept.sum(), (labels[kept] == SIGNAL).sum(), purity]])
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
        picks |= {
            r: np.arange(len(members)) < ranked.size(purity) for r, ranked in self.tables.items()
        }
        found = {}
        for rule, picked in picks.items():
            loud = np.full(lists.labelled.count, np.nan)
            loud[members[picked]] = 1
            truth = PurityEfficiency(lists.data, lists.labelled, loud, rate, table.run_share)
            found[rule] = float(truth.real_purity(np.ones(1))[0]) if picked.any() else np.nan
        return found


def many_splits(lists: EventLists, first_seed: int, combine: str) -> list[SplitResult]:
    """Make a `SplitResult` for each of many splits of a labelled table; fewer for a large table."""
    splits = min(max(_EVENTS_IN_ALL // lists.labelled.count, _LEAST_SPLITS), _MOST_SPLITS)
    conformal = replace(lists, requested_method=BH if lists.method == RATE else lists.method)
    by_rate, results = replace(lists, requested_method=RATE), []
    for seed in range(first_seed, first_seed + splits):
        table = rank_split(conformal, seed, combine)
        timed = {RATE: replace(table, lists=by_rate)} if by_rate.source == BY_RATE else {}
        results.append(SplitResult({"asked": table, **timed}))
    return results


def outcomes(
    results: Sequence[SplitResult], cuts: Mapping[str, Bools], purity: float
) -> pd.DataFrame:
    """Return a row for each split and rule, with the sample's `purity`: NaN if it is empty."""
    rows = [
        (split, rule, *counts[0])
        for split, result in enumerate(results)
        for rule, counts in (result.fixed(cuts) | result.asked(np.array([purity]))).items()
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


def promise_curves(results: Sequence[SplitResult], purities: Floats, rule: str) -> pd.DataFrame:
    """For each purity asked, give each rule's mean purity and how often `rule` is `empty`."""
    found = [result.asked(purities) for result in results]
    counts = {name: np.array([split[name] for split in found]) for name in found[0]}
    means = {
        name: np.nan_to_num(picks[..., 2], nan=1).mean(axis=0) for name, picks in counts.items()
    }
    empty = (counts[rule][..., 0] == 0).mean(axis=0)
    return pd.DataFrame({"purity": purities, **means, "empty": empty})


# Event scores: the meta-pipeline, the mean, the loudest trigger, and each pipeline alone


def event_score_catalogues(
    data: TriggerData, score: str, method: str, seed: int
) -> tuple[dict[str, ThresholdTable], MetaFit | None]:
    """Return the test half's catalogues "meta", "mean", "best", "own_0"…, and the meta fit.

    The first and the fit are left out where this split leaves nothing to fit.
    """
    lists = split_lists(data, score, method, None)
    try:
        fitted = fit_for(lists, seed)
        found = {"meta": rank_events(lists, seed, fitted)}
    except OneLabelError:
        fitted, found = None, {}
    found["mean"] = rank_events(lists, seed, mean=True)
    found["best"] = rank_events(lists, seed)
    for place, name in enumerate(data.events.rows):
        found[f"own_{place}"] = rank_events(split_lists(data, score, method, name), seed)
    return found, fitted


def signals_above_false(events: EventList, members: Ints, loud: Floats) -> list[int]:
    """Count the signals louder than the 1st, 5th and 20th noise event of `members`.

    `loud` has the members' scores, the loudest first. Noise counts by its weight.
    """
    labels = events.labels[members]
    noise = labels == NOISE
    cuts = nth_false(loud[noise], events.counts_of(members[noise]), FALSE_EVENTS)
    # No signal lies at or below a cut of NaN.
    return [int((~(loud[labels == SIGNAL] <= cut)).sum()) for cut in cuts]


def nth_false(falling: Floats, weights: Floats | None, places: Sequence[int]) -> Floats:
    """Return the loudness of the noise events at these `places`; NaN where there are fewer."""
    so_far = np.arange(1, len(falling) + 1) if weights is None else weights.cumsum()
    rows: Ints = so_far.searchsorted(np.array(places) * (1 - 1e-9))
    return np.append(falling, np.nan)[rows]


def unfitted_scores(data: TriggerData, score: str) -> dict[str, tuple[EventList, Floats]]:
    """Return all labelled events and their loudness, by each score that needs no fit."""
    events = data.weighted_events()
    every = np.ones(events.count, dtype=bool)
    scores = {"mean": (events, mean_of(events, score, every).scores(events))}
    scores["best"] = events, events.best(score)
    for place, name in enumerate(data.events.rows):
        ranked = data.weighted_events([name])
        scores[f"own_{place}"] = ranked, ranked.best(score)
    return scores


def signals_at_false_counts(scores: Mapping[str, tuple[EventList, Floats]]) -> pd.DataFrame:
    """Return `signals_above_false` for each of the `unfitted_scores`."""
    found = {}
    for name, (ranked, loud) in scores.items():
        members = np.argsort(-loud)[: np.count_nonzero(~np.isnan(loud))]
        found[name] = signals_above_false(ranked, members, loud[members])
    return pd.DataFrame(found, index=list(FALSE_EVENTS)).T


def signals_at_purity(catalogue: ThresholdTable, purities: Floats) -> Floats:
    """Return, for each purity, the most signals above any cut that is at least that pure."""
    loud, found = catalogue.loud, np.cumsum(catalogue.labels == SIGNAL)
    # A cut cannot part candidates that tie.
    ends = np.flatnonzero(np.append(loud[1:] != loud[:-1], True)[: len(loud)])
    real = catalogue.sample.at(loud[ends]) if catalogue.sample else np.zeros(len(ends))
    return np.array([found[ends][real >= purity].max(initial=0) for purity in purities], float)


def event_score_curves(tables: dict[str, ThresholdTable]) -> pd.DataFrame:
    """Return a row for each purity of the sample, with the signals that each score finds."""
    found = {name: signals_at_purity(table, PURITIES) for name, table in tables.items()}
    return pd.DataFrame({"purity": PURITIES, **found})


def event_score_summary(
    tables: dict[str, ThresholdTable], purity: float, signals_per_day: float | None
) -> pd.DataFrame:
    """Return each score's catalogue for `purity`, and the signals it finds `at_equal` purity."""
    asked = np.array([purity])
    rows = [
        table.curve(asked, signals_per_day).assign(at_equal=signals_at_purity(table, asked))
        for table in tables.values()
    ]
    return pd.concat(rows).set_axis(list(tables))


def few_signals(meta: ThresholdTable) -> list[Finding]:
    """Warn if too few signals fitted the meta-pipeline of a split table for its many weights."""
    known = meta.lists.labelled
    signals = int((~meta.is_candidate & ~meta.calibrating & (known.labels == SIGNAL)).sum())
    if signals >= _SIGNALS_FOR_A_WEIGHT * (weights := 2 * len(known.rows)):
        return []
    return [FewSignalsToFit(signals, weights)]


def evaluate_sets(catalogue: ThresholdTable) -> Evaluation:
    """Measure the prediction sets of a catalogue's labelled candidates."""
    weights = catalogue.events.weights_of(catalogue.members)
    return Evaluation(catalogue.calibration, catalogue.p, catalogue.labels, weights)


class ResampledSignals:
    """The signals that a score finds in resampled `runs`, which are the same for every score.

    `loud` has the score of each of `events`, or NaN to leave it out. A cut is chosen anew in each
    run, so the errors allow for the few noise events that set it.
    """

    def __init__(self, events: EventList, loud: Floats, runs: BlockBootstrap) -> None:
        signal, noise = (np.where(events.labels == k, loud, np.nan) for k in (SIGNAL, NOISE))
        rising = np.unique(signal[~np.isnan(signal)])
        places = np.linspace(0, len(rising) - 1, min(len(rising), _RESAMPLED_CUTS))
        grid = rising[places.round().astype(np.intp)][::-1]
        self._signals = runs.at_least(signal, grid)[:, :-1]
        self._noise = runs.at_least(noise, grid, events.weights)[:, :-1]
        weight = self._signals
        if events.weights is not None:
            weight = runs.at_least(signal, grid, events.weights)[:, :-1]
        self._purity = share(weight, weight + self._noise)
        if events.relative and events.weights is not None and not np.isnan(noise).all():
            self._noise = self._noise / events.weights[~np.isnan(noise)].mean()

    def at_purity(self, purity: float) -> Floats:
        """Return, for each run, the most signals above any cut that is at least that pure."""
        return self._most(self._purity >= purity)

    def errors_above_false(self) -> list[float]:
        """Return the standard errors of `signals_above_false`."""
        return [float(self._most(self._noise < n * (1 - 1e-9)).std()) for n in FALSE_EVENTS]

    def _most(self, allowed: Bools) -> Floats:
        return np.asarray(self._signals.max(axis=1, where=allowed, initial=0))


def with_errors(
    summary: pd.DataFrame, resampled: Mapping[str, ResampledSignals], purity: float
) -> pd.DataFrame:
    """Add the `error` of `at_equal`, and its `lead` over the best pipeline alone.

    The lead's 95% interval, `lead_low` to `lead_high`, is paired: both count in the same runs.
    """
    runs, found = (
        {name: own.at_purity(purity) for name, own in resampled.items()},
        summary["at_equal"],
    )
    best = str(found.drop(list(COMBINATIONS), errors="ignore").idxmax())
    lead = found - found[best]
    margin = _TWO_SIDED_95 * pd.Series(
        {name: (own - runs[best]).std() for name, own in runs.items()}
    )
    error = pd.Series({name: own.std() for name, own in runs.items()})
    return summary.assign(error=error, lead=lead, lead_low=lead - margin, lead_high=lead + margin)
