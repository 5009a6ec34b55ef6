"""The injections that were made, found or missed, and the volume of sky that each stands for."""

import base64
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.messages.sensitivity import BY_COUNT, BY_SHELLS, BY_WEIGHTS, UNIFORM, RunShareUnknown
from cpcore.quoting import shorten
from cpcore.triggers.shells import Shells

# The column in which a found injection has its number in its file's list.
INDEX = "injection_index"

# The names of each parameter, best first, in lower case and with letters and digits alone.
_DISTANCES = ("distance", "luminositydistance", "dist", "dl", "dluminosity")
_CHIRP_DISTANCES = ("chirpdistance", "chirpdist")
_FRAMES = ("source", "", "detector", "det")
_MPC = {"": 1.0, "mpc": 1.0, "gpc": 1e3, "kpc": 1e-3, "pc": 1e-6}

# Two files have the same injection if its time differs by less than this in seconds, and its
# distance and mass by less than this share.
_ROUNDING = 0.01
# Fewer different distances than this are a grid, on which equal ones are no sign of a reused draw.
_FEWEST_DRAWS = 100
_BEYOND_CHANCE = 4


class RunShareError(ValueError):
    """An efficiency cannot be given. Its one argument is the finding that says why."""


@dataclass(frozen=True, eq=False)
class InjectionList:
    """The injections that one file lists for its analysed time.

    columns: each one's `index` and `gps` and, as far as the file has them, its `distance` and
        `chirp_distance` in Mpc, its `mass`, its `weight` and the number of its observing `run`.
    total: how many were made. A list may leave out the hopeless ones.
    surveyed_gpc3_yr: the volume-time over which they were spread, if the file states it.
    uniform: whether they are known to be uniform in volume. Their distances are then relative.
    mass_name: which mass `mass` is.
    pipelines: those that the file says ran, even if they found nothing.
    """

    columns: Mapping[str, Floats]
    total: float
    time_s: float | None = None
    surveyed_gpc3_yr: float | None = None
    uniform: bool = False
    mass_name: str = ""
    pipelines: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        cells: pd.DataFrame,
        known: Mapping[str, Any],
        units: Mapping[str, str] | None = None,
        **more: Any,
    ) -> "InjectionList":
        """Take the distances and masses from a table's `cells`, beside the `known` columns."""
        columns = {"index": np.arange(len(cells)), "gps": np.full(len(cells), np.nan), **known}
        headers = {re.sub(r"[\W_]|msun", "", str(h).lower()): str(h) for h in cells.columns[::-1]}
        for name, spellings in (("distance", _DISTANCES), ("chirp_distance", _CHIRP_DISTANCES)):
            if (values := _in_mpc(cells, headers, spellings, units or {})) is not None:
                columns[name] = values
        mass_name, mass = _mass(cells, headers)
        columns |= {"mass": mass} if mass_name else {}
        arrays = {name: np.asarray(values, dtype=float) for name, values in columns.items()}
        return cls(arrays, more.pop("total", len(cells)), mass_name=mass_name, **more)

    def __len__(self) -> int:
        return len(self.columns["index"])

    @property
    def has_runs(self) -> bool:
        """Whether the list spans several observing runs, which not every pipeline searched."""
        return "run" in self.columns

    def packed(self) -> dict[str, Any]:
        """Return the list as plain data, for a table's `attrs`.

        pandas copies those at every step and saves them as JSON, so each column is one string.
        """
        columns = {
            name: base64.b64encode(values.astype("<f8").tobytes()).decode()
            for name, values in self.columns.items()
        }
        return {**vars(self), "columns": columns}

    @classmethod
    def unpacked(cls, data: Mapping[str, Any]) -> "InjectionList":
        """Rebuild a list from the result of `packed`."""
        columns = {
            name: np.frombuffer(base64.b64decode(text), "<f8")
            for name, text in data["columns"].items()
        }
        return cls(**{**data, "columns": columns})


def _floats(cells: pd.Series) -> Floats:
    return pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def _in_mpc(
    cells: pd.DataFrame, headers: Mapping[str, str], names: Sequence[str], units: Mapping[str, str]
) -> Floats | None:
    """Return the first of the distances `names`, by the unit in its header or stored with it."""
    for name in names:
        for ending in _MPC:
            if header := headers.get(name + ending):
                unit = units.get(header, ending)
                if unit.lower() not in _MPC:
                    raise ValueError(
                        f"The injections' {shorten(header)} is in “{shorten(unit)}”; it must be in "
                        "pc, kpc, Mpc or Gpc."
                    )
                return _floats(cells[header]) * _MPC[unit.lower()]
    return None


def _mass(cells: pd.DataFrame, headers: Mapping[str, str]) -> tuple[str, Floats]:
    """Return the chirp mass or, failing that, another mass, with its name; "" if there is none."""

    def column(*names: str) -> Floats | None:
        return next((_floats(cells[headers[name]]) for name in names if name in headers), None)

    for frame in _FRAMES:
        one, other = (column(f"mass{n}{frame}", f"m{n}{frame}") for n in (1, 2))
        if one is not None and other is not None:
            with np.errstate(all="ignore"):
                return "Chirp mass", (one * other) ** 0.6 / (one + other) ** 0.2
        options = {
            "Chirp mass": column(f"mchirp{frame}", f"chirpmass{frame}"),
            "Total mass": column(f"mtotal{frame}", f"totalmass{frame}"),
            "Mass": column(f"mass{frame}"),
            "Primary mass": one,
        }
        for name, values in options.items():
            if values is not None:
                return name, values
    return "", np.empty(0)


@dataclass(frozen=True, eq=False)
class Population:
    """The injections that one search was tried on. The arrays are by injection, and 0 for others.

    kind: how the `weights` were found.
    weights: the sum over the found ones is the search's sensitivity. It is a volume in Gpc³ by
        shells, a volume-time in Gpc³ yr if `is_volume_time`, and else a share of the whole.
    shares: the sum over the found ones is the efficiency.
    tried: which are in its analysed time. `total` counts them, with any that no list has.
    """

    kind: str
    weights: Floats
    shares: Floats
    tried: Bools
    total: float
    time_s: float | None = None
    is_volume_time: bool = False
    shells: Shells | None = None


@dataclass(frozen=True, eq=False)
class InjectionSet:
    """The injections of several `lists`, numbered so that one in two lists counts once.

    searched_by: the pipelines that each list was given to.
    found_by: the places, in all the lists end to end, of the injections that each pipeline found.
    entries: every column of the lists, end to end, unless the triggers have those already.
    """

    lists: Sequence[InjectionList]
    searched_by: Sequence[Collection[str]]
    found_by: Mapping[str, Ints]
    entries: pd.DataFrame | None = None
    _populations: dict[Any, Population] = field(default_factory=dict, init=False)

    @cached_property
    def numbers(self) -> Ints:
        """The number of each entry of the lists, end to end."""
        owner = np.repeat(np.arange(len(self.lists)), [len(own) for own in self.lists])
        if len(self.lists) == 1:
            return np.arange(len(owner))
        gps = self._joined("gps")
        # Without times, nothing shows that two lists have the same injections.
        same = _with_equal(np.zeros_like(owner), np.where(np.isnan(gps), -1.0 - owner, gps))
        for name in ("distance", "mass" * bool(self.mass_name)):
            if _are_positive(values := self._joined(name)):
                same = _with_equal(same, np.log(values))
        keys = pd.DataFrame({"same": same})
        keys["nth"] = keys.groupby([owner, "same"]).cumcount()
        return keys.groupby(list(keys), sort=False).ngroup().to_numpy().astype(np.intp)

    @cached_property
    def count(self) -> int:
        """How many different injections the lists have."""
        return int(self.numbers.max(initial=-1)) + 1

    def column(self, name: str) -> Floats:
        """Return one of the lists' columns by injection, with NaN where a list lacks it."""
        values = np.full(self.count, np.nan)
        values[self.numbers] = self._joined(name)
        return values

    def entries_of(self, injections: Ints) -> pd.DataFrame | None:
        """Return the `entries` of some `injections`, if there are any."""
        if self.entries is None:
            return None
        first = np.unique(self.numbers, return_index=True)[1]
        return self.entries.iloc[first[injections]].reset_index(drop=True)

    def _joined(self, name: str) -> Floats:
        return np.concatenate([s.columns.get(name, np.full(len(s), np.nan)) for s in self.lists])

    @cached_property
    def mass_name(self) -> str:
        """Which mass the lists give; empty unless they all give the same."""
        names = {own.mass_name for own in self.lists}
        return names.pop() if len(names) == 1 else ""

    @cached_property
    def drawn_distance(self) -> tuple[str, Floats]:
        """The distance that was drawn whatever the mass, with its name; "" if any is unknown.

        Heavier binaries are often put farther away by drawing a chirp distance, which not every
        file keeps. The masses then show it.
        """
        distance, chirp, mass = map(self.column, ("distance", "chirp_distance", "mass"))
        if not _are_positive(distance):
            return "", distance
        if _are_positive(chirp):
            return "chirp distance", chirp
        if self.mass_name == "Chirp mass" and _are_positive(mass) and np.ptp(mass):
            chirp = distance * (1.4 * 2**-0.2 / mass) ** (5 / 6)
            as_given, as_chirp = (_dependence(values, mass) for values in (distance, chirp))
            if as_given > _BEYOND_CHANCE + as_chirp:
                # Rounding must not hide that two draws are equal.
                return "chirp distance", chirp.astype(np.float32).astype(float)
        return "distance", distance

    @cached_property
    def draws(self) -> Ints:
        """The number of each injection's random draw, which the chunks of a run may reuse."""
        name, distance = self.drawn_distance
        codes, distinct = pd.factorize(distance)
        if not name or len(distinct) < _FEWEST_DRAWS or _are_rounded(distinct):
            return np.arange(self.count)
        return codes.astype(np.intp)

    def found_twice(self, pipeline: str) -> int:
        """Return how many injections have a trigger of `pipeline` in more than one list."""
        places = np.unique(self.found_by.get(pipeline, np.empty(0, np.intp)))
        return int(np.count_nonzero(np.bincount(self.numbers[places]) > 1))

    def population(self, pipelines: Iterable[str]) -> Population:
        """Return the injections that any of `pipelines` was tried on.

        A pipeline is judged on the runs in which it found anything. That is a `RunShareError` if
        the file does not tell how many injections those had.
        """
        names = set(pipelines)
        found = np.zeros(len(self.numbers), dtype=bool)
        for name in names & self.found_by.keys():
            found[self.found_by[name]] = True
        starts, runs = np.cumsum([0, *map(len, self.lists)]), dict[int, tuple[float, ...]]()
        for place, own in enumerate(self.lists):
            if names.intersection(self.searched_by[place]):
                here = found[starts[place] : starts[place + 1]]
                runs[place] = tuple(np.unique(own.columns["run"][here])) if own.has_runs else ()
        if (key := tuple(runs.items())) not in self._populations:
            parts = [
                _of_runs(self.lists[n], self.numbers[starts[n] : starts[n + 1]], searched, names)
                for n, searched in runs.items()
            ]
            self._populations[key] = self._weighed(parts)
        return self._populations[key]

    def _weighed(self, parts: Sequence["_Part"]) -> Population:
        """Weigh the injections of `parts`: by their lists' own weights, or else by shells."""
        stretches = _stretches(parts)
        tried = np.zeros(self.count, dtype=bool)
        own, seconds, stated, stretch_of = np.zeros((4, self.count))
        totals = [sum(part.listed.total for part in stretch) for stretch in stretches]
        times = [_longest(part.listed.time_s for part in stretch) for stretch in stretches]
        time_s = sum(filter(None, times)) if all(times) else None
        parts = [part for stretch in stretches for part in stretch]
        for place, (total, length_s) in enumerate(zip(totals, times, strict=True)):
            for listed, rows in ((part.listed, part.numbers) for part in stretches[place]):
                tried[rows], stretch_of[rows] = True, place
                own[rows] = listed.columns.get("weight", 1)
                seconds[rows] = length_s / total if time_s and length_s and total else 1
                stated[rows] = own[rows] * (listed.surveyed_gpc3_yr or 0) / (total or 1)
        shares, lists = own / (sum(totals) or 1), [part.listed for part in parts]
        counted = Population(BY_COUNT, shares, shares, tried, sum(totals), time_s)
        if all(listed.uniform for listed in lists):
            return replace(counted, kind=UNIFORM)
        if all(listed.surveyed_gpc3_yr for listed in lists):
            return replace(counted, kind=BY_WEIGHTS, weights=stated, is_volume_time=True)
        if any("weight" in listed.columns for listed in lists):
            return replace(counted, kind=BY_WEIGHTS)
        name, drawn = self.drawn_distance
        if not name or tried.sum() < counted.total or not tried.any():
            return counted
        traits = [stretch_of, np.nan_to_num(self.column("mass"))]
        shells = Shells.of(self.column("distance"), drawn, seconds / seconds.sum(), traits)
        return replace(counted, kind=BY_SHELLS, weights=shells.volumes, shells=shells)


@dataclass(frozen=True, eq=False)
class _Part:
    """Some or all of a list, with its injections' `numbers` in their set."""

    listed: InjectionList
    numbers: Ints

    def only(self, rows: Bools, **changes: Any) -> "_Part":
        """Return the part with these `rows` alone, and with `changes` to its list."""
        columns = {name: values[rows] for name, values in self.listed.columns.items()}
        return _Part(replace(self.listed, columns=columns, **changes), self.numbers[rows])


def _of_runs(
    listed: InjectionList, numbers: Ints, runs: Sequence[float], pipelines: Collection[str]
) -> _Part:
    """Return the part of a list in the `runs` that `pipelines` searched. No runs means all."""
    part = _Part(listed, numbers)
    if not runs or (rows := np.isin(listed.columns["run"], runs)).all():
        return part
    if listed.total > len(listed) or np.isnan(listed.columns["run"]).any():
        raise RunShareError(RunShareUnknown(sorted(pipelines)))
    part = part.only(rows, total=int(rows.sum()), time_s=None, surveyed_gpc3_yr=None)
    if (weights := part.listed.columns.get("weight")) is None:
        return part
    columns = {**part.listed.columns, "weight": weights / (weights.mean() or 1)}
    return replace(part, listed=replace(part.listed, columns=columns))


def _stretches(parts: Sequence[_Part]) -> list[list[_Part]]:
    """Group the parts that were injected into the same data, whose time counts once.

    An injection that an earlier part has is left out of a later one.
    """
    seen = np.zeros(max((part.numbers.max(initial=0) for part in parts), default=0) + 1, bool)
    spans = list[tuple[float, float, _Part]]()
    for part in parts:
        new = ~seen[part.numbers]
        seen[part.numbers] = True
        if new.any() or not len(new):
            gps = part.listed.columns["gps"]
            if not new.all():
                part = part.only(new, total=part.listed.total - int((~new).sum()))
            first, last = (float(end.reduce(gps, initial=np.nan)) for end in (np.fmin, np.fmax))
            spans.append((first, last, part))
    stretches, start, end = list[list[_Part]](), np.nan, np.nan
    for first, last, part in sorted(spans, key=lambda span: float(np.nan_to_num(span[0]))):
        if min(end, last) - first > min(end - start, last - first) / 2:
            stretches[-1].append(part)
            end = max(end, last)
        else:
            stretches.append([part])
            start, end = first, last
    return stretches


def _with_equal(groups: Ints, values: Floats) -> Ints:
    """Part the numbered `groups` further, wherever their `values` differ by more than rounding."""
    order, parted = np.lexsort((values, groups)), np.zeros_like(groups)
    is_new = (np.diff(groups[order]) > 0) | (np.diff(values[order]) > _ROUNDING)
    parted[order[1:]] = is_new.cumsum()
    return parted


def _longest(times_s: Iterable[float | None]) -> float | None:
    return max(filter(None, times_s), default=None)


def _are_positive(values: Floats) -> bool:
    return bool(((values > 0) & (values < 1e50)).all())


def _are_rounded(values: Floats) -> bool:
    """Return whether `values` have so few digits that equal ones may be chance."""
    steps = np.diff(np.sort(values))
    return bool(np.median(steps) < 10 * steps.min())


def _dependence(distance: Floats, mass: Floats) -> float:
    """Return how many standard deviations the rank correlation of the two lies from 0."""
    ranks = pd.DataFrame({"distance": distance, "mass": mass}).rank()
    return float(np.nan_to_num(abs(ranks.corr().to_numpy()[0, 1])) * np.sqrt(len(mass)))
