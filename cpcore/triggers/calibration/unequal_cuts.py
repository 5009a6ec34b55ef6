"""Tell whether two sets of triggers passed different cuts, which no file records."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.calibration.groups import Grouping
from cpcore.triggers.calibration.pools import rows_by_group
from cpcore.triggers.calibration.quiet_signals import RARE_ERRORS, are_quiet
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import event_names
from cpcore.triggers.finding import Finding
from cpcore.triggers.scores import CUT_COLUMNS, SCORES, loudness
from cpcore.triggers.table import MOST_PIPELINES_LISTED, label_columns, numbers
from cpcore.triggers.weights import weights_or_ones

_RARE, _FAINT = 0.001, 0.1
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class CommonCut:
    """Which `labelled` rows and which `candidates` pass the calibration's cuts.

    `findings` say which candidates do not.
    """

    labelled: Bools
    candidates: Bools
    findings: list[Finding]


def common_cut(data: TriggerData, score: str, grouping: Grouping | None = None) -> CommonCut:
    """Find where each pool's calibration was cut above its candidates, and cut both there.

    A calibration knows nothing of fainter triggers. Candidates that were cut above it change
    nothing: each keeps the p-values that it has in the whole list.
    """
    known, new = data.reference.table, data.table
    kept, passing = np.ones(len(known), dtype=bool), ~data.without_background
    if score not in SCORES:
        return CommonCut(kept, np.ones(len(new), dtype=bool), [])
    labels, truth, weights = label_columns(known), label_columns(new), weights_or_ones(known)
    their_scores, our_scores = loudness(known, score), loudness(new, score)
    pools, found = rows_by_group(known, grouping, "calibration rows"), list[Finding]()
    if len(lacking := np.flatnonzero(~passing)):
        names = _names(new, lacking[np.argsort(-our_scores[lacking])[:_MOST_NAMED]])
        found.append(Finding("without_noise", count=len(lacking), names=names, pipelines=[]))
    for name, rows in rows_by_group(new, grouping, "candidates").items():
        pool, rows = pools.get(name, rows[:0]), rows[passing[rows]]
        for column, sign in dict.fromkeys([SCORES[score], *CUT_COLUMNS]):
            theirs, ours = sign * numbers(known, column)[pool], sign * numbers(new, column)[rows]
            own = labels[pool], weights[pool]
            if (cut := _cut(theirs, *own, ours, truth[rows])) is None:
                continue
            scores = _comparisons(their_scores[pool], *own, our_scores[rows], truth[rows])
            if column != SCORES[score][0] and not any(crowd_faint_end(*s) for s in scores):
                continue
            faint = np.flatnonzero(ours < cut)
            kept[pool[theirs < cut]], passing[rows[faint]] = False, False
            loudest = rows[faint[np.argsort(-ours[faint], kind="stable")[:_MOST_NAMED]]]
            pool, rows = pool[kept[pool]], rows[passing[rows]]
            facts = {"column": column, "cut": sign * cut, "names": _names(new, loudest)}
            below = Finding("below_calibration", count=len(faint), **facts)
            found.append(Finding("about_pipeline", name=name, finding=below))
    return CommonCut(kept, passing, found[:MOST_PIPELINES_LISTED])


def cut_alike(data: TriggerData, score: str) -> TriggerData:
    """Return the data without the candidates and the labels that lie below the `common_cut`."""
    if not (cut := common_cut(data, score)).findings:
        return data
    # The labelled rows keep their places, by which their injections are known.
    labelled = data.reference.table
    reference = replace(
        data.reference, table=labelled.assign(label=labelled["label"].where(cut.labelled))
    )
    candidates = data.table[cut.candidates].reset_index(drop=True)
    doubts = [*cut.findings, *data.doubts]
    return replace(data, reference=reference, candidates=candidates, doubts=doubts)


def one_sided(count: int, rows: int, others: float) -> bool:
    """Return whether chance cannot explain that `count` odd rows are all among `rows`.

    If `rows` and `others` are alike, that chance is C(rows, count) / C(rows + others, count).
    """
    ours, all_rows = (
        math.lgamma(n + 1) - math.lgamma(n - count + 1) for n in (rows, rows + others)
    )
    return ours - all_rows < math.log(_RARE)


def _cut(known: Floats, labels: Ints, weights: Floats, new: Floats, truth: Ints) -> float | None:
    """Return the faintest `known` row of a label, if too many of the `new` rows lie below it."""
    cuts = [
        float(pool.min())
        for pool, own, compared in _comparisons(known, labels, weights, new, truth)
        # A heavy row leaves as wide a gap below it as all the rows that it stands for.
        if one_sided(int((compared < pool.min()).sum()), len(compared), own.sum() / own.max())
    ]
    # In a column that runs the other way, the lowest values are no cut: they are the signals.
    return max(cuts) if cuts and not are_quiet(known, labels, weights) else None


def crowd_faint_end(pool: Floats, weights: Floats, new: Floats) -> bool:
    """Return whether more of the `new` scores lie in a `pool`'s faintest tenth than chance allows.

    Under one cut on the FAR, the least statistic and p_astro still vary from run to run. So a cut
    on another column than the score counts only where it shows in this way.
    """
    tail = Tail(pool, weights)
    share = np.mean(tail.at_least(new) > (1 - _FAINT) * tail.total)
    variance = _FAINT * (1 - _FAINT) * (((weights / weights.sum()) ** 2).sum() + 1 / len(new))
    return bool(share > _FAINT + RARE_ERRORS * math.sqrt(variance))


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
            yield known[pool], weights[pool], new[compared]


def _names(table: pd.DataFrame, rows: Ints) -> list[str]:
    """Name each of `rows` by its id, else its GPS time, else its place in the table."""
    own = table[["id", "gps"]].iloc[rows]
    places = pd.Series([f"row {row + 1}" for row in rows], own.index)
    own = own.assign(id=own["id"].mask(own["id"].isna() & own["gps"].isna(), places))
    return list(event_names(own, np.arange(len(rows))))
