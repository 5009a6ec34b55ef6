"""The meta-pipeline: one score for an event, from what each pipeline saw of it or did not."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.sets import NOISE
from cpcore.conformal.splits import TEST
from cpcore.triggers.data import TriggerData
from cpcore.triggers.event_list import EventList
from cpcore.triggers.halves import event_roles
from cpcore.triggers.scores import SCORES, evidence
from cpcore.triggers.table import has_values

MOST_PIPELINES = 12
_MOST_EVENTS = 50_000
# Evidence beyond this, such as that of a FAR of 0, is taken as infinite.
_MOST_EVIDENCE = 1e100
# A light penalty, on standardised features. It keeps the weights finite if the labels separate.
_INVERSE_PENALTY = 100.0
ONE_LABEL = (
    "A meta-pipeline needs both signals and noise among the events that it is fitted on. The mean "
    "over pipelines needs only noise."
)


class OneLabelError(ValueError):
    """The events that were to fit a meta-pipeline lack signals, or noise."""


@dataclass(frozen=True)
class Term:
    """One pipeline's part in an event's log odds.

    A trigger adds `seen`, and `slope` for each unit of its `evidence` above `low`, up to `high`. A
    pipeline that saw nothing adds nothing, which is evidence too.
    """

    low: float
    high: float
    seen: float = 0.0
    slope: float = 0.0


@dataclass(frozen=True)
class MetaModel:
    """A logistic model, with a term for each pipeline that it was fitted on.

    `loudest_noise` is the most `evidence` that the fit's noise is taken to reach, if known.
    """

    column: ClassVar[str] = "meta_score"

    score: str
    intercept: float
    terms: Mapping[str, Term]
    loudest_noise: float | None = None

    def log_odds(self, events: EventList) -> Floats:
        """Return each event's log odds of being a signal, for ranking; NaN without the score.

        The fit has seen no noise above `loudest_noise`, so it has no ground to doubt a louder
        event that few pipelines saw. Those come above all that the terms can give, loudest first.
        """
        total = np.full(events.count, self.intercept)
        for term, seen, excess in _features(events, self.score, self.terms):
            total += term.seen * seen + term.slope * excess
        if self.loudest_noise is not None:
            best = events.largest(evidence(events.triggers, self.score))
            louder = best > self.loudest_noise
            beyond = np.minimum(best[louder] - self.loudest_noise, _MOST_EVIDENCE)
            total[louder] = self._ceiling + 1 + np.log1p(beyond)
        return np.where(np.isnan(events.best(self.score)), np.nan, total)

    @property
    def _ceiling(self) -> float:
        """The largest log odds that the terms can give."""
        tops = (term.seen + term.slope * (term.high - term.low) for term in self.terms.values())
        return self.intercept + sum(max(top, 0) for top in tops)

    def numbers(self) -> dict[str, Any]:
        """Return the model as plain data, for a saved calibration."""
        return asdict(self)

    @classmethod
    def from_numbers(cls, data: Any) -> "MetaModel":
        """Rebuild a model from the result of `numbers`.

        Bad data raise a TypeError, KeyError, AttributeError or ValueError.
        """
        terms = {name: Term(**term) for name, term in data["terms"].items()}
        values = [data["intercept"], *(v for term in terms.values() for v in vars(term).values())]
        if (loudest := data.get("loudest_noise")) is not None:
            values.append(loudest)
        if data["score"] not in SCORES or not all(map(math.isfinite, values)):
            raise ValueError("The model's numbers are not finite.")
        return cls(data["score"], data["intercept"], terms, loudest)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A meta-pipeline's model, and which `rows` of the labelled table it was fitted on."""

    model: MetaModel
    rows: Bools


def meta_fault(data: TriggerData) -> str:
    """Return the error message if there are too few or many pipelines to combine, else ""."""
    if 2 <= (count := len(data.reference_events.rows)) <= MOST_PIPELINES:
        return ""
    return (
        f"A meta-pipeline combines 2 to {MOST_PIPELINES} pipelines, and the labelled triggers have "
        f"{count:,}."
    )


def fit_on(data: TriggerData, score: str, fitting: Bools) -> Fitted:
    """Fit a meta-pipeline on the data's labelled events that `fitting` marks."""
    if fault := meta_fault(data):
        raise ValueError(fault)
    events, table = data.weighted_events(), data.reference.table
    if not has_values(table["gps"]):
        raise ValueError("A meta-pipeline needs GPS times, to tell which triggers are one event.")
    rows = np.zeros(len(table), dtype=bool)
    rows[events.positions] = fitting[events.of]
    return Fitted(fit_meta(events, fitting, score), rows)


def fit_on_half(data: TriggerData, score: str, seed: int) -> Fitted:
    """Fit a meta-pipeline on the labelled events outside the test half that `seed` picks."""
    return fit_on(data, score, event_roles(data, seed) != TEST)


def fit_meta(events: EventList, fitting: Bools, score: str) -> MetaModel:
    """Fit the logistic model on those of `events` that `fitting` marks and that have a label."""
    from sklearn.linear_model import LogisticRegression

    chosen = np.flatnonzero(fitting & (events.labels >= 0))
    chosen = chosen[:: max(1, math.ceil(len(chosen) / _MOST_EVENTS))]
    if len(set(events.labels[chosen])) < 2:
        raise OneLabelError(ONE_LABEL)
    own = events.keeping(np.isin(events.of, chosen))
    values, ranges = evidence(own.triggers, score), {}
    for name, rows in own.rows.items():
        finite = values[rows][np.abs(values[rows]) < _MOST_EVIDENCE]
        ranges[name] = Term(float(finite.min()), float(finite.max())) if len(finite) else Term(0, 0)
    pairs = (pair for _, *pair in _features(own, score, ranges))
    features = np.column_stack([column[chosen] for pair in pairs for column in pair])
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread == 0] = 1
    fitted = LogisticRegression(C=_INVERSE_PENALTY, solver="newton-cholesky")
    standard = (features - centre) / spread
    counts = events.counts_of(chosen)
    # With a mean of 1, the weights leave the penalty as light as it is without them.
    truth = events.labels[chosen], None if counts is None else counts / (counts.mean() or 1)
    # A louder trigger must never count against its event: such a slope is held at 0.
    while (slopes := fitted.fit(standard, *truth).coef_[0, 1::2]).min() < 0:
        standard[:, 2 * slopes.argmin() + 1] = 0
    weights = fitted.coef_[0] / spread
    terms = {
        name: Term(term.low, term.high, *pair)
        for (name, term), pair in zip(ranges.items(), weights.reshape(-1, 2).tolist(), strict=True)
    }
    noise = events.largest(evidence(events.triggers, score))[fitting & (events.labels == NOISE)]
    # Other noise as plentiful is as likely as not to top the loudest. So it is taken to reach as
    # far above that as the tenth loudest lies below, which is a decade of its rate.
    top = np.sort(noise[~np.isnan(noise)])[-10:].tolist() or [math.inf]
    loudest = 2 * top[-1] - top[0]
    intercept = float(fitted.intercept_[0] - weights @ centre)
    return MetaModel(score, intercept, terms, loudest if math.isfinite(loudest) else None)


def _features(
    events: EventList, score: str, terms: Mapping[str, Term]
) -> Iterator[tuple[Term, Floats, Floats]]:
    """Yield each pipeline's term, which events it saw, and their evidence above `Term.low`."""
    values = evidence(events.triggers, score)
    for name, term in terms.items():
        seen, excess = np.zeros((2, events.count))
        rows = events.rows_of(name)
        seen[events.of[rows]] = 1
        excess[events.of[rows]] = np.nan_to_num(values[rows].clip(term.low, term.high) - term.low)
        yield term, seen, excess
