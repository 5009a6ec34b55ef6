"""A catalogue of known purity: the candidates' events in order, and how many a method keeps."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import RATE, Selection, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.splits import FIT, TEST, split_roles
from cpcore.conformal.tail import Tail, share
from cpcore.triggers.catalogue.lists import EventLists, missing_time
from cpcore.triggers.catalogue.meta import Fitted, MetaModel, fit_on, fit_on_half
from cpcore.triggers.catalogue.methods import CERTAIN, NOISE_RATE, P_VALUES, REPORTED_FARS
from cpcore.triggers.catalogue.ranking import Ranking
from cpcore.triggers.catalogue.rate import rate_selection, significance
from cpcore.triggers.event_list import EventList
from cpcore.triggers.sky import SkyPurity, sky_lacks
from cpcore.triggers.table import renamings

# Dividing gives the floats nearest to 0.5, 0.505, ..., which are the purities that users type.
PURITIES = np.arange(100, 200) / 200


@dataclass(frozen=True, eq=False)
class Catalogue:
    """All that is known before the purity is chosen.

    members: the candidate events that have the score, the loudest first; `loud` is that score.
    testing: which events of `lists.candidates` are candidates at all.
    calibrating: which of `lists.known` are neither candidates nor seen by the `model`'s fit.
    conformal: None where the `basis` is reported FARs.
    """

    lists: EventLists
    basis: str
    members: Ints
    loud: Floats
    testing: Bools
    calibrating: Bools
    model: MetaModel | None
    conformal: Ranking | None
    _skies: dict[float, SkyPurity] = field(default_factory=dict, init=False)

    @property
    def events(self) -> EventList:
        """The list that `members` are of."""
        return self.lists.candidates

    @property
    def ranking(self) -> Ranking:
        """The members' p-values, for a method that has them."""
        assert self.conformal
        return self.conformal

    @cached_property
    def labels(self) -> Ints:
        """(m,): the members' truth; -1 where it is not known."""
        return self.events.labels[self.members]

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
        """(m,): the noise candidates expected at least as loud; None where time is not known."""
        lists, known = self.lists, self.lists.known
        if self.noise_from_fars:
            with np.errstate(over="ignore"):
                return -self.events.best("far")[self.members] * (lists.far_time_s or 0)
        if not (slides := lists.exposure.slides(lists.pipelines)):
            return None
        loud = event_scores(known, lists.score, self.model)
        noise = self.calibrating & (known.labels == NOISE) & ~np.isnan(loud)
        part = self.calibrating.sum() / (known.count - lists.halves * (known.count // 2))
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
        """What else the purity at a real signal rate needs."""
        return sky_lacks(self.lists.data, self.lists.pipelines)

    def sky(self, signals_per_day: float | None) -> SkyPurity | None:
        """Give the purity of any cut at this real signal rate, if there is what that needs."""
        lists, known = self.lists, self.lists.known
        if not signals_per_day or not known.rows or self.sky_lacks:
            return None
        if signals_per_day not in self._skies:
            used = self.testing if lists.halves else self.calibrating
            part = 0.5 if lists.halves else float(used.mean())
            loud = np.where(used, event_scores(known, lists.score, self.model), np.nan)
            self._skies.clear()
            self._skies[signals_per_day] = SkyPurity(lists.data, known, loud, signals_per_day, part)
        return self._skies[signals_per_day]

    def size(self, purity: float, method: str) -> int:
        """Count the first members that are picked."""
        if method == RATE:
            return self._by_rate.size(purity)
        return self.ranking.size(purity, method)

    def q_values(self, method: str) -> Floats:
        """(m,): the least share of noise to allow, for each member to be picked."""
        return (self._by_rate if method == RATE else self.ranking.selection(method)).q_values

    def sample_purity(self, sizes: Ints) -> Floats:
        """Give the weighted share of signals among the first members; NaN among none."""
        signal, whole = self._weight_so_far
        return share(signal[sizes], whole[sizes])

    def curve(
        self, method: str, purities: Floats = PURITIES, signals_per_day: float | None = None
    ) -> pd.DataFrame:
        """Give a row for each purity asked, with the catalogue's `size`.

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
        """Give a row an event, in the candidates' order: its loudest trigger, and what ranks it.

        Among all the candidates, one that lacks the score keeps its place, with empty results.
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
        leaders = self._leaders[events]
        ranks = np.argsort(leaders)

        def column(values: Floats) -> Floats:
            return np.append(values[: len(ranks)], np.nan).take(ranks, mode="clip")

        added: dict[str, object] = {}
        if len(self.events.rows) > 1:
            added["seen_by"] = self.events.seen_by(events[ranks]).array
        if self.model:
            added["meta_score"] = column(self.loud)
        if self.conformal:
            added["p_noise"] = column(self.conformal.p[:, NOISE])
        added["q_value"] = column(q)
        if self.expected is not None:
            added |= significance(column(self.expected))
        if not picked_only:
            if self.conformal and self.conformal.calibration.sizes[SIGNAL]:
                added["p_signal"] = column(self.conformal.p[:, SIGNAL])
            added["picked"] = ranks < size
        rows = self.events.triggers.iloc[leaders[ranks]].reset_index(drop=True)
        return rows.rename(columns=renamings(rows, added)).assign(**added)  # type: ignore[arg-type]

    @cached_property
    def _leaders(self) -> Ints:
        return self.events.leaders(self.lists.score)

    @cached_property
    def _by_rate(self) -> Selection:
        if self.expected is None and len(self.members):
            raise ValueError(missing_time(self.lists))
        rising = self.loud if self.expected is None else self.expected
        return rate_selection(rising, self.events.weights_of(self.members))

    @cached_property
    def _weight_so_far(self) -> tuple[Floats, Floats]:
        weights = self.events.weights_of(self.members)
        weights = np.ones(len(self.members)) if weights is None else weights
        parts = (weights * (self.labels == SIGNAL), weights)
        signal, whole = (np.append(0.0, np.cumsum(part)) for part in parts)
        return signal, whole


def event_scores(events: EventList, score: str, model: MetaModel | None) -> Floats:
    """(count,): larger for an event that looks more like a signal."""
    return model.log_odds(events) if model else events.best(score)


def fit_for(lists: EventLists, seed: int) -> Fitted:
    """Fit a meta-pipeline on half of the labelled events that are no candidates."""
    if lists.halves:
        return fit_on(lists.data, lists.score, split_roles(lists.known.count, seed) == FIT)
    return fit_on_half(lists.data, lists.score, seed)


def rank_events(
    lists: EventLists, basis: str = P_VALUES, seed: int = 0, fitted: Fitted | None = None
) -> Catalogue:
    """Put the candidates in order. `seed` picks the halves of a labelled table alone."""
    known, candidates, model = lists.known, lists.candidates, fitted.model if fitted else None
    testing, calibrating = np.ones(candidates.count, bool), np.ones(known.count, bool)
    if lists.halves:
        calibrating = split_roles(known.count, seed) != TEST
        testing = ~calibrating & (known.labels >= 0)
    if fitted:
        every = lists.data.reference_events
        calibrating[every.of[fitted.rows[every.positions]]] = False
    ours = event_scores(candidates, lists.score, model)
    members = np.flatnonzero(testing & ~np.isnan(ours))
    members = members[np.argsort(-ours[members], kind="stable")]
    loud, ranking = ours[members], None
    if basis in (P_VALUES, NOISE_RATE):
        theirs = ours if known is candidates else event_scores(known, lists.score, model)
        pool = calibrating & (known.labels >= 0) & ~np.isnan(theirs)
        weights = known.weights_of(pool)
        ranking = Ranking(theirs[pool], known.labels[pool], loud, weights, known.relative)
    return Catalogue(lists, basis, members, loud, testing, calibrating, model, ranking)
