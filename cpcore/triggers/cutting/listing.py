"""The table of events that a cut picks from."""

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.triggers.cutting.cut import COMBINED, RankedEvents
from cpcore.triggers.event_list import EventList
from cpcore.triggers.scores import SCORES
from cpcore.triggers.table import LABELS, renamings, words


def event_table(events: EventList, score: str, ranked: RankedEvents) -> pd.DataFrame:
    """Return a row for each event, by its number, in the order of `ranked` and then the rest.

    A row is the event's loudest trigger by `score`, but with the event's own label, least FAR, and
    largest p_astro and statistic, which are what a cut goes by.
    """
    unranked = np.flatnonzero(np.isnan(ranked.levels) & (events.sizes > 0))
    order: Ints = np.append(ranked.order, unranked)
    rows = events.triggers.iloc[events.loudest_triggers(score)[order]].set_axis(order)
    best = {column: sign * events.best(name)[order] for name, (column, sign) in SCORES.items()}
    rows = rows.assign(**best, label=words(LABELS, events.labels[order]).array)
    added: dict[str, object] = {}
    if len(events.rows) > 1:
        added["seen_by"] = events.seen_by(order).array
    if ranked.score == COMBINED:
        added["combined_score"] = ranked.levels[order]
    return rows.rename(columns=renamings(rows, [*added, "kept"])).assign(**added)  # type: ignore[arg-type]
