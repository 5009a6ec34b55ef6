"""One score for an event from several pipelines: the loudest, the mean, or a meta-pipeline."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from cpcore.conformal.arrays import Bools, Floats, Tail
from cpcore.conformal.sets import NOISE
from cpcore.conformal.splits import TEST
from cpcore.triggers.data import TriggerData, event_roles
from cpcore.triggers.events import EventList
from cpcore.triggers.table import SCORES, evidence, has_values, loudness
from cpcore.triggers.weights import some_weights
from cpcore.units import YEAR_S

BEST, META, MEAN = COMBINATIONS = ("best", "meta", "mean")
# Sums of logarithms that are equal must tie, whatever the order of their terms.
_DECIMALS = 11
# In Hz. A FAR of 0 or infinity is held to these, so that the other pipelines still count.
_FAR_LIMITS = (1e-300, 1e300)

_MOST_PIPELINES = 12
_MOST_EVENTS = 50_000
# Evidence beyond this, such as that of a FAR of 0, is taken as infinite.
_MOST_EVIDENCE = 1e100
# A light penalty, on standardised features. It keeps the weights finite if the labels separate.
_INVERSE_PENALTY = 100.0
ONE_LABEL = (
    "A meta-pipeline needs both signals and noise among the events that it is fitted on. The mean "
    "over pipelines needs only noise."
)


# The mean over pipelines, which fits nothing


@dataclass(frozen=True, eq=False)
class MeanModel:
    """The mean over pipelines of -log10 of the FAR per year or, for another score, of the rank.

    A trigger's rank is 1 plus the weight of its pipeline's `noise` that is at least as loud. A
    pipeline that saw nothing counts at its `faintest`, and no trigger counts for less.
    """

    column: ClassVar[str] = "mean_score"

    score: str
    noise: Mapping[str, Tail]
    faintest: Mapping[str, float]

    def scores(self, events: EventList, calibrating: Bools | None = None) -> Floats:
        """Return each event's mean, which is larger for a louder one; NaN without the score.

        `calibrating` marks the events that the model was made from. Their noise is ranked among
        the rest, as a candidate is: counting itself, it would look fainter than like candidates.
        With four pipelines, the least p-value would then come up to four times too often.
        """
        loud, gains = loudness(events.triggers, self.score), np.zeros(events.count)
        itself = np.zeros(len(loud))
        if calibrating is not None and self.score != "far":
            itself = _noise_counts(events, calibrating).clip(max=1)
        for name, faintest in self.faintest.items():
            rows = events.rows_of(name)
            rows = rows[~np.isnan(loud[rows])]
            if self.score == "far":
                values = _of_far(loud[rows])
            else:
                values = -np.log10(1 + self.noise[name].at_least(loud[rows]) - itself[rows])
            gains[events.event_of[rows]] += (values - faintest).clip(min=0)
        mean = (sum(self.faintest.values()) + gains) / (len(self.faintest) or 1)
        return np.where(np.isnan(events.best(self.score)), np.nan, mean.round(_DECIMALS))


def mean_fault(data: TriggerData) -> str:
    """Return the error message if the mean cannot be calibrated on these data, else ""."""
    if not data.has_calibration:
        return (
            "The mean over pipelines has no FAR of its own, so it must be calibrated on noise "
            "triggers. Give them with --calibration or --background."
        )
    if (count := len(data.reference_events.rows)) < 2:
        return f"A mean needs 2 pipelines or more, and the labelled triggers have {count}."
    return ""


def mean_of(events: EventList, score: str, calibrating: Bools) -> MeanModel:
    """Take each pipeline's noise, and the faintest of it, from the `calibrating` `events`."""
    loud, counts = loudness(events.triggers, score), _noise_counts(events, calibrating)
    usable, noise, faintest = (counts > 0) & ~np.isnan(loud), {}, {}
    for name, rows in events.rows.items():
        rows = rows[usable[rows]]
        if score == "far":
            finite = loud[rows][np.isfinite(loud[rows])]
            faintest[name] = float(_of_far(finite if len(finite) else np.array([-np.inf])).min())
        else:
            noise[name] = Tail(loud[rows], some_weights(counts, rows))
            faintest[name] = float(-np.log10(1 + noise[name].total))
    return MeanModel(score, noise, faintest)


def _of_far(loud: Floats) -> Floats:
    """Return -log10 of the FAR per year, given loudness by FAR."""
    return np.asarray(-np.log10((-loud).clip(*_FAR_LIMITS)) - np.log10(YEAR_S))


def _noise_counts(events: EventList, calibrating: Bools) -> Floats:
    """Return each trigger's weight as calibrating noise, which is its event's; else 0."""
    noise, counts = calibrating & (events.labels == NOISE), np.zeros(events.count)
    weights = events.counts_of(noise)
    counts[noise] = 1 if weights is None else weights
    return counts[events.event_of]


# The meta-pipeline, which is fitted on labelled events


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

        The fit has seen no noise above `loudest_noise`, so it has no reason to doubt a louder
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
class MetaFit:
    """A meta-pipeline's model, and which `rows` of the labelled table it was fitted on."""

    model: MetaModel
    rows: Bools


def meta_fault(data: TriggerData) -> str:
    """Return the error message if there are too few or many pipelines to combine, else ""."""
    if 2 <= (count := len(data.reference_events.rows)) <= _MOST_PIPELINES:
        return ""
    return (
        f"A meta-pipeline combines 2 to {_MOST_PIPELINES} pipelines, and the labelled triggers "
        f"have {count:,}."
    )


def fit_on(data: TriggerData, score: str, fitting: Bools) -> MetaFit:
    """Fit a meta-pipeline on the data's labelled events that `fitting` marks."""
    if fault := meta_fault(data):
        raise ValueError(fault)
    events, table = data.weighted_events(), data.reference.table
    if not has_values(table["gps"]):
        raise ValueError("A meta-pipeline needs GPS times, to tell which triggers are one event.")
    rows = np.zeros(len(table), dtype=bool)
    rows[events.positions] = fitting[events.event_of]
    return MetaFit(fit_meta(events, fitting, score), rows)


def fit_on_half(data: TriggerData, score: str, seed: int) -> MetaFit:
    """Fit a meta-pipeline on the labelled events outside the test half that `seed` picks."""
    return fit_on(data, score, event_roles(data, seed) != TEST)


def fit_meta(events: EventList, fitting: Bools, score: str) -> MetaModel:
    """Fit the logistic model on those of `events` that `fitting` marks and that have a label."""
    from sklearn.linear_model import LogisticRegression

    chosen = np.flatnonzero(fitting & (events.labels >= 0))
    chosen = chosen[:: max(1, math.ceil(len(chosen) / _MOST_EVENTS))]
    if len(set(events.labels[chosen])) < 2:
        raise OneLabelError(ONE_LABEL)
    training = events.select(np.isin(events.event_of, chosen))
    values, ranges = evidence(training.triggers, score), {}
    for name, rows in training.rows.items():
        finite = values[rows][np.abs(values[rows]) < _MOST_EVIDENCE]
        ranges[name] = Term(float(finite.min()), float(finite.max())) if len(finite) else Term(0, 0)
    pairs = (pair for _, *pair in _features(training, score, ranges))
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
        seen[events.event_of[rows]] = 1
        excess[events.event_of[rows]] = np.nan_to_num(
            values[rows].clip(term.low, term.high) - term.low
        )
        yield term, seen, excess


Model = MetaModel | MeanModel


def event_scores(
    events: EventList, score: str, model: Model | None, calibrating: Bools | None = None
) -> Floats:
    """Return each event's score under `model` or, without one, its best loudness.

    For the labelled events, `calibrating` marks those that a mean was made from.
    """
    if isinstance(model, MeanModel):
        return model.scores(events, calibrating)
    return model.log_odds(events) if model else events.best(score)
