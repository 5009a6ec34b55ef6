"""Find the rows that several tables of one role share, and keep each of them once.

Tables are compared by their values, in the columns that both have. Formats differ in their digits,
and in which columns they keep.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.sets import NOISE
from cpcore.messages import Finding
from cpcore.messages.inputs import (
    OverlapAfterThinning,
    OverlappingBackgrounds,
    OverlappingRuns,
    RepeatedRows,
    RepeatedTable,
)
from cpcore.triggers.events import EventList
from cpcore.triggers.inputs import LABELLED_ROLES, TIME_LIST_ROLES, Input
from cpcore.triggers.labelling import nearest_within
from cpcore.triggers.table import (
    COLUMNS,
    FEWEST_KEPT,
    LABELS,
    OPTIONAL_COLUMNS,
    SCORE_COLUMNS,
    SCORES,
    STRETCH_COLUMN,
    column_text,
    has_values,
    loudness,
    numbers,
)
from cpcore.triggers.weights import has_weights

_MAIN = ("gps", *SCORE_COLUMNS)
# The scores go before the names, as they tell most rows apart sooner.
_STANDARD = tuple(dict.fromkeys((*_MAIN, *COLUMNS, *OPTIONAL_COLUMNS, STRETCH_COLUMN)))
# Text files often keep six digits of a number, and the milliseconds of a time.
_SAME_RATIO, _SAME_TIME_S = 1e-5, 1e-3
# Independent backgrounds seem to share this many standard deviations once in 30,000 times.
_BEYOND_CHANCE = 4


@dataclass(frozen=True, eq=False)
class Deduplicated:
    """Tables without the rows that repeat another table's.

    files: what is left of each table. One that is a repeat as a whole has no entry.
    repeats: what was left out.
    faults: overlaps that leaving rows out cannot fix, so that no result can be given.
    """

    files: dict[Input, Input]
    repeats: list[Finding]
    faults: list[Finding]


def without_repeats(files: Sequence[Input]) -> Deduplicated:
    """Leave out each table, and each row with a GPS time, that another of its role has too.

    Of two tables, the one with more rows is kept whole, and then the one with more columns. Of two
    copies of a rolling background only that one is kept, as no time says which rows are new.
    """
    if len({file.role for file in files}) == len(files):
        return Deduplicated({file: file for file in files}, [], [])
    kept, repeats, faults = dict[Input, _Table](), list[Finding](), list[Finding]()
    copies = dict[str, list[str]]()
    tables = sorted(map(_Table, files), key=_Table.fullness, reverse=True)
    overlaps = _Overlaps(tables)
    for given in tables:
        table = given
        for other in kept.values():
            if (shared := _shared_rows(table, other, overlaps)) is None:
                if not _share_slides(table, other, overlaps):
                    continue
                copies.setdefault(other.file.name, []).append(table.file.name)
                break
            file, count = table.file, int(shared.sum())
            if shared.all():
                other_times = bool(file.exposure) and file.exposure != other.file.exposure
                count += table.thinned_out
                repeats.append(RepeatedTable(file.name, other.file.name, count, other_times))
                break
            if table.thinned_out or other.thinned_out:
                faults.append(OverlapAfterThinning(file.name, other.file.name))
            elif file.exposure and file.role in LABELLED_ROLES:
                faults.append(OverlappingRuns(file.name, other.file.name, count))
            else:
                repeats.append(RepeatedRows(file.name, other.file.name, count, bool(file.exposure)))
            table = _Table(replace(file, table=file.table[~shared].reset_index(drop=True)), given)
        else:
            kept[given.file] = table
    repeats += [OverlappingBackgrounds(names, other) for other, names in copies.items()]
    return Deduplicated({file: kept[file].file for file in files if file in kept}, repeats, faults)


class _Table:
    """An input, with what each comparison needs of it worked out once.

    If it has lost rows as repeats, `whole` is the table that was given.
    """

    def __init__(self, file: Input, whole: "_Table | None" = None) -> None:
        self.file, self.rows, self.whole = file, len(file.table), whole or self
        self.thinned_out: int = file.table.attrs.get("thinned_out", 0)
        # pandas copies a table's `attrs` whenever a column is taken.
        self.cells = pd.DataFrame(file.table, copy=False)

    @cached_property
    def columns(self) -> set[str]:
        """The columns that have a value."""
        return {str(name) for name, cells in self.cells.items() if has_values(cells)}

    @cached_property
    def floats(self) -> set[str]:
        """The columns that hold numbers in double precision."""
        return {str(name) for name, kind in self.cells.dtypes.items() if kind == np.float64}

    @cached_property
    def untimed(self) -> int:
        """The number of rows without a GPS time."""
        return int(self.cells["gps"].isna().sum())

    @cached_property
    def weighted(self) -> bool:
        """Whether any row has a weight other than 1."""
        return has_weights(self.cells)

    @cached_property
    def bare_slides(self) -> set[str]:
        """The pipelines of a background that has a live time, and no GPS times or ids."""
        file = self.file
        live = file.live_time_s or any(live for _, live in file.recorded_times_s.values())
        if not live or self.columns & {"gps", "id"} or (self.cells["label"] == LABELS[1]).any():
            return set()
        return set(self.cells["pipeline"].unique())

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first and the last GPS time; NaN if there is none."""
        gps = self.cells["gps"]
        return gps.min(), gps.max()

    @cached_property
    def first_row(self) -> dict[str, float]:
        """The time and the scores of the first row."""
        return {name: float(self.cells[name].iloc[0]) for name in _MAIN}

    def sample(self, scores: tuple[str, ...]) -> pd.DataFrame:
        """Return rows whose `scores` tie as often as chance has it, which thinned ones do not."""
        table = self.cells
        if not self.weighted or self.rows <= FEWEST_KEPT:
            return table
        score = next(name for name, (column, _) in SCORES.items() if column == scores[0])
        return table.iloc[np.argpartition(-loudness(table, score), FEWEST_KEPT)[:FEWEST_KEPT]]

    def fullness(self) -> tuple[int, bool, int]:
        """Return a key that is larger for the table that is better to keep."""
        return self.rows, bool(self.file.exposure), len(self.columns.intersection(_STANDARD))


class _Overlaps:
    """What any two of the given tables have in common.

    One sort of all their rows tells that for every pair, so a hundred files cost little more than
    one file with their rows.
    """

    def __init__(self, tables: Sequence[_Table]) -> None:
        self._tables, self._places = tables, {table: n for n, table in enumerate(tables)}
        self._counts: dict[tuple[str, tuple[str, ...], bool], Ints] = {}

    def rows(self, one: _Table, other: _Table, columns: tuple[str, ...]) -> int:
        """Count the rows of `one` that each have a row of `other` with the same `columns`."""
        return self._count(one, other, columns, each_once=True)

    def pairs(self, one: _Table, other: _Table, columns: tuple[str, ...]) -> int:
        """Count the pairs of a row from each table's `sample` that have the same `columns`."""
        return self._count(one, other, columns, each_once=False)

    def _count(self, one: _Table, other: _Table, columns: tuple[str, ...], each_once: bool) -> int:
        if (key := (one.file.role, columns, each_once)) not in self._counts:
            hashes = [
                _hashes(table.cells if each_once else table.sample(columns), columns)
                if table.file.role == one.file.role and table.columns.issuperset(columns)
                else np.empty(0, np.uint64)
                for table in self._tables
            ]
            self._counts[key] = _matches(hashes, each_once)
        return int(self._counts[key][self._places[one.whole], self._places[other.whole]])


def _matches(hashes: Sequence[NDArray[np.uint64]], each_once: bool) -> Ints:
    """Count the pairs of equal values between every two arrays, as a square matrix.

    With `each_once`, the nth copy of a value pairs only with the nth copy in the other array.
    """
    from scipy import sparse

    # Each value carries its array's place through the sort, in place of its last bits.
    bits = len(hashes).bit_length()
    keys = np.concatenate([own >> bits << bits | place for place, own in enumerate(hashes)])
    keys.sort()
    # Most values pair only with themselves.
    tied = np.pad((keys[1:] ^ keys[:-1]) < 2**bits, 1)
    keys = keys[(tied[1:] | tied[:-1])[: len(keys)]]
    values, places = _starts_of_runs(keys >> bits), (keys % 2**bits).astype(np.intp)
    if each_once:
        values += np.arange(len(keys)) - _starts_of_runs(keys)
    holds = sparse.csr_array((np.ones_like(places), (values, places)), (len(keys), len(hashes)))
    alone = [len(own) for own in hashes] - np.bincount(places, minlength=len(hashes))
    return np.asarray((holds.T @ holds).toarray() + np.diag(alone))


def _starts_of_runs(rising: NDArray[np.integer[Any]]) -> Ints:
    """Return, for each value, the position of the first that equals it."""
    starts = np.arange(len(rising))
    starts[1:] *= rising[1:] != rising[:-1]
    return np.maximum.accumulate(starts)


def _shared_rows(table: _Table, other: _Table, overlaps: _Overlaps) -> Bools | None:
    """Return which rows of `table` are in `other`; None if none is, or chance may explain it."""
    (first, last), (start, end) = table.span, other.span
    apart = first > end + _SAME_TIME_S or last < start - _SAME_TIME_S
    if table.file.role != other.file.role or apart:
        return None
    # Rows with and without weights are not the same rows, and a calibration refuses the mixture.
    is_mixture = table.weighted != other.weighted and not (table.thinned_out or other.thinned_out)
    if table.file.role in LABELLED_ROLES and is_mixture:
        return None
    both = table.columns & other.columns
    if "gps" in both:
        # A trigger is the same one whatever it weighs.
        both.discard("weight")
    # A user's columns change most from format to format, so they count only where times are absent.
    extra = [] if "gps" in both else sorted(both.difference(_STANDARD))
    columns = [name for name in (*_STANDARD, *extra) if name in both]
    is_list = table.file.role in TIME_LIST_ROLES
    scored = both & ({"gps"} if is_list else set(SCORE_COLUMNS))
    if not (scored or (both and table.file.of_classifier and other.file.of_classifier)):
        return None
    ours, theirs, same_size = table.cells, other.cells, table.rows == other.rows
    if (
        same_size
        and all(_close(table.first_row[n], other.first_row[n], n) for n in both.intersection(_MAIN))
        and all(_nearly_equal(ours[name], theirs[name]) for name in columns)
    ):
        return np.ones(table.rows, dtype=bool)
    if not ((same_size or both & {"gps", "id"}) and _may_share(table, other, columns, overlaps)):
        return None
    shared = _found_in(ours, theirs, columns)
    if shared.all():
        return shared
    # Lists of times are joined time by time, when they label triggers.
    if is_list or "gps" not in both or not shared.any():
        return None
    # Time slides use each time again and again, and some of those rows have one score by chance.
    shared &= ours["gps"].notna().to_numpy()
    at_shared_times = _found_in(ours, theirs, ["gps", "pipeline"]) & ours["gps"].notna().to_numpy()
    return shared if shared.sum() > at_shared_times.sum() / 2 else None


def _share_slides(table: _Table, other: _Table, overlaps: _Overlaps) -> bool:
    """Return whether two backgrounds without times have more scores in common than chance gives.

    Among many rows, or with few digits, scores are often equal by chance. The equal scores within
    each table say how often.
    """
    scores = tuple(name for name in SCORE_COLUMNS if name in table.columns & other.columns)
    comparable = table.file.role == other.file.role and table.bare_slides <= other.bare_slides
    if not (comparable and table.bare_slides and scores and min(table.rows, other.rows) > 1):
        return False
    n, m = (min(own.rows, FEWEST_KEPT) if own.weighted else own.rows for own in (table, other))
    across = overlaps.pairs(table, other, scores)
    our_ties = (overlaps.pairs(table, table, scores) - n) / 2
    their_ties = (overlaps.pairs(other, other, scores) - m) / 2
    by_chance = our_ties * m / (n - 1) + their_ties * n / (m - 1)
    return across - by_chance > _BEYOND_CHANCE * math.sqrt(across + our_ties + their_ties)


def _may_share(table: _Table, other: _Table, columns: Sequence[str], overlaps: _Overlaps) -> bool:
    """Return False if the `overlaps` show that too few rows can be shared for it to count."""
    # Text is slow to compare, so only the ids are, and only where there are no times.
    quick = table.floats & other.floats | (set() if "gps" in columns else {"id"})
    most = overlaps.rows(table, other, tuple(name for name in columns if name in quick))
    if not most or "gps" not in columns:
        return most >= table.rows
    unsure = table.untimed + sum(own.whole.rows - own.rows for own in (table, other))
    return most > (overlaps.rows(table, other, ("gps", "pipeline")) - unsure) / 2


def _hashes(table: pd.DataFrame, columns: Sequence[str]) -> NDArray[np.uint64]:
    """Return a number for each row, which is the same where its rounded `columns` are."""
    hashes = np.zeros(len(table), dtype=np.uint64)
    for name in columns:
        if table[name].dtype == np.float64:
            # Zero and NaN each have several forms in memory.
            values = _rounded(numbers(table, name), name) + 0.0
            values[np.isnan(values)] = np.nan
            bits = values.view(np.uint64)
        else:
            codes, distinct = pd.factorize(column_text(table[name]).str.strip())
            bits = pd.util.hash_array(distinct.to_numpy(object), categorize=False)[codes]
        hashes = pd.util.hash_array(hashes ^ bits)
    return hashes


def _close(one: float | Floats, other: float | Floats, column: object) -> bool:
    """Return whether numbers are equal but for rounding. `np.allclose` is slow on single ones."""
    ratio, gap = (0.0, _SAME_TIME_S) if column == "gps" else (_SAME_RATIO, 0.0)
    are_single = isinstance(one, float) and isinstance(other, float)
    if are_single and math.fabs(one - other) > gap + ratio * math.fabs(other):
        return False
    return np.allclose(one, other, ratio, gap, equal_nan=True)


def _nearly_equal(ours: pd.Series, theirs: pd.Series) -> bool:
    """Return whether two columns have the same values in the same order, but for rounding."""
    one, other = _comparable(ours, theirs)
    if one.dtype != float:
        return bool((one == other).all())
    return _close(one.to_numpy(), other.to_numpy(), ours.name)


def _found_in(ours: pd.DataFrame, theirs: pd.DataFrame, columns: Sequence[str]) -> Bools:
    """Return which of our rows have a row of theirs with the same values, each its own."""
    rows = [np.arange(len(ours)), np.arange(len(theirs))]
    keys = np.zeros(len(ours) + len(theirs), dtype=np.int64)
    # Each column leaves fewer rows for the next, and after the first there are usually none.
    for name in columns:
        values = pd.concat(_comparable(ours[name].iloc[rows[0]], theirs[name].iloc[rows[1]]))
        if values.dtype == float:
            values = pd.Series(_rounded(values.to_numpy(), name))
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        sides = np.split(pd.factorize(keys * len(distinct) + codes)[0], [len(rows[0])])
        in_both = [np.isin(sides[0], sides[1]), np.isin(sides[1], sides[0])]
        rows = [side[stay] for side, stay in zip(rows, in_both, strict=True)]
        keys = np.concatenate([side[stay] for side, stay in zip(sides, in_both, strict=True)])
    our_keys, their_keys = np.split(keys, [len(rows[0])])
    earlier = pd.Series(our_keys).groupby(our_keys).cumcount().to_numpy()
    found = np.zeros(len(ours), dtype=bool)
    found[rows[0]] = earlier < np.bincount(their_keys)[our_keys]
    return found


def _rounded(values: Floats, column: str) -> Floats:
    """Round times to a binary fraction near a millisecond, and the rest to single precision."""
    with np.errstate(over="ignore"):
        if column == "gps":
            return np.round(values * 1024)
        # A FAR may be too small for single precision, so only its digits are cast.
        fraction, exponent = np.frexp(values)
        return np.asarray(np.ldexp(fraction.astype(np.float32).astype(float), exponent))


def _comparable(ours: pd.Series, theirs: pd.Series) -> list[pd.Series]:
    """Return two columns as numbers if both hold nothing else, or else as text.

    One format has text where another has numbers. An id may have more digits than a float.
    """
    pair = [ours, theirs]
    if ours.dtype == theirs.dtype == float:
        return pair
    texts = [column_text(cells).str.strip() for cells in pair]
    if ours.name in _STANDARD:
        return texts
    try:
        return [text.mask(text == "").astype(float) for text in texts]
    except ValueError:
        return [text.str.casefold() for text in texts]


def repeated_candidates(candidates: EventList, known: EventList, score: str) -> Bools:
    """Return the noise triggers that are candidates again, with the same time and score."""
    repeats = np.zeros(len(known.event_of), bool)
    gps, loud = numbers(candidates.triggers, "gps"), loudness(candidates.triggers, score)
    times, theirs = numbers(known.triggers, "gps"), loudness(known.triggers, score)
    for name in candidates.rows.keys() & known.rows.keys():
        rows, pool = candidates.rows[name], known.rows[name]
        rows = rows[np.argsort(gps[rows])][: np.count_nonzero(~np.isnan(gps[rows]))]
        # Times in order are searched for several times sooner.
        pool = pool[np.argsort(times[pool])]
        near = nearest_within(times[pool], gps[rows], _SAME_TIME_S)
        pool, near = pool[near >= 0], near[near >= 0]
        repeats[pool] = np.isclose(theirs[pool], loud[rows[near]], _SAME_RATIO, 0)
    repeats[known.labels[known.event_of] != NOISE] = False
    return repeats
