"""What the pipelines themselves reported for the events that they share."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Ints
from cpcore.triggers.comparison.agreement import straddles
from cpcore.triggers.event_list import EventList
from cpcore.triggers.table import LABELS, numbers, words
from cpcore.units import per_year


def pair_reports(
    events: EventList, names: ExtensionArray, shared: list[tuple[Ints, Ints]]
) -> pd.DataFrame:
    """Return a row for each event that both pipelines of a pair saw, with p_astro and FAR.

    `pair` is a position in `shared`. `straddles` is 1 where only one is above p_astro 0.5.
    """
    p_astro, far = (numbers(events.triggers, column) for column in ("p_astro", "far_hz"))
    first, second = (_joined([rows[side] for rows in shared]) for side in (0, 1))
    return pd.DataFrame(
        {
            "event": events.of[first],
            "name": names[events.of[first]],
            "pair": np.repeat(np.arange(len(shared)), [len(rows) for rows, _ in shared]),
            "p_astro_first": p_astro[first],
            "p_astro_second": p_astro[second],
            "far_per_yr_first": per_year(far[first]),
            "far_per_yr_second": per_year(far[second]),
            "straddles": straddles(p_astro[first], p_astro[second]).astype(int),
        }
    )


def pair_statistics(
    events: EventList, pairs: pd.DataFrame, shared: list[tuple[Ints, Ints]]
) -> pd.DataFrame:
    """Return the rows of `pair_reports` with each side's statistic, and the event's `label`."""
    stat = numbers(events.triggers, "stat")
    first, second = (stat[_joined([rows[side] for rows in shared])] for side in (0, 1))
    labels = events.labels[pairs["event"]]
    return pairs[["event", "name", "pair"]].assign(
        stat_first=first, stat_second=second, label=labels
    )


def straddling_events(pairs: pd.DataFrame) -> Ints:
    """Return the events of `pair_reports` on which some pair straddles p_astro 0.5."""
    return np.unique(pairs["event"].to_numpy()[pairs["straddles"] == 1])


def trigger_reports(
    events: EventList, names: ExtensionArray, pipelines: list[str], straddling: Ints
) -> pd.DataFrame:
    """Return a row for each trigger of `pipelines`. Its `pipeline` is a position in that list."""
    own = [events.rows_of(name) for name in pipelines]
    rows = _joined(own)
    return pd.DataFrame(
        {
            "event": events.of[rows],
            "name": names[events.of[rows]],
            "pipeline": np.repeat(np.arange(len(own)), [len(part) for part in own]),
            "p_astro": numbers(events.triggers, "p_astro")[rows],
            "far_per_yr": per_year(numbers(events.triggers, "far_hz")[rows]),
            "straddles": np.isin(events.of[rows], straddling).astype(int),
        }
    )


def event_reports(
    triggers: pd.DataFrame, names: ExtensionArray, pipelines: int, straddling: Ints
) -> pd.DataFrame:
    """Return a row for each event of `trigger_reports`, by its number, the widest `gap` first.

    `gap` is the range of its p_astro. Pipeline k gives `p_astro_k` and `far_per_yr_k`.
    """
    events, at = np.unique(triggers["event"].to_numpy(), return_inverse=True)
    wide = {}
    for column in ("p_astro", "far_per_yr"):
        wide[column] = np.full((pipelines, len(events)), np.nan)
        wide[column][triggers["pipeline"], at] = triggers[column]
    p_astro = wide["p_astro"]
    gap = np.fmax.reduce(p_astro, initial=0) - np.fmin.reduce(p_astro, initial=1)
    table = pd.DataFrame(
        {
            "name": names[events],
            "straddles": np.isin(events, straddling),
            "gap": np.where((~np.isnan(p_astro)).sum(axis=0) > 1, gap, np.nan),
            **{f"{c}_{k}": row for c, rows in wide.items() for k, row in enumerate(rows)},
        },
        index=events,
    )
    return table.sort_values("gap", ascending=False, kind="stable")


def with_statistics(table: pd.DataFrame, events: EventList, pipelines: list[str]) -> pd.DataFrame:
    """Add to `event_reports` each event's `label`, and pipeline k's statistic as `stat_k`.

    Events of equal `gap`, or without one, are put in order of their largest statistic.
    """
    stat, at = numbers(events.triggers, "stat"), table.index.to_numpy()
    wide = np.full((len(pipelines), events.count), np.nan)
    for row, name in zip(wide, pipelines, strict=True):
        row[events.of[events.rows_of(name)]] = stat[events.rows_of(name)]
    order = np.lexsort([-np.fmax.reduce(wide[:, at], initial=np.nan), -table["gap"].to_numpy()])
    columns = {f"stat_{k}": row[at] for k, row in enumerate(wide)}
    return table.assign(label=words(LABELS, events.labels[at]).array, **columns).iloc[order]


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])
