"""Compare the meta-pipeline with the mean, the loudest trigger, and each pipeline alone."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats, Ints
from cpcore.conformal.coverage import Evaluation
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.lists import trial_lists
from cpcore.triggers.catalogue.mean import mean_of
from cpcore.triggers.catalogue.meta import Fitted, OneLabelError
from cpcore.triggers.catalogue.thresholds import PURITIES, Thresholds, fit_for, rank_events
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.finding import Finding

FALSE_EVENTS = (1, 5, 20)
# With fewer signals than this for each of its weights, a logistic fit is mostly chance.
_SIGNALS_FOR_A_WEIGHT = 5


def rival_catalogues(
    data: TriggerData, score: str, method: str, seed: int
) -> tuple[dict[str, Thresholds], Fitted | None]:
    """Return the test half's catalogues "meta", "mean", "best", "own_0"…, and the meta fit.

    The first and the fit are left out where this split leaves nothing to fit.
    """
    lists = trial_lists(data, score, method, None)
    try:
        fitted = fit_for(lists, seed)
        found = {"meta": rank_events(lists, seed, fitted)}
    except OneLabelError:
        fitted, found = None, {}
    found["mean"] = rank_events(lists, seed, mean=True)
    found["best"] = rank_events(lists, seed)
    for place, name in enumerate(data.events.rows):
        found[f"own_{place}"] = rank_events(trial_lists(data, score, method, name), seed)
    return found, fitted


def signals_above_false(events: EventList, members: Ints, loud: Floats) -> list[int]:
    """Count the signals louder than the 1st, 5th and 20th noise event of `members`.

    `loud` has the members' scores, the loudest first. Noise counts by its weight.
    """
    labels = events.labels[members]
    noise = labels == NOISE
    weights = events.counts_of(members[noise])
    so_far = np.arange(1, noise.sum() + 1) if weights is None else weights.cumsum()
    places = so_far.searchsorted(np.array(FALSE_EVENTS) * (1 - 1e-9))
    # Where there is less noise than that, the cut is NaN, and no signal lies at or below it.
    cuts = np.append(loud[noise], np.nan)[places]
    return [int((~(loud[labels == SIGNAL] <= cut)).sum()) for cut in cuts]


def whole_leads(data: TriggerData, score: str) -> pd.DataFrame:
    """Return `signals_above_false` among all labelled events, a row a rival that fits nothing."""
    events = data.weighted_events()
    every = np.ones(events.count, dtype=bool)
    scores = {"mean": (events, mean_of(events, score, every).scores(events))}
    scores["best"] = events, events.best(score)
    for place, name in enumerate(data.events.rows):
        own = data.weighted_events([name])
        scores[f"own_{place}"] = own, own.best(score)
    found = {}
    for rival, (own, loud) in scores.items():
        members = np.argsort(-loud)[: np.count_nonzero(~np.isnan(loud))]
        found[rival] = signals_above_false(own, members, loud[members])
    return pd.DataFrame(found, index=list(FALSE_EVENTS)).T


def signals_at_purity(catalogue: Thresholds, purities: Floats) -> Floats:
    """Return, for each purity, the most signals above any cut that is at least that pure."""
    loud, found = catalogue.loud, np.cumsum(catalogue.labels == SIGNAL)
    # A cut cannot part candidates that tie.
    ends = np.flatnonzero(np.append(loud[1:] != loud[:-1], True)[: len(loud)])
    real = catalogue.sample.at(loud[ends]) if catalogue.sample else np.zeros(len(ends))
    return np.array([found[ends][real >= purity].max(initial=0) for purity in purities], float)


def rival_curves(rivals: dict[str, Thresholds]) -> pd.DataFrame:
    """Return a row for each purity of the sample, with the signals that each rival finds."""
    found = {name: signals_at_purity(rival, PURITIES) for name, rival in rivals.items()}
    return pd.DataFrame({"purity": PURITIES, **found})


def rival_summary(
    rivals: dict[str, Thresholds], purity: float, signals_per_day: float | None
) -> pd.DataFrame:
    """Return a row a rival: its catalogue for `purity`, and its signals `at_equal` purity."""
    asked = np.array([purity])
    rows = [
        rival.curve(asked, signals_per_day).assign(at_equal=signals_at_purity(rival, asked))
        for rival in rivals.values()
    ]
    return pd.concat(rows).set_axis(list(rivals))


def few_signals(meta: Thresholds) -> list[Finding]:
    """Warn if too few signals fitted the meta-pipeline of a split table for its many weights."""
    known = meta.lists.known
    signals = int((~meta.listed & ~meta.calibrating & (known.labels == SIGNAL)).sum())
    if signals >= _SIGNALS_FOR_A_WEIGHT * (weights := 2 * len(known.rows)):
        return []
    return [Finding("few_signals_to_fit", signals=signals, weights=weights)]


def evaluate_sets(catalogue: Thresholds) -> Evaluation:
    """Measure the prediction sets of a catalogue's labelled candidates."""
    weights = catalogue.events.weights_of(catalogue.members)
    return Evaluation(catalogue.calibration, catalogue.p, catalogue.labels, weights)
