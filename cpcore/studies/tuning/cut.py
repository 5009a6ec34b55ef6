"""A cut on a list of events: what it keeps, its equals on other scales, and how sure it is."""

from itertools import islice

import pandas as pd
import param

from cpcore.conformal.arrays import Floats
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.studies.choices import checked_text
from cpcore.studies.stage import stage
from cpcore.studies.tuning.rules import RuleStudy
from cpcore.triggers.calibration.score_choice import refuse_classes_alone
from cpcore.triggers.catalogue.catalogue import event_scores
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.cutting.cut import (
    COMBINED,
    KINDS,
    PURITY,
    Cut,
    RankedEvents,
    as_levels,
    event_levels,
)
from cpcore.triggers.cutting.listing import event_table
from cpcore.triggers.cutting.noise import noise_above
from cpcore.triggers.cutting.report import CutReport
from cpcore.triggers.cutting.scale import PurityScale, Scale
from cpcore.triggers.cutting.spread import PuritySpread, Resamples
from cpcore.triggers.cutting.truth import Trade
from cpcore.triggers.event_list import EventList
from cpcore.triggers.scores import available_scores

# By the kind of a cut, the parameter that has its value.
VALUE_NAMES = {
    "far": "far_cut_per_yr",
    "p_astro": "p_astro_cut",
    "stat": "stat_cut",
    PURITY: "purity",
}
MOST_TRADES = 6


class CutStudy(RuleStudy):
    """A study of one cut, applied to all the candidates or, without them, all labelled events."""

    cut_on: "param.Selector[str]" = param.Selector(
        objects=["auto", *KINDS], doc="auto is the first of these that the triggers have."
    )
    p_astro_cut = param.Number(default=0.5, bounds=(0, 1), doc="A p_astro above this is kept.")
    stat_cut = param.Number(
        default=None, bounds=(-1e300, 1e300), doc="A statistic of at least this is kept."
    )
    pinned_cut = checked_text(
        lambda text: text and Cut.parse(text), "empty, or a cut such as “far:2” or “p_astro:0.5”"
    )

    @stage
    def cut_lists(self) -> EventLists:
        """The events that are cut, and the labelled ones of the same pipelines."""
        data = self.data
        names = [self.pipeline] if self.pipeline else list(data.events.rows)
        events = known = data.weighted_events(names)
        if data.candidates is not None:
            events = data.events.of_pipelines(names)
        if not (scores := available_scores(events.triggers)):
            refuse_classes_alone(data.reference.table if data.has_calibration else data.table)
            raise ValueError("There is no trigger with a FAR, a p_astro or a statistic to cut on.")
        absent = () if self.pipeline else tuple(data.without_triggers)
        return EventLists(data, scores[0], known, events, data.exposure, without_candidates=absent)

    @stage
    def truth(self) -> EventList | None:
        """The labelled events that judge a cut; None unless they have signals and noise."""
        events = self.data.labelled_alone.weighted_events(self.cut_lists.pipelines)
        return events if all((events.labels == label).any() for label in (NOISE, SIGNAL)) else None

    @stage
    def _ranked(self) -> dict[str, RankedEvents]:
        events = self.cut_lists.candidates
        return {
            s: RankedEvents(s, event_levels(events, s)) for s in available_scores(events.triggers)
        }

    @stage
    def score_scales(self) -> dict[str, Scale]:
        """The scale of each score that the events have, the default first."""
        lists = self.cut_lists
        return {
            score: Scale(
                ranked,
                noise_above(lists, ranked, event_levels(lists.known, score)),
                self._trade(self.truth, score),
            )
            for score, ranked in self._ranked.items()
        }

    @stage
    def _catalogue_loud(self) -> Floats:
        """The catalogue's score of every event that is cut, whether it is a candidate or not."""
        catalogue = self.catalogue
        if catalogue.lists.halves:
            return catalogue.known_loud
        return event_scores(catalogue.events, catalogue.lists.score, catalogue.model)

    @stage
    def purity_scale(self) -> PurityScale:
        """The scale of the purity asked of `catalogue`. Data that allow none are refused."""
        catalogue, method, lists = self.catalogue, self.method_used, self.cut_lists
        # This raises if the method does not suit the data.
        catalogue.size(0.5, method)
        score, model = catalogue.lists.score, catalogue.model
        name, trade = COMBINED if model else score, self._trade(self.truth, score)
        ranked, known = (
            RankedEvents(name, as_levels(loud, name))
            for loud in (self._catalogue_loud, catalogue.known_loud)
        )
        if model and self.truth:
            levels = event_scores(self.truth, score, model, catalogue.calibrating)
            trade = Trade(self.data.labelled_alone, self.truth, levels, self.signal_rate)
        return PurityScale(
            ranked, noise_above(lists, ranked, known.levels), trade, catalogue, method
        )

    @stage
    def rival_trades(self) -> dict[str, dict[str | None, Trade]]:
        """By score, the trade of each pipeline and, under None, of all together."""
        data = self.data.labelled_alone
        names = list(islice(data.events.rows, MOST_TRADES))
        lists: dict[str | None, EventList] = {n: data.weighted_events([n]) for n in names}
        if len(names) > 1:
            lists[None] = data.weighted_events()
        return {
            score: {n: t for n, events in lists.items() if (t := self._trade(events, score))}
            for score in self._ranked
        }

    @stage
    def resamples(self) -> Resamples:
        """Other runs that the cut's events might have come from. `split_seed` draws them."""
        return Resamples(self.cut_lists.candidates, self.split_seed)

    @stage
    def purity_spread(self) -> PuritySpread | None:
        """The cut by purity in each of the `resamples`; None for the high-certainty bound."""
        catalogue, runs = self.catalogue, self.resamples
        if self.method_used == CERTAIN:
            return None
        apart = self.data.candidates is not None
        noise_runs = Resamples(catalogue.lists.known, self.split_seed + 1) if apart else runs
        return PuritySpread(catalogue, self.method_used, self._catalogue_loud, runs, noise_runs)

    @stage
    def event_tables(self) -> dict[str, pd.DataFrame]:
        """By score, a row for each event, the loudest first."""
        events = self.cut_lists.candidates
        return {score: event_table(events, score, ranked) for score, ranked in self._ranked.items()}

    @stage
    def purity_table(self) -> pd.DataFrame:
        """A row for each event, in the order in which a falling purity picks them."""
        score = self.catalogue.lists.score
        return event_table(self.cut_lists.candidates, score, self.purity_scale.ranked)

    def report(self) -> CutReport:
        """Apply the cut and the pinned one, on whichever scales the data allow.

        This is no stage, because it goes on where the stage `purity_scale` is refused.
        """
        scales, spread, no_purity = dict(self.score_scales), None, ""
        try:
            scales[PURITY], spread = self.purity_scale, self.purity_spread
        except ValueError as error:
            no_purity = str(error)
        kind = self.cut_on if self.cut_on in scales else self.cut_lists.score
        return CutReport(
            self.cut_lists,
            scales,
            Cut(kind, getattr(self, VALUE_NAMES[kind])),
            self.purity_table if kind == PURITY else self.event_tables[kind],
            self.resamples,
            spread,
            Cut.parse(self.pinned_cut) if self.pinned_cut else None,
            self.cut_on,
            no_purity,
        )

    def _trade(self, events: EventList | None, score: str) -> Trade | None:
        if not events or not self.truth or score not in available_scores(events.triggers):
            return None
        levels = event_levels(events, score)
        return Trade(self.data.labelled_alone, events, levels, self.signal_rate)
