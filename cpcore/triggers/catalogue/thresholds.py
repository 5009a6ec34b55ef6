"""The table of thresholds: the events from the loudest down, with the noise expected among them.

A cut picks a row by its threshold, and a purity by its q-value. Commands, pages and comparisons all
read rows of this table.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints, Tail
from cpcore.conformal.calibration import Calibration
from cpcore.conformal.selection import BH, LearnThenTest, picked_count, q_values
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import FIT, TEST
from cpcore.messages import Finding
from cpcore.messages.refusals import TooManyFaintCandidates
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.unequal_cuts import strictest_file_cut
from cpcore.triggers.catalogue.event_lists import (
    CERTAIN,
    EventLists,
    failed_conditions,
    noise_is_separate,
)
from cpcore.triggers.catalogue.event_scores import (
    MEAN,
    META,
    MetaFit,
    MetaModel,
    Model,
    event_scores,
    fit_on,
    fit_on_half,
    mean_of,
)
from cpcore.triggers.data import event_roles, share_of_run
from cpcore.triggers.events import EventList, single_precision
from cpcore.triggers.inputs import CANDIDATES
from cpcore.triggers.noise import (
    BY_LABELS,
    BY_NOISE_ROWS,
    BY_P_ASTRO,
    BY_RATE,
    Bursts,
    ExpectedNoise,
    by_fars,
    by_labels,
    by_p_astro,
    by_rate,
    by_share,
    find_bursts,
)
from cpcore.triggers.purity import PurityEfficiency, SamplePurity
from cpcore.triggers.table import score_loudness

# Dividing gives the floats nearest to 0.5, 0.505, ..., which are the purities that users type.
PURITIES = np.arange(100, 200) / 200
# Some scores, each with the least loudness that passes a cut on it.
Levels = tuple[tuple[str, float], ...]
_TRUTHS_KEPT = 3


@dataclass(frozen=True, eq=False)
class ThresholdTable:
    """A row for each of the `members`, which describes the list of it and all louder events.

    model: what combines the pipelines' scores; None for the loudest trigger's.
    is_candidate: which events of `lists.candidates` are candidates.
    calibrating: which events of `lists.labelled` are neither candidates nor used to fit `model`.
    run_share: the share of the run that the candidates are from, which is 1 without a split.
    """

    lists: EventLists
    model: Model | None
    is_candidate: Bools
    calibrating: Bools
    run_share: float
    _truths: dict[object, PurityEfficiency | None] = field(default_factory=dict, init=False)

    @property
    def events(self) -> EventList:
        """The list of candidate events, which `members` indexes."""
        return self.lists.candidates

    @property
    def score(self) -> str:
        """The name of what ranks the events: a score, or the column of a combined one."""
        return self.model.column if self.model else self.lists.score

    @cached_property
    def event_loud(self) -> Floats:
        """The loudness of each event; NaN if it is not listed, or lacks the score."""
        return np.where(
            self.is_candidate, event_scores(self.events, self.lists.score, self.model), np.nan
        )

    @cached_property
    def sorted_loudness(self) -> Floats:
        """The loudness of the listed events that have the score, the loudest first."""
        return -np.sort(-self.event_loud[~np.isnan(self.event_loud)])

    @cached_property
    def loudest_triggers(self) -> Ints:
        """The position among `events.triggers` of the trigger that each event's row shows."""
        return self.events.loudest_triggers(self.lists.score)

    @cached_property
    def _judged_loud(self) -> Floats:
        """As `event_loud`, but using only the triggers whose noise can be counted."""
        lists, events = self.lists, self.lists.comparable_candidates
        if events is self.events:
            return np.where(lists.counts_labels & (events.labels < 0), np.nan, self.event_loud)
        return np.where(self.is_candidate, event_scores(events, lists.score, self.model), np.nan)

    @cached_property
    def members(self) -> Ints:
        """The event of each row, the loudest first."""
        loud = self._judged_loud
        return np.argsort(-loud, kind="stable")[: np.count_nonzero(~np.isnan(loud))]

    @cached_property
    def loud(self) -> Floats:
        """Each row's threshold, which is its event's loudness."""
        return self._judged_loud[self.members]

    @cached_property
    def labels(self) -> Ints:
        """Each member's true label; -1 where it is not known."""
        return self.events.labels[self.members]

    @cached_property
    def counts(self) -> Floats:
        """The length of each row's list. A member with a weight below 1 adds only that."""
        weights = self.events.counts_of(self.members)
        return np.cumsum(np.ones(len(self.members)) if weights is None else weights.clip(max=1))

    @cached_property
    def noise_loud(self) -> Floats:
        """The loudness of each labelled event that noise is counted among; else NaN."""
        return self._known_loud(self.lists.comparable_labelled, self.calibrating)

    @cached_property
    def counted_noise(self) -> ExpectedNoise | None:
        """The expected noise by the lists' source, whether or not its conditions hold."""
        lists, data = self.lists, self.lists.data
        if lists.source == BY_LABELS:
            return by_labels(self.events, self.event_loud)
        if lists.source not in BY_NOISE_ROWS:
            if self.model or not lists.source:
                return None
            if lists.source == BY_P_ASTRO:
                return by_p_astro(self.loud)
            return by_fars(sum((lists.far_times_s or {}).values()))
        # In a split, the test half's noise has the same weights as the calibrating half's.
        depth = (
            self.run_share if lists.is_split else 1 / (data.exposure.slides(lists.pipelines) or 1)
        )
        if lists.is_split or isinstance(self.model, MetaModel):
            depth /= share_of_run(data, self.calibrating) or 1
        rows = by_rate(data.reference, lists.comparable_labelled, self.noise_loud, depth)
        if lists.source == BY_RATE:
            return rows
        # Rows that were dropped to give both sides one cut still show how faint each side goes.
        if (known := lists.calibration) is not lists.comparable_labelled:
            whole = by_rate(data.reference, known, self._known_loud(known, self.calibrating), depth)
            rows = replace(whole, rows=rows.rows)
        # As in a p-value, a candidate adds one row, whatever count the noise rows carry.
        rows = rows if lists.labelled.relative else replace(rows, unseen=1.0)
        every = self.events.of_pipelines(lists.pipelines)
        in_triggers = not self.model and noise_is_separate(lists)
        candidates = self._counted(lists.comparable_candidates, in_triggers)
        uncut = (
            candidates
            if every is lists.comparable_candidates
            else self._counted(every, in_triggers)
        )
        cut = uncut.values.min(initial=np.inf)
        if not self.model:
            sizes = [file["rows"] for file in data.inputs if file["role"] == CANDIDATES]
            cut = max(cut, strictest_file_cut(every, sizes, lists.score))
        return by_share(rows, candidates, cut, lists.method)

    def _counted(self, events: EventList, in_triggers: bool) -> Tail:
        """Return the listed `events` or, beside noise that is counted `in_triggers`, theirs."""
        if in_triggers:
            loud, event = events.loudness(self.lists.score), events.event_of
        else:
            loud, event = (
                event_scores(events, self.lists.score, self.model),
                np.arange(events.count),
            )
        counts = self.is_candidate[event] & ~np.isnan(loud)
        return Tail(loud[counts], events.counts_of(event[counts]))

    @cached_property
    def refusals(self) -> list[Finding]:
        """The conditions of the method that are seen to fail. With any, there is no purity."""
        counted = self.counted_noise
        rising = counted.at(self.loud[self.loud >= counted.floor]) if counted else None
        return failed_conditions(self.lists, rising, combined=bool(self.model))

    @property
    def noise(self) -> ExpectedNoise | None:
        """The expected noise; None if nothing tells it. A mere estimate needs no check."""
        estimate = self.lists.source in (BY_LABELS, BY_P_ASTRO)
        return self.counted_noise if estimate or not self.refusals else None

    @cached_property
    def expected(self) -> Floats:
        """The noise expected in each row's list; NaN where it is not known."""
        if not self.noise:
            return np.full(len(self.members), np.nan)
        return np.where(self.loud >= self.noise.floor, self.noise.at(self.loud), np.nan)

    @cached_property
    def bursts(self) -> Bursts:
        """The burst, if any, in each row's list."""
        gps = self.events.gps[self.members]
        usable = not (self.lists.counts_labels or single_precision(gps))
        gps = np.where(usable & ~self.events.slides[self.members], gps, np.nan)
        unseen = self.noise.scale * self.noise.unseen if self.noise else 0
        return find_bursts(gps, (self.lists.time_s or 0) * self.run_share, unseen)

    @cached_property
    def q_values(self) -> Floats:
        """The least share of noise at which each row's event is picked; 1 if it never is."""
        return self._q_values(self.bursts.allowance)

    def _q_values(self, allowance: Floats | float) -> Floats:
        shares = np.ones(len(self.members))
        # A threshold cannot part events that tie.
        usable = np.append(self.loud[1:] != self.loud[:-1], True)[: len(shares)]
        usable &= ~np.isnan(self.expected) & (self.counts > 0) & (not self.refusals)
        np.divide(self.expected + allowance, self.counts, out=shares, where=usable)
        return q_values(shares.clip(max=1))

    def size_without_bursts(self, purity: float) -> int:
        """Return what `size` would be with no allowance for bursts."""
        if self.lists.method == CERTAIN or not self.bursts.allowance.any():
            return self.size(purity)
        return picked_count(self._q_values(0), purity)

    def size(self, purity: float) -> int:
        """Return the number of the row that `purity` picks, from 1; 0 if it picks none."""
        if self.lists.method != CERTAIN or not self.noise:
            return picked_count(self.q_values, purity)
        cut = self.certain_cuts.cut(purity)
        return 0 if cut is None else int(np.count_nonzero(self.loud >= max(cut, self.noise.floor)))

    @cached_property
    def certain_cuts(self) -> LearnThenTest:
        """The cuts of the method "certain"."""
        labels = self.lists.comparable_labelled.labels
        pool = (labels >= 0) & ~np.isnan(self.noise_loud)
        return LearnThenTest(self.noise_loud[pool], labels[pool] == NOISE)

    @cached_property
    def calibration(self) -> Calibration:
        """The conformal calibration of the events' score, on all the events that calibrate."""
        known = self.lists.calibration
        loud = self._known_loud(known, self.calibrating)
        return known.calibrate(loud, (known.labels >= 0) & ~np.isnan(loud))

    @cached_property
    def p(self) -> Floats:
        """The members' conformal p-values."""
        return self.calibration.p_values(score_loudness(self.loud))

    @cached_property
    def sample(self) -> SamplePurity | None:
        """The purity of the members by their labels; None unless they have them, noise and all."""
        lists = self.lists
        noise_is_unlisted = lists.labelled is self.events and not (
            lists.is_split or lists.counts_labels
        )
        if noise_is_unlisted or not len(self.members) or (self.labels < 0).any():
            return None
        return SamplePurity(self.loud, self.labels, self.events.weights_of(self.members))

    def truth(self, signals_per_day: float | None, also: Levels = ()) -> PurityEfficiency | None:
        """Return the labelled events' purity and efficiency; None unless they have both labels.

        An event must `also` reach these levels of other scores. Noise that lacks one is kept.
        """
        # Tabs with other rates share this table, and may drop the entry at any moment.
        try:
            return self._truths[signals_per_day, also]
        except KeyError:
            if len(self._truths) >= _TRUTHS_KEPT:
                self._truths.clear()
        truth = self._truths[signals_per_day, also] = self._truth(signals_per_day, also)
        return truth

    def picks(self, purities: Floats) -> Floats:
        """Return the size, the signals and the sample's purity of each purity's catalogue.

        The last two need every candidate's label.
        """
        sizes = np.array([self.size(purity) for purity in purities])
        signals, real = np.append(0.0, np.cumsum(self.labels == SIGNAL))[sizes], np.nan * sizes
        if self.sample:
            real = np.where(sizes, self.sample.at(np.append(np.inf, self.loud)[sizes]), np.nan)
        return np.column_stack(
            [sizes, np.nan * sizes if (self.labels < 0).any() else signals, real]
        )

    def curve(
        self, purities: Floats = PURITIES, signals_per_day: float | None = None
    ) -> pd.DataFrame:
        """Return a row for each of `purities`, with its `picks`: `size`, `signals` and `real`.

        `sky` is the purity at a real rate, with the `detections_per_day`.
        """
        sizes, signals, real = self.picks(purities).T
        sizes = sizes.astype(np.intp)
        curve = pd.DataFrame({"purity": purities, "size": sizes, "signals": signals, "real": real})
        levels = np.append(np.inf, self.loud)[sizes]
        truth = self.truth(signals_per_day) if signals_per_day else None
        if truth and truth.signals_per_day:
            curve["sky"] = np.where(sizes, truth.real_purity(levels), np.nan)
            curve["detections_per_day"] = truth.detections_per_day(levels)
        return curve

    def _known_loud(self, events: EventList, used: Bools) -> Floats:
        loud = event_scores(events, self.lists.score, self.model, self.calibrating)
        return np.where(used, loud, np.nan)

    def _truth(self, signals_per_day: float | None, also: Levels) -> PurityEfficiency | None:
        lists, data = self.lists, self.lists.data
        events, used, part = (
            lists.labelled.of_pipelines(lists.pipelines),
            self.is_candidate,
            self.run_share,
        )
        if not data.has_calibration:
            if not (self.events.labels >= 0).any():
                return None
            data = data.labelled_alone
            events = data.weighted_events(lists.pipelines)
        if not lists.is_split:
            used = self.calibrating if self.model else np.ones(events.count, dtype=bool)
            part = 1 if used.all() else share_of_run(data, used)
        loud = self._known_loud(events, used)
        if not all((events.labels[~np.isnan(loud)] == label).any() for label in (NOISE, SIGNAL)):
            return None
        for score, level in also:
            other = events.best(score)
            loud[(other < level) | (np.isnan(other) & (events.labels == SIGNAL))] = np.nan
        return PurityEfficiency(data, events, loud, signals_per_day, part)


def fit_for(lists: EventLists, seed: int) -> MetaFit:
    """Fit a meta-pipeline on half of the labelled events that are not candidates."""
    if lists.is_split:
        return fit_on(lists.data, lists.score, event_roles(lists.data, seed) == FIT)
    return fit_on_half(lists.data, lists.score, seed)


def rank_events(
    lists: EventLists, seed: int = 0, fitted: MetaFit | None = None, mean: bool = False
) -> ThresholdTable:
    """Rank the candidates: by a `fitted` meta-pipeline, their `mean`, or their loudest trigger.

    `seed` picks the halves of a split.
    """
    known, listed, part = lists.labelled, lists.is_candidate, 1.0
    calibrating = ~listed if known is lists.candidates else np.ones(known.count, bool)
    if lists.is_split:
        calibrating = event_roles(lists.data, seed) != TEST
        listed = listed & ~calibrating & (known.labels >= 0)
        part = share_of_run(lists.data, ~calibrating)
    if fitted:
        every = lists.data.reference_events
        calibrating[every.event_of[fitted.rows[every.positions]]] = False
    model: Model | None = fitted.model if fitted else None
    if mean:
        model = mean_of(lists.comparable_labelled, lists.score, calibrating)
    table = ThresholdTable(lists, model, listed, calibrating, part)
    # More faint candidates than the times allow may be signals, or show that a time is wrong.
    by_times = lists.requested_method == AUTO and lists.source == BY_RATE and not lists.is_split
    if by_times and any(isinstance(cause, TooManyFaintCandidates) for cause in table.refusals):
        return rank_events(
            replace(lists, requested_method=BH, times_rejected=True), seed, fitted, mean
        )
    return table


def rank_split(lists: EventLists, seed: int, combine: str) -> ThresholdTable:
    """Rank the test half that `seed` picks, with the pipelines' scores joined as `combine` says."""
    fitted = fit_for(lists, seed) if combine == META else None
    return rank_events(lists, seed, fitted, mean=combine == MEAN)
