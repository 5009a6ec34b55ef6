"""The candidates and noise events behind a catalogue, and the conditions that they must meet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Bools, Floats
from cpcore.conformal.selection import BH, RATE
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding
from cpcore.messages.inputs import ScoredAgainstItself
from cpcore.messages.refusals import (
    BackgroundIsCandidates,
    CertaintyNeedsCounts,
    ChosenByPAstro,
    EmptyBackground,
    NeedsLiveTime,
    NeedsNoiseRows,
    NeedsObservingTime,
    NoiseLacksScore,
    NoiseOfOtherPipelines,
    PipelinesMayBeMissing,
    SeparateNoise,
    TimesTooCoarse,
    TooManyFaintCandidates,
    UnknownLiveTimes,
)
from cpcore.triggers import AUTO
from cpcore.triggers.calibration.score_choice import quiet_pipelines
from cpcore.triggers.calibration.unequal_cuts import rows_below_cuts
from cpcore.triggers.data import TriggerData
from cpcore.triggers.events import EventList, single_precision
from cpcore.triggers.exposure import span_s
from cpcore.triggers.noise import BY_FARS, BY_LABELS, BY_NOISE_ROWS, BY_P_ASTRO, BY_RATE, BY_SHARE
from cpcore.triggers.repeats import repeated_candidates
from cpcore.triggers.table import UNNAMED, has_noise, numbers
from cpcore.triggers.weights import RELATIVE, weights_or_ones
from cpcore.units import P_ASTRO_THRESHOLD

CERTAIN = "certain"

_FEWEST_FOR_A_PATTERN = 10
_CHANCE, _MIX_RATIO = 0.001, 2
# A list that was not cut on p_astro has a value below the first of these, and a smaller share of
# likely signals than the second.
_LEAST_UNCUT, _MOST_LIKELY = 0.1, 0.8
# Unrelated triggers coincide less often than this.
_ACCIDENTS = 0.01
# By this much, the share of noise that lacks a score may exceed the candidates'.
_MORE_UNSCORED = 0.1
# The faint end is taken to stop here, so that a few stray FARs do not set it.
_FAINT_QUANTILE = 0.9
_DEVIATIONS, _LEAST_EXCESS, _SIGNALS_GROWTH, _MOST_GROWTH = 3, 1.5, 3, 30


@dataclass(frozen=True, eq=False)
class EventLists:
    """The `candidates` and the `labelled` events of the `chosen` pipelines; with none, of all.

    requested_method: the method that the user chose, which may be "auto".
    is_candidate: which events of `candidates` are real events, and not time slides.
    is_split: whether both are one table, of which a seed picks the half that is tested.
    counts_labels: whether both are one table, whose noise is counted from its labels.
    times_rejected: whether the times looked wrong, so that a method without them is used.
    left_out: the names of the events that the user has left out.
    """

    data: TriggerData
    score: str
    requested_method: str
    chosen: tuple[str, ...]
    labelled: EventList
    candidates: EventList
    is_candidate: Bools
    is_split: bool = False
    counts_labels: bool = False
    times_rejected: bool = False
    left_out: Sequence[str] = ()

    @cached_property
    def pipelines_with_noise(self) -> list[str]:
        """The pipelines that have noise rows with the score, or a background without any row."""
        known, times = self.labelled, self.data.exposure.noise_times_s
        noise = (known.labels == NOISE)[known.event_of]
        usable = noise & ~np.isnan(known.loudness(self.score))
        names = self.chosen or sorted({*known.rows, *times})
        rows = {name: known.rows.get(name, known.event_of[:0]) for name in names}
        return [
            n for n in names if usable[rows[n]].any() or (n in times and not noise[rows[n]].any())
        ]

    @cached_property
    def far_times_s(self) -> dict[str, float] | None:
        """The observing time of each pipeline with FARs or no trigger, if all are known."""
        far, exposure = ~np.isnan(numbers(self.candidates.triggers, "far_hz")), self.data.exposure
        names = [name for name, rows in self.candidates.rows.items() if far[rows].any()]
        names += [] if self.chosen else self.data.pipelines_without_triggers
        return (
            {n: exposure.observing_times_s[n] for n in names} if exposure.total_s(names) else None
        )

    @cached_property
    def source(self) -> str | None:
        """Where the expected noise comes from: the best source that the data and method allow."""
        exposure, rows = self.data.exposure, self.candidates.rows.keys()
        if self.counts_labels:
            return BY_LABELS
        if self.pipelines_with_noise and (rows & self.pipelines_with_noise or not rows):
            has_times = exposure.slides(self.pipelines_with_noise)
            if has_times and self.requested_method in (AUTO, RATE):
                return BY_RATE
            if self.requested_method != RATE:
                return BY_SHARE
        if self.score == "far" and self.far_times_s and not self.is_split:
            return BY_FARS
        return BY_P_ASTRO if self.score == "p_astro" and not self.is_split else None

    @property
    def method(self) -> str:
        """The method in use: the one asked for, or else the one that follows from the `source`."""
        if self.requested_method != AUTO:
            return self.requested_method
        return BH if self.source == BY_SHARE else RATE

    @cached_property
    def pipelines(self) -> list[str]:
        """The pipelines whose noise counts. By a rate, one that found no candidate does too."""
        if self.source == BY_FARS:
            return list(self.far_times_s or ())
        if self.source == BY_RATE:
            return self.pipelines_with_noise
        names = list(self.candidates.rows)
        if self.source == BY_SHARE:
            return [n for n in names if n in self.pipelines_with_noise]
        return names

    @property
    def time_s(self) -> float | None:
        """The candidates' observing time: the longest of their pipelines', if each is known."""
        times = self.data.exposure.observing_times_s
        known = self.data.exposure.total_s(self.pipelines)
        return max(times[name] for name in self.pipelines) if known else None

    @cached_property
    def quiet_signals(self) -> list[Finding]:
        """The pipelines whose signals are quieter than their noise, which no split changes."""
        return quiet_pipelines(self.data, self.score)

    @cached_property
    def repeats(self) -> Bools:
        """Which labelled triggers are the candidates again, and so are not background."""
        if self.labelled is self.candidates or self.source not in BY_NOISE_ROWS:
            return np.zeros(len(self.labelled.event_of), dtype=bool)
        return repeated_candidates(self.candidates, self.labelled, self.score)

    @cached_property
    def calibration(self) -> EventList:
        """The labelled events that give p-values."""
        return _without(self.labelled, self.repeats).of_pipelines(self.pipelines)

    @cached_property
    def comparable(self) -> tuple[EventList, EventList]:
        """The candidates and the `calibration`, with only the triggers that pass both's cuts."""
        candidates, known = self.candidates, self.calibration
        if self.source not in BY_NOISE_ROWS:
            return candidates, known
        candidates = candidates.of_pipelines(self.pipelines)
        candidates = _without(candidates, self.data.without_background[candidates.positions])
        if self.is_split:
            return candidates, known
        beyond = ~self.is_candidate[candidates.event_of]
        ours, theirs = rows_below_cuts(_without(candidates, beyond), known, self.score)
        beyond[~beyond] = ours
        # The rate rule keeps noise that fails the candidates' cuts, which only adds caution.
        return _without(candidates, beyond), _without(known, theirs & (self.source == BY_SHARE))

    @property
    def comparable_candidates(self) -> EventList:
        """The candidates whose noise the calibration can count."""
        return self.comparable[0]

    @property
    def comparable_labelled(self) -> EventList:
        """The labelled events that the candidates' noise is counted among."""
        return self.comparable[1]


def _without(events: EventList, triggers: Bools) -> EventList:
    return events.select(~triggers) if triggers.any() else events


def event_lists(
    data: TriggerData,
    score: str,
    method: str,
    pipelines: Sequence[str] | None,
    for_purity: bool,
    left_out: Sequence[int] = (),
) -> EventLists:
    """List the events to cut at a fixed threshold, or `for_purity`, without those `left_out`.

    A labelled table alone, whose noise is not time slides, is cut whole at a fixed threshold. For a
    purity, half of it calibrates and the other half is tested.
    """
    names = list(pipelines) if pipelines else None
    candidates = known = data.weighted_events(names)
    if data.candidates is not None:
        candidates = data.events.of_pipelines(names) if names else data.events
        candidates = candidates.weighted(data.reference.weight_kind == RELATIVE)
    if left_out:
        rest = _without(candidates, np.isin(candidates.event_of, left_out))
        candidates, known = rest, rest if known is candidates else known
    listed = (candidates.sizes > 0) & ~candidates.slides
    lists = EventLists(data, score, method, tuple(names or ()), known, candidates, listed)
    if left_out:
        lists = replace(lists, left_out=data.events.names(np.array(left_out)))
    if known is not candidates or not (listed & (known.labels == NOISE)).any():
        return lists
    return replace(lists, is_split=for_purity, counts_labels=not for_purity)


def split_lists(data: TriggerData, score: str, method: str, pipeline: str | None) -> EventLists:
    """List a labelled table to compare rules on. Its time slides stand in for a run's noise."""
    known, chosen = (
        data.weighted_events([pipeline] if pipeline else None),
        (pipeline,) if pipeline else (),
    )
    return EventLists(data, score, method, chosen, known, known, known.sizes > 0, is_split=True)


# Conditions of the guarantee that the data can show to fail


def failed_conditions(lists: EventLists, rising: Floats | None, combined: bool) -> list[Finding]:
    """List why no purity can be given. `rising` is each row's expected noise, if it is known."""
    data, source = lists.data, lists.source
    if has_noise(data.reference.table) and (unmatched := _other_pipelines(lists)):
        return unmatched
    if rising is None or source not in (BY_FARS, *BY_NOISE_ROWS):
        return [_what_is_lacking(lists)] if lists.is_candidate.any() else []
    if source == BY_FARS and lists.method != RATE:
        return [NeedsNoiseRows()]
    found = data.direction_refusals(lists.score)
    if len(lists.candidates.rows) > 1 and single_precision(lists.candidates.gps):
        found.append(TimesTooCoarse())
    if source == BY_FARS:
        found += _unseen_pipelines(lists)
    else:
        found += _unfit_noise_rows(lists, combined)
    if source != BY_SHARE and not lists.is_split:
        found += data.time_refusals
        if (end := faint_end(rising)).too_many:
            found.append(TooManyFaintCandidates(end.seen, end.expected, source == BY_FARS))
    return found


def _other_pipelines(lists: EventLists) -> list[Finding]:
    """Check that some noise rows are of a pipeline that the candidates have."""
    table, wanted = lists.data.reference.table, list(lists.candidates.rows)
    if not wanted or set(wanted) & set(lists.pipelines_with_noise):
        return []
    known = sorted(table["pipeline"][table["label"] == "noise"].unique())
    return [] if set(known) & set(wanted) else [NoiseOfOtherPipelines(wanted, known)]


def _what_is_lacking(lists: EventLists) -> Finding:
    """Find what to give, so that the method asked for can count the noise."""
    data, names = lists.data, list(lists.candidates.rows)
    times, has_rows = data.exposure, bool(lists.pipelines_with_noise)
    if not has_rows and (lists.method != RATE or lists.score != "far"):
        return NeedsNoiseRows()
    if untimed := [name for name in names if name not in times.observing_times_s]:
        span = span_s(lists.candidates.triggers)
        whose = untimed if len(untimed) < len(names) else []
        return NeedsObservingTime(whose, span, has_rows)
    lacking = [
        name for name in lists.pipelines_with_noise or names if name not in times.noise_times_s
    ]
    return NeedsLiveTime(lacking or names)


def _unseen_pipelines(lists: EventLists) -> list[Finding]:
    """Check that a list of reported FARs is long enough to show every pipeline that ran."""
    names = list(lists.candidates.rows)
    short = 0 < lists.is_candidate.sum() < _FEWEST_FOR_A_PATTERN
    if not short or lists.chosen or lists.data.pipelines_are_known or names == [UNNAMED]:
        return []
    return [PipelinesMayBeMissing(example=names[0])]


def _unfit_noise_rows(lists: EventLists, combined: bool) -> list[Finding]:
    """Check that the noise rows are like the noise among the candidates."""
    data, known = lists.data, lists.comparable_labelled
    found, several = list[Finding](), len(lists.pipelines) > 1
    if not (lists.labelled.labels == NOISE).any():
        return [EmptyBackground()]
    if combined and noise_is_separate(lists):
        found.append(SeparateNoise())
    has_signals = (known.labels[known.sizes > 0] == SIGNAL).any() and (
        lists.is_split or lists.labelled is not lists.candidates
    )
    if lists.method == CERTAIN and not (has_signals and known.weights_of(known.sizes > 0) is None):
        found.append(CertaintyNeedsCounts())
    found += lists.quiet_signals
    if lists.is_split:
        return found
    found += data.reference.warnings
    found += _background_is_candidates(lists)
    if lists.source == BY_RATE:
        return found + _unscored_noise(lists)
    has_depths = data.exposure.depths(lists.pipelines)
    if several and not has_depths and (known.slides.any() or _mix_differs(lists)):
        found.append(UnknownLiveTimes(lists.pipelines))
    if np.isnan(numbers(known.triggers, "p_astro")[known.labels[known.event_of] == NOISE]).all():
        found += _chosen_by_p_astro(lists)
    return found


def _mix_differs(lists: EventLists) -> bool:
    """Tell whether a background has far more noise of one pipeline than the faint candidates do."""
    candidates, known = lists.comparable
    if (known.labels == SIGNAL).any():
        return False
    ours, theirs = candidates.loudness(lists.score), known.loudness(lists.score)
    weights, counts = weights_or_ones(known.triggers), []
    for name in candidates.rows.keys() & known.rows.keys():
        pool = known.rows[name][~np.isnan(theirs[known.rows[name]])]
        if len(pool) >= _FEWEST_FOR_A_PATTERN:
            middle = np.quantile(theirs[pool], 0.5, method="lower")
            faint = ours[candidates.rows[name]] <= middle
            counts.append((faint.sum(), weights[pool][theirs[pool] <= middle].sum()))
    if len(counts) < 2:
        return False
    seen, noise = np.array(counts, dtype=float).T
    # Are one pipeline's candidates too many, even at a few times the odds that its noise gives?
    odds = _MIX_RATIO * noise
    shares = odds / (odds + noise.sum() - noise)
    return bool(special.bdtrc(seen - 1, int(seen.sum()), shares).min() < _CHANCE)


def _chosen_by_p_astro(lists: EventLists) -> list[Finding]:
    """Check that a list was not chosen by a p_astro, which its noise rows lack."""
    candidates = lists.comparable_candidates
    order = np.argsort(candidates.best(lists.score), kind="stable")
    p_astro = candidates.best("p_astro")[order[lists.is_candidate[order]]]
    if not len(p_astro := p_astro[~np.isnan(p_astro)]):
        return []
    likely = p_astro >= P_ASTRO_THRESHOLD
    looks_cut = p_astro.min() >= _LEAST_UNCUT or likely.mean() >= _MOST_LIKELY
    # A cut on a p_astro that rises with the score may be a cut on the score, which does no harm.
    if (likely.all() and len(likely) >= _FEWEST_FOR_A_PATTERN) or (
        looks_cut and (np.diff(p_astro) < 0).any()
    ):
        return [ChosenByPAstro()]
    return []


def _background_is_candidates(lists: EventLists) -> list[Finding]:
    """Check that no background consists of the candidates. Without times, a whole file shows it."""
    if not lists.repeats.any():
        return [
            BackgroundIsCandidates(warning.file)
            for warning in lists.data.warnings
            if isinstance(warning, ScoredAgainstItself)
        ]
    known, (of, names) = lists.labelled, lists.data.reference.backgrounds
    background = of[known.positions]
    others = background[(known.labels[known.event_of] == NOISE) & ~lists.repeats]
    emptied = np.setdiff1d(background[lists.repeats], others)
    return [BackgroundIsCandidates(names[place]) for place in emptied[:1]]


def _unscored_noise(lists: EventLists) -> list[Finding]:
    """Check that noise does not go uncounted for want of a score that the candidates have."""
    known, events = lists.calibration, lists.candidates
    theirs = np.isnan(known.best(lists.score)[known.labels == NOISE])
    ours = np.isnan(events.best(lists.score)[lists.is_candidate])
    if len(theirs) and len(ours) and theirs.mean() > ours.mean() + _MORE_UNSCORED:
        return [NoiseLacksScore(lists.score, theirs.sum(), len(theirs))]
    return []


def noise_is_separate(lists: EventLists) -> bool:
    """Tell whether noise rows are never one event where the candidates' noise would be.

    That is so of time slides. Other noise that hardly coincides may be of independent pipelines.
    Then the candidates that coincide are signals: no fainter than the known ones or, lacking those,
    seldom as faint as noise.
    """
    candidates, known = lists.comparable
    noise = known.labels == NOISE
    if known.slides.any() or lists.is_split or not noise.any():
        return bool(known.slides.any())
    if (shared := np.mean(known.sizes[noise] > 1)) >= _ACCIDENTS:
        return False
    loud, their_loud = candidates.best(lists.score), known.best(lists.score)
    ours, theirs = (
        best[(side.sizes > 1) & ~np.isnan(best)]
        for best, side in ((loud, candidates), (their_loud, known))
    )
    if len(ours) and len(theirs) >= _FEWEST_FOR_A_PATTERN:
        from scipy import stats

        return bool(stats.ks_2samp(ours, theirs, "greater", "asymp").pvalue < _CHANCE)
    middle = np.quantile(np.nan_to_num(their_loud[noise], nan=-np.inf), 0.5, method="lower")
    return bool(
        np.count_nonzero(ours <= middle) > 4 + 5 * shared * np.count_nonzero(loud <= middle)
    )


@dataclass(frozen=True)
class FaintEnd:
    """The candidates `seen` and the noise `expected` in the faintest decade of expected noise.

    `too_many` is whether they show that the FARs, or the observing time, are too small.
    """

    seen: int
    expected: float
    too_many: bool


def faint_end(rising: Floats) -> FaintEnd:
    """Compare the candidates in the faintest decade of expected noise with the one before it.

    Signals add at most a few times as many to the fainter decade. Noise that the FARs understate
    adds ten times as many.
    """
    finite = rising[np.isfinite(rising)]
    if not len(finite):
        return FaintEnd(0, 0.0, False)
    edges = finite[int(_FAINT_QUANTILE * (len(finite) - 1))] / np.array([100, 10, 1])
    (louder, seen), expected = np.diff(finite.searchsorted(edges, "right")), np.diff(edges)
    # Events that tie with the loudest have only an upper limit, so they are not counted.
    seen = min(seen, np.count_nonzero((finite[0] < finite) & (finite <= edges[2])))
    growth = seen - expected[1] - _SIGNALS_GROWTH * max(louder - expected[0], 0)
    grows = growth > _DEVIATIONS * np.sqrt(seen + _SIGNALS_GROWTH**2 * louder)
    # With almost none louder, these are signals piled at the least FAR that a source reports.
    too_many = grows and _LEAST_EXCESS * expected[1] < seen <= _MOST_GROWTH * (louder + 0.5)
    return FaintEnd(int(seen), float(expected[1]), bool(too_many))
