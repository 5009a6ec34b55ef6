"""Find where candidates and calibration rows passed different cuts, and give both the same cut.

No file records its cuts, but they show at its faint end. Prediction sets need each label's pool to
go as faint as the candidates. A catalogue needs that of the noise alone, and in both directions.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import AboutPipeline, Finding
from cpcore.messages.catalogue import WithoutBackground
from cpcore.messages.prediction import FainterThanCalibration
from cpcore.quoting import MOST_PIPELINES_LISTED
from cpcore.threads import each
from cpcore.triggers.calibration.pools import Grouping, rows_by_group
from cpcore.triggers.calibration.score_choice import RARE_ERRORS, are_quiet
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList, event_names
from cpcore.triggers.exposure import WIDEST_CHANCE_GAP
from cpcore.triggers.table import CUT_SCALES, SCORES, label_codes, loudness, numbers
from cpcore.triggers.weights import weights_or_ones

_RARE, _FAINT = 0.001, 0.1
_MOST_NAMED = 3


# For prediction sets


@dataclass(frozen=True, eq=False)
class CommonCut:
    """Which `labelled` rows and which `candidates` pass the calibration's cuts.

    `groups` has the positions of each pool's candidates, and `findings` say which do not pass.
    """

    labelled: Bools
    candidates: Bools
    groups: dict[str, Ints]
    findings: list[Finding]


def common_cut(data: TriggerData, score: str, grouping: Grouping | None = None) -> CommonCut:
    """Find where each pool's calibration was cut above its candidates, and cut both there.

    A calibration knows nothing of fainter triggers. Candidates that were cut above it change
    nothing: each keeps the p-values that it has in the whole list.
    """
    known, new = data.reference.table, data.table
    kept, passing = np.ones(len(known), dtype=bool), ~data.without_background
    groups = rows_by_group(new, grouping, "candidates")
    if score not in SCORES:
        return CommonCut(kept, np.ones(len(new), dtype=bool), groups, [])
    labels, truth, weights = label_codes(known), label_codes(new), weights_or_ones(known)
    their_scores, our_scores = loudness(known, score), loudness(new, score)
    pools, found = rows_by_group(known, grouping, "calibration rows"), list[Finding]()
    if len(lacking := np.flatnonzero(~passing)):
        names = _names(new, lacking[np.argsort(-our_scores[lacking])[:_MOST_NAMED]])
        found.append(WithoutBackground(len(lacking), names, pipelines=[]))

    def cut_pool(name: str) -> list[Finding]:
        """Mark one pool's rows in `kept` and `passing`; no other pool's thread shares them."""
        rows, cuts = groups[name], list[Finding]()
        pool, rows = pools.get(name, rows[:0]), rows[passing[rows]]
        for scale in dict.fromkeys([score, *CUT_SCALES]):
            theirs, ours = loudness(known, scale, pool), loudness(new, scale, rows)
            labels_and_weights = labels[pool], weights[pool]
            if (cut := _cut(theirs, *labels_and_weights, ours, truth[rows])) is None:
                continue
            scores = _comparisons(
                their_scores[pool], *labels_and_weights, our_scores[rows], truth[rows]
            )
            if scale != score and not any(crowd_faint_end(*s) for s in scores):
                continue
            faint = np.flatnonzero(ours < cut)
            kept[pool[theirs < cut]], passing[rows[faint]] = False, False
            loudest = rows[faint[np.argsort(-ours[faint], kind="stable")[:_MOST_NAMED]]]
            pool, rows = pool[kept[pool]], rows[passing[rows]]
            column, sign = CUT_SCALES[scale]
            below = FainterThanCalibration(column, sign * cut, len(faint), _names(new, loudest))
            cuts.append(AboutPipeline(name, below))
        return cuts

    for cuts in each(cut_pool, list(groups), len(new)):
        found += cuts
    return CommonCut(kept, passing, groups, found[:MOST_PIPELINES_LISTED])


def with_common_cut(data: TriggerData, score: str) -> TriggerData:
    """Return the data without the candidates and the labels that lie below the `common_cut`."""
    if not (cut := common_cut(data, score)).findings:
        return data
    # The labelled rows keep their places, by which their injections are known.
    labelled = data.reference.table
    reference = replace(
        data.reference, table=labelled.assign(label=labelled["label"].where(cut.labelled))
    )
    candidates = data.table[cut.candidates].reset_index(drop=True)
    warnings = [*cut.findings, *data.warnings]
    return replace(data, reference=reference, candidates=candidates, warnings=warnings)


def _cut(known: Floats, labels: Ints, weights: Floats, new: Floats, truth: Ints) -> float | None:
    """Return the faintest `known` row of a label, if too many of the `new` rows lie below it."""
    cuts = [
        float(pool.min())
        for pool, pool_weights, compared in _comparisons(known, labels, weights, new, truth)
        # A row of large weight leaves as wide a gap below it as all the rows that it replaces.
        if _below(compared, pool, pool_weights.sum() / pool_weights.max()).any()
    ]
    # In a column that runs the other way, the lowest values are the signals, and not a cut.
    return max(cuts) if cuts and not are_quiet(known, labels, weights) else None


def _comparisons(
    known: Floats, labels: Ints, weights: Floats, new: Floats, truth: Ints
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield each label's values and weights, with the `new` values that should be no fainter.

    Any candidate is compared with the noise. Only a known signal is compared with the signals.
    """
    scored = ~np.isnan(new)
    for label, compared in ((NOISE, scored), (SIGNAL, scored & (truth == SIGNAL))):
        pool = (labels == label) & ~np.isnan(known) & (weights > 0)
        if pool.any() and compared.any():
            yield known[pool], weights[pool], new if compared.all() else new[compared]


def _names(table: pd.DataFrame, rows: Ints) -> list[str]:
    return list(event_names(table.iloc[rows], np.arange(len(rows)), rows, "row"))


# For catalogues


def rows_below_cuts(candidates: EventList, known: EventList, score: str) -> tuple[Bools, Bools]:
    """Return the candidates that fail a cut of the noise, and the noise that fails one of theirs.

    Each pipeline may have been cut on the `score`, on p_astro or on the SNR. A FAR and a statistic
    rank alike, so a cut on one shows in the other. What looks like a cut on p_astro may be
    another scale, as in a run with fewer signals. It is safe to lose noise to that,
    but candidates go only if the cut shows in the score.
    """
    columns = {score, "p_astro", "snr", *(SCORES if score == "p_astro" else ())}
    loud, noise_loud = (loudness(side.triggers, score) for side in (candidates, known))
    weights = weights_or_ones(known.triggers)
    is_noise = (known.labels == NOISE)[known.event_of] & ~np.isnan(noise_loud) & (weights > 0)
    ours, theirs = np.zeros(len(candidates.event_of), bool), np.zeros(len(known.event_of), bool)
    for column in columns:
        values, noise = (loudness(side.triggers, column) for side in (candidates, known))
        for name in candidates.rows.keys() & known.rows.keys():
            rows, pool = candidates.rows[name], known.rows[name]
            rows, pool = rows[~np.isnan(loud[rows])], pool[is_noise[pool]]
            theirs[pool] |= _below(noise[pool], values[rows])
            if (below := _below(values[rows], noise[pool])).any() and (
                column in (score, "snr")
                or crowd_faint_end(noise_loud[pool], weights[pool], loud[rows])
            ):
                ours[rows] |= below
    return ours, theirs


def strictest_file_cut(candidates: EventList, sizes: Sequence[int], score: str) -> float:
    """Return the loudest cut of any one file of candidates, whose `sizes` are in rows.

    A file whose times lie among the others' adds to their list, and is not a separate stretch.
    This applies only where noise is counted as a share of the candidates, which uses no times.
    """
    loud, gps, cut = candidates.loudness(score), numbers(candidates.triggers, "gps"), -np.inf
    files = np.cumsum(sizes).searchsorted(candidates.positions, "right")
    for rows in candidates.rows.values() if len(sizes) > 1 else ():
        for file in np.unique(files[rows]):
            in_file, others = rows[files[rows] == file], rows[files[rows] != file]
            if not _among(gps[in_file], gps[others]) and _below(loud[others], loud[in_file]).any():
                cut = max(cut, float(np.fmin.reduce(loud[in_file])))
    return cut


def _among(ours: Floats, theirs: Floats) -> bool:
    """Return whether our times lie among theirs, or in a gap no wider than chance leaves there."""
    start, end = ours.min(), ours.max()
    inside = theirs.min() <= start and end <= theirs.max()
    in_gap = inside and (end - start) * len(theirs) <= WIDEST_CHANCE_GAP * np.ptp(theirs)
    return bool(in_gap or ((theirs >= start) & (theirs <= end)).any())


# Tests for a cut


def too_many_for_chance(count: int, rows: int, others: float) -> bool:
    """Return whether chance cannot explain that `count` odd rows are all among `rows`.

    If `rows` and `others` are alike, that chance is C(rows, count) / C(rows + others, count).
    """
    ours, all_rows = (
        math.lgamma(n + 1) - math.lgamma(n - count + 1) for n in (rows, rows + others)
    )
    return ours - all_rows < math.log(_RARE)


def _below(ours: Floats, theirs: Floats, their_count: float | None = None) -> Bools:
    """Return which of `ours` are fainter than all of `theirs`, if they are too many for chance.

    `their_count` is how many rows `theirs` are worth, if they have weights.
    """
    below: Bools = ours < np.fmin.reduce(theirs, initial=np.nan)
    if their_count is None:
        their_count = int((~np.isnan(theirs)).sum())
    return below & too_many_for_chance(int(below.sum()), int((~np.isnan(ours)).sum()), their_count)


def crowd_faint_end(pool: Floats, weights: Floats, new: Floats) -> bool:
    """Return whether more of the `new` scores lie in a `pool`'s faintest tenth than chance allows.

    Under one cut on the FAR, the least statistic and p_astro still vary from run to run. So a cut
    on another column than the score counts only where it shows in this way.
    """
    tail = Tail(pool, weights)
    share = np.mean(tail.at_least(new) > (1 - _FAINT) * tail.total)
    variance = _FAINT * (1 - _FAINT) * (((weights / weights.sum()) ** 2).sum() + 1 / len(new))
    return bool(share > _FAINT + RARE_ERRORS * math.sqrt(variance))
