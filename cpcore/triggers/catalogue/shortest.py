"""The score thresholds that reproduce a catalogue, with no more digits than they need."""

from decimal import ROUND_FLOOR, Context, Decimal
from itertools import islice

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.quoting import MOST_PIPELINES_LISTED
from cpcore.triggers.catalogue.thresholds import Thresholds, event_scores
from cpcore.triggers.scores import SCORES
from cpcore.units import YEAR_S, per_year

# By score, the column of its threshold.
_COLUMNS = {"far": "far_per_yr", "p_astro": "p_astro", "stat": "stat"}
THRESHOLDS = {"far_per_yr": "≤", "p_astro": "≥", "stat": "≥", "meta_score": "≥", "mean_score": "≥"}
_FEWEST_DIGITS = 3


def cut_table(catalogue: Thresholds, size: int, far_unit_s: float = YEAR_S) -> pd.DataFrame:
    """Return the thresholds of a catalogue of `size` events, with a row for each pipeline.

    If pipelines are combined, the first row is for their events, and its `pipeline` is None.

    listed: the pipeline's triggers, or the events, in the catalogue.
    passing: those of the candidates that pass the row's thresholds. A pipeline's threshold is where
        a trigger is picked on its own; fainter ones are listed if another pipeline saw their event.
    far_per_yr (at most), p_astro, stat, meta_score, mean_score (at least): NaN unless a threshold
        on that column keeps just those. `far_unit_s` gives the FARs per another time than a year.
    """
    score, members = catalogue.lists.score, catalogue.members
    events = catalogue.events
    rank = np.full(events.count, len(members))
    rank[members] = np.arange(len(members))
    rank, values = rank[events.of], {name: events.loudness(name) for name in SCORES}
    picked, alone = rank < size, np.zeros(len(rank), dtype=bool)
    alone[picked] = (
        event_scores(events.keeping(picked).apart(), score, catalogue.model)
        >= catalogue.loud[size - 1]
    )
    unscored = (catalogue.listed & np.isnan(catalogue.event_loud))[events.of]
    rows: list[dict[str, object]] = []
    if len(events.rows) > 1 or catalogue.model:
        kept = np.arange(len(members)) < size
        if catalogue.model:
            thresholds = {catalogue.model.column: shortest_threshold(catalogue.loud, kept)}
        else:
            thresholds = _thresholds({score: catalogue.loud}, kept, far_unit_s)
        rows.append({"pipeline": None, "listed": size, "passing": size, **thresholds})
    for name, own in islice(events.rows.items(), MOST_PIPELINES_LISTED):
        own = own[(rank[own] < len(members)) | unscored[own]]
        loud = values[score][own]
        kept = loud >= np.fmin.reduce(loud[alone[own]], initial=np.nan)
        louds = {other: column[own] for other, column in values.items()}
        thresholds = _thresholds(louds, kept, far_unit_s)
        counts = {"listed": int(picked[own].sum()), "passing": int(kept.sum())}
        rows.append({"pipeline": name, **counts, **thresholds})
    return pd.DataFrame(rows, columns=["pipeline", "listed", "passing", *THRESHOLDS])


def threshold_text(value: float) -> str:
    """Write a threshold with every digit that it has."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _thresholds(louds: dict[str, Floats], kept: Bools, far_unit_s: float) -> dict[str, float]:
    return {
        _COLUMNS[score]: -shortest_threshold(per_year(loud) * (far_unit_s / YEAR_S), kept)
        if score == "far"
        else shortest_threshold(loud, kept)
        for score, loud in louds.items()
    }


def shortest_threshold(values: Floats, kept: Bools) -> float:
    """Return the shortest number that only the `kept` values reach; NaN if there is none."""
    if not kept.any():
        return np.nan
    faintest, rival = float(values[kept].min()), np.fmax.reduce(values[~kept], initial=np.nan)
    if np.isnan(faintest) or rival >= faintest:
        return np.nan
    exact = Decimal(repr(faintest))
    rounded = (float(Context(n, ROUND_FLOOR).plus(exact)) for n in range(_FEWEST_DIGITS, 17))
    return next((value for value in rounded if not rival >= value), faintest)
