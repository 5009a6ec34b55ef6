"""One event's triggers: what each pipeline reported, and why it gets its sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.conformal.sets import Explanation
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.far import per_year
from cpcore.triggers.table import numbers


@dataclass(frozen=True, eq=False)
class Sighting:
    """One pipeline's trigger for an event. `reported` has gps, far_per_yr, p_astro, stat, snr."""

    pipeline: str
    label: str
    reported: dict[str, float]
    pooled: bool  # whether it calibrated
    explanation: Explanation | None


def sightings_of(
    table: pd.DataFrame, events: Ints, held_out: HeldOut | None, event: int
) -> list[Sighting]:
    """List an event's triggers, in order of pipeline."""
    rows = np.flatnonzero(events == event)
    own = table.iloc[rows]
    reported = own[["gps", "p_astro", "stat", "snr"]].assign(
        far_per_yr=per_year(numbers(own, "far_hz"))
    )
    found = [
        Sighting(
            pipeline,
            label,
            dict(zip(reported.columns, values, strict=True)),
            bool(held_out and held_out.pooled[row]),
            held_out.explain(row) if held_out else None,
        )
        for row, pipeline, label, values in zip(
            rows.tolist(),
            own["pipeline"],
            own["label"].fillna(""),
            reported.to_numpy().tolist(),
            strict=True,
        )
    ]
    return sorted(found, key=lambda sighting: sighting.pipeline)
