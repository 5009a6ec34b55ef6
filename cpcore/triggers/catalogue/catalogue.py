"""A catalogue of known purity: the candidates' events in order, and how many a method keeps."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import RATE, Selection, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import FIT, TEST
from cpcore.conformal.tail import Tail, share
from cpcore.triggers.catalogue.lists import EventLists, missing_time
from cpcore.triggers.catalogue.mean import MeanModel, mean_of
from cpcore.triggers.catalogue.meta import Fitted, MetaModel, fit_on, fit_on_half
from cpcore.triggers.catalogue.methods import (
    CERTAIN,
    MEAN,
    META,
    NOISE_RATE,
    P_VALUES,
    REPORTED_FARS,
)
from cpcore.triggers.catalogue.ranking import Ranking
from cpcore.triggers.catalogue.rate import rate_selection, significance
from cpcore.triggers.event_list import EventList
from cpcore.triggers.halves import event_roles, share_of_run
from cpcore.triggers.sky import SkyPurity, sky_lacks
from cpcore.triggers.table import renamings

# Dividing gives the floats nearest to 0.5, 0.505, ..., which are the purities that users type.
PURITIES = np.arange(100, 200) / 200
Model = MetaModel | MeanModel


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The candidate events in order of loudness, from which any purity picks the first few.

    members: the candidate events that have the score, the loudest first.
    loud: the members' scores.
    testing: which events of `lists.candidates` are candidates at all.
    calibrating: which events of `lists.known` are neither candidates nor used to fit `model`.
    model: what combines the pipelines' scores; None for the loudest trigger's.
    conformal: the members' p-values; None where the `basis` is reported FARs.
    """

    lists: EventLists
    basis: str
    members: Ints
    loud: Floats
    testing: Bools
    calibrating: Bools
    model: Model | None
    conformal: Ranking | None
    _skies: dict[float, SkyPurity] = field(default_factory=dict, init=False)

    @property
    def events(self) -> EventList:
        """The list of candidate events, which `members` indexes."""
        return self.lists.candidates

    @property
    def ranking(self) -> Ranking:
        """The members' p-values, for callers that know that the `basis` has them."""
        assert self.conformal
        return self.conformal

    @cached_property
    def labels(self) -> Ints:
        """Each member's true label; -1 where it is not known."""
        return self.events.labels[self.members]

    @cached_property
    def known_loud(self) -> Floats:
        """The score of each event of `lists.known`, on the scale of `loud`."""
        return event_scores(self.lists.known, self.lists.score, self.model, self.calibrating)

    @property
    def truth_is_known(self) -> bool:
        """Whether there are members, and each has a label."""
        return bool(len(self.members) and (self.labels >= 0).all())

    @cached_property
    def noise_from_fars(self) -> bool:
        """Whether `expected` comes from the FARs that the pipelines reported."""
        lists = self.lists
        if self.basis != P_VALUES:
            return self.basis == REPORTED_FARS
        return not lists.exposure.has_live_time and lists.far_time_s is not None

    @cached_property
    def expected(self) -> Floats | None:
        """For each member, the noise candidates expected at least as loud; None without times."""
        lists, known = self.lists, self.lists.known
        if self.noise_from_fars:
            with np.errstate(over="ignore"):
                return -self.events.best("far")[self.members] * (lists.far_time_s or 0)
        if not (slides := lists.exposure.slides(lists.pipelines)):
            return None
        loud = self.known_loud
        noise = self.calibrating & (known.labels == NOISE) & ~np.isnan(loud)
        part = share_of_run(lists.data, self.calibrating, without_test_half=lists.halves)
        louder = Tail(loud[noise], known.counts_of(noise)).at_least(self.loud)
        # The candidate counts as one row of the shallowest background.
        return np.asarray((1 + louder) / (slides * part))

    @property
    def time_s(self) -> float:
        """The summed observing time, which turns `expected` into a rate."""
        lists = self.lists
        time_s = lists.far_time_s if self.noise_from_fars else None
        return time_s or lists.exposure.total_s(lists.pipelines) or 0

    @property
    def sky_lacks(self) -> list[str]:
        """The inputs that are missing for the purity at a real signal rate."""
        return sky_lacks(self.lists.data, self.lists.pipelines)

    def sky(self, signals_per_day: float | None) -> SkyPurity | None:
        """Return the purity of any cut at a real signal rate; None if an input is missing."""
        lists, known = self.lists, self.lists.known
        if not signals_per_day or not known.rows or self.sky_lacks:
            return None
        if signals_per_day not in self._skies:
            used = self.testing if lists.halves else self.calibrating
            part = 0.5 if lists.halves else share_of_run(lists.data, used)
            loud = np.where(used, self.known_loud, np.nan)
            self._skies.clear()
            self._skies[signals_per_day] = SkyPurity(lists.data, known, loud, signals_per_day, part)
        return self._skies[signals_per_day]

    def size(self, purity: float, method: str) -> int:
        """Return how many members `method` picks for `purity`. They are the loudest ones."""
        if method == RATE:
            return self._by_rate.size(purity)
        return self.ranking.size(purity, method)

    def q_values(self, method: str) -> Floats:
        """Return each member's q-value: the least share of noise at which `method` picks it."""
        return (self._by_rate if method == RATE else self.ranking.selection(method)).q_values

    def sample_purity(self, sizes: Ints) -> Floats:
        """Return the weighted share of signals among the first `sizes` members; NaN for 0."""
        signal, whole = self._weight_so_far
        return share(signal[sizes], whole[sizes])

    def curve(
        self, method: str, purities: Floats = PURITIES, signals_per_day: float | None = None
    ) -> pd.DataFrame:
        """Return a row for each of `purities`, with the `size` of its catalogue.

        `signals` and `real`, the sample's purity, need every candidate's label. `sky` is the
        purity at a real rate, with the `detections_per_day`.
        """
        sizes = np.array([self.size(purity, method) for purity in purities])
        signals = np.append(0.0, np.cumsum(self.labels == SIGNAL))[sizes]
        real = self.sample_purity(sizes)
        if (self.labels < 0).any():
            signals[:], real[:] = np.nan, np.nan
        curve = pd.DataFrame({"purity": purities, "size": sizes, "signals": signals, "real": real})
        if sky := self.sky(signals_per_day):
            cuts = np.append(np.inf, self.loud)[sizes]
            curve["sky"] = np.where(sizes, sky.purity(cuts), np.nan)
            curve["detections_per_day"] = sky.detections_per_day(cuts)
        return curve

    def table(self, purity: float, method: str, picked_only: bool = True) -> pd.DataFrame:
        """Return a row an event, in the candidates' order: its loudest trigger and its results.

        Unless `picked_only`, a candidate that lacks the score keeps its place, with empty results.
        """
        size, q = self.size(purity, method), self.q_values(method)
        if method != CERTAIN:
            # A q-value that equals the level may have been rounded to just above it.
            q[:size] = q[:size].clip(max=float(noise_allowed(purity)))
        events = self.members[:size]
        if not picked_only:
            listed = self.testing & (self.events.sizes > 0)
            listed[self.members] = False
            events = np.append(self.members, np.flatnonzero(listed))
        positions = self._loudest_triggers[events]
        ranks = np.argsort(positions)

        def column(values: Floats) -> Floats:
            return np.append(values[: len(ranks)], np.nan).take(ranks, mode="clip")

        added: dict[str, object] = {}
        if len(self.events.rows) > 1:
            added["seen_by"] = self.events.seen_by(events[ranks]).array
        if self.model:
            added[self.model.column] = column(self.loud)
        if self.conformal:
            added["p_noise"] = column(self.conformal.p[:, NOISE])
        added["q_value"] = column(q)
        if self.expected is not None:
            added |= significance(column(self.expected))
        if not picked_only:
            if self.conformal and self.conformal.calibration.sizes[SIGNAL]:
                added["p_signal"] = column(self.conformal.p[:, SIGNAL])
            added["picked"] = ranks < size
        rows = self.events.triggers.iloc[positions[ranks]].reset_index(drop=True)
        return rows.rename(columns=renamings(rows, added)).assign(**added)  # type: ignore[arg-type]

    @cached_property
    def _loudest_triggers(self) -> Ints:
        return self.events.loudest_triggers(self.lists.score)

    @cached_property
    def _by_rate(self) -> Selection:
        if self.expected is None and len(self.members):
            raise ValueError(missing_time(self.lists))
        rising = self.loud if self.expected is None else self.expected
        return rate_selection(rising, self.events.weights_of(self.members))

    @cached_property
    def _weight_so_far(self) -> tuple[Floats, Floats]:
        """The running sums of the signals' weights and of all the members' weights, from 0."""
        weights = self.events.weights_of(self.members)
        weights = np.ones(len(self.members)) if weights is None else weights
        parts = (weights * (self.labels == SIGNAL), weights)
        signal, whole = (np.append(0.0, np.cumsum(part)) for part in parts)
        return signal, whole


def event_scores(
    events: EventList, score: str, model: Model | None, calibrating: Bools | None = None
) -> Floats:
    """Return each event's score under `model` or, without one, its best loudness.

    For the labelled events, `calibrating` marks those that a mean was made from.
    """
    if isinstance(model, MeanModel):
        return model.scores(events, calibrating)
    return model.log_odds(events) if model else events.best(score)


def fit_for(lists: EventLists, seed: int) -> Fitted:
    """Fit a meta-pipeline on half of the labelled events that are not candidates."""
    if lists.halves:
        return fit_on(lists.data, lists.score, event_roles(lists.data, seed) == FIT)
    return fit_on_half(lists.data, lists.score, seed)


def rank_events(
    lists: EventLists,
    basis: str = P_VALUES,
    seed: int = 0,
    fitted: Fitted | None = None,
    mean: bool = False,
) -> Catalogue:
    """Rank the candidates: by a `fitted` meta-pipeline, their `mean`, or their loudest trigger.

    `seed` picks the halves of a lone labelled table.
    """
    known, candidates = lists.known, lists.candidates
    testing, calibrating = np.ones(candidates.count, bool), np.ones(known.count, bool)
    if lists.halves:
        calibrating = event_roles(lists.data, seed) != TEST
        testing = ~calibrating & (known.labels >= 0)
    if fitted:
        every = lists.data.reference_events
        calibrating[every.of[fitted.rows[every.positions]]] = False
    model: Model | None = fitted.model if fitted else None
    if mean:
        model = mean_of(known, lists.score, calibrating)
    ours = event_scores(candidates, lists.score, model, calibrating if lists.halves else None)
    members = np.flatnonzero(testing & ~np.isnan(ours))
    members = members[np.argsort(-ours[members], kind="stable")]
    loud, ranking = ours[members], None
    if basis in (P_VALUES, NOISE_RATE):
        theirs = ours if lists.halves else event_scores(known, lists.score, model, calibrating)
        pool = calibrating & (known.labels >= 0) & ~np.isnan(theirs)
        weights = known.weights_of(pool)
        ranking = Ranking(theirs[pool], known.labels[pool], loud, weights, known.relative)
    return Catalogue(lists, basis, members, loud, testing, calibrating, model, ranking)


def rank_split(lists: EventLists, basis: str, seed: int, combine: str) -> Catalogue:
    """Rank the test half that `seed` picks, with the pipelines' scores joined as `combine` says."""
    fitted = fit_for(lists, seed) if combine == META else None
    return rank_events(lists, basis, seed, fitted, mean=combine == MEAN)
