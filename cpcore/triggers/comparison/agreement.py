"""How far pipelines agree on the events that they both saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.sets import NOISE
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.far import P_ASTRO_THRESHOLD
from cpcore.triggers.table import numbers

MEASURES = ("p_astro", "not_noise_confidence")
# At this normalised difference, one value is three times the other.
FAR_APART = 0.5
# Odd, so that agreement is the middle of a bin and not the edge between two.
_BINS = 21
Pair = tuple[str, str]


@dataclass(frozen=True)
class Spread:
    """The `median` size of `count` normalised differences, and the share beyond `FAR_APART`."""

    count: int
    median: float
    far_apart: float


def shared_events(events: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Return those of two pipelines' rows whose event both saw, as two aligned arrays."""
    _, ours, theirs = np.intersect1d(
        events[first], events[second], assume_unique=True, return_indices=True
    )
    return first[ours], second[theirs]


def straddles(first: Floats, second: Floats) -> Bools:
    """Return where one p_astro is above 0.5 and the other is not; False if one is missing."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return (low <= P_ASTRO_THRESHOLD) & (high > P_ASTRO_THRESHOLD)


def normalised_difference(first: Floats, second: Floats) -> Floats:
    """Return ``(a - b) / (a + b)``: 0 where both are 0, and NaN where either is missing."""
    total = first + second
    return np.where(total == 0, 0.0, share(first - second, total))


def difference_histogram(differences: dict[str, Floats]) -> pd.DataFrame:
    """Count each array of `differences` in bins from `left` to `right`, leaving out NaN."""
    edges = np.linspace(-1, 1, _BINS + 1)
    counts = {name: np.histogram(d[~np.isnan(d)], edges)[0] for name, d in differences.items()}
    return pd.DataFrame({"left": edges[:-1], "right": edges[1:], **counts})


def spread(differences: Floats) -> Spread:
    """Summarise the sizes of the `differences` that are not NaN."""
    sizes = np.abs(differences[~np.isnan(differences)])
    if not len(sizes):
        return Spread(0, np.nan, np.nan)
    return Spread(len(sizes), float(np.median(sizes)), float((sizes > FAR_APART).mean()))


@dataclass(frozen=True, eq=False)
class Differences:
    """Two pipelines' normalised differences in each of `MEASURES`, over the same events.

    `sides` has the two pipelines' own values. `against_noise` is whether both were calibrated on
    any noise.
    """

    histogram: pd.DataFrame
    values: dict[str, Floats]
    sides: dict[str, tuple[Floats, Floats]]
    spreads: dict[str, Spread]
    without_p_astro: int
    against_noise: bool


def pair_differences(
    held_out: HeldOut, shared: Mapping[Pair, tuple[Ints, Ints]]
) -> dict[Pair, Differences]:
    """Compare each pair, over the events where neither trigger calibrated and both have p_astro.

    If the table has no p_astro, or a pipeline no calibration, the other measure stands alone.
    """
    p_astro = numbers(held_out.table, "p_astro")
    not_noise, has_noise = np.full(len(p_astro), np.nan), {}
    for name in {name for pair in shared for name in pair}:
        rows = held_out.tested(name)
        not_noise[rows] = 1 - held_out.p_values(name, rows)[:, NOISE]
        has_noise[name] = bool(held_out.calibration(name).sizes[NOISE])
    measures = dict(zip(MEASURES, (p_astro, not_noise), strict=True))
    return {
        (a, b): _differences(measures, *rows, has_noise[a] and has_noise[b])
        for (a, b), rows in shared.items()
    }


def overall_spreads(parts: Sequence[Differences]) -> dict[str, Spread]:
    """Return each measure's spread over the pairs that have both measures, or else over all."""
    parts = [part for part in parts if all(s.count for s in part.spreads.values())] or parts
    return {m: spread(np.concatenate([[], *(d.values[m] for d in parts)])) for m in MEASURES}


def _differences(
    measures: dict[str, Floats], first: Ints, second: Ints, against_noise: bool
) -> Differences:
    known = (~np.isnan(measures[m][first] + measures[m][second]) for m in MEASURES)
    # A measure that no event has would leave nothing of the other to show.
    has_p_astro, held_out = (rows if rows.any() else ~rows for rows in known)
    first, second = first[has_p_astro & held_out], second[has_p_astro & held_out]
    sides = {name: (column[first], column[second]) for name, column in measures.items()}
    values = {name: normalised_difference(*own) for name, own in sides.items()}
    return Differences(
        difference_histogram(values),
        values,
        sides,
        {name: spread(column) for name, column in values.items()},
        int((held_out & ~has_p_astro).sum()),
        against_noise,
    )
