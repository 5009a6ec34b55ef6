"""Read a background of any size: keep its loud rows, and replace the faint ones by fewer.

A kept row has the weight of those that it replaces, and is the loudest of them by the first score.
By that score, the noise above any cut is therefore never understated. Rows are picked from a
sheet's cells, a piece at a time, so only those that stay become a trigger table.

Weights count rows, so this holds only where each row is an event of its own, as a time slide is.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.sets import SIGNAL
from cpcore.io.columns import Assignment, Corrections, assign, read_labels
from cpcore.io.formats import read_pieces, read_sheet
from cpcore.io.headers import plain
from cpcore.io.interpretation import interpret, read_values
from cpcore.io.sheet import IndivisibleError, Sheet, joined_pieces, rows_in_piece
from cpcore.io.source import BACKGROUND as FOR_BACKGROUND
from cpcore.io.source import MOST_ROWS_IN_ALL, ON_DISK, Source, TooLargeError, enough_memory
from cpcore.threads import each
from cpcore.triggers.events import may_be_matched
from cpcore.triggers.exposure import time_slide_rows, whole_stretches
from cpcore.triggers.inputs import BACKGROUND, CALIBRATION, Input
from cpcore.triggers.table import (
    FEWEST_KEPT,
    LABELS,
    RETRACTED,
    SCORE_COLUMNS,
    STRETCH_COLUMN,
    TIME_COLUMNS,
    TIME_SLIDE,
    has_values,
    label_codes,
)
from cpcore.triggers.weights import COUNT, has_weights

# So many of the loudest rows stay. Several files share that number.
LOUDEST_KEPT = 100_000
# Only rows that agree in all of these may replace each other.
_KINDS = ("pipeline", "label", "kind")
_OTHER_KINDS = {plain(name) for name in (STRETCH_COLUMN, TIME_COLUMNS[0], TIME_SLIDE, RETRACTED)}
# What is left of a long file is held beside its next pieces, so it is thinned more.
_PIECES_STEEPER = 5
# Two pieces of at most this many columns fit in memory together.
_NARROW = 4
_MATCHED = "its noise triggers are matched into events by time or name, and that needs all of them."
_LARGEST = np.finfo(np.float64).max


def read_thinned(
    source: Source,
    table: str | None,
    purpose: str,
    corrections_for: Callable[[Sheet], Corrections],
    may_be_background: bool,
    files: int = 1,
) -> Sheet:
    """Return a file's cells, with its noise thinned as one of so many `files`.

    If it `may_be_background` and has no labels, every row is noise.
    """
    share = max(LOUDEST_KEPT // files, FEWEST_KEPT)
    schedule = Schedule(min(2 * share, LOUDEST_KEPT), share)
    thin = partial(_thinned, corrections_for=corrections_for, may_be_background=may_be_background)
    left = _read(source, table, purpose, thin, schedule)
    sheet, rows, noise = left.sheet, int(left.counts.sum()), left.noise
    if not noise:
        note = "The whole file is used: only noise can be thinned, and no row is known to be noise."
        return replace(sheet, notes=[*sheet.notes, note], weights=None)
    if not (dropped := rows - len(sheet.cells)):
        note = (
            f"The noise is not thinned, as each pipeline keeps its {schedule.whole:,} loudest rows."
        )
    elif _splits_events(sheet, corrections_for(sheet), purpose, may_be_background):
        if rows > min(ON_DISK.rows, MOST_ROWS_IN_ALL // files):
            raise TooLargeError(
                f"{source.name} has {rows:,} rows, and cannot be thinned: {_MATCHED} If its noise "
                "is from time slides, give its --live-time. If each row is an event of its own, "
                "leave its times out with --column gps=. Otherwise use --large whole."
            )
        left = _read(source, table, purpose, thin, Schedule(rows, rows))
        sheet, note = left.sheet, f"The whole file is used: {_MATCHED}"
    else:
        note = (
            f"The {noise:,} noise rows were thinned to {noise - dropped:,}. Each pipeline's "
            f"{schedule.whole:,} loudest are all kept. A fainter row's weight is the number of "
            "rows that it replaces."
        )
    # The format says nothing of weights that the user took from another column.
    kind = None if "weight" in corrections_for(sheet).columns else sheet.weight_kind
    kind = kind if left.had_weights else COUNT
    return replace(sheet, notes=[*sheet.notes, note], weight_kind=kind, counts=left.counts)


@dataclass(frozen=True)
class Schedule:
    """The `whole` loudest rows all stay. Past those, ever fewer do, by their rank.

    From the rank `halving` on, 1 in 2 stays; from twice that rank, 1 in 4; and so on. The number of
    rows above a cut is then overstated by less than 2 parts in `halving`.
    """

    whole: int
    halving: int

    def doublings(self, count: int, counts: Ints | None = None) -> NDArray[np.int8]:
        """Return, for each of `count` rows in order, the power of 2 of those that one replaces.

        Rows that were thinned before are ranked by the `counts` of rows that they stand for.
        """
        total = count if counts is None else int(counts.sum())
        ends = self.halving << np.arange((total // self.halving).bit_length() + 1)
        ends = ends.clip(min=self.whole)
        if counts is not None:
            ends = (counts.cumsum() - counts).searchsorted(ends)
        return np.arange(len(ends), dtype=np.int8).repeat(np.diff(ends.clip(max=count), prepend=0))


@dataclass(frozen=True, eq=False)
class _Part:
    """What is left of some rows, so many of which were `noise`. Each stands for its `counts`."""

    sheet: Sheet
    counts: Ints
    noise: int
    had_weights: bool
    merges: int = 0


_Thin = Callable[[Sheet, Schedule, Ints | None], _Part]


def _read(
    source: Source, table: str | None, purpose: str, thin: _Thin, schedule: Schedule
) -> _Part:
    """Return what is left of a file, which is read in pieces if its format allows."""
    with enough_memory(source.name):
        try:
            return _thinned_pieces(read_pieces(source, table, purpose), thin, schedule)
        except IndivisibleError:
            return _thinned_pieces(iter([read_sheet(source, table, purpose)]), thin, schedule)


def _splits_events(
    sheet: Sheet, corrections: Corrections, purpose: str, may_be_background: bool
) -> bool:
    """Return whether a thinned sheet has rows that replace others, yet are matched into events.

    Such a row would give its weight to an event whose other triggers are counted already.
    """
    if corrections.live_time_s:
        return False
    table = interpret(sheet, corrections)
    is_background = purpose == FOR_BACKGROUND or not has_values(table["label"])
    file = Input(
        BACKGROUND if may_be_background and is_background else CALIBRATION, sheet.name, table
    )
    slides = time_slide_rows([file], whole_stretches([file]))
    return has_weights(table, may_be_matched(table) & ~slides & (label_codes(table) != SIGNAL))


def _thinned_pieces(sheets: Iterator[Sheet], thin: _Thin, schedule: Schedule) -> _Part:
    """Thin a file's `sheets` as one. Few pieces are in memory at a time, and little of the rest."""
    pieces, parts = chain.from_iterable(map(_split, sheets)), list[_Part]()
    if len(batch := list(islice(pieces, 2))) == 1:
        return thin(batch[0], schedule, None)
    between = replace(schedule, halving=max(LOUDEST_KEPT // _PIECES_STEEPER, FEWEST_KEPT))
    columns = len(batch[0].headers)
    while batch:
        parts += each(lambda piece: thin(piece, between, None), batch)
        batch.clear()
        # Each merge overstates the noise a little more, so only parts of one age are merged.
        while len(newest := [part for part in parts if part.merges == parts[-1].merges]) > 1:
            if sum(len(part.counts) for part in newest) < rows_in_piece(columns) // 2:
                break
            parts[-len(newest) :] = [_merged(newest, thin, between)]
        batch += islice(pieces, 2 if columns <= _NARROW else 1)
    return _merged(parts, thin, replace(schedule, halving=min(schedule.halving, between.halving)))


def _merged(parts: Sequence[_Part], thin: _Thin, schedule: Schedule) -> _Part:
    """Thin what is left of several pieces as one."""
    counts = np.concatenate([part.counts for part in parts])
    return replace(
        thin(joined_pieces([part.sheet for part in parts]), schedule, counts),
        noise=sum(part.noise for part in parts),
        had_weights=any(part.had_weights for part in parts),
        merges=parts[0].merges + 1,
    )


def _split(sheet: Sheet) -> Iterator[Sheet]:
    """Yield a `sheet` in pieces, of which the first has its notes."""
    step = rows_in_piece(len(sheet.headers))
    for start in range(0, max(len(sheet.cells), 1), step):
        yield replace(sheet.part(slice(start, start + step)), notes=[] if start else sheet.notes)


def _thinned(
    sheet: Sheet,
    schedule: Schedule,
    counts: Ints | None,
    corrections_for: Callable[[Sheet], Corrections],
    may_be_background: bool,
) -> _Part:
    """Thin the noise of one piece. A value that cannot be read is refused, kept or not.

    If it was thinned before, `counts` says how many rows each of its rows stands for.
    """
    count, corrections = len(sheet.cells), corrections_for(sheet)
    assignment = assign(sheet, corrections)
    if assignment.doubts or not assignment.headers.keys() & set(SCORE_COLUMNS):
        # A table that cannot be read is refused now, before the rest of its pieces.
        interpret(sheet.part(slice(1000)), corrections)
        return _Part(sheet, np.ones(count, np.intp), 0, False)
    values = read_values(sheet, assignment, corrections)
    given = values.get("weight") if sheet.weights is None else sheet.weights
    signs = {
        "far_hz": 1 if assignment.far and assignment.far.inverse else -1,
        "stat": -1 if corrections.direction == "smaller" else 1,
    }
    signs = {name: signs.get(name, 1) for name in SCORE_COLUMNS if name in values}
    scores = [values[name] if sign > 0 else -values[name] for name, sign in signs.items()]
    are_bare = [kind.kind for kind in sheet.cells.dtypes] == ["f"] and len(scores) == 1
    if are_bare and may_be_background and given is None and not np.isnan(scores[0]).any():
        return _thinned_numbers(sheet, 1 in signs.values(), schedule)
    found, noise = list[tuple[Ints, Floats, Ints]](), 0
    for rows, is_noise in _kinds_of_row(sheet, assignment, corrections, may_be_background):
        own = None if given is None else given[rows]
        before = None if counts is None else counts[rows]
        if is_noise:
            noise += len(scores[0][rows])
            kept, sums, sizes = thin_rows([loud[rows] for loud in scores], own, schedule, before)
        else:
            kept = np.arange(len(scores[0][rows]))
            sums = np.full(len(kept), np.nan) if own is None else own
            sizes = np.ones_like(kept) if before is None else before
        found.append((kept if isinstance(rows, slice) else rows[kept], sums, sizes))
    kept, sums, sizes = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(kept)
    had_weights = given is not None and bool(((given < 1) | (given > 1)).any())
    return _Part(
        replace(sheet.part(kept[order]), weights=sums[order]), sizes[order], noise, had_weights
    )


def _kinds_of_row(
    sheet: Sheet, assignment: Assignment, corrections: Corrections, may_be_background: bool
) -> Iterator[tuple[Ints | slice, bool]]:
    """Yield each set of rows that may replace each other, and whether they are noise."""
    headers = [header for column, header in assignment.headers.items() if column in _KINDS]
    headers += [header for header in sheet.headers if plain(header) in _OTHER_KINDS]
    cells = sheet.cells
    varied = [h for h in dict.fromkeys(headers) if len(cells) and _varies(cells[h])]
    kinds: list[Ints | slice] = [slice(None)]
    firsts: Ints | slice = slice(1)
    if varied:
        found = cells[varied].groupby(varied, dropna=False, sort=False).indices.values()
        groups = sorted(map(np.asarray, found), key=lambda rows: rows[0])
        kinds, firsts = [*groups], np.array([rows[0] for rows in groups])
    noise = np.full(len(kinds), may_be_background)
    if header := assignment.headers.get("label"):
        labels = read_labels(sheet.part(firsts), header, corrections.labels)["label"]
        if has_values(labels):
            noise = (labels == LABELS[0]).to_numpy()
    yield from zip(kinds, noise.tolist(), strict=True)


def _varies(cells: pd.Series) -> bool:
    """Return whether `cells` are not all alike, sooner than grouping them would."""
    return not cells.array[1:].equals(cells.array[:-1])


def thin_rows(
    scores: Sequence[Floats], weights: Floats | None, schedule: Schedule, counts: Ints | None = None
) -> tuple[Ints, Floats, Ints]:
    """Return the rows that stay, and the weight and the number of those that each stands for.

    Larger `scores` are louder. A row counts by its best rank in any of them. The faintest row stays
    too, as it shows where the background was cut.
    """
    count = len(scores[0])
    first, *others = [loud for loud in scores if not np.isnan(loud).all()] or scores[:1]
    order = _loudest_first(first)
    # A FAR often only repeats the order of the statistic.
    others = [loud for loud in others if not _falls(loud[order])]
    scores, orders = [first, *others], [order, *map(_loudest_first, others)]
    by_rank = [schedule.doublings(count, None if counts is None else counts[o]) for o in orders]
    groups, bits = by_rank[0], 0
    missing: list[Bools] = [np.isnan(loud) for loud in scores]
    if len(scores) > 1 or missing[0].any():
        # A row replaces only rows that lack the same scores.
        groups, bits = np.full(count, groups.max(initial=0), np.int16), len(scores)
        for lacks, own, doublings in zip(missing, orders, by_rank, strict=True):
            ranked = own[: count - np.count_nonzero(lacks)]
            groups[ranked] = np.minimum(groups[ranked], doublings[: len(ranked)])
        for lacks in missing:
            groups = 2 * groups + lacks
        order = order[np.argsort(groups[order], kind="stable")]
        groups = groups[order]
    if counts is None:
        starts = _block_starts(groups, bits)
        sizes = np.diff(starts, append=count)
    else:
        starts = _uneven_block_starts(groups, bits, counts[order])
        sizes = np.add.reduceat(counts[order], starts)
    if weights is None or not count:
        return order[starts], sizes.astype(float), sizes
    sums = np.add.reduceat(np.where(np.isnan(weights), 1, weights)[order], starts)
    return order[starts], sums, sizes


def _block_starts(groups: NDArray[np.integer], bits: int = 0) -> Ints:
    """Return where each block of sorted rows starts, of which only the first row stays.

    Above its last `bits`, a row's group is the power of 2 that is its block's length.
    """
    ends = [*np.flatnonzero(groups[1:] != groups[:-1]) + 1, len(groups)] if len(groups) else []
    blocks = (
        np.append(np.arange(start, end - 1, 2 ** (int(groups[start]) >> bits)), end - 1)
        for start, end in zip([0, *ends], ends, strict=False)
    )
    return np.concatenate([np.empty(0, np.intp), *blocks])


def _uneven_block_starts(groups: NDArray[np.integer], bits: int, counts: Ints) -> Ints:
    """Do as `_block_starts` does, for rows that already stand for their `counts` of rows."""
    blocks = (counts.cumsum() - counts) >> (groups >> bits)
    edges = np.diff(groups, prepend=-1, append=-1) != 0
    return np.flatnonzero(edges[:-1] | edges[1:] | (np.diff(blocks, prepend=-1) != 0))


def _thinned_numbers(sheet: Sheet, larger_is_louder: bool, schedule: Schedule) -> _Part:
    """Thin a lone column of scores. With no other cell to carry along, a plain sort will do."""
    [(header, cells)] = sheet.cells.items()
    starts = _block_starts(schedule.doublings(len(cells)))
    kept = np.sort(cells.to_numpy())[-1 - starts if larger_is_louder else starts]
    counts = np.diff(starts, append=len(cells))
    part = replace(
        sheet.part(starts), cells=pd.DataFrame({header: kept}), weights=counts.astype(float)
    )
    return _Part(part, counts, len(cells), False)


def _falls(values: Floats) -> bool:
    """Return whether `values` never rise, and none is missing."""
    return bool((values[1:] <= values[:-1]).all())


def _loudest_first(loud: Floats) -> Ints:
    """Return the order of falling loudness, with NaN last.

    `np.argsort` takes four times as long as `np.sort`. So each value carries its position through
    the sort in its last bits, and only values that this made alike are put in order afterwards.
    """
    keys = np.negative(loud)
    np.fmax(np.fmin(keys, _LARGEST, out=keys), -_LARGEST, out=keys)
    packed, last_bits = keys.view(np.int64), 2 ** len(loud).bit_length() - 1
    is_rounded = np.bitwise_or.reduce(packed) & last_bits
    packed &= ~last_bits
    packed |= np.arange(len(loud))
    keys.sort()
    order: Ints = packed
    if not is_rounded:
        order &= last_bits
        return order
    alike = np.zeros(len(loud) + 1, dtype=bool)
    np.less_equal((packed[1:] ^ packed[:-1]).view(np.uint64), last_bits, out=alike[1:-1])
    order &= last_bits
    unsure = order[places := np.flatnonzero(alike[1:] | alike[:-1])]
    order[places] = unsure[np.argsort(-loud[unsure], kind="stable")]
    return order
