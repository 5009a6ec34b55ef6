"""How much a catalogue and the noise's coverage vary between splits, at random and by blocks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import NOISE
from cpcore.conformal.tail import Tail, share
from cpcore.triggers.catalogue.catalogue import Catalogue, rank_split
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.methods import BEST, MEAN, META
from cpcore.triggers.halves import BLOCKS, RANDOM, SPLITS

CENTRAL = (0.05, 0.95)
_FEWEST_SPLITS, _MOST_SPLITS = 5, 100
# How many events the splits of one kind may hold in all, by how much work a split is.
_EVENTS_IN_ALL = {BEST: 7_500_000, MEAN: 4_500_000, META: 3_000_000}


@dataclass(frozen=True, eq=False)
class Splits:
    """What many splits of one kind gave. Each array has a row a split.

    sizes, false_shares: of the catalogue at each of `purities`. An empty one has no false share.
    coverages: of the test half's noise at each of `alphas`; NaN if it has none.
    """

    purities: Floats
    alphas: Floats
    sizes: Floats
    false_shares: Floats
    coverages: Floats


def split_count(lists: EventLists, combine: str) -> int:
    """Return how many splits of each kind to try: fewer for a large table, or a slow score."""
    affordable = _EVENTS_IN_ALL[combine] // max(lists.known.count, 1)
    return min(max(affordable, _FEWEST_SPLITS), _MOST_SPLITS)


def try_splits(
    lists: EventLists,
    basis: str,
    combine: str,
    method: str,
    seeds: range,
    purities: Floats,
    alphas: Floats,
) -> dict[str, Splits]:
    """Split a lone labelled table with each of `seeds`, both at random and by blocks of time."""
    found = {}
    for kind in SPLITS:
        reference = replace(lists.data.reference, split_by_blocks=kind == BLOCKS)
        own = replace(lists, data=replace(lists.data, reference=reference))
        rows = [
            _measure(rank_split(own, basis, seed, combine), method, purities, alphas)
            for seed in seeds
        ]
        found[kind] = Splits(purities, alphas, *map(np.array, zip(*rows, strict=True)))
    return found


def size_curves(splits: Mapping[str, Splits]) -> pd.DataFrame:
    """Return a row a purity, with each kind's `low` and `high` size, and its `largest`."""
    columns = {"purity": splits[RANDOM].purities}
    for kind, own in splits.items():
        columns |= _central(kind, own.sizes) | {f"{kind}_largest": own.sizes.max(axis=0)}
    return pd.DataFrame(columns)


def coverage_curves(splits: Mapping[str, Splits]) -> pd.DataFrame:
    """Return a row an alpha, with each kind's `low` and `high` noise coverage, less 1 - alpha."""
    columns = {"alpha": (alphas := splits[RANDOM].alphas)}
    for kind, own in splits.items():
        columns |= _central(kind, own.coverages - (1 - alphas))
    return pd.DataFrame(columns)


def summarise(splits: Mapping[str, Splits], purity: float, alpha: float) -> pd.DataFrame:
    """Return a row a kind of split, at a `purity` and an `alpha` that were tried.

    false_share: the mean, with 0 for an empty catalogue. empty: their share.
    median, largest: sizes. larger: the share that are larger than any of a random split.
    low, high: the ends of the central 90% of the noise's coverage.
    """
    random, rows = splits[RANDOM], {}
    at, level = np.abs(random.purities - purity).argmin(), np.abs(random.alphas - alpha).argmin()
    for kind, own in splits.items():
        sizes, (low, high) = own.sizes[:, at], _central(kind, own.coverages[:, [level]]).values()
        rows[kind] = {
            "false_share": np.nan_to_num(own.false_shares[:, at]).mean(),
            "empty": np.mean(sizes == 0),
            "median": np.median(sizes),
            "largest": sizes.max(),
            "larger": np.mean(sizes > random.sizes[:, at].max()),
            "low": low[0],
            "high": high[0],
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _measure(
    catalogue: Catalogue, method: str, purities: Floats, alphas: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return one split's row of each array in `Splits`."""
    sizes = np.array([catalogue.size(purity, method) for purity in purities])
    is_noise = catalogue.labels == NOISE
    weights = catalogue.events.weights_of(catalogue.members[is_noise])
    p = Tail(catalogue.ranking.p[is_noise, NOISE], weights)
    return sizes, 1 - catalogue.sample_purity(sizes), share(p.above(alphas), p.total)


def _central(kind: str, values: Floats) -> dict[str, Floats]:
    """Return the ends of each column's central 90%, without the splits that have no value."""
    low, high = pd.DataFrame(values).quantile(list(CENTRAL)).to_numpy()
    return {f"{kind}_low": low, f"{kind}_high": high}
