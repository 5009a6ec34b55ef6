"""The labelled triggers that candidates are ranked against, put together from a user's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.io.readers.source import BACKGROUND
from cpcore.triggers.background import live_times, with_empirical_fars
from cpcore.triggers.inputs import CALIBRATION, FOUND, INJECTIONS, KNOWN_EVENTS, Input, joined
from cpcore.triggers.labelling import label_all, label_by_time
from cpcore.triggers.table import numbers
from cpcore.triggers.weights import has_weights


@dataclass(frozen=True, eq=False)
class Reference:
    """`live_times_s` is, by pipeline, that of its noise rows, where FARs are computed from them.

    `inputs` has a record of each file. `weight_kind` is None while nobody has said.
    """

    table: pd.DataFrame
    weight_kind: str | None
    injection_window_s: float
    live_times_s: Mapping[str, float] = field(default_factory=dict)
    inputs: Sequence[Mapping[str, Any]] = ()
    notes: Sequence[str] = ()


def assemble(files: Sequence[Input], window_s: float, weight_kind: str | None) -> Reference:
    """The calibration files' rows, then the background's, then the found injections'."""
    _refuse_repeats(files)
    calibration, background, found, injections, known = (
        [file for file in files if file.role == role]
        for role in (CALIBRATION, BACKGROUND, FOUND, INJECTIONS, KNOWN_EVENTS)
    )
    tables, notes = [file.table for file in calibration], list[str]()
    if injections or known:
        _check_matchable(calibration, [*injections, *known])
        matched, notes = label_by_time(joined(tables), injections, known, window_s)
        labels, ends = matched["label"].array, np.cumsum([0, *map(len, tables)])
        tables = [
            t.assign(label=labels[a:b]) for t, a, b in zip(tables, ends, ends[1:], strict=False)
        ]
    tables += [label_all(file, NOISE) for file in background]
    tables += [label_all(file, SIGNAL) for file in found]
    if not tables:
        raise ValueError("There are no triggers to calibrate on.")
    seconds = live_times([*calibration, *background, *found], tables)
    table, kind = _weighted(tables, weight_kind)
    if seconds:
        table, measured = with_empirical_fars(table, table, seconds, kind)
        notes += [f"Calibration rows: {note}" for note in measured]
    table.attrs = {"notes": tuple(notes)}
    return Reference(table, kind, window_s, seconds, [file.record() for file in files], notes)


def _refuse_repeats(files: Sequence[Input]) -> None:
    seen: dict[object, Input] = {}
    for file in files:
        first = seen.setdefault((file.role, file.sha256, repr(file.corrections)), file)
        if first is not file and len(file.table):
            raise ValueError(
                f"{first.name} and {file.name} are the same file, whose rows would count twice."
            )


def _check_matchable(triggers: Sequence[Input], lists: Sequence[Input]) -> None:
    if not triggers:
        raise ValueError(
            f"The times in {lists[0].name} label calibration triggers, and none were given."
        )
    for file in (*triggers, *lists):
        if reason := file.table.attrs["coarse_times"]:
            raise ValueError(reason)


def _weighted(tables: list[pd.DataFrame], said: str | None) -> tuple[pd.DataFrame, str | None]:
    """The joined table and its weights' kind. A format that defines the kind has the last word."""
    kinds = [table.attrs["weight_kind"] or said if has_weights(table) else "" for table in tables]
    table, stated = joined(tables), set(kinds) - {""}
    if len(stated) < 2 or None in stated:
        return table, None if None in stated else next(iter(stated), said)
    # Beside counts, relative weights become counts with a mean of 1 in each pool.
    relative = np.repeat([kind == "relative" for kind in kinds], list(map(len, tables)))
    means = table[relative].groupby(["pipeline", "label"])["weight"].transform("mean")
    weights = numbers(table, "weight").copy()
    weights[relative] /= means.where(means > 0, 1).to_numpy()
    return table.assign(weight=weights), "count"
