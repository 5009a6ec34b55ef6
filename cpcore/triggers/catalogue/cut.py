"""A cut, the events that it keeps, and the score thresholds that reproduce it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.quoting import MOST_PIPELINES_LISTED, shorten
from cpcore.triggers.catalogue.event_lists import CERTAIN
from cpcore.triggers.catalogue.event_scores import event_scores
from cpcore.triggers.catalogue.thresholds import ThresholdTable
from cpcore.triggers.noise import (
    BY_LABELS,
    BY_NOISE_ROWS,
    BY_P_ASTRO,
    by_labels,
    by_p_astro,
    significance,
)
from cpcore.triggers.purity import PurityEfficiency, SamplePurity
from cpcore.triggers.table import FAR_IS_LIMIT, SCORES, has_values, numbers, renamings, says_true
from cpcore.units import YEAR_S, per_year

PURITY = "purity"
KINDS = (*SCORES, PURITY)
# A cut on the statistic without a value keeps this many.
DEFAULT_COUNT = 30
# A FAR has been through changes of unit, so a tie with a threshold is only a near one.
_FAR_ROUNDING = 1e-12

# By score, the column of its threshold.
THRESHOLD_COLUMNS = {"far": "far_per_yr", "p_astro": "p_astro", "stat": "stat"}
THRESHOLDS = {"far_per_yr": "≤", "p_astro": "≥", "stat": "≥", "meta_score": "≥", "mean_score": "≥"}
_FEWEST_DIGITS = 3


@dataclass(frozen=True)
class Cut:
    """Keeps a FAR below `value` per year, a p_astro above it, or a statistic of at least it.

    For the `kind` "purity", it keeps the catalogue of that purity. A statistic of None means
    a default, as no value suits every search.
    """

    kind: str
    value: float | None

    def __str__(self) -> str:
        return f"{self.kind}:{'' if self.value is None else threshold_text(self.value)}"

    @classmethod
    def parse(cls, text: str) -> "Cut":
        """Read a cut such as "far:2" or "p_astro:0.5"; raise a ValueError for other text."""
        kind, _, number = text.partition(":")
        if kind == "stat" and not number:
            return cls(kind, None)
        value = float(number)
        allowed = {
            "far": value > 0,
            "p_astro": 0 <= value <= 1,
            "stat": True,
            PURITY: 0 < value < 1,
        }
        if not (allowed.get(kind) and np.isfinite(value)):
            raise ValueError(f"{text} is not a cut.")
        return cls(kind, value)

    @property
    def level(self) -> float:
        """The least loudness that passes. A FAR or p_astro that equals the value does not."""
        assert self.value is not None
        if self.kind == "far":
            return -self.value / YEAR_S / (1 + _FAR_ROUNDING)
        return float(np.nextafter(self.value, np.inf)) if self.kind == "p_astro" else self.value


def further_cuts(text: str) -> tuple[Cut, ...]:
    """Read cuts on scores, such as "p_astro:0.5", or "FAR < 1; stat >= 8" with each one's sign."""
    cuts = []
    for part in filter(str.strip, re.split(r";|,(?![0-9])|\band\b", text.lower())):
        spelt = re.sub(r"^far<|(?<=^p_astro)>|(?<=^stat)(>=|≥)", _with_colon, "".join(part.split()))
        try:
            cuts.append(cut := Cut.parse(spelt))
        except ValueError:
            cut = Cut(PURITY, None)
        if cut.kind == PURITY or cut.value is None:
            raise ValueError(
                f"“And also” is “{shorten(text)}”; it must be cuts such as far:1 (below, per "
                "year), p_astro:0.5 (above) or stat:8 (at least)."
            )
    return tuple(cuts)


def _with_colon(sign: re.Match[str]) -> str:
    return "far:" if sign[0].startswith("far") else ":"


def threshold_values(score: str, loud: Floats) -> Floats:
    """Turn loudness into the values of cuts: for the FAR, per year."""
    return -per_year(loud) if score == "far" else loud


def cut_keeping(table: ThresholdTable, count: int) -> Cut:
    """Return the cut of fewest digits that keeps the `count` loudest, and those that tie."""
    score, loud = table.score, table.sorted_loudness
    sign = -1 if score == "far" else 1
    if not (count := min(count, len(loud))):
        return Cut(score, sign * np.inf)
    last = int(np.count_nonzero(loud >= loud[count - 1])) - 1
    pair = sign * threshold_values(score, loud[last : last + 2])
    if score in ("far", "p_astro"):
        pair = pair * (1 + 2 * _FAR_ROUNDING) if score == "far" else np.nextafter(pair, -np.inf)
    return Cut(score, sign * shortest_threshold(pair, np.arange(len(pair)) == 0) + 0.0)


@dataclass(frozen=True, eq=False)
class CutResult:
    """What a `cut` does. It picks the row number `size` of `table`, and keeps the events `kept`.

    `level` is the least loudness that it keeps. A fixed cut may also keep events whose noise the
    table cannot count. It keeps none that fails one of the further cuts, `also`.
    """

    table: ThresholdTable
    cut: Cut
    level: float
    size: int
    kept: Bools
    also: tuple[Cut, ...] = ()

    @classmethod
    def of(cls, table: ThresholdTable, cut: Cut, also: Sequence[Cut] = ()) -> "CutResult":
        """Apply `cut` to `table`, which must be ranked by its score unless it is a purity."""
        if cut.value is None:
            return cls.of(table, cut_keeping(table, DEFAULT_COUNT), also)
        if cut.kind != PURITY:
            floor = table.noise.floor if table.noise else -np.inf
            size = int(np.count_nonzero(table.loud >= max(cut.level, floor)))
            kept = table.event_loud >= cut.level
            for other in also:
                kept &= table.events.best(other.kind) >= other.level
            return cls(table, cut, cut.level, size, kept, tuple(also))
        size, kept = table.size(cut.value), np.zeros(table.events.count, dtype=bool)
        kept[table.members[:size]] = True
        return cls(table, cut, table.loud[size - 1] if size else np.inf, size, kept)

    @cached_property
    def count(self) -> int:
        """How many events the cut keeps."""
        return int(np.count_nonzero(self.kept))

    @property
    def unjudged(self) -> int:
        """How many of the kept events lie where noise cannot be counted."""
        return self.count - len(self.judged)

    @cached_property
    def judged(self) -> Ints:
        """The kept events whose noise can be counted, the loudest first."""
        members = self.table.members[: self.size]
        return members[self.kept[members]] if self.also else members

    @property
    def noise_is_limit(self) -> bool:
        """Whether `noise` leaves the further cuts aside, and so is an upper limit."""
        return bool(self.also) and self.table.lists.source not in (BY_LABELS, BY_P_ASTRO)

    @property
    def noise(self) -> float:
        """The noise expected among the kept events that are not `unjudged`; NaN if unknown."""
        noise, table = self.table.noise, self.table
        if noise and self.also and not self.noise_is_limit:
            loud = np.where(self.kept, table.event_loud, np.nan)
            by_label = noise.source == BY_LABELS
            noise = by_labels(table.events, loud) if by_label else by_p_astro(loud[self.judged])
        return float(noise.at(np.array([self.level]))[0]) if noise else np.nan

    @property
    def injected(self) -> bool:
        """Whether the list is of known signals. Its length was chosen, so it has no purity."""
        table, lists = self.table, self.table.lists
        is_labelled_table = lists.labelled is table.events and not lists.is_split
        return is_labelled_table and bool((table.events.labels[table.is_candidate] == SIGNAL).all())

    @property
    def purity(self) -> float:
        """One minus the share of noise expected, in which `unjudged` events count as noise."""
        if not self.size or self.table.lists.source == BY_LABELS or self.injected:
            return np.nan
        noise = self.noise + self.table.bursts.allowance[self.size - 1] + self.unjudged
        whole = self.table.counts[self.size - 1] + self.unjudged
        if self.also:
            sizes = np.diff(self.table.counts[: self.size], prepend=0)
            whole -= sizes[~self.kept[self.table.members[: self.size]]].sum()
        return float(np.clip(1 - noise / whole, 0, 1)) if whole else np.nan

    def truth(self, signals_per_day: float | None) -> PurityEfficiency | None:
        """Return the table's `truth`, among the labelled events that pass the further cuts."""
        return self.table.truth(signals_per_day, tuple((c.kind, c.level) for c in self.also))

    def measures(self, signals_per_day: float | None) -> dict[str, float]:
        """Return the `efficiency`, the sample's `purity` and, as `sky`, that at the real rate.

        Each is NaN where it is not known. The purity is the candidates' own if they have labels.
        """
        at, truth, table = np.array([self.level]), self.truth(signals_per_day), self.table
        sample = table.sample or (truth.sample if truth else None)
        if table.sample and self.also:
            loud = np.where(self.kept[table.members], table.loud, np.nan)
            sample = SamplePurity(loud, table.labels, table.events.weights_of(table.members))
        return {
            "efficiency": truth.efficiency(at)[0] if truth else np.nan,
            "purity": sample.at(at)[0] if sample and self.count else np.nan,
            "sky": truth.least_real_purity(at)[0] if truth and self.count else np.nan,
        }

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The kept events: a purity's in the candidates' order, and else the loudest first."""
        return self._kept_rows.reset_index(drop=True)

    @cached_property
    def _kept_rows(self) -> pd.DataFrame:
        return self._rows(self.kept, in_file_order=self.cut.kind == PURITY)

    def fars_by_pipeline(self) -> dict[str, list[tuple[float, bool]]]:
        """Return each pipeline's FAR for each of the `rows`, and whether it is an upper limit."""
        found, chosen = {}, self._kept_rows.index.to_numpy()
        for name in self.table.events.rows:
            own = self.table.events.of_pipelines([name])
            rows = own.loudest_triggers("far")[chosen]
            fars = np.append(numbers(own.triggers, "far_hz"), np.nan)[rows]
            if not np.isnan(fars).all():
                limits = np.append(says_true(own.triggers, FAR_IS_LIMIT), False)[rows]
                found[name] = list(zip(fars.tolist(), limits.tolist(), strict=True))
        return found

    def every_row(self) -> pd.DataFrame:
        """Return all the candidates in their order, with `p_signal` and `picked`."""
        table = self.table
        rows = self._rows(table.is_candidate, in_file_order=True)
        added: dict[str, object] = {"picked": self.kept[rows.index]}
        if "p_noise" in rows and table.calibration.sizes[SIGNAL]:
            added = {"p_signal": _by_event(table, table.p[:, SIGNAL])[rows.index], **added}
        rows = rows.rename(columns=renamings(rows, added)).assign(**added)  # type: ignore[arg-type]
        return rows.reset_index(drop=True)

    def _rows(self, events: Bools, in_file_order: bool) -> pd.DataFrame:
        rows = event_rows(self.table, events, in_file_order)
        if self.cut.kind == PURITY and self.table.lists.method != CERTAIN and "q_value" in rows:
            # A q-value that equals the level may have been rounded to just above it.
            most = np.where(self.kept[rows.index], float(noise_allowed(self.cut.value or 0)), 1)
            rows["q_value"] = np.minimum(rows["q_value"], most)
        return rows


def event_rows(table: ThresholdTable, events: Bools, in_file_order: bool = False) -> pd.DataFrame:
    """Return a row for each of `events`, by its number: its loudest trigger and its results.

    With several pipelines, the best value of each other score has a column that says whose it is.
    """
    lists, every, chosen = table.lists, table.events, np.flatnonzero(events)
    loudest = table.loudest_triggers
    chosen = chosen[
        np.argsort(loudest[chosen] if in_file_order else -table.event_loud[chosen], kind="stable")
    ]
    added: dict[str, object] = {}
    if len(every.rows) > 1:
        added["seen_by"] = every.seen_by(chosen).array
        for score, (column, _) in SCORES.items():
            if score != lists.score and has_values(every.triggers[column]):
                best = every.triggers[[column, "pipeline"]].iloc[
                    every.loudest_triggers(score)[chosen]
                ]
                added[f"best_{column}"] = best[column].to_numpy()
                added[f"best_{column}_by"] = best["pipeline"].where(best[column].notna()).array
    results = {table.score: table.loud} if table.model else {}
    if not table.refusals and lists.source in BY_NOISE_ROWS:
        results["p_noise"] = table.p[:, NOISE]
    if not table.refusals:
        results["q_value"] = table.q_values
    # Only a list without events has no source and no refusal. Its header is a longer list's.
    if (table.noise or not table.refusals) and lists.source != BY_LABELS:
        results["expected_noise"] = table.expected
    added |= {name: _by_event(table, values)[chosen] for name, values in results.items()}
    if not table.refusals and (lists.time_s or not lists.source):
        added |= significance(_by_event(table, table.expected)[chosen])
    rows = every.triggers.iloc[loudest[chosen]].set_axis(chosen)
    return rows.rename(columns=renamings(rows, [*added, "kept"])).assign(**added)  # type: ignore[arg-type]


def _by_event(table: ThresholdTable, by_row: Floats) -> Floats:
    values = np.full(table.events.count, np.nan)
    values[table.members] = by_row
    return values


# Thresholds with no more digits than they need


def cut_table(catalogue: ThresholdTable, size: int, far_unit_s: float = YEAR_S) -> pd.DataFrame:
    """Return the thresholds of a catalogue of `size` events, with a row for each pipeline.

    If pipelines are combined, the first row is for their events, and its `pipeline` is None.

    listed: the pipeline's triggers, or the events, in the catalogue.
    passing: those of the candidates that pass the row's thresholds. A pipeline's threshold is where
        a trigger is picked on its own; fainter ones are listed if another pipeline saw their event.
    far_per_yr (at most), p_astro, stat, meta_score, mean_score (at least): NaN unless a threshold
        on that column keeps just those. `far_unit_s` gives the FARs per another time than a year.
    """
    score, members = catalogue.lists.score, catalogue.members
    events = catalogue.events
    rank = np.full(events.count, len(members))
    rank[members] = np.arange(len(members))
    rank, values = rank[events.event_of], {name: events.loudness(name) for name in SCORES}
    picked, alone = rank < size, np.zeros(len(rank), dtype=bool)
    alone[picked] = (
        event_scores(events.select(picked).unmatched(), score, catalogue.model)
        >= catalogue.loud[size - 1]
    )
    unscored = (catalogue.is_candidate & np.isnan(catalogue.event_loud))[events.event_of]
    rows: list[dict[str, object]] = []
    if len(events.rows) > 1 or catalogue.model:
        kept = np.arange(len(members)) < size
        if catalogue.model:
            thresholds = {catalogue.model.column: shortest_threshold(catalogue.loud, kept)}
        else:
            thresholds = _thresholds({score: catalogue.loud}, kept, far_unit_s)
        rows.append({"pipeline": None, "listed": size, "passing": size, **thresholds})
    for name, triggers in islice(events.rows.items(), MOST_PIPELINES_LISTED):
        triggers = triggers[(rank[triggers] < len(members)) | unscored[triggers]]
        loud = values[score][triggers]
        kept = loud >= np.fmin.reduce(loud[alone[triggers]], initial=np.nan)
        louds = {other: column[triggers] for other, column in values.items()}
        thresholds = _thresholds(louds, kept, far_unit_s)
        counts = {"listed": int(picked[triggers].sum()), "passing": int(kept.sum())}
        rows.append({"pipeline": name, **counts, **thresholds})
    return pd.DataFrame(rows, columns=["pipeline", "listed", "passing", *THRESHOLDS])


def threshold_text(value: float) -> str:
    """Write a threshold with every digit that it has."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _thresholds(louds: dict[str, Floats], kept: Bools, far_unit_s: float) -> dict[str, float]:
    return {
        THRESHOLD_COLUMNS[score]: -shortest_threshold(per_year(loud) * (far_unit_s / YEAR_S), kept)
        if score == "far"
        else shortest_threshold(loud, kept)
        for score, loud in louds.items()
    }


def shortest_threshold(values: Floats, kept: Bools) -> float:
    """Return the shortest threshold that only the `kept` values pass; NaN if there is none."""
    if not kept.any():
        return np.nan
    faintest, next_loudest = (
        float(values[kept].min()),
        np.fmax.reduce(values[~kept], initial=np.nan),
    )
    if np.isnan(faintest) or next_loudest >= faintest:
        return np.nan
    exact = Decimal(repr(faintest))
    rounded = (float(Context(n, ROUND_FLOOR).plus(exact)) for n in range(_FEWEST_DIGITS, 17))
    return next((value for value in rounded if not next_loudest >= value), faintest)
