"""A catalogue of known purity: candidates' events, ranked against labelled ones."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.conformal.selection import BH, STOREY, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.conformal.tail import share
from cpcore.triggers.catalogue.meta import MetaModel
from cpcore.triggers.catalogue.ranking import CERTAIN, PURITIES, Ranking
from cpcore.triggers.event_list import EventList
from cpcore.triggers.far import per_year
from cpcore.triggers.labelling import MOST_PIPELINES_LISTED
from cpcore.triggers.scores import loudness
from cpcore.triggers.table import numbers, renamings

_LIKE = "if the calibration's noise is like the candidates'"
_PROMISES = {
    BH: "Benjamini-Hochberg promises at least {} purity on average (an empty catalogue counts as "
    f"pure), {_LIKE}.",
    STOREY: "Storey's rule promises at least {} purity on average, and finds more where signals "
    f"are common, {_LIKE}.",
    CERTAIN: "With 95% certainty, the population above the cut is at least {} pure, if signals are "
    "as common among the candidates as in the calibration, which an inflated injection rate "
    "breaks.",
}
# Unrelated triggers coincide less often than this.
_ACCIDENTS = 0.01
_UNION = "The promise is for this one list: a union of pipelines' lists has no guarantee."
_SCALES = (
    "Pipelines' statistics may be on different scales. The promise holds, but a FAR finds more."
)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """`members` are the candidates among `events`, in the `ranking`'s order.

    An event's score is that of its loudest trigger, or the `model`'s if there is one.
    """

    events: EventList
    members: Ints
    ranking: Ranking
    score: str
    model: MetaModel | None

    @property
    def labels(self) -> Ints:
        """(m,): the members' truth; -1 where it is not known."""
        return self.events.labels[self.members]

    def promises(self, purity: float, method: str) -> list[str]:
        """The method's promise and assumption, and what else bounds this list's."""
        several = len(self.events.rows) > 1
        unlike = several and self.score == "stat" and not self.model
        promise = _PROMISES[method].format(f"{100 * purity:.6g}%")
        return [promise, *[_UNION] * (not several), *[_SCALES] * unlike]

    def doubts(self, known: EventList, purity: float, method: str) -> list[str]:
        """What a comparison with the calibration's events shows to be amiss."""
        found, noise = self.ranking.doubts(purity, method), known.labels == NOISE
        best = self.events.best(self.score)[self.members]
        if len(self.events.rows) > 1:
            faint = self.events.sizes[self.members[np.argsort(best)[: len(best) // 2]]] > 1
            shared = ((known.sizes[noise] > 1).sum() + 1) / noise.sum()
            if shared < _ACCIDENTS and faint.sum() > 4 + 5 * shared * len(faint):
                found.append(
                    "Hardly any of the calibration's noise is seen by two pipelines, but many "
                    "faint candidates are. If it is from separate time slides, the catalogue is "
                    "less pure than asked: use one pipeline's own list."
                )
        if self.model:
            passed_over = best[self.ranking.size(purity, method) :]
            if loud := int((passed_over > np.nanmax(known.best(self.score)[noise])).sum()):
                found.append(
                    f"Events louder than all the calibration's noise but not picked: {loud:,}. "
                    "The meta-pipeline doubts what few pipelines saw, so look at them yourself."
                )
        return found

    def curve(self, method: str, purities: Floats = PURITIES) -> pd.DataFrame:
        """A row for each purity asked. `signals` and `real` need every candidate's label."""
        sizes = np.array([self.ranking.size(purity, method) for purity in purities])
        signals = np.append(0.0, np.cumsum(self.labels == SIGNAL))[sizes]
        if (self.labels < 0).any():
            signals[:] = np.nan
        real = share(signals, sizes.astype(float))
        return pd.DataFrame({"purity": purities, "size": sizes, "signals": signals, "real": real})

    def table(self, purity: float, method: str, picked_only: bool = True) -> pd.DataFrame:
        """A row an event, in the candidates' order: its loudest trigger, and what ranks it."""
        size, q = self.ranking.size(purity, method), self.ranking.q_values(method)
        if method != CERTAIN:
            # A q-value that equals the level may have been rounded to just above it.
            q[:size] = q[:size].clip(max=float(noise_allowed(purity)))
        ranks = np.arange(size if picked_only else len(self.members))
        leaders = self.events.leaders(self.score)[self.members[ranks]]
        ranks = ranks[np.argsort(leaders)]
        added: dict[str, object] = {}
        if len(self.events.rows) > 1:
            added["seen_by"] = self.events.seen_by(self.members[ranks]).array
        if self.model:
            added["meta_score"] = self.ranking.loud[ranks]
        added |= {"p_noise": self.ranking.p[ranks, NOISE], "q_value": q[ranks]}
        if not picked_only:
            if self.ranking.calibration.sizes[SIGNAL]:
                added["p_signal"] = self.ranking.p[ranks, SIGNAL]
            added["picked"] = ranks < size
        rows = self.events.triggers.iloc[np.sort(leaders)].reset_index(drop=True)
        return rows.rename(columns=renamings(rows, added)).assign(**added)  # type: ignore[arg-type]

    def cuts(self, purity: float, method: str) -> pd.DataFrame:
        """A row a pipeline: its triggers in the catalogue, and the faintest that needs no help.

        That one would be picked if no other pipeline had seen it, so its values are the cut.
        """
        size, events = self.ranking.size(purity, method), self.events
        inside = np.isin(events.of, self.members[:size])
        listed = events.keeping(inside)
        alone = event_scores(listed.apart(), self.score, self.model)
        enough = alone >= (self.ranking.loud[size - 1] if size else np.inf)
        loud, rows = loudness(listed.triggers, self.score), []
        values = {name: numbers(listed.triggers, name) for name in ("far_hz", "p_astro", "stat")}
        values = {"far_per_yr": per_year(values.pop("far_hz")), **values}
        for name in islice(events.rows, MOST_PIPELINES_LISTED):
            own = listed.rows_of(name)
            passing = own[enough[own]]
            cut = [
                v[passing[loud[passing].argmin()]] if len(passing) else np.nan
                for v in values.values()
            ]
            rows.append([name, len(own), *cut])
        return pd.DataFrame(rows, columns=["pipeline", "triggers", *values])


def event_scores(events: EventList, score: str, model: MetaModel | None) -> Floats:
    """(count,): larger for an event that looks more like a signal."""
    return model.log_odds(events) if model else events.best(score)


def rank_events(
    known: EventList,
    calibrating: Bools,
    candidates: EventList,
    testing: Bools,
    score: str,
    model: MetaModel | None = None,
    weights: Floats | None = None,
    relative: bool = False,
) -> Catalogue:
    """Rank the `testing` events of one list against the labelled, `calibrating` ones of another.

    They may be the same list. `weights` has one for each of `known`'s events.
    """
    theirs = event_scores(known, score, model)
    ours = theirs if candidates is known else event_scores(candidates, score, model)
    pool = calibrating & (known.labels >= 0) & ~np.isnan(theirs)
    members = np.flatnonzero(testing & ~np.isnan(ours))
    members = members[np.argsort(-ours[members], kind="stable")]
    own_weights = None if weights is None else weights[pool]
    ranking = Ranking(theirs[pool], known.labels[pool], ours[members], own_weights, relative)
    return Catalogue(candidates, members, ranking, score, model)
