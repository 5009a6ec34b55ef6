"""FARs measured from a background and its live time, for each pipeline of a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.messages import Finding, nonzero
from cpcore.messages.times import FarsMeasured, FarsNotMeasured, FarUpperLimits, OriginalValuesKept
from cpcore.triggers.inputs import Input
from cpcore.triggers.scores import empirical_far
from cpcore.triggers.stretches import NoiseTimes
from cpcore.triggers.table import free_name, has_values, label_columns, numbers, rows_by_pipeline
from cpcore.triggers.weights import weights_or_ones

_IS_LIMIT = "far_is_upper_limit"


def measurable_pipelines(
    files: Sequence[Input], table: pd.DataFrame, times: NoiseTimes, notes: list[Finding]
) -> list[str]:
    """List the pipelines whose noise rows have a statistic, and a live time that the user gave.

    A live time that a format records measures nothing, as the file then has its own FARs.
    """
    timed = [file for file in files if file.live_time_s and len(file.table)]
    if not timed:
        return []
    asked = {name for file in timed for name in file.table["pipeline"].unique()}
    if not (asked := asked & times.spans_s.keys()):
        raise ValueError("A live time was given for a file that has no noise rows.")
    usable = (label_columns(table) == NOISE) & table["stat"].notna().to_numpy()
    with_stat = asked & set(table["pipeline"][usable].unique())
    if lacking := sorted(asked - with_stat):
        notes.append(FarsNotMeasured(lacking))
    return sorted(with_stat)


def with_measured_fars(
    table: pd.DataFrame, labelled: pd.DataFrame, live_times_s: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Finding]]:
    """Return `table` with FARs measured on the noise rows of `labelled`, and notes on that."""
    noise = labelled[["pipeline", "stat", "weight"]][label_columns(labelled) == NOISE]
    pools, stat = rows_by_pipeline(noise), numbers(table, "stat")
    far, is_limit = numbers(table, "far_hz").copy(), np.zeros(len(table), dtype=bool)
    notes, measured = list[Finding](), np.zeros(len(table), dtype=bool)
    for name, rows in rows_by_pipeline(table).items():
        if name not in live_times_s or name not in pools:
            continue
        background = noise.iloc[pools[name]].dropna(subset="stat")
        weights = weights_or_ones(background)
        far[rows], measured[rows] = np.nan, True
        scored = rows[~np.isnan(stat[rows])]
        far[scored], is_limit[scored] = empirical_far(
            stat[scored], numbers(background, "stat"), weights, live_times_s[name]
        )
        notes.append(FarsMeasured(name, weights.sum(), live_times_s[name]))
    replaced = ["far_hz"] if has_values(table["far_hz"][measured]) else []
    if _IS_LIMIT in table:
        replaced.append(_IS_LIMIT)
    kept = {free_name(column, table.columns): table[column] for column in replaced}
    notes += [OriginalValuesKept(column) for column in kept]
    notes += nonzero(FarUpperLimits(int(is_limit.sum())))
    return table.assign(**kept, far_hz=far, **{_IS_LIMIT: is_limit}), notes
