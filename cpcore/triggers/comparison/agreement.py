"""How far pipelines agree on the events that they share, and whether calibration helps.

Any two values near 1 are close, so a small difference shows nothing by itself. Each measure's
median difference is therefore compared with that of the same values paired at random.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.sets import NOISE
from cpcore.triggers.comparison.held_out import HeldOut
from cpcore.triggers.events import EventList
from cpcore.triggers.table import LABELS, numbers, text_column
from cpcore.units import P_ASTRO_THRESHOLD, per_year

MEASURES = ("p_astro", "not_noise_confidence")
# At this normalised difference, one value is three times the other.
FAR_APART = 0.5
# Odd, so that agreement is the middle of a bin and not the edge between two.
_BINS = 21
Pair = tuple[str, str]

# Why there is no verdict, or what it is.
UNLIKE_PAIRS, NO_NOISE, FEW_PAIRS, AS_SHUFFLED = "unlike pairs", "no noise", "few", "as shuffled"
CLOSER, NO_CLOSER, ALIKE = "closer", "no closer", "alike"
FEWEST_PAIRS = 30
_SHUFFLES, _MOST_PAIRS = 19, 10_000
# One number is plainly below another if it is under this share of it.
_PLAINLY = 0.8


@dataclass(frozen=True)
class DifferenceSummary:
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


def spread(differences: Floats) -> DifferenceSummary:
    """Summarise the sizes of the `differences` that are not NaN."""
    sizes = np.abs(differences[~np.isnan(differences)])
    if not len(sizes):
        return DifferenceSummary(0, np.nan, np.nan)
    return DifferenceSummary(len(sizes), float(np.median(sizes)), float((sizes > FAR_APART).mean()))


@dataclass(frozen=True, eq=False)
class Differences:
    """Two pipelines' normalised differences in each of `MEASURES`, over the same events.

    `sides` has the two pipelines' own values. `against_noise` is whether both were calibrated on
    any noise.
    """

    histogram: pd.DataFrame
    values: dict[str, Floats]
    sides: dict[str, tuple[Floats, Floats]]
    spreads: dict[str, DifferenceSummary]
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


def overall_spreads(parts: Sequence[Differences]) -> dict[str, DifferenceSummary]:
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
    values = {name: normalised_difference(*pair) for name, pair in sides.items()}
    return Differences(
        difference_histogram(values),
        values,
        sides,
        {name: spread(column) for name, column in values.items()},
        int((held_out & ~has_p_astro).sum()),
        against_noise,
    )


# Whether confidence agrees better than p_astro


@dataclass(frozen=True)
class AgreementVerdict:
    """Whether confidence agrees better between pipelines than p_astro does.

    `verdict` is one of this module's codes. `shuffled` is each measure's median difference between
    triggers of different events.
    """

    verdict: str
    shuffled: dict[str, float]


def compare_agreement(parts: Sequence[Differences]) -> AgreementVerdict:
    """Compare the two measures' agreement, over the pairs of pipelines that have both."""
    both = [part for part in parts if all(spread.count for spread in part.spreads.values())]
    if not both:
        return AgreementVerdict(UNLIKE_PAIRS, {})
    if not all(part.against_noise for part in both):
        return AgreementVerdict(NO_NOISE, {})
    if (count := sum(part.spreads[MEASURES[0]].count for part in both)) < FEWEST_PAIRS:
        return AgreementVerdict(FEW_PAIRS, {})
    step, rng = count // _MOST_PAIRS + 1, np.random.default_rng(0)
    paired, shuffles = {}, {}
    for measure in MEASURES:
        firsts, seconds = ([part.sides[measure][side][::step] for part in both] for side in (0, 1))
        pairings = [seconds, *([*map(rng.permutation, seconds)] for _ in range(_SHUFFLES))]
        medians = _medians(np.concatenate(firsts), np.array([*map(np.concatenate, pairings)]))
        paired[measure], shuffles[measure] = medians[0], medians[1:]
    shuffled = {
        measure: float(shuffled_medians.mean()) for measure, shuffled_medians in shuffles.items()
    }
    theirs, ours = MEASURES
    if not paired[ours] < min(shuffles[ours].min(), _PLAINLY * shuffled[ours]):
        return AgreementVerdict(AS_SHUFFLED, shuffled)
    # Each measure's difference as a share of its control's, multiplied out: a control may be 0.
    mine, other = paired[ours] * shuffled[theirs], paired[theirs] * shuffled[ours]
    verdict = CLOSER if mine < _PLAINLY * other else NO_CLOSER if other < _PLAINLY * mine else ALIKE
    return AgreementVerdict(verdict, shuffled)


def _medians(first: Floats, pairings: Floats) -> Floats:
    """Return the median size of the difference between `first` and each row of `pairings`."""
    # NumPy's own median takes longer to partition than this takes to sort.
    sizes = np.sort(np.abs(normalised_difference(first, pairings)), axis=1)
    return np.asarray(sizes[:, [(len(first) - 1) // 2, len(first) // 2]].mean(axis=1))


# What the pipelines reported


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
            "event": events.event_of[first],
            "name": names[events.event_of[first]],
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
    by_pipeline = [events.rows_of(name) for name in pipelines]
    rows = _joined(by_pipeline)
    return pd.DataFrame(
        {
            "event": events.event_of[rows],
            "name": names[events.event_of[rows]],
            "pipeline": np.repeat(np.arange(len(by_pipeline)), [len(part) for part in by_pipeline]),
            "p_astro": numbers(events.triggers, "p_astro")[rows],
            "far_per_yr": per_year(numbers(events.triggers, "far_hz")[rows]),
            "straddles": np.isin(events.event_of[rows], straddling).astype(int),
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
        row[events.event_of[events.rows_of(name)]] = stat[events.rows_of(name)]
    order = np.lexsort([-np.fmax.reduce(wide[:, at], initial=np.nan), -table["gap"].to_numpy()])
    columns = {f"stat_{k}": row[at] for k, row in enumerate(wide)}
    return table.assign(label=text_column(LABELS, events.labels[at]).array, **columns).iloc[order]


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])
