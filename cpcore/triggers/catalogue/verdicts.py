"""Findings on a cut: its guarantee, its source of noise, what it omits, and why it is empty."""

import math

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.selection import BH, RATE, STOREY, first_test_size, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.messages import Finding, nonzero
from cpcore.messages.catalogue import (
    BackgroundDepthUnknown,
    BackgroundNeeded,
    BelowBackground,
    BenjaminiHochbergPromise,
    Burst,
    CandidatesInBackground,
    CertaintyPromise,
    HighestPurity,
    KeptWithoutLabel,
    LabelledTableSplit,
    LastEvents,
    LeftOutByName,
    LoudButNotPicked,
    MeanScoreUsed,
    MergedTriggers,
    MostNoiseBelowCandidates,
    NamedEvents,
    NoCandidateAboveCut,
    NoCandidates,
    NoiseAsLoud,
    NoiseFromBackground,
    NoiseFromFars,
    NoiseFromLabels,
    NoiseFromOtherHalf,
    NoiseFromPAstro,
    NoiseFromShare,
    NoiseUnknown,
    OnlyABurst,
    OnlyPipelines,
    PipelinesWithoutCandidates,
    Promise,
    PromiseForOnePipeline,
    RateRulePromise,
    ReportedFarPromise,
    StatisticsMayDiffer,
    StoreyPromise,
    TimeSlidesNotListed,
    TooFewNoiseRows,
    TooFewRowsForCertainty,
    TooMuchNoiseExpected,
    TooNoisyForCertainty,
    UnscoredEvents,
    WholeListKept,
    WithoutBackground,
)
from cpcore.messages.purity import (
    RealDetections,
    RealPurityUnknown,
    TunedOnCandidates,
    TunedOnInjections,
    TunedOnRealSignals,
    TunedOnSampleSignals,
)
from cpcore.messages.refusals import InjectionsHaveNoPurity, SignalsRarerInCandidates
from cpcore.quoting import counted
from cpcore.triggers import AUTO
from cpcore.triggers.catalogue.cut import PURITY, CutResult, threshold_values
from cpcore.triggers.catalogue.event_lists import CERTAIN
from cpcore.triggers.catalogue.event_scores import MeanModel, MetaModel
from cpcore.triggers.catalogue.thresholds import ThresholdTable
from cpcore.triggers.data import split_notes
from cpcore.triggers.events import matching_notes
from cpcore.triggers.noise import BY_FARS, BY_LABELS, BY_NOISE_ROWS, BY_P_ASTRO, BY_RATE, BY_SHARE
from cpcore.triggers.purity import injections_per_day, missing_for_real_purity, purity_caveats

_PROMISES: dict[str, type[Promise]] = {
    BH: BenjaminiHochbergPromise,
    STOREY: StoreyPromise,
    CERTAIN: CertaintyPromise,
    RATE: RateRulePromise,
}
_CERTAINTY, _CHANCE, _LIKE_SHARE = 0.95, 0.01, 0.85
_MOST_NAMES = 5
# A list's last events are so many, or this share of it if that is more.
_LAST_FEW, _LAST_SHARE = 5, 0.1
_DISCOVERY_SIGMA = 5


def refusals(outcome: CutResult) -> list[Finding]:
    """List why a cut at a purity has no result."""
    table = outcome.table
    if table.lists.source == BY_FARS and outcome.injected and table.is_candidate.any():
        return [InjectionsHaveNoPurity()]
    if table.refusals or not (table.lists.method == CERTAIN and outcome.size and table.noise):
        return table.refusals
    known = table.noise_loud[table.noise_loud >= table.noise.floor]
    count = np.count_nonzero(table.loud >= table.noise.floor)
    theirs, ours = np.mean(known >= outcome.level), outcome.size / count
    if ours < _LIKE_SHARE * theirs and special.bdtr(outcome.size, count, theirs) < _CHANCE:
        return [SignalsRarerInCandidates(float(theirs), float(ours))]
    return []


def promise(outcome: CutResult) -> list[Finding]:
    """Report the promise of a purity's method; a fixed cut has none."""
    lists, cut = outcome.table.lists, outcome.cut
    if cut.kind != PURITY or not cut.value:
        return []
    kind = ReportedFarPromise if lists.source == BY_FARS else _PROMISES[lists.method]
    found: list[Finding] = [kind(cut.value, automatic=lists.requested_method == AUTO)]
    if len(lists.chosen) == 1 and len(lists.data.events.rows) > 1:
        found.append(PromiseForOnePipeline())
    return found


def basis(table: ThresholdTable) -> list[Finding]:
    """Report where the expected noise comes from, or why it is unknown."""
    by_stat = len(table.events.rows) > 1 and table.score == "stat"
    found, lists = _counted_by(table) + ([StatisticsMayDiffer()] if by_stat else []), table.lists
    found += [OnlyPipelines(lists.chosen)] if len(lists.chosen) > 1 else []
    return found + ([LeftOutByName(lists.left_out)] if lists.left_out else [])


def last_events(outcome: CutResult) -> list[Finding]:
    """Report how pure the last few kept events are, which the purity of the whole list hides."""
    table, kept = outcome.table, outcome.judged
    count = max(_LAST_FEW, round(_LAST_SHARE * len(kept)))
    if len(kept) <= count or outcome.unjudged or outcome.injected:
        return []
    last, noise, source = kept[-count:], np.nan, table.lists.source
    unweighted = table.events.weights_of(kept) is None
    if source == BY_LABELS and unweighted:
        noise = float(np.count_nonzero(table.events.labels[last] == NOISE))
    elif table.noise and source != BY_P_ASTRO and unweighted and not outcome.also:
        before, after = table.loud[[outcome.size - count - 1, outcome.size - count]]
        # Among events that tie, none is the last.
        if before > after:
            noise = min(outcome.noise - table.noise.at(np.array([before]))[0], count)
    p_astro = table.events.best("p_astro")[last]
    mean = float(np.nanmean(p_astro)) if 2 * np.isnan(p_astro).sum() < count else np.nan
    return (
        []
        if np.isnan([noise, mean]).all()
        else [LastEvents(count, noise, source == BY_LABELS, mean)]
    )


def _background_needed(table: ThresholdTable, goal: str, room: float) -> list[Finding]:
    """Report the background with which an event louder than all of it expects `room` of noise."""
    lists, noise = table.lists, table.noise
    slides = lists.data.exposure.slides(lists.pipelines)
    if not (noise and slides and lists.time_s) or lists.source != BY_RATE or lists.is_split:
        return []
    return [
        BackgroundNeeded(goal, slides * noise.scale * noise.unseen / room, slides, lists.time_s)
    ]


def background_for_sigma(table: ThresholdTable, sigma: float | None) -> list[Finding]:
    """Report the background that `sigma` needs; for None, only where it limits an event's."""
    wanted, noise = sigma or _DISCOVERY_SIGMA, table.noise
    room = float(-special.log_ndtr(wanted))
    found = _background_needed(table, f"A significance of {wanted:g} sigma", room)
    if sigma:
        return found or [BackgroundDepthUnknown()]
    if not (found and noise and noise.rows and len(table.loud)):
        return []
    tops_all = not noise.rows.at_least(table.loud[:1]).any()
    return found if tops_all and noise.scale * noise.unseen > room else []


def _background_for_purity(table: ThresholdTable, purity: float) -> list[Finding]:
    """Report the least background with which `purity` could pick anything, if any could."""
    assert table.noise
    louder = table.expected - table.noise.scale * table.noise.unseen + table.bursts.allowance
    rooms = np.nan_to_num(float(noise_allowed(purity)) * table.counts - louder)
    if rooms.max(initial=0) <= 1e-12:
        return []
    goal = f"Picking {counted(int(rooms.argmax()) + 1, 'event')} at {100 * purity:.6g}% purity"
    return _background_needed(table, goal, float(rooms.max()))


def _counted_by(table: ThresholdTable) -> list[Finding]:
    lists = table.lists
    if not table.noise:
        return [NoiseUnknown(cause) for cause in table.refusals[:1]]
    if lists.source == BY_FARS:
        return [NoiseFromFars(lists.far_times_s or {})]
    if lists.source not in BY_NOISE_ROWS:
        return [NoiseFromLabels() if lists.counts_labels else NoiseFromPAstro()]
    tail = table.noise.rows
    # A thinned background's rows stand for more events, and those of a deeper one for less.
    rows = max(len(tail.values), round(tail.total)) if tail else 0
    if lists.source == BY_SHARE:
        return [NoiseFromShare(table.score, rows, lists.times_rejected)]
    if lists.is_split:
        return [NoiseFromOtherHalf(table.score, rows)]
    times_s = {name: lists.data.exposure.observing_times_s[name] for name in lists.pipelines}
    return [NoiseFromBackground(table.score, rows, times_s)]


def event_warnings(outcome: CutResult) -> list[Finding]:
    """Report the events that the cut cannot judge, passes over, or takes for a burst."""
    table, lists, found = outcome.table, outcome.table.lists, list[NamedEvents]()
    events, by_purity = table.events, outcome.cut.kind == PURITY
    if not table.noise:
        return []

    def count_and_names(which: Bools | Ints) -> tuple[int, list[str]]:
        chosen = np.arange(events.count)[which]
        chosen = chosen[np.argsort(-table.event_loud[chosen], kind="stable")]
        return len(chosen), events.names(chosen[:_MOST_NAMES]) if len(chosen) else []

    # A purity would have kept the burst, but for the allowance.
    size = table.size_without_bursts(outcome.cut.value or 0) if by_purity else outcome.size
    burst = table.members[table.bursts.among(size)]
    found.append(Burst(*count_and_names(burst), table.bursts.length_s))
    concerned = ~np.isnan(table.event_loud) if by_purity else outcome.kept
    judged, left = ~np.isnan(table.expected), concerned.copy()
    left[table.members[judged]] = False
    if lists.source in BY_NOISE_ROWS:
        covered = events.triggers["pipeline"].isin(lists.pipelines).to_numpy()
        covered = covered & ~lists.data.without_background[events.positions]
        lacking = concerned & ~covered[table.loudest_triggers]
        names = events.triggers["pipeline"].iloc[table.loudest_triggers[lacking]].unique()
        pipelines = sorted({*names} - {*lists.pipelines})
        found.append(WithoutBackground(*count_and_names(lacking), pipelines))
        # An event that is no louder than one that a purity passes over would not be picked either.
        passed_over = table.loud[judged][outcome.size :].max(initial=-np.inf)
        left &= ~lacking & (table.event_loud > passed_over if by_purity else True)
        is_floor = (table.event_loud[left] < table.noise.floor).all()
        floor = float(threshold_values(table.score, np.array([table.noise.floor]))[0])
        file = table.noise.floor_of if is_floor else ""
        found.append(BelowBackground(*count_and_names(left), file, table.score, floor))
    else:
        found.append(KeptWithoutLabel(*count_and_names(left)))
    if table.model:
        known, score = lists.calibration, lists.score
        noise = known.best(score)[table.calibrating & (known.labels == NOISE)]
        loud = events.best(score) > np.fmax.reduce(noise, initial=np.nan)
        found.append(LoudButNotPicked(*count_and_names(loud & table.is_candidate & ~outcome.kept)))
    return [finding for finding in found if finding.count]


def notes(table: ThresholdTable) -> list[Finding]:
    """Report how the table was made, and the rows that it leaves out."""
    lists, data, events = table.lists, table.lists.data, table.events
    fitted, found = isinstance(table.model, MetaModel), list(data.notes)
    if isinstance(table.model, MeanModel):
        found.append(MeanScoreUsed(of_fars=lists.score == "far"))
    if lists.is_split:
        found.append(LabelledTableSplit(fits_meta_pipeline=fitted))
    if lists.is_split or fitted:
        found += split_notes(data)
    if idle := [name for name in lists.pipelines if name not in events.rows]:
        found.append(PipelinesWithoutCandidates(idle))
    found += nonzero(
        UnscoredEvents(int(np.isnan(table.event_loud[table.is_candidate]).sum())),
        TimeSlidesNotListed(int((events.slides & ~lists.is_candidate).sum())),
        MergedTriggers(int((events.sizes[table.is_candidate] - 1).sum())),
        CandidatesInBackground(int(lists.repeats.sum())),
    )
    found += matching_notes(events.triggers)
    return found + data.left_out_notes(of_calibration_too=lists.source in BY_NOISE_ROWS)


def at_real_rate(outcome: CutResult, signals_per_day: float | None) -> list[Finding]:
    """Report what the sample's purity depends on, and the detections at a real signal rate."""
    table, lists = outcome.table, outcome.table.lists
    truth, at = outcome.truth(signals_per_day), np.array([outcome.level])
    if not outcome.count or not (truth or table.sample or signals_per_day):
        return []
    if not (truth and truth.signals_per_day):
        if table.sample or truth:
            return purity_caveats(lists.data, lists.pipelines, signals_per_day)
        return [
            RealPurityUnknown(missing_for_real_purity(lists.data, lists.pipelines) or ["labels"])
        ]
    per_day = truth.detections_per_day(at)[0]
    sample = purity_caveats(lists.data, lists.pipelines, signals_per_day)[:1]
    return [RealDetections(truth.signals_per_day, per_day, lists.time_s), *sample]


def outlook(outcome: CutResult) -> list[Finding]:
    """Report why a purity's catalogue is empty, or else what its purity depends on."""
    table, lists = outcome.table, outcome.table.lists
    if outcome.cut.kind != PURITY:
        return [WholeListKept()] if 0 < outcome.count == len(table.sorted_loudness) else []
    if not outcome.size:
        return _why_empty(table, outcome.cut.value or 0)
    if lists.candidates is lists.labelled and (rate := injections_per_day(lists.data)):
        return [TunedOnInjections(rate)]
    if lists.data.reference.real_signals:
        return [TunedOnRealSignals()]
    return [TunedOnSampleSignals() if (table.labels == SIGNAL).any() else TunedOnCandidates()]


def _why_empty(table: ThresholdTable, purity: float) -> list[Finding]:
    """Find the cause of an empty catalogue, and the highest purity that picks anything."""
    if not (table.noise and np.isfinite(table.loud).any()) or np.isnan(table.expected).all():
        return [NoCandidates()]
    allowed, noise = float(noise_allowed(purity)), table.noise
    if table.lists.method == CERTAIN:
        causes = [_why_certainty_fails(table, purity)]
    elif table.size_without_bursts(purity):
        causes = [OnlyABurst()]
    elif table.lists.source == BY_SHARE:
        is_noise = table.calibrating & (table.lists.calibration.labels == NOISE)
        causes = [_why_p_values_fail(table, allowed)]
        used, rows = np.count_nonzero(table.noise_loud[is_noise] >= noise.floor), is_noise.sum()
        if 2 * used < rows:
            causes.append(MostNoiseBelowCandidates(int(used), int(rows)))
    else:
        is_limit = bool(
            noise.source == BY_RATE and noise.rows and not noise.rows.at_least(table.loud[:1]).any()
        )
        causes = [TooMuchNoiseExpected(table.expected[0], allowed, is_limit)]
        causes += _background_for_purity(table, purity)
    # The method "certain" starts further down for a higher purity, so it has no shortcut.
    start = 1 if table.lists.method == CERTAIN else 1 - table.q_values.min(initial=1)
    for step in range(min(math.ceil(1000 * start), 999), 0, -1):
        if size := table.size(step / 1000):
            return [*causes, HighestPurity(step / 10, size)]
    return [*causes, HighestPurity(0, size=0)]


def _why_p_values_fail(table: ThresholdTable, share: float) -> Finding:
    """Tell whether no p-value is small enough for want of noise rows, or because noise is loud."""
    noise, judged = table.noise, ~np.isnan(table.expected)
    assert noise
    assert noise.rows
    rows = float(noise.rows.at_least(np.array([noise.floor]))[0])
    count = np.count_nonzero(noise.rows.values >= noise.floor)
    # More rows would shrink the p-value's "1 +". The share of louder noise is only estimated.
    louder = noise.rows.at_least(table.loud[judged]) / (rows or 1)
    allowed = share * table.counts[judged] / (noise.scale * (noise.unseen + rows))
    if len(within_reach := np.flatnonzero(louder < allowed * (1 - 1e-9))):
        needed = noise.unseen * (1 - allowed[within_reach]) / (allowed - louder)[within_reach]
        return TooFewNoiseRows(
            size=within_reach[needed.argmin()] + 1,
            candidates=len(louder),
            needed=math.ceil(round(needed.min(), 6)),
            rows=rows,
        )

    # Could the true share be the allowed one, at the ranks where it comes nearest, or at the
    # first, where it is least certain?
    nearest = np.union1d(np.argsort(louder / allowed)[:1000], np.arange(len(louder))[:1000])
    seen = (louder[nearest] * count).clip(1e-9, count)
    chance = special.betainc(seen, count - seen + 1, allowed[nearest].clip(max=1)).max()
    top = int((louder == louder[0]).sum())
    return NoiseAsLoud(louder[0] * rows, rows, top, certain=not chance > 1 - _CERTAINTY)


def _why_certainty_fails(table: ThresholdTable, purity: float) -> Finding:
    """Find why the method "certain" picks no candidate."""
    first, labels = first_test_size(purity), table.lists.comparable_labelled.labels
    known = np.where(labels >= 0, table.noise_loud, np.nan)
    if (rows := np.count_nonzero(~np.isnan(known))) < first:
        return TooFewRowsForCertainty(first, int(rows))
    if table.certain_cuts.cut(purity) is not None:
        return NoCandidateAboveCut()
    top = known >= np.sort(known)[rows - first]
    return TooNoisyForCertainty(top.sum(), (labels[top] == NOISE).sum())
