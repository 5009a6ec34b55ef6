"""Weigh injections to be uniform in volume, however their distances were drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints

_SHELLS, _MOST_IN_A_SHELL, _FEWEST_IN_A_SHELL = 20, 128, 5
# In ln distance. Efficiency falls within a shell, and that biases it by about the square of this.
_THICKEST = 0.11
# Two sets of distances are compared by the shares that lie below these quantiles of both.
_QUANTILES = (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)
# A log-likelihood ratio that the best of all splits reaches by chance under once in 1,000 times.
_UNLIKE = 15


@dataclass(frozen=True, eq=False)
class Shells:
    """The volumes that injections stand for. The arrays are by injection, and 0 for others.

    volumes: in Gpc³. The sum over the found ones is the sensitive volume.
    hollow: the share of each volume that is nearer than any injection, and so was never tried.
    outermost: the farthest injections.
    count: the most shells that any set of injections has.
    is_coarse: whether any set has so few different distances that its volumes are lower limits.
    """

    volumes: Floats
    hollow: Floats
    outermost: Bools
    count: int
    is_coarse: bool

    @classmethod
    def of(
        cls, distance: Floats, drawn: Floats, shares: Floats, traits: Sequence[Floats]
    ) -> "Shells":
        """Weigh each injection that has one of the `shares` of the time, which add up to 1.

        The shells are in the distance that was `drawn`, which is in proportion to the `distance`
        at each mass. They are shared by injections that were drawn alike whatever their `traits`.
        """
        (volumes, hollow), outermost = np.zeros((2, len(drawn))), np.zeros(len(drawn), dtype=bool)
        count, is_coarse = 0, False
        for rows in _drawn_alike(np.flatnonzero(shares), drawn, traits):
            own, share = drawn[rows], shares[rows]
            is_grid = _are_coarse(own)
            shell, edges = _grid_shells(own) if is_grid else _shells(own)
            spheres = 4 / 3 * np.pi * (edges / 1e3) ** 3
            each = np.diff(spheres) / np.bincount(shell, share)
            volumes[rows] = each[shell] * share * share.sum() * (distance[rows] / own) ** 3
            hollow[rows] = (shell == 0) * (own.min() / edges[1]) ** 3
            outermost[rows] = own >= np.quantile(own, 1 - 1 / _SHELLS)
            count, is_coarse = max(count, len(each)), is_coarse or is_grid
        return cls(volumes, hollow, outermost, count, is_coarse)


def _drawn_alike(rows: Ints, distance: Floats, traits: Sequence[Floats]) -> Iterator[Ints]:
    """Part the `rows` into sets within which the `distance` depends on none of the `traits`.

    A shell with injections of unlike sets would give too much weight to the one that crowds it.
    """
    left = [rows]
    while left:
        rows = left.pop()
        splits = [(*_best_split(trait[rows], distance[rows]), trait) for trait in traits]
        evidence, last, trait = max(splits, key=lambda split: split[0])
        if evidence > _UNLIKE:
            left += [rows[trait[rows] <= last], rows[trait[rows] > last]]
        else:
            yield rows


def _best_split(trait: Floats, distance: Floats) -> tuple[float, float]:
    """Return the evidence that the distances change at some value of `trait`, and that value."""
    if not np.ptp(trait):
        return 0, 0
    # A draw that is used again is no further evidence.
    draws = pd.DataFrame({"trait": trait, "distance": distance}).drop_duplicates()
    trait, distance = draws.sort_values("trait").to_numpy().T
    before, whole = np.flatnonzero(np.diff(trait)) + 1, len(trait)
    evidence = np.zeros(len(before))
    for edge in np.quantile(distance, _QUANTILES):
        near = np.cumsum(distance <= edge)
        apart = _fit(near[before - 1], before) + _fit(near[-1] - near[before - 1], whole - before)
        evidence = np.maximum(evidence, apart - _fit(near[-1], whole))
    return evidence.max(), trait[before[evidence.argmax()] - 1]


def _fit(some: Ints, of: Ints | int) -> Floats:
    """Return the log-likelihood of a count under its own share."""
    return np.asarray(-of * (special.entr(some / of) + special.entr(1 - some / of)))


def _are_coarse(distance: Floats) -> bool:
    """Return whether the distances repeat a few values, with wide steps between them."""
    steps = np.diff(np.log(np.unique(distance)))
    is_grid = len(distance) >= _FEWEST_IN_A_SHELL * (len(steps) + 1)
    return is_grid and (not len(steps) or bool(np.median(steps) > 2 * _THICKEST))


def _grid_shells(distance: Floats) -> tuple[Ints, Floats]:
    """Do as `_shells` does, with each distance at its shell's far edge, where least is found."""
    edges, shell = np.unique(distance, return_inverse=True)
    return shell, np.append(0, edges)


def _shells(distance: Floats) -> tuple[Ints, Floats]:
    """Return the shell of each `distance`, and the shells' edges, of which the first is 0.

    There are 20 of equal counts. That is doubled where they would be thick, as for distances
    drawn in their logarithm, or where many draws make the error smaller than their bias.
    """
    distinct, count = np.unique(distance), _SHELLS
    if len(distinct) <= 2 * count:
        inner = (distinct[1:] + distinct[:-1]) / 2
    else:
        while True:
            inner = np.quantile(distance, np.arange(1, count) / count)
            thick = np.median(np.diff(np.log(inner))) > _THICKEST
            full = len(distinct) > _MOST_IN_A_SHELL * count
            if not (thick or full) or len(distinct) < 2 * count * _FEWEST_IN_A_SHELL:
                break
            count *= 2
    # Equal distances can leave a shell empty. It then joins the next.
    used, shell = np.unique(inner.searchsorted(distance, "right"), return_inverse=True)
    return shell, np.append(0, np.append(inner, distinct[-1])[used])
