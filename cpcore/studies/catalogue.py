"""Studies of a catalogue of a wanted purity, and of a cut on any score."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd

from cpcore.messages import Finding, sentences
from cpcore.messages.catalogue import (
    EventScoreUnused,
    GroupingUnused,
    PurityWithFurtherCuts,
    ScoreUnused,
)
from cpcore.messages.refusals import NothingToCutOn
from cpcore.quoting import refuse, shorten
from cpcore.settings import (
    CUT_VALUES,
    CUTS,
    LIST_SETTINGS,
    TriggerSettings,
    apply_setting,
    read_pin,
)
from cpcore.studies.study import Substudy, stage
from cpcore.studies.triggers import TriggerStudy
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.score_choice import (
    check_labelled,
    choose_score,
    refuse_classes_alone,
    score_faults,
)
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.cut import KINDS, PURITY, Cut, CutResult, event_rows, further_cuts
from cpcore.triggers.catalogue.event_lists import CERTAIN, EventLists, event_lists
from cpcore.triggers.catalogue.event_scores import BEST, MEAN, META, MetaFit, mean_fault, meta_fault
from cpcore.triggers.catalogue.report import (
    BlockBootstrap,
    CumulativeCounts,
    CutReport,
    PurityBootstrap,
)
from cpcore.triggers.catalogue.summary import CutSummary, summarise_cut
from cpcore.triggers.catalogue.thresholds import ThresholdTable, fit_for, rank_events
from cpcore.triggers.events import EventList, find_events
from cpcore.triggers.purity import PurityEfficiency
from cpcore.triggers.table import available_scores, has_noise, has_values

_MOST_PIPELINE_CURVES = 6
_DATA_SETTINGS = ("triggers", "files", "seed", "injection_rate", "fault_size", "injection_weights")


class CatalogueStudy(Substudy[TriggerStudy]):
    """Picks the events for a purity. A lone labelled table is split by `split_seed`."""

    @stage
    def combine_fault(self) -> str:
        """A sentence on why `combine` cannot be followed; empty if it can."""
        study = self.study
        if study.combine == BEST or study.pipeline:
            return ""
        return meta_fault(study.data) if study.combine == META else mean_fault(study.data)

    @stage
    def combine_used(self) -> str:
        """How an event gets its score: `combine` if there are pipelines to combine, else "best"."""
        return BEST if self.study.pipeline or self.combine_fault else self.study.combine

    @stage
    def saved_fit(self) -> MetaFit | None:
        """The saved meta-pipeline, unless another score is asked for."""
        saved = self.study.inputs.saved
        fitted = saved.fitted if saved and self.combine_used == META else None
        return fitted if fitted and self.study.score in (AUTO, fitted.model.score) else None

    @stage
    def score_asked(self) -> str:
        """The saved meta-pipeline's score, or else the setting `score`."""
        return self.saved_fit.model.score if self.saved_fit else self.study.score

    @stage
    def lists(self) -> EventLists:
        """The events that a purity picks from. Without noise rows, only their FARs rank them."""
        study, data = self.study, self.study.data
        by_rows = has_noise(data.reference.table) or data.exposure.noise_times_s
        if data.has_calibration and not by_rows and not data.exposure.observing_times_s:
            check_labelled(data)
        by_fars = not by_rows and (has_values(data.table["far_hz"]) or not len(data.table))
        score = "far" if by_fars else choose_score(data, self.score_asked)
        return event_lists(data, score, study.method, study.chosen, True, self.left_out)

    @stage
    def left_out(self) -> list[int]:
        """The events that `leave_out` names."""
        if not self.study.leave_out.strip():
            return []
        events = self.study.data.events
        try:
            return find_events(events, self.study.leave_out)
        except ValueError as error:
            raise ValueError(f"{error} Correct “Leave out events” (--leave-out).") from None

    @stage
    def fitted(self) -> MetaFit | None:
        """The meta-pipeline in use. A trial fits anew, as a saved one has seen its test rows."""
        if self.combine_used != META:
            return None
        saved, lists = self.saved_fit, self.lists
        if saved and not lists.is_split and saved.model.score == lists.score:
            return saved
        return fit_for(lists, self.study.split_seed)

    @stage
    def thresholds(self) -> ThresholdTable:
        """The table that a purity picks a row of, which does not depend on `purity`."""
        seed = self.study.split_seed if self.lists.is_split else 0
        return rank_events(self.lists, seed, self.fitted, mean=self.combine_used == MEAN)

    @stage
    def outcome(self) -> CutResult:
        """What `purity` picks. It is refused where a condition of the promise is seen to fail."""
        outcome = CutResult.of(self.thresholds, Cut(PURITY, self.study.purity))
        refuse(sentences(verdicts.refusals(outcome)))
        return outcome

    @stage
    def size_curve(self) -> pd.DataFrame:
        """The catalogue's size against the purity wanted."""
        return self.thresholds.curve(signals_per_day=self.study.rate_used)

    @stage
    def unused_settings(self) -> list[Finding]:
        """The settings that play no part in the catalogue."""
        found: list[Finding] = [GroupingUnused()] if self.study.grouping else []
        followed = self.study.score in (AUTO, self.lists.score)
        return found if followed else [*found, ScoreUnused()]

    @stage
    def faults(self) -> list[str]:
        """The settings that `outcome` cannot follow. A command refuses them; a page warns."""
        faults = sentences(score_faults(self.study.data, self.score_asked))
        return [*faults, self.combine_fault] if self.combine_fault else faults


def cut_settings(cuts: Sequence[str], called: str) -> dict[str, Any]:
    """Return the settings for some `cuts` such as "far:1", which an event must all pass."""
    parsed = []
    for text in cuts:
        try:
            parsed.append(Cut.parse(text))
        except (ValueError, AttributeError):
            raise ValueError(
                f"{called} is “{shorten(str(text))}”; it must be such as {CUTS}."
            ) from None
    first, *others = sorted(parsed, key=lambda cut: KINDS.index(cut.kind))
    if len({cut.kind for cut in parsed}) < len(parsed):
        raise ValueError(f"{called} has two cuts on one score; give one on each.")
    if others and others[-1].kind == PURITY:
        raise ValueError(str(PurityWithFurtherCuts()))
    if any(cut.value is None for cut in others):
        raise ValueError(f"Beside another cut, {called} needs the statistic's value, as in stat:8.")
    also = "; ".join(map(str, others))
    checked = TriggerSettings()
    apply_setting(checked, CUT_VALUES[first.kind], first.value, f"The value of {called}")
    return {"cut_on": first.kind, CUT_VALUES[first.kind]: first.value, "also_cut": also}


class CutStudy(Substudy[TriggerStudy]):
    """Makes the cut that `cut_on` names, on the candidates or else on the labelled events."""

    @property
    def catalogue(self) -> CatalogueStudy:
        """The study that makes the cut if it is on a purity."""
        return CatalogueStudy(self.study)

    @stage
    def tables(self) -> dict[str, ThresholdTable]:
        """The table of thresholds on each score that the events have, the default first."""
        data, chosen, method = self.study.data, self.study.chosen, self.study.method
        events = data.events.of_pipelines(chosen) if chosen else data.events
        if not (scores := available_scores(events.triggers)):
            refuse_classes_alone(data.reference.table if data.has_calibration else data.table)
            raise ValueError("There is no trigger with a FAR, a p_astro or a statistic to cut on.")
        left_out = self.catalogue.left_out
        lists = {s: event_lists(data, s, method, chosen, False, left_out) for s in scores}
        return {score: rank_events(own) for score, own in lists.items()}

    @stage
    def kind(self) -> str:
        """The kind of cut in use: `cut_on`, or the first score if the events lack that one."""
        asked = self.study.cut_on
        return asked if asked == PURITY or asked in self.tables else next(iter(self.tables))

    @stage
    def table(self) -> ThresholdTable:
        """The table of thresholds that the cut picks a row of."""
        return self.catalogue.thresholds if self.kind == PURITY else self.tables[self.kind]

    @stage
    def outcome(self) -> CutResult:
        """What the cut keeps. A purity that the data cannot promise is refused."""
        if self.kind == PURITY:
            return self.catalogue.outcome
        cut = Cut(self.kind, getattr(self.study, CUT_VALUES[self.kind]))
        return CutResult.of(self.table, cut, [c for c in self._also if c.kind in self.tables])

    @stage
    def _also(self) -> tuple[Cut, ...]:
        return further_cuts(self.study.also_cut)

    @stage
    def event_table(self) -> pd.DataFrame:
        """A row for each event that the cut could keep, by its number, the loudest first."""
        return event_rows(self.table, self.table.is_candidate)

    @stage
    def verdict(self) -> CutSummary:
        """The `outcome` in words, with its warnings."""
        if self.kind == PURITY:
            unused = self.catalogue.unused_settings
        else:
            unused = [] if self.catalogue.combine_used == BEST else [EventScoreUnused()]
        return summarise_cut(
            self.outcome, self.study.rate_used, self.study.sigma, unused, self._table_notes
        )

    @stage
    def _table_notes(self) -> list[str]:
        return sentences(verdicts.notes(self.table))

    @stage
    def faults(self) -> list[str]:
        """The settings that the cut cannot follow. A command refuses them; a page warns."""
        if self.kind == PURITY:
            return self.catalogue.faults + sentences(
                [PurityWithFurtherCuts()] if self._also else []
            )
        asked = [self.study.cut_on, *(cut.kind for cut in self._also)]
        return sentences(NothingToCutOn(kind) for kind in asked if kind not in (AUTO, *self.tables))

    @stage
    def curves(self) -> dict[str, CumulativeCounts]:
        """The counts and the noise against each score, with the cut's own table in its place."""
        tables = self.tables | {self.table.score: self.table}
        return {score: CumulativeCounts(table) for score, table in tables.items()}

    @stage
    def truth_by_pipeline(self) -> dict[str | None, PurityEfficiency]:
        """Purity and efficiency on the cut's score: by pipeline and, under None, for all."""
        data, score = self.study.data.labelled_alone, self.table.lists.score
        names = list(islice(data.events.rows, _MOST_PIPELINE_CURVES))
        lists: dict[str | None, EventList] = {n: data.weighted_events([n]) for n in names}
        if len(names) > 1:
            lists[None] = data.weighted_events()
        return {
            name: PurityEfficiency(data, events, events.best(score), self.study.rate_used)
            for name, events in lists.items()
            if score in available_scores(events.triggers)
        }

    @stage
    def resamples(self) -> BlockBootstrap:
        """Other runs that the cut's events might have come from. `split_seed` draws them."""
        return BlockBootstrap(self.table.events, self.study.split_seed)

    @stage
    def purity_spread(self) -> PurityBootstrap | None:
        """The cut by purity in each of the `resamples`; None for the method "certain"."""
        table, runs = self.catalogue.thresholds, self.resamples
        if table.lists.method == CERTAIN or not table.noise:
            return None
        apart = table.lists.labelled is not table.events
        noise_runs = (
            BlockBootstrap(table.lists.labelled, self.study.split_seed + 1) if apart else runs
        )
        return PurityBootstrap(table, runs, noise_runs)

    @stage
    def _pin(self) -> CutResult | list[str]:
        """What the pinned cut keeps, with the settings that it holds; or why there is none."""
        study = self.study
        if not study.pinned_cut:
            return []
        cut, held = read_pin(study.pinned_cut)
        following = (name for name in (*_DATA_SETTINGS, *LIST_SETTINGS) if name not in held)
        pinned = TriggerStudy(cut_on=cut.kind, **{n: getattr(study, n) for n in following}, **held)
        pinned.shared = study.shared
        try:
            apply_setting(pinned, CUT_VALUES[cut.kind], cut.value, "The pin's value")
            refuse(CutStudy(pinned).faults if cut.kind != PURITY else ())
            return CutStudy(pinned).outcome
        except ValueError as error:
            return [f"The pinned cut cannot be made. {error}"]

    @property
    def pinned(self) -> CutResult | None:
        """What the pinned cut keeps, if there is one."""
        return None if isinstance(self._pin, list) else self._pin

    @stage
    def pin_faults(self) -> list[str]:
        """Why the pinned cut is not shown; empty if it is, or if there is none."""
        return self._pin if isinstance(self._pin, list) else []

    @stage
    def report(self) -> CutReport:
        """The `outcome` beside the other scores' cuts and the pinned one, with its intervals."""
        outcome, pinned = self.outcome, self.pinned
        spread = self.purity_spread if self.kind == PURITY else None
        events = self.study.data.events
        return CutReport(outcome, self.tables, events, self.resamples, spread, pinned)
