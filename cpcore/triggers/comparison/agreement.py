"""How far pipelines agree on the events that they both saw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.tail import share

MEASURES = ("p_astro", "not_noise_confidence")
P_ASTRO_THRESHOLD = 0.5
# At this normalised difference, one value is three times the other.
FAR_APART = 0.5
# Odd, so that agreement is the middle of a bin and not the edge between two.
_BINS = 21


@dataclass(frozen=True)
class Spread:
    """Of some normalised differences: the median size, and the share beyond `FAR_APART`."""

    count: int
    median: float
    far_apart: float


def shared_events(events: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Of two pipelines' rows, those of the events that both saw, in step."""
    _, ours, theirs = np.intersect1d(
        events[first], events[second], assume_unique=True, return_indices=True
    )
    return first[ours], second[theirs]


def straddles(first: Floats, second: Floats) -> Bools:
    """Where one p_astro is above 0.5 and the other is not. A missing one is on neither side."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return (low <= P_ASTRO_THRESHOLD) & (high > P_ASTRO_THRESHOLD)


def normalised_difference(first: Floats, second: Floats) -> Floats:
    """``(a - b) / (a + b)``: 0 where both are 0, and NaN where either is missing."""
    total = first + second
    return np.where(total == 0, 0.0, share(first - second, total))


def difference_histogram(differences: dict[str, Floats]) -> pd.DataFrame:
    """A row a bin, `left` to `right`, with the events in it under each name. NaN is in none."""
    edges = np.linspace(-1, 1, _BINS + 1)
    counts = {name: np.histogram(d[~np.isnan(d)], edges)[0] for name, d in differences.items()}
    return pd.DataFrame({"left": edges[:-1], "right": edges[1:], **counts})


def spread(differences: Floats) -> Spread:
    """Over the differences that are not NaN."""
    sizes = np.abs(differences[~np.isnan(differences)])
    if not len(sizes):
        return Spread(0, np.nan, np.nan)
    return Spread(len(sizes), float(np.median(sizes)), float((sizes > FAR_APART).mean()))


@dataclass(frozen=True, eq=False)
class Differences:
    """Normalised differences in each of `MEASURES`, over the same events."""

    histogram: pd.DataFrame
    values: dict[str, Floats]
    spreads: dict[str, Spread]
    without_p_astro: int


def differences_of(measures: dict[str, Floats], first: Ints, second: Ints) -> Differences:
    values = {
        name: normalised_difference(column[first], column[second])
        for name, column in measures.items()
    }
    # A measure that no event has would leave nothing of the other to show.
    has_p_astro, held_out = (
        known if known.any() else ~known for known in (~np.isnan(values[m]) for m in MEASURES)
    )
    values = {name: column[has_p_astro & held_out] for name, column in values.items()}
    return Differences(
        difference_histogram(values),
        values,
        {name: spread(column) for name, column in values.items()},
        int((held_out & ~has_p_astro).sum()),
    )
