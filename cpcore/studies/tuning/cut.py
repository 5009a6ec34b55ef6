"""A cut on a list of events: what it keeps, its equals on other scores, and how sure it is."""

from collections.abc import Mapping
from itertools import islice
from typing import Any
from urllib.parse import parse_qsl, urlencode

import pandas as pd
import param

from cpcore.messages import Finding, sentences
from cpcore.messages.catalogue import EventScoreUnused
from cpcore.messages.refusals import NothingToCutOn
from cpcore.quoting import refuse
from cpcore.studies.candidates import CandidateStudy
from cpcore.studies.choices import checked_text
from cpcore.studies.settings import apply_setting, as_text
from cpcore.studies.stage import share_stages, stage
from cpcore.triggers.calibration.score_choice import refuse_classes_alone
from cpcore.triggers.catalogue import verdicts
from cpcore.triggers.catalogue.cut import KINDS, PURITY, Cut, CutResult, event_rows
from cpcore.triggers.catalogue.event_lists import CERTAIN, event_lists
from cpcore.triggers.catalogue.report import (
    BlockBootstrap,
    CumulativeCounts,
    CutReport,
    PurityBootstrap,
)
from cpcore.triggers.catalogue.summary import CutSummary, summarise_cut
from cpcore.triggers.catalogue.thresholds import ThresholdTable, rank_events
from cpcore.triggers.events import EventList
from cpcore.triggers.purity import PurityEfficiency
from cpcore.triggers.table import available_scores

# By the kind of a cut, the parameter that has its value.
VALUE_NAMES = {
    "far": "far_cut_per_yr",
    "p_astro": "p_astro_cut",
    "stat": "stat_cut",
    PURITY: "purity",
}
# The settings that decide which events a cut keeps of the same triggers.
LIST_SETTINGS = (
    *("method", "combine", "score", "only", "observing_time"),
    *("window_s", "split", "split_seed", "weight_kind", "injection_window_s"),
)
_DATA_SETTINGS = ("triggers", "files", "seed", "injection_rate", "fault_size")
MOST_TRADES = 6


def read_pin(text: str) -> tuple[Cut, dict[str, str]]:
    """Read a pin such as "purity:0.9&combine=best": its cut, and the settings that it holds to."""
    cut, _, query = text.partition("&")
    held, trial = dict(parse_qsl(query, keep_blank_values=True)), CandidateStudy()
    for name, value in held.items():
        if name not in LIST_SETTINGS:
            raise ValueError(f"A pin holds no {name}.")
        apply_setting(trial, name, value, name)
    return Cut.parse(cut), held


def pin_holding(text: str, settings: Mapping[str, Any]) -> str:
    """Return the pin `text`, which also holds those of the `settings` that it does not hold yet."""
    cut, held = read_pin(text)
    held = {name: as_text(value) for name, value in settings.items()} | held
    return "&".join(filter(None, [str(cut), urlencode(sorted(held.items()))]))


class CutStudy(CandidateStudy):
    """A study of one cut on the candidates or, without them, on the labelled events."""

    cut_on: "param.Selector[str]" = param.Selector(
        objects=["auto", *KINDS], doc="auto is the first of these that the triggers have."
    )
    far_cut_per_yr = param.Number(default=2.0, bounds=(1e-9, 1e9), doc="A FAR below this is kept.")
    p_astro_cut = param.Number(default=0.5, bounds=(0, 1), doc="A p_astro above this is kept.")
    stat_cut = param.Number(
        default=None, bounds=(-1e300, 1e300), doc="A statistic of at least this is kept."
    )
    pinned_cut = checked_text(
        lambda text: text and read_pin(text), "empty, or a cut such as “far:2” or “p_astro:0.5”"
    )

    @stage
    def tables(self) -> dict[str, ThresholdTable]:
        """The table of thresholds on each score that the events have, the default first."""
        data, pipeline = self.data, self.pipeline
        events = data.events.of_pipelines([pipeline]) if pipeline else data.events
        if not (scores := available_scores(events.triggers)):
            refuse_classes_alone(data.reference.table if data.has_calibration else data.table)
            raise ValueError("There is no trigger with a FAR, a p_astro or a statistic to cut on.")
        lists = {s: event_lists(data, s, self.method, pipeline, for_purity=False) for s in scores}
        return {score: rank_events(own) for score, own in lists.items()}

    @stage
    def cut_kind(self) -> str:
        """The kind of cut in use: `cut_on`, or the first score if the events lack that one."""
        if self.cut_on == PURITY or self.cut_on in self.tables:
            return str(self.cut_on)
        return next(iter(self.tables))

    @stage
    def cut_table(self) -> ThresholdTable:
        """The table of thresholds that the cut picks a row of."""
        return self.thresholds if self.cut_kind == PURITY else self.tables[self.cut_kind]

    @stage
    def outcome(self) -> CutResult:
        """What the cut keeps. A purity that the data cannot promise is refused."""
        if self.cut_kind == PURITY:
            return self.catalogue
        return CutResult.of(
            self.cut_table, Cut(self.cut_kind, getattr(self, VALUE_NAMES[self.cut_kind]))
        )

    @stage
    def event_table(self) -> pd.DataFrame:
        """A row for each event that the cut could keep, by its number, the loudest first."""
        return event_rows(self.cut_table, self.cut_table.is_candidate)

    @stage
    def verdict(self) -> CutSummary:
        """What is said of the `outcome`."""
        unused: list[Finding] = [EventScoreUnused()] if self.combines else []
        unused = self.unused_settings if self.cut_kind == PURITY else unused
        return summarise_cut(self.outcome, self.rate_used, unused, self._table_notes)

    @stage
    def _table_notes(self) -> list[str]:
        return sentences(verdicts.notes(self.cut_table))

    @stage
    def cut_faults(self) -> list[str]:
        """The settings that the cut cannot follow. A command refuses them; a page says so."""
        if self.cut_kind == PURITY:
            return self.catalogue_faults
        asked = self.cut_on not in ("auto", self.cut_kind)
        return sentences([NothingToCutOn(self.cut_on)] if asked else [])

    @stage
    def curves(self) -> dict[str, CumulativeCounts]:
        """The counts and the noise against each score, with the cut's own table in its place."""
        table = self.cut_table
        return {
            score: CumulativeCounts(own)
            for score, own in (self.tables | {table.score: table}).items()
        }

    @stage
    def rival_truths(self) -> dict[str | None, PurityEfficiency]:
        """What labels tell of cuts on the cut's score: by pipeline and, under None, for all."""
        data, score = self.data.labelled_alone, self.cut_table.lists.score
        names = list(islice(data.events.rows, MOST_TRADES))
        lists: dict[str | None, EventList] = {n: data.weighted_events([n]) for n in names}
        if len(names) > 1:
            lists[None] = data.weighted_events()
        return {
            name: PurityEfficiency(data, events, events.best(score), self.rate_used)
            for name, events in lists.items()
            if score in available_scores(events.triggers)
        }

    @stage
    def resamples(self) -> BlockBootstrap:
        """Other runs that the cut's events might have come from. `split_seed` draws them."""
        return BlockBootstrap(self.cut_table.events, self.split_seed)

    @stage
    def purity_spread(self) -> PurityBootstrap | None:
        """The cut by purity in each of the `resamples`; None for the high-certainty bound."""
        table, runs = self.thresholds, self.resamples
        if table.lists.method == CERTAIN or not table.noise:
            return None
        apart = table.lists.labelled is not table.events
        noise_runs = BlockBootstrap(table.lists.labelled, self.split_seed + 1) if apart else runs
        return PurityBootstrap(table, runs, noise_runs)

    @stage
    def _pin(self) -> "CutResult | list[str]":
        """What the pinned cut keeps, with the settings that it holds to; or why there is none."""
        if not self.pinned_cut:
            return []
        cut, held = read_pin(self.pinned_cut)
        following = (name for name in (*_DATA_SETTINGS, *LIST_SETTINGS) if name not in held)
        study = CutStudy(cut_on=cut.kind, **{name: getattr(self, name) for name in following})
        share_stages(self, study)
        try:
            for name, value in {**held, VALUE_NAMES[cut.kind]: cut.value}.items():
                apply_setting(study, name, value, "The pin's value")
            refuse(study.cut_faults if cut.kind != PURITY else ())
            return study.outcome
        except ValueError as error:
            return [f"The pinned cut cannot be made. {error}"]

    @stage
    def pin_faults(self) -> list[str]:
        """Why the pinned cut is not shown; empty if it is, or if there is none."""
        return self._pin if isinstance(self._pin, list) else []

    @stage
    def report(self) -> CutReport:
        """The `outcome` beside the other scores' cuts and the pinned one, with its intervals."""
        outcome, pinned = self.outcome, None if isinstance(self._pin, list) else self._pin
        spread = self.purity_spread if self.cut_kind == PURITY else None
        return CutReport(outcome, self.tables, self.data.events, self.resamples, spread, pinned)
