"""How much noise a cut lets through, by the best evidence that the data hold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import NOISE
from cpcore.conformal.tail import Tail
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.cutting.cut import RankedEvents
from cpcore.triggers.far import YEAR_S


@dataclass(frozen=True)
class NoiseAbove:
    """The noise events `expected` at or above each of some levels, and the `source` of that."""

    source: str
    expected: Callable[[Floats], Floats]


def noise_above(lists: EventLists, ranked: RankedEvents, known: Floats) -> NoiseAbove | None:
    """Choose how to count the noise among the `ranked` candidates; None if nothing tells.

    `known` has the levels of the labelled events, on the same scale.
    """
    labelled, exposure = lists.known, lists.exposure
    noise = (labelled.labels == NOISE) & ~np.isnan(known)
    covered = {name for name, rows in labelled.rows.items() if noise[labelled.of[rows]].any()}
    has_rows = bool(covered) and covered >= lists.candidates.rows.keys()
    rows = Tail(known[noise], labelled.counts_of(noise))
    slides = exposure.slides(lists.pipelines) if has_rows else None
    # As in the rate rule, the candidate counts as one row of the background.
    by_rate = NoiseAbove("noise_by_rows", lambda at: (1 + rows.at_least(at)) / (slides or 1))
    if slides and exposure.has_live_time:
        return by_rate
    if ranked.score == "far" and (time_s := lists.far_time_s):
        return NoiseAbove("noise_by_fars", lambda at: np.maximum(-at, 0) * (time_s / YEAR_S))
    if noise.any() and lists.data.candidates is None:
        return NoiseAbove("noise_by_labels", rows.at_least)
    if slides:
        return by_rate
    if ranked.score == "p_astro":
        return NoiseAbove("noise_by_p_astro", Tail(ranked.falling, 1 - ranked.falling).at_least)
    if has_rows:
        each = len(ranked.order) / (1 + rows.total)
        return NoiseAbove("noise_by_share", lambda at: (1 + rows.at_least(at)) * each)
    return None
