"""All that is said of one cut: its outcome, its equals, its changes and its intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.meta import MetaModel
from cpcore.triggers.cutting.cut import PURITY, Cut, as_levels, level_of
from cpcore.triggers.cutting.scale import Outcome, PurityScale, Scale
from cpcore.triggers.cutting.spread import CutInterval, PuritySpread, Resamples
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.sky import purity_caveats


@dataclass(frozen=True, eq=False)
class CutReport:
    """The `cut` on the candidates of `lists`, beside the `pinned_cut` if there is one.

    scales: by kind, those that the data allow. `no_purity` says why that of purity is missing.
    events: a row for each event, by its number, in the order of the cut's scale.
    asked: the kind of cut that was asked for, which the data may not allow.
    """

    lists: EventLists
    scales: Mapping[str, Scale]
    cut: Cut
    events: pd.DataFrame
    resamples: Resamples
    spread: PuritySpread | None
    pinned_cut: Cut | None
    asked: str
    no_purity: str

    @cached_property
    def outcome(self) -> Outcome:
        """What the cut does."""
        return self.scales[self.cut.kind].cut_at(self.cut.value)

    @cached_property
    def across(self) -> dict[str, Outcome]:
        """By kind, the cut itself, and on each other scale the cut that keeps as many."""
        return self._read_across(self.outcome)

    @cached_property
    def pinned_across(self) -> dict[str, Outcome]:
        """What `across` has, for the pinned cut; empty without one."""
        return self._read_across(self.pinned) if self.pinned else {}

    def _read_across(self, own: Outcome) -> dict[str, Outcome]:
        return {
            kind: own if kind == own.cut.kind else scale.cut_keeping(own.count)
            for kind, scale in self.scales.items()
        }

    @cached_property
    def pinned(self) -> Outcome | None:
        """What the pinned cut does; None if there is none that the data allow."""
        cut = self.pinned_cut
        return self.scales[cut.kind].cut_at(cut.value) if cut and cut.kind in self.scales else None

    def in_common(self, other: Outcome) -> int:
        """Return how many events both the cut and `other` keep."""
        return int(np.count_nonzero(self.outcome.kept & other.kept))

    @property
    def kept(self) -> pd.DataFrame:
        """The rows of the events that the cut keeps, the loudest first."""
        return self.events.iloc[: self.outcome.count]

    def changes(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the rows of the events that arrive, and of those that leave, since the pin."""
        assert self.pinned
        now, then = (outcome.kept[self.events.index] for outcome in (self.outcome, self.pinned))
        return self.events[now & ~then], self.events[then & ~now]

    @cached_property
    def count_interval(self) -> tuple[int, int] | None:
        """The interval of the number kept. For a purity, the threshold moves from run to run."""
        if self.cut.kind == PURITY and self.spread:
            return self._purity_interval.counts if self._purity_interval else None
        return self.resamples.count_interval(self.outcome.kept)

    @cached_property
    def threshold_interval(self) -> tuple[float, float] | None:
        """The strictest and the loosest threshold that gives the purity of `across`.

        They are values of the score that the purity's scale ranks by, and may be infinite.
        """
        if not (interval := self._purity_interval):
            return None
        score = self.scales[PURITY].ranked.score
        strict, loose = as_levels(np.array([interval.strict, interval.loose]), score)
        return level_of(score, np.inf if np.isinf(interval.strict) else strict), level_of(
            score, loose
        )

    @cached_property
    def _purity_interval(self) -> CutInterval | None:
        if not self.spread or math.isnan(purity := self.across[PURITY].cut.value or math.nan):
            return None
        return self.spread.interval(purity)

    @property
    def faults(self) -> list[Finding]:
        """The cuts that were asked for, and that the data do not allow."""
        kinds = {self.asked, self.pinned_cut.kind if self.pinned_cut else "auto"}
        return [
            Finding("no_purity_scale", reason=self.no_purity)
            if kind == PURITY
            else Finding("no_such_scale", kind=kind)
            for kind in sorted(kinds - {"auto", *self.scales})
        ]

    @property
    def warnings(self) -> list[Finding]:
        """The reasons why the cut's numbers may mislead."""
        ranked, events = self.scales[self.cut.kind].ranked, self.lists.candidates
        score = self.lists.score if self.cut.kind == PURITY else self.cut.kind
        found = self.lists.data.event_doubts(events, score)
        if self.cut.kind == PURITY:
            return found
        if self.outcome.count == len(ranked.order):
            found.append(Finding("looser_than_list"))
        lacking = {"without_cut_score": len(self.events) - len(ranked.order)}
        return found + nonzero_counts(lacking, kind=self.cut.kind)

    @property
    def notes(self) -> list[Finding]:
        """How the numbers were found."""
        found = [Finding("event_values")] if len(self.lists.candidates.rows) > 1 else []
        found += [
            Finding("noise_of_cut", kind=kind, finding=Finding(scale.noise.source))
            for kind, scale in self.scales.items()
            if scale.noise and (kind != PURITY or scale.ranked.score not in self.scales)
        ]
        if isinstance(scale := self.scales.get(PURITY), PurityScale):
            if scale.catalogue.lists.halves:
                found.append(Finding("threshold_from_half"))
            if scale.catalogue.lists.halves and isinstance(scale.catalogue.model, MetaModel):
                found.append(Finding("fitted_on_these"))
            if not self.spread:
                found.append(Finding("bound_has_no_interval"))
        if length_s := (runs := self.resamples).length_s:
            found.append(Finding("resampled", blocks=runs.count, length_s=length_s))
        return found

    def lacks(self, signals_per_day: float | None) -> list[Finding]:
        """Report what the data lack for a fuller answer, and what the purity shown depends on."""
        data, found = self.lists.data, []
        if self.no_purity and self.asked != PURITY:
            found.append(Finding("no_purity_scale", reason=self.no_purity))
        if not any(scale.trade for scale in self.scales.values()):
            found.append(Finding("more_with_labels"))
        else:
            if data.candidates is not None and data.has_calibration:
                found.append(Finding("truth_is_of_labelled"))
            if not data.labelled_alone.reference.injections:
                found.append(Finding("more_with_injections"))
            if not any(scale.trade and scale.trade.at_real_rate for scale in self.scales.values()):
                found += purity_caveats(data.labelled_alone, self.lists.pipelines, signals_per_day)
        return found + nonzero_counts({"more_with_times": self.resamples.untimed})
