"""What a cut costs: the injections that it finds, the volume-time that they stand for, and errors.

An error is that of resampling the injections, with equal draws together. For a sum, that has a
closed form, so nothing here is random.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cpcore.conformal.arrays import Bools, Floats, Ints, share
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding
from cpcore.messages.sensitivity import (
    BY_COUNT,
    BY_SHELLS,
    BY_WEIGHTS,
    LISTED,
    NOTHING_FOUND,
    OTHER_INJECTIONS,
    TOO_SHALLOW,
    UNIFORM,
    VOLUME,
    VOLUME_TIME,
    AnalysedTime,
    BackgroundTooShallow,
    FarthestAreFound,
    InjectionsNeeded,
    MassRange,
    NearestAreMissed,
    NoInjections,
    OnlyCounted,
    OnlyListedSignals,
    Ratio,
    ReusedDraws,
    RunShareUnknown,
    SameInjectionsTwice,
    SearchComparison,
    TooFewDistances,
    UniformInVolume,
    WeightedByFile,
    WeightedByShells,
)
from cpcore.triggers.catalogue.cut import Cut, threshold_values
from cpcore.triggers.comparison.rules import nth_false
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import event_names
from cpcore.triggers.injections import InjectionSet, Population
from cpcore.triggers.table import (
    FAR_IS_LIMIT,
    has_values,
    label_codes,
    loudness,
    renamings,
    says_true,
)
from cpcore.triggers.weights import VOLUME_WEIGHT
from cpcore.units import YEAR_S

# A sensitivity is a lower limit if this share of the farthest injections are still found, or if
# this share of it may be hidden by FARs that are only limits.
_NOTICEABLE = 0.01
_MOST_BINS = 12
# A long sum's last digits are rounding, which would make 500 of 1,000 more than a half.
_DECIMALS = 12
# Ten round numbers to a decade, which include the usual thresholds.
_ROUND = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
_FARS_PER_YR = np.array([float(f"{step}e{power}") for power in range(-5, 5) for step in _ROUND])


class _RunningSum:
    """The sum of `weights` over the first k injections, and its error, for every k.

    `draws` has each one's draw, out of `count` draws in all.
    """

    def __init__(self, weights: Floats, draws: Ints, count: float) -> None:
        so_far = pd.Series(weights).groupby(draws).cumsum().to_numpy()
        self.sums = np.append(0, weights.cumsum())
        squares = np.append(0, (weights * (2 * so_far - weights)).cumsum())
        spread = squares - self.sums**2 / max(count, 1)
        self.errors = np.sqrt(np.where(spread > 1e-12 * squares, spread, 0))


@dataclass(frozen=True, eq=False)
class Search:
    """The injections as one pipeline ranks them, or several by their loudest trigger.

    loud: each injection's loudness by `score`; NaN if it was missed.
    rows: the position, among the labelled triggers, of each one's loudest trigger.
    draws: each one's random draw.
    made: their parameters, if a list gives them.
    capped: which of them may be louder than `loud`, as their FAR is only an upper limit.
    """

    pipelines: tuple[str, ...]
    score: str
    population: Population
    loud: Floats
    rows: Ints
    draws: Ints
    time_s: float | None
    made: InjectionSet | None
    capped: Bools

    @property
    def unit(self) -> str:
        """The unit of the sensitivity; empty if it is a share, or a count of listed signals."""
        if self.population.kind == BY_SHELLS:
            return VOLUME_TIME if self.time_s else VOLUME
        return VOLUME_TIME if self.population.is_volume_time else ""

    @property
    def measure(self) -> str:
        """What the sensitivity is called."""
        others = {BY_COUNT: "efficiency", LISTED: "signals found"}
        volume = "sensitive volume" if self.unit == VOLUME else "sensitive volume-time"
        return others.get(self.population.kind, volume)

    @cached_property
    def weights(self) -> Floats:
        """What each injection adds to the sensitivity if it is found."""
        timed = self.population.kind == BY_SHELLS and self.time_s
        return self.population.weights * (timed / YEAR_S if timed else 1)

    @cached_property
    def order(self) -> Ints:
        """The injections that have a trigger, the loudest first."""
        return np.argsort(-self.loud, kind="stable")[: np.count_nonzero(~np.isnan(self.loud))]

    @cached_property
    def _rising(self) -> Floats:
        return -self.loud[self.order]

    @cached_property
    def draw_count(self) -> float:
        """How many different draws were tried. An injection that no list has is one of its own."""
        tried = self.population.tried
        unlisted = self.population.total - int(tried.sum())
        return int(np.count_nonzero(np.bincount(self.draws[tried]))) + unlisted

    @cached_property
    def _sums(self) -> tuple[_RunningSum, _RunningSum, Floats]:
        """The running sensitivity and efficiency, and the running sum of the weights' squares."""
        weights, draws = self.weights[self.order], self.draws[self.order]
        return (
            _RunningSum(weights, draws, self.draw_count),
            _RunningSum(self.population.shares[self.order], draws, self.draw_count),
            np.append(0, (weights**2).cumsum()),
        )

    def found(self, level: float) -> Ints:
        """Return the injections at least as loud as `level`, the loudest first."""
        return self.order[: self._rising.searchsorted(-level, "right")]

    def at(self, levels: Floats) -> dict[str, Floats]:
        """Return what a cut at each of `levels` finds. The sensitivity is `value`, in `unit`."""
        (volume, efficiency, squares), found = (
            self._sums,
            self._rising.searchsorted(-levels, "right"),
        )
        known = np.nan if self.population.kind == LISTED else 1
        return {
            "found": found.astype(float),
            "efficiency": efficiency.sums[found].round(_DECIMALS) * known,
            "efficiency_error": efficiency.errors[found] * known,
            "value": volume.sums[found],
            "error": volume.errors[found] * known,
            "effective_size": np.nan_to_num(share(volume.sums[found] ** 2, squares[found])).round(
                6
            ),
        }

    def now(self, level: float) -> dict[str, float]:
        """Return the values of `at` for one level."""
        return {name: float(values[0]) for name, values in self.at(np.array([level])).items()}

    def _found_of(self, amounts: Floats | Bools, levels: Floats) -> Floats:
        """Return the sum of the `amounts` over the injections found at each of `levels`."""
        sums = np.append(0.0, amounts[self.order].cumsum())
        return sums[self._rising.searchsorted(-levels, "right")]

    def is_too_strict(self, levels: Floats) -> Bools:
        """Return where a cut misses injections only for want of a deeper background."""
        unsure = self.weights * self.capped
        hidden = unsure.sum() - self._found_of(unsure, levels)
        return np.asarray(hidden > _NOTICEABLE * (self.at(levels)["value"] + hidden))

    def _limits(self, levels: Floats) -> dict[type[Finding], Bools]:
        """Return, for each cause of a lower limit, at which of the `levels` it holds."""
        causes: dict[type[Finding], Bools] = {BackgroundTooShallow: self.is_too_strict(levels)}
        if (shells := self.population.shells) and shells.is_coarse:
            causes[TooFewDistances] = np.ones(len(levels), dtype=bool)
        elif shells:
            farthest = self._found_of(shells.outermost, levels) / shells.outermost.sum()
            causes[FarthestAreFound] = farthest >= _NOTICEABLE
            # The space that was never tried counts as if it were missed as often as its shell.
            hollow, at = self.weights * shells.hollow, self.at(levels)
            doubt = hollow.sum() - self._found_of(hollow, levels)
            causes[NearestAreMissed] = (doubt > at["error"]) & (at["error"] > 0)
        return causes

    def table(self, levels: Floats) -> pd.DataFrame:
        """Return the command's columns, with a row for each of `levels`."""
        at, kind, total = self.at(levels), self.population.kind, self.population.total
        absolute = 1 if self.unit == VOLUME_TIME else np.nan
        columns: dict[str, Any] = {
            "found": at["found"].astype(np.int64),
            "injected": np.nan if kind == LISTED else int(total) if total % 1 == 0 else total,
            "efficiency": at["efficiency"],
            "vt_gpc3_yr": at["value"] * absolute,
            "vt_error_gpc3_yr": at["error"] * absolute,
            "effective_size": at["effective_size"],
            "efficiency_error": at["efficiency_error"],
            "analysed_time_s": self.time_s or np.nan,
        }
        if kind == BY_SHELLS:
            years = (self.time_s or YEAR_S) / YEAR_S
            columns["volume_gpc3"] = at["value"] / years
            columns["volume_error_gpc3"] = at["error"] / years
        if kind != LISTED:
            columns["is_lower_limit"] = np.any(list(self._limits(levels).values()), axis=0)
        return pd.DataFrame(columns)

    @cached_property
    def parameters(self) -> dict[str, tuple[str, Floats]]:
        """The name and the values of the injections' "distance" and "mass", where each is known."""
        if not (made := self.made):
            return {}
        name, distance = made.drawn_distance
        found = {
            "distance": ((name or "distance").capitalize(), distance),
            "mass": (made.mass_name, made.column("mass")),
        }
        tried = self.population.tried
        return {k: v for k, v in found.items() if v[0] and np.isfinite(v[1][tried]).any()}

    @property
    def masses(self) -> MassRange | None:
        """The range of the injections' masses, if they are known."""
        if "mass" not in self.parameters:
            return None
        name, values = self.parameters["mass"]
        values = values[self.population.tried]
        return MassRange(name, float(np.nanmin(values)), float(np.nanmax(values)))

    @property
    def lists_all(self) -> bool:
        """Whether every injection that was made is listed, the hopeless ones too."""
        return bool(self.population.tried.sum() >= self.population.total)

    def basis(self) -> list[Finding]:
        """Report how the injections are weighted, their time, and any draws that they reuse."""
        population, found = self.population, list[Finding]()
        if population.shells and self.made:
            name, drawn = self.made.drawn_distance
            reach = float(drawn[population.tried].max())
            found.append(WeightedByShells(population.shells.count, name, reach, self.masses))
        elif population.kind == BY_WEIGHTS:
            found.append(WeightedByFile(population.is_volume_time))
        else:
            others = {UNIFORM: UniformInVolume, BY_COUNT: OnlyCounted, LISTED: OnlyListedSignals}
            found.append(others[population.kind]())  # type: ignore[abstract]
        if self.time_s or population.kind == BY_SHELLS:
            found.append(AnalysedTime(self.time_s))
        if self.reuses_draws:
            found.append(ReusedDraws(int(population.total), int(self.draw_count)))
        return found

    @property
    def reuses_draws(self) -> bool:
        """Whether many injections share their random draw with others."""
        return self.draw_count < 0.9 * self.population.total

    def warnings(self, level: float) -> list[Finding]:
        """Report the main reason why the sensitivity is only a lower limit, if it is."""
        causes = self._limits(np.array([level]))
        return [cause() for cause, holds in causes.items() if holds[0]][:1]

    def injections_needed(self, level: float, wanted: float) -> list[Finding]:
        """Report how many injections give a `wanted` relative error, which falls as their root."""
        if self.population.kind == LISTED:
            return []
        now, total = self.now(level), self.population.total
        if not (now["value"] and now["error"]):
            return [InjectionsNeeded(np.nan, wanted, np.inf, None)]
        error = now["error"] / now["value"]
        afresh = (total / now["effective_size"] - 1) / wanted**2 if self.reuses_draws else None
        return [InjectionsNeeded(error, wanted, total * (error / wanted) ** 2, afresh)]


class Bins:
    """A search's injections in bins of one parameter, with `edges` or else automatic ones.

    A parameter with few different values gets a bin for each.
    """

    def __init__(self, search: Search, parameter: str, edges: Sequence[float] = ()) -> None:
        self.name, values = search.parameters[parameter]
        usable, self._search = search.population.tried & np.isfinite(values), search
        distinct = np.unique(values[usable])
        if len(edges):
            low, high = np.array(edges[:-1]), np.array(edges[1:])
        elif len(distinct) <= _MOST_BINS:
            low = high = distinct
        else:
            # Distances share their bins evenly, out to where few are found. Masses span decades.
            seen = values[search.order][usable[search.order]]
            ends = np.quantile(values[usable], np.linspace(0, 1, _MOST_BINS + 1))
            if parameter == "distance":
                reach = 1.25 * np.quantile(seen, 0.99) if len(seen) else np.inf
                ends = _round_steps(0, min(distinct[-1], reach), _MOST_BINS)
            low, high = np.unique(ends)[:-1], np.unique(ends)[1:]
        place = low.searchsorted(values, "right") - 1
        usable &= (place >= 0) & (values <= high[-1])
        self._place = np.where(usable, place, len(low))
        self._shares = np.where(usable, search.population.shares, 0)
        self._edges = {"low": low, "high": high}
        # Equal draws in one bin are found or missed largely together.
        cells, self._cell = np.unique(
            search.draws * (len(low) + 1) + self._place, return_inverse=True
        )
        self._cell_place = cells % (len(low) + 1)
        self._cell_whole = np.bincount(self._cell, self._shares)
        self._whole, self._injected = self._by_bin(self._shares), self._by_bin(None)
        self._middle = share(self._by_bin(self._shares * np.nan_to_num(values)), self._whole)

    def _by_bin(self, amounts: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        count = len(self._edges["low"])
        weights = None if amounts is None else amounts[rows]
        return np.bincount(self._place[rows], weights, count + 1)[:count].astype(float)

    def at(self, level: float) -> pd.DataFrame:
        """Return each bin's `efficiency` for a cut at `level`, with its error; none that is empty.

        `low` and `high` are its edges, and `mean` is the parameter's mean in it.
        """
        found, count = self._search.found(level), len(self._whole)
        efficiency = share(self._by_bin(self._shares, found), self._whole)
        strays = np.bincount(self._cell[found], self._shares[found], len(self._cell_whole))
        strays = strays - np.append(efficiency, 0)[self._cell_place] * self._cell_whole
        error = share(
            np.sqrt(np.bincount(self._cell_place, strays**2, count + 1)[:count]), self._whole
        )
        columns = {
            **self._edges,
            "mean": self._middle,
            "found": self._by_bin(None, found).astype(np.int64),
            "injected": self._injected.astype(np.int64),
            "efficiency": efficiency,
            "efficiency_error": error,
        }
        return pd.DataFrame({name: values[self._whole > 0] for name, values in columns.items()})


def _round_steps(low: float, high: float, most: int) -> Floats:
    """Return round numbers that cover `low` to `high` in about `most` equal steps, or fewer."""
    least = (high - low) / most or 1
    power = 10.0 ** np.floor(np.log10(least))
    step = next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= least)
    steps = np.arange(np.floor(low / step), np.ceil(high / step) + 1) * step
    return np.array([float(f"{value:.12g}") for value in steps])


def thresholds_for(search: Search) -> list[Cut]:
    """Return round cuts across the range in which a search finds injections, the loosest first."""
    values = threshold_values(search.score, search.loud[search.order])
    values = values[np.abs(values) < 1e150]
    if search.score == "p_astro":
        grid = np.arange(100) / 100
    elif search.score == "far":
        least, most = values.min(initial=0.1).clip(max=0.1), values.max(initial=10)
        grid = _FARS_PER_YR[(least / 1.3 < _FARS_PER_YR) & (most * 1.3 > _FARS_PER_YR)][::-1]
    elif len(values):
        # A few very loud injections would stretch the range far beyond any useful cut.
        grid = _round_steps(values.min(), np.quantile(values, 0.9, method="higher"), 150)
    else:
        grid = np.zeros(1)
    cuts = [Cut(search.score, value) for value in grid.tolist()]
    beyond = search.is_too_strict(np.array([cut.level for cut in cuts]))
    return list(compress(cuts, ~beyond)) or cuts


def ratio_of(first: Search, first_level: float, second: Search, second_level: float) -> Ratio:
    """Divide one sensitivity by another. What both find cancels in the error."""
    found = first.found(first_level), second.found(second_level)
    is_found = np.zeros((2, len(first.loud)), dtype=bool)
    is_found[0, found[0]], is_found[1, found[1]] = True, True
    only = int((is_found[0] > is_found[1]).sum()), int((is_found[1] > is_found[0]).sum())
    ours, theirs = (
        np.bincount(search.draws[rows], search.weights[rows], len(search.loud))
        for search, rows in zip((first, second), found, strict=True)
    )
    obstacles = {
        TOO_SHALLOW: first.is_too_strict(np.array([first_level]))[0]
        or second.is_too_strict(np.array([second_level]))[0],
        NOTHING_FOUND: not (ours.any() and theirs.any()),
        OTHER_INJECTIONS: first.unit != second.unit
        or (first.made and not (first.population.tried & second.population.tried).any()),
    }
    if obstacle := next(filter(obstacles.get, obstacles), ""):
        return Ratio(np.nan, np.nan, np.nan, np.nan, *only, obstacle)
    ratio, squares = ours.sum() / theirs.sum(), (ours / ours.sum() - theirs / theirs.sum()) ** 2
    error, margin = np.sqrt(squares.sum()), 0.0
    if error > 1e-12:
        # Where a few injections make all the difference, the error is itself unsure.
        margin = error * special.stdtrit(squares.sum() ** 2 / (squares**2).sum(), 0.975)
    low, high = ratio * np.exp([-margin, margin])
    if first is second:
        # Of two thresholds on one score, the looser cannot find less.
        low, high = (max(low, 1), high) if ratio >= 1 else (low, min(high, 1))
    return Ratio(float(ratio), float(ratio * error), float(low), float(high), *only)


def sign_test(only_first: int, only_second: int) -> float:
    """Return the exact, two-sided p-value for the events that only one of two searches finds.

    >>> sign_test(3, 0)
    0.25
    """
    fewer, both = min(only_first, only_second), only_first + only_second
    return round(min(2 * float(special.bdtr(fewer, both, 0.5)), 1.0), 15) if both else 1.0


@dataclass(frozen=True, eq=False)
class SearchAtCut:
    """A `search`, cut at the loudness `level`."""

    search: Search
    level: float


def compare_searches(first: SearchAtCut, second: SearchAtCut, where: str) -> SearchComparison:
    """Compare two pipelines by their paired ratio or, on known events, by the sign test."""
    change = ratio_of(first.search, first.level, second.search, second.level)
    found = len(first.search.found(first.level)), len(second.search.found(second.level))
    names, p_value = (first.search.pipelines[0], second.search.pipelines[0]), None
    if first.search.population.kind == LISTED:
        p_value = sign_test(change.only_first, change.only_second)
        obstacle = change.obstacle * (change.obstacle == TOO_SHALLOW)
        change = replace(change, error=np.nan, low=np.nan, high=np.nan, obstacle=obstacle)
    return SearchComparison(*names, where, found, change, p_value)


class Signals:
    """The labelled signals of some `data`, from which a `search` is made for any pipelines.

    `run_times_s` are observing times that the user gave, by pipeline, which override the files'.
    """

    def __init__(self, data: TriggerData, run_times_s: dict[str, float]) -> None:
        self.data, self._run_times_s = data, run_times_s
        self._labelled = data if data.has_calibration else data.labelled_alone
        self._events, injections = self._labelled.reference_events, data.reference.injections
        self._injections, self._made = injections, injections.made if injections else None
        is_signal = label_codes(self._events.triggers) == SIGNAL
        for note in data.reference.notes:
            if isinstance(note, RunShareUnknown):
                raise ValueError(str(note))
        self.pipelines = [name for name, rows in self._events.rows.items() if is_signal[rows].any()]
        if not self.pipelines or not (injections or len(self._events.rows) > 1):
            raise ValueError(str(NoInjections(has_signals=bool(self.pipelines))))
        # A pipeline that has noise and found no signal was tried too.
        self.pipelines = [
            name
            for name in self._events.rows
            if name in self.pipelines or not injections or name in injections.totals
        ]
        for name in self.pipelines:
            if self._made and (count := self._made.found_twice(name)):
                raise ValueError(str(SameInjectionsTwice(count)))
        self._number, self._count = self._numbered(is_signal)
        self.search = lru_cache(maxsize=32)(self._search)
        self.bins = lru_cache(maxsize=32)(Bins)
        self._noise = lru_cache(maxsize=32)(self._ranked_noise)

    def _numbered(self, is_signal: Bools) -> tuple[Ints, int]:
        """Return each trigger's injection, or -1, and their count. Without a list, events tell."""
        events = self._events
        number = self._injections.number[events.positions] if self._injections else None
        if self._made and number is not None:
            return number, self._made.count
        event, counts = events.event_of, is_signal if number is None else number >= 0
        if number is not None:
            first = np.full(number.max(initial=0) + 1, events.count)
            np.minimum.at(first, number[counts], event[counts])
            event = first[number]
        distinct, codes = np.unique(event[counts], return_inverse=True)
        numbered = np.full(len(event), -1)
        numbered[counts] = codes
        return numbered, len(distinct)

    @cached_property
    def can_pair(self) -> bool:
        """Whether it can be told which triggers of two pipelines are of one signal."""
        if self._made:
            return True
        totals = set(self._injections.totals.values()) if self._injections else ()
        return len(totals) < 2 and has_values(self._events.triggers["gps"])

    def has_score(self, score: str, pipelines: Sequence[str]) -> bool:
        """Return whether a signal of one of `pipelines` has the `score`, or they have no signal."""
        rows = self._rows(pipelines)
        return not (len(rows) and np.isnan(loudness(self._events.triggers, score, rows)).all())

    def _rows(self, pipelines: Sequence[str]) -> Ints:
        rows: Ints = np.concatenate([self._events.rows[name] for name in pipelines])
        return rows[self._number[rows] >= 0]

    def _loudest(self, rows: Ints, score: str) -> tuple[Floats, Ints]:
        """Return each injection's loudness among the triggers `rows`, and that trigger."""
        values = loudness(self._events.triggers, score, rows)
        order = np.argsort(-values, kind="stable")
        found, first = np.unique(self._number[rows[order]], return_index=True)
        loud, trigger = np.full(self._count, np.nan), np.full(self._count, -1)
        loud[found], trigger[found] = values[order[first]], rows[order[first]]
        return loud, trigger

    def _search(self, pipelines: tuple[str, ...], score: str, also: tuple[Cut, ...]) -> Search:
        """Rank the injections by `score`. One that fails any of the cuts `also` is missed."""
        rows = self._rows(pipelines)
        (loud, trigger), population = self._loudest(rows, score), self._population(pipelines, rows)
        for cut in also:
            loud[~(self._loudest(rows, cut.kind)[0] >= cut.level)] = np.nan
        loud[~population.tried] = np.nan
        draws = self._made.draws if self._made else np.arange(self._count)
        times_s = self.data.exposure.observing_times_s
        time_s = (
            _longest(self._run_times_s, pipelines)
            or population.time_s
            or (None if self._has_runs else _longest(dict(times_s), pipelines))
        )
        is_limit = np.append(says_true(self._events.triggers, FAR_IS_LIMIT), False)[trigger]
        capped = is_limit & ~np.isnan(loud) & (score == "far")
        made = self._made
        return Search(pipelines, score, population, loud, trigger, draws, time_s, made, capped)

    @property
    def _has_runs(self) -> bool:
        return bool(self._made and any(listed.has_runs for listed in self._made.lists))

    def _population(self, pipelines: tuple[str, ...], trigger_rows: Ints) -> Population:
        if self._made:
            return self._made.population(pipelines)
        if not (injections := self._injections):
            ones = np.ones(self._count)
            return Population(LISTED, ones, ones, ones > 0, self._count)
        shares, number = np.zeros(self._count), self._number[trigger_rows]
        np.maximum.at(shares, number, injections.share[self._events.positions[trigger_rows]])
        total = max(injections.totals.get(name, injections.total) for name in pipelines)
        return Population(BY_COUNT, shares, shares, shares > 0, total)

    def at_equal_noise(
        self, pipelines: Sequence[str], far: Cut, score: str, false_events: int
    ) -> dict[str, SearchAtCut] | None:
        """Cut each pipeline at one FAR or, without FARs, just above its nth false event.

        Returns None if the data allow neither.
        """
        if all(self.has_score("far", [name]) for name in pipelines):
            return {n: SearchAtCut(self.search((n,), "far", ()), far.level) for n in pipelines}
        cuts = {}
        for name in pipelines:
            if not self.has_score(score, [name]) or not (noise := self._noise(name, score)):
                return None
            level = np.nextafter(nth_false(*noise, [false_events])[0], np.inf)
            search = self.search((name,), score, ())
            cuts[name] = SearchAtCut(search, float(np.nan_to_num(level, nan=-np.inf)))
        return cuts

    def _ranked_noise(self, pipeline: str, score: str) -> tuple[Floats, Floats | None] | None:
        """Return a pipeline's false events' loudness, falling, and their weights; or None.

        Where only known events are marked, all the others count as false.
        """
        events = self._labelled.weighted_events().of_pipelines([pipeline])
        loud = events.best(score)
        is_false = events.labels == NOISE
        if not (is_false.any() or self._injections):
            is_false = events.labels != SIGNAL
        noise = np.flatnonzero(is_false & ~np.isnan(loud))
        noise = noise[np.argsort(-loud[noise])]
        return (loud[noise], events.counts_of(noise)) if len(noise) else None

    def _triggers(self, search: Search, injections: Ints) -> pd.DataFrame:
        """Return the loudest trigger of each of `injections`, with the injection's parameters."""
        triggers = self._events.triggers.iloc[search.rows[injections]].reset_index(drop=True)
        triggers = triggers.drop(columns=VOLUME_WEIGHT, errors="ignore")
        if not self._made or (own := self._made.entries_of(injections)) is None:
            return triggers
        return triggers.join(own.rename(columns={n: f"injected_{n}" for n in own if n in triggers}))

    def found_table(self, search: Search, level: float) -> pd.DataFrame:
        """Return the injections that a cut finds, with what a population analysis needs.

        `sensitivity_weight` adds up to the sensitivity, and the last columns repeat the totals.
        """
        found, totals = search.found(level), search.table(np.array([level])).iloc[0]
        unit = {VOLUME_TIME: "_gpc3_yr", VOLUME: "_gpc3"}.get(search.unit, "")
        added = {f"sensitivity_weight{unit}": search.weights[found]}
        added |= {name: totals[name] for name in ("injected", "analysed_time_s", "effective_size")}
        triggers = self._triggers(search, found)
        return triggers.rename(columns=renamings(triggers, added)).assign(**added)

    def unshared_table(self, first: SearchAtCut, second: SearchAtCut) -> pd.DataFrame:
        """Return the signals that only one of two searches finds, by that one's trigger."""
        parts = []
        for ours, theirs in ((first, second), (second, first)):
            found = ours.search.found(ours.level)
            found = found[~np.isin(found, theirs.search.found(theirs.level))]
            triggers, other = self._triggers(ours.search, found), theirs.search
            column = "far_per_yr" if other.score == "far" else other.score
            added: dict[str, Any] = {
                "missed_by": other.pipelines[0],
                f"its_{column}": threshold_values(other.score, other.loud[found]),
            }
            triggers["id"] = event_names(triggers, np.arange(len(found)), found, "signal")
            parts.append(triggers.rename(columns=renamings(triggers, added)).assign(**added))
        return pd.concat(parts, ignore_index=True)


def _longest(times_s: dict[str, float], pipelines: Sequence[str]) -> float | None:
    return max((times_s[name] for name in pipelines if name in times_s), default=None)
