"""The expected noise: how many noise events are at least as loud as any threshold.

Every cut, catalogue and purity takes it from here.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats, Ints, Tail
from cpcore.conformal.selection import STOREY, STOREY_MIDDLE, noise_count
from cpcore.conformal.sets import NOISE
from cpcore.triggers.events import EventList
from cpcore.triggers.reference import Reference

# Sources of expected noise: noise rows with their times, and without; the reported FARs; the
# sum of 1 - p_astro; the events' own labels.
BY_RATE, BY_SHARE, BY_FARS, BY_P_ASTRO, BY_LABELS = "rate", "share", "fars", "p_astro", "labels"
BY_NOISE_ROWS = (BY_RATE, BY_SHARE)

_BLOCKS, _BURST_CHANCE = 1000, 0.01
_FEWEST_IN_A_BURST = 4


@dataclass(frozen=True, eq=False)
class ExpectedNoise:
    """`scale` times the weight of the `rows` at least as loud, and of one `unseen` row.

    The unseen row allows for noise that the sample happens to lack, as the 1 in a p-value does.
    Without rows, it is `scale` times the FAR. Nothing is known below the loudness `floor`, which
    the background `floor_of` sets; or, if that is empty, the candidates.
    """

    source: str
    scale: float
    rows: Tail | None = None
    unseen: float = 0.0
    floor: float = -np.inf
    floor_of: str = ""

    def at(self, loud: Floats) -> Floats:
        """Return the noise expected at or above each loudness, or the floor if that is louder."""
        if self.rows is None:
            with np.errstate(over="ignore"):
                return np.maximum(-loud, 0) * self.scale
        return self.scale * (self.unseen + self.rows.at_least(np.maximum(loud, self.floor)))


def by_rate(reference: Reference, events: EventList, loud: Floats, depth: float) -> ExpectedNoise:
    """Count the noise among the labelled `events`. A weight of 1 adds `depth` expected events.

    `loud` is NaN for an event that does not count. Each background may have had a cut of its own,
    so the floor is the loudest of their faintest rows.
    """
    noise = (events.labels == NOISE) & ~np.isnan(loud)
    noise_loud, weights, (of, names) = loud[noise], events.counts_of(noise), reference.backgrounds
    backgrounds = np.zeros(events.count, dtype=np.intp)
    backgrounds[events.event_of] = of[events.positions]
    backgrounds, ends = backgrounds[noise], np.full((2, len(names)), np.nan)
    np.fmin.at(ends[0], backgrounds, noise_loud)
    unseen = 1.0
    if weights is not None:
        np.fmax.at(ends[1], backgrounds, noise_loud)
        # Any relative weight may be the next loud row's. Counts thin only a background's faint end.
        loudest = weights if events.relative else weights[noise_loud == ends[1][backgrounds]]
        unseen = float(loudest.max(initial=1))
    faintest = np.where(np.isnan(ends[0]), -np.inf, ends[0])
    floor, name = float(faintest.max()), names[faintest.argmax()]
    return ExpectedNoise(BY_RATE, depth, Tail(noise_loud, weights), unseen, floor, name)


def by_share(rows: ExpectedNoise, candidates: Tail, faintest: float, method: str) -> ExpectedNoise:
    """Assume that all `candidates` are noise, distributed like the `rows` above both cuts.

    That is Benjamini and Hochberg's rule. Storey's `method` estimates how many of them are noise.
    `faintest` is where the candidates' own list ends.
    """
    tail = rows.rows
    assert tail
    if rows.floor < faintest < np.inf:
        rows = replace(rows, floor=faintest, floor_of="")
    floor = np.array([rows.floor])
    p = replace(rows, source=BY_SHARE, scale=1 / (rows.unseen + tail.at_least(floor)[0]))
    count, faint = candidates.at_least(floor)[0], 0.0
    if method == STOREY:
        small = candidates.values[p.at(candidates.values) <= STOREY_MIDDLE * (1 + 1e-12)]
        p = replace(p, floor=max(small.min(initial=np.inf), rows.floor), floor_of="")
        faint = count - candidates.at_least(np.array([p.floor]))[0]
    return replace(p, scale=p.scale * noise_count(method, count, faint))


def by_fars(time_s: float) -> ExpectedNoise:
    """Trust the reported FARs, over an observing time that is summed over the pipelines."""
    return ExpectedNoise(BY_FARS, time_s)


def by_p_astro(p_astro: Floats) -> ExpectedNoise:
    """Take each event to be noise with a chance of 1 minus its p_astro."""
    return ExpectedNoise(BY_P_ASTRO, 1, Tail(p_astro, 1 - p_astro))


def by_labels(events: EventList, loud: Floats) -> ExpectedNoise:
    """Count the `events` that are labelled noise."""
    noise = (events.labels == NOISE) & ~np.isnan(loud)
    return ExpectedNoise(BY_LABELS, 1, Tail(loud[noise], events.counts_of(noise)))


def significance(expected: Floats) -> dict[str, Floats]:
    """Return the columns `fap` and `sigma` for some expected noise.

    The false-alarm probability is that of at least one such noise event, ``1 - exp(-E)``. Sigma is
    its one-sided normal quantile, and is missing where it would be negative.
    """
    sigma = special.ndtri_exp(-expected)
    return {"fap": -np.expm1(-expected), "sigma": np.where(sigma >= 0, sigma, np.nan)}


# Bursts: real noise bunches in time and signals do not, so a bunch counts as noise


@dataclass(frozen=True, eq=False)
class Bursts:
    """For each list of the k loudest events, the `allowance`: extra noise events to assume.

    `blocks` has each event's block of time, which is `length_s` long, or -1.
    """

    allowance: Floats
    blocks: Ints
    length_s: float

    def among(self, count: int) -> Ints:
        """Return the places of the burst's events among the `count` loudest; none without one."""
        if not (count and self.allowance[count - 1] > 0.5):
            return self.blocks[:0]
        loudest = self.blocks[:count]
        numbers, sizes = np.unique(loudest[loudest >= 0], return_counts=True)
        return np.flatnonzero(loudest == numbers[sizes.argmax()])


def find_bursts(gps: Floats, time_s: float | None, unseen: float) -> Bursts:
    """Look for a burst among events with the times `gps`, the loudest first.

    A block is a thousandth of the observing time, or of the events' span if that is less. Where the
    fullest block holds more of the k loudest than chance allows, all but one of those are noise.
    A pair or a triple that grows no further does harm only where a shallow background lacks it, so
    each of those counts as the background's `unseen` row does. With reported FARs there is no
    unseen row, so such a pair or triple adds nothing.
    """
    blocks, timed = np.full(len(gps), -1), np.flatnonzero(np.isfinite(gps))
    since = gps[timed] / 2 - gps[timed].min(initial=np.inf) / 2
    length_s = min(2 * float(since.max(initial=0)), time_s or 2 * _without_strays(since)) / _BLOCKS
    if not 0 < length_s < np.inf:
        return Bursts(np.zeros(len(gps)), blocks, 0.0)
    blocks[timed] = (2 * since / length_s).clip(max=2**62)
    order = timed[np.argsort(blocks[timed], kind="stable")]
    earlier = np.zeros(len(gps), dtype=np.intp)
    earlier[order] = np.arange(len(order)) - blocks[order].searchsorted(blocks[order])
    others = np.maximum.accumulate(earlier)
    # For each count of others in a block, the length of list from which chance explains it.
    explained = special.bdtrin(np.arange(others[-1] + 1), 1 - _BURST_CHANCE / _BLOCKS, 1 / _BLOCKS)
    sizes = np.arange(1, len(gps) + 1)
    bursting = blocks[(earlier + 1 >= _FEWEST_IN_A_BURST) & (sizes < explained[earlier])]
    in_bursts = np.maximum.accumulate(earlier * np.isin(blocks, bursting))
    large, small = (excess * (sizes < explained[excess]) for excess in (in_bursts, others))
    return Bursts(np.maximum(large, small * min(unseen, 1.0)), blocks, length_s)


def _without_strays(times: Floats) -> float:
    """Return the span of `times`, less any gap that is longer than that of their middle 80%."""
    rising = np.sort(times)
    middle, gaps = rising[len(rising) // 10 : len(rising) - len(rising) // 10], np.diff(rising)
    return float(gaps[gaps <= np.ptp(middle)].sum()) if len(gaps) else 0.0
