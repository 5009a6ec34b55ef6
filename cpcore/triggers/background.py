"""FARs measured from a background and its live time, for each pipeline of a table."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.triggers.far import empirical_far
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import free_name, has_values, label_columns, numbers, rows_by_pipeline
from cpcore.triggers.weights import has_weights
from cpcore.wording import count_notes

_IS_LIMIT = "far_is_upper_limit"


def live_times(files: Sequence[Input], labelled: Sequence[pd.DataFrame]) -> dict[str, float]:
    """By pipeline, the sum over the files that hold its noise rows. Empty if none was given."""
    if not any(file.corrections.live_time_s for file in files):
        return {}
    seconds: Counter[str] = Counter()
    untimed = {}
    for file, table in zip(files, labelled, strict=True):
        for name in table["pipeline"][label_columns(table) == NOISE].unique():
            if file.corrections.live_time_s:
                seconds[name] += file.corrections.live_time_s  # type: ignore[assignment]
            else:
                untimed[name] = file.name
    if not seconds:
        raise ValueError("A live time is that of a background, but its file has no noise rows.")
    for name in seconds.keys() & untimed.keys():
        raise ValueError(
            f"{untimed[name]} has noise rows of pipeline “{name}”, so it needs a live time too."
        )
    return dict(seconds)


def with_empirical_fars(
    table: pd.DataFrame,
    labelled: pd.DataFrame,
    live_times_s: Mapping[str, float],
    weight_kind: str | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Give `table` the FAR of each `stat` among its pipeline's noise rows in `labelled`."""
    noise = labelled[["pipeline", "stat", "weight"]][label_columns(labelled) == NOISE]
    pools, stat = rows_by_pipeline(noise), numbers(table, "stat")
    far, is_limit = numbers(table, "far_hz").copy(), np.zeros(len(table), dtype=bool)
    notes, measured = [], np.zeros(len(table), dtype=bool)
    for name, rows in rows_by_pipeline(table).items():
        if name not in live_times_s or name not in pools:
            continue
        background = noise.iloc[pools[name]].dropna(subset="stat")
        if background.empty:
            raise ValueError(f"The background of pipeline “{name}” has no stat to measure FARs on.")
        if has_weights(background) and weight_kind != "count":
            raise ValueError(
                "A FAR counts triggers, so the background's weights must be declared as counts, "
                "with --weight-kind or under “The weights are”."
            )
        weights = np.nan_to_num(numbers(background, "weight"), nan=1.0)
        far[rows], measured[rows] = np.nan, True
        scored = rows[~np.isnan(stat[rows])]
        far[scored], is_limit[scored] = empirical_far(
            stat[scored], numbers(background, "stat"), weights, live_times_s[name]
        )
        notes.append(
            f"FARs of pipeline “{name}” are measured on {weights.sum():,.10g} background triggers "
            f"in {live_times_s[name]:,.10g} s."
        )
    own = ["far_hz"] * has_values(table["far_hz"][measured])
    kept = {free_name(c, table.columns): table[c] for c in own + [_IS_LIMIT] * (_IS_LIMIT in table)}
    notes += [f"The file's own values are kept as {column}." for column in kept]
    notes += count_notes(
        {"Triggers louder than all the background, whose FAR is an upper limit": is_limit.sum()}
    )
    return table.assign(**kept, far_hz=far, **{_IS_LIMIT: is_limit}), notes
