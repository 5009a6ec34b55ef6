"""Compare the meta-pipeline with its rivals: the loudest trigger, and each pipeline alone."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import SIGNAL
from cpcore.evaluation.coverage import Evaluation
from cpcore.triggers.catalogue.catalogue import PURITIES, Catalogue, fit_for, rank_events
from cpcore.triggers.catalogue.lists import calibrated_lists, lists_of
from cpcore.triggers.catalogue.meta import Fitted
from cpcore.triggers.data import TriggerData


def rival_catalogues(
    data: TriggerData, score: str, basis: str, seed: int
) -> tuple[dict[str, Catalogue], Fitted]:
    """Return the test half's catalogues "meta", "best", "own_0", "own_1"…, and the meta fit."""
    lists = calibrated_lists(data, score)
    fitted = fit_for(lists, seed)
    found = {
        "meta": rank_events(lists, basis, seed, fitted),
        "best": rank_events(lists, basis, seed),
    }
    for place, name in enumerate(data.events.rows):
        found[f"own_{place}"] = rank_events(lists_of(data, score, [name]), basis, seed)
    return found, fitted


def signals_at_purity(catalogue: Catalogue, purities: Floats) -> Floats:
    """Return, for each purity, the most signals above any cut that is at least that pure."""
    loud, found = catalogue.loud, np.cumsum(catalogue.labels == SIGNAL)
    # A cut cannot part candidates that tie.
    ends = np.flatnonzero(np.append(loud[1:] != loud[:-1], True)[: len(loud)])
    real = catalogue.sample_purity(ends + 1)
    return np.array([found[ends][real >= purity].max(initial=0) for purity in purities], float)


def rival_curves(rivals: dict[str, Catalogue]) -> pd.DataFrame:
    """Return a row for each purity of the sample, with the signals that each rival finds."""
    found = {name: signals_at_purity(rival, PURITIES) for name, rival in rivals.items()}
    return pd.DataFrame({"purity": PURITIES, **found})


def rival_summary(
    rivals: dict[str, Catalogue], purity: float, method: str, signals_per_day: float | None
) -> pd.DataFrame:
    """Return a row a rival: its catalogue for `purity`, and its signals `at_equal` purity."""
    asked = np.array([purity])
    rows = [
        rival.curve(method, asked, signals_per_day).assign(at_equal=signals_at_purity(rival, asked))
        for rival in rivals.values()
    ]
    return pd.concat(rows).set_axis(list(rivals))


def evaluate_sets(catalogue: Catalogue) -> Evaluation:
    """Measure the prediction sets of a catalogue's labelled candidates."""
    ranking, weights = catalogue.ranking, catalogue.events.weights_of(catalogue.members)
    return Evaluation(ranking.calibration, ranking.p, catalogue.labels, weights)
