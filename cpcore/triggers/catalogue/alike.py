"""Cut candidates and noise rows alike. No file records its cuts, but its faint end shows them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.sets import NOISE
from cpcore.triggers.calibration.unequal_cuts import crowd_faint_end, one_sided
from cpcore.triggers.event_list import EventList
from cpcore.triggers.labelling import nearest_within
from cpcore.triggers.repeats import SAME_RATIO, SAME_TIME_S
from cpcore.triggers.scores import SCORES, loudness
from cpcore.triggers.table import numbers
from cpcore.triggers.weights import weights_or_ones

# One gap in a thousand is so many times the mean.
_WIDEST_GAP = 7


def beyond_cuts(candidates: EventList, known: EventList, score: str) -> tuple[Bools, Bools]:
    """Return the candidates that fail a cut of the noise, and the noise that fails one of theirs.

    Each pipeline may have been cut on the `score`, on p_astro or on the SNR. A FAR and a statistic
    rank alike, so a cut on one shows in the other. What looks like a cut on p_astro may be
    another scale, as in a run with fewer signals. It is safe to lose noise to that,
    but candidates go only if the cut shows in the score.
    """
    columns = {score, "p_astro", "snr", *(SCORES if score == "p_astro" else ())}
    loud, noise_loud = (loudness(side.triggers, score) for side in (candidates, known))
    weights = weights_or_ones(known.triggers)
    is_noise = (known.labels == NOISE)[known.of] & ~np.isnan(noise_loud) & (weights > 0)
    ours, theirs = np.zeros(len(candidates.of), bool), np.zeros(len(known.of), bool)
    for column in columns:
        own, noise = (_values(side.triggers, column) for side in (candidates, known))
        for name in candidates.rows.keys() & known.rows.keys():
            rows, pool = candidates.rows[name], known.rows[name]
            rows, pool = rows[~np.isnan(loud[rows])], pool[is_noise[pool]]
            theirs[pool] |= _below(noise[pool], own[rows])
            if (below := _below(own[rows], noise[pool])).any() and (
                column in (score, "snr")
                or crowd_faint_end(noise_loud[pool], weights[pool], loud[rows])
            ):
                ours[rows] |= below
    return ours, theirs


def strictest_file(candidates: EventList, sizes: Sequence[int], score: str) -> float:
    """Return the loudest cut of any one file of candidates, whose `sizes` are in rows.

    A file whose times lie among the others' adds to their list, and is no stretch of its own.
    """
    loud, gps, cut = candidates.loudness(score), numbers(candidates.triggers, "gps"), -np.inf
    files = np.cumsum(sizes).searchsorted(candidates.positions, "right")
    for rows in candidates.rows.values() if len(sizes) > 1 else ():
        for file in np.unique(files[rows]):
            own, others = rows[files[rows] == file], rows[files[rows] != file]
            if not _among(gps[own], gps[others]) and _below(loud[others], loud[own]).any():
                cut = max(cut, float(np.fmin.reduce(loud[own])))
    return cut


def repeated_candidates(candidates: EventList, known: EventList, score: str) -> Bools:
    """Return the noise triggers that are candidates again, with the same time and score."""
    repeats = np.zeros(len(known.of), bool)
    gps, loud = numbers(candidates.triggers, "gps"), loudness(candidates.triggers, score)
    times, theirs = numbers(known.triggers, "gps"), loudness(known.triggers, score)
    for name in candidates.rows.keys() & known.rows.keys():
        rows, pool = candidates.rows[name], known.rows[name]
        rows = rows[np.argsort(gps[rows])][: np.count_nonzero(~np.isnan(gps[rows]))]
        # Times in order are searched for several times sooner.
        pool = pool[np.argsort(times[pool])]
        near = nearest_within(times[pool], gps[rows], SAME_TIME_S)
        pool, near = pool[near >= 0], near[near >= 0]
        repeats[pool] = np.isclose(theirs[pool], loud[rows[near]], SAME_RATIO, 0)
    repeats[known.labels[known.of] != NOISE] = False
    return repeats


def _among(ours: Floats, theirs: Floats) -> bool:
    """Return whether our times lie among theirs, or in a gap no wider than chance leaves there."""
    start, end = ours.min(), ours.max()
    inside = theirs.min() <= start and end <= theirs.max()
    in_gap = inside and (end - start) * len(theirs) <= _WIDEST_GAP * np.ptp(theirs)
    return bool(in_gap or ((theirs >= start) & (theirs <= end)).any())


def _values(table: pd.DataFrame, column: str) -> Floats:
    return loudness(table, column) if column in SCORES else numbers(table, column)


def _below(ours: Floats, theirs: Floats) -> Bools:
    """Return which of `ours` are fainter than all of `theirs`, if they are too many for chance."""
    below: Bools = ours < np.fmin.reduce(theirs, initial=np.nan)
    counts = (int(np.count_nonzero(a)) for a in (below, ~np.isnan(ours), ~np.isnan(theirs)))
    return below & one_sided(*counts)
