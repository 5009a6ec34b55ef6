"""The conditions of a promise that the data can show to fail, and no other method does without."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Floats
from cpcore.conformal.selection import RATE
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
from cpcore.triggers.catalogue.lists import EventLists
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.events import single_precision
from cpcore.triggers.exposure import span_s
from cpcore.triggers.noise import BY_FARS, BY_NOISE_ROWS, BY_RATE, BY_SHARE
from cpcore.triggers.table import UNNAMED, has_noise, has_values
from cpcore.triggers.weights import weights_or_ones
from cpcore.units import P_ASTRO_THRESHOLD

_FEWEST_FOR_A_PATTERN = 10
_CHANCE, _MIX_RATIO = 0.001, 2
# A list that reaches down to its noise has a p_astro below the first, and fewer likely signals than
# the second share.
_LEAST_UNCUT, _MOST_LIKELY = 0.1, 0.8
# Unrelated triggers coincide less often than this.
_ACCIDENTS = 0.01
# By this much, the share of noise that lacks a score may exceed the candidates'.
_MORE_UNSCORED = 0.1
# The faint end is taken to stop here, so that a few stray FARs do not set it.
_FAINT_QUANTILE = 0.9
_DEVIATIONS, _LEAST_EXCESS, _SIGNALS_GROWTH, _MOST_GROWTH = 3, 1.5, 3, 30


def failed_conditions(lists: EventLists, rising: Floats | None, combined: bool) -> list[Finding]:
    """List why `lists` allow no purity. `rising` is their expected noise, if anything tells it."""
    data, source = lists.data, lists.source
    if has_noise(data.reference.table) and (unmatched := _other_pipelines(lists)):
        return unmatched
    if rising is None or source not in (BY_FARS, *BY_NOISE_ROWS):
        return [_what_is_lacking(lists)] if lists.listed.any() else []
    if source == BY_FARS and lists.method != RATE:
        return [NeedsNoiseRows()]
    found = data.direction_doubts(lists.score)
    if len(lists.candidates.rows) > 1 and single_precision(lists.candidates.gps):
        found.append(TimesTooCoarse())
    if source == BY_FARS:
        found += _unseen_pipelines(lists)
    else:
        found += _unfit_noise_rows(lists, combined)
    if source != BY_SHARE and not lists.trial:
        found += data.time_doubts
        if (end := faint_end(rising)).too_many:
            found.append(TooManyFaintCandidates(end.seen, end.expected, source == BY_FARS))
    return found


def _other_pipelines(lists: EventLists) -> list[Finding]:
    """Check that some noise rows are of a pipeline that the candidates have."""
    table, wanted = lists.data.reference.table, list(lists.candidates.rows)
    if not wanted or set(wanted) & set(lists.with_noise):
        return []
    known = sorted(table["pipeline"][table["label"] == "noise"].unique())
    return [] if set(known) & set(wanted) else [NoiseOfOtherPipelines(wanted, known)]


def _what_is_lacking(lists: EventLists) -> Finding:
    """Find what to give, so that the method asked for can count the noise."""
    data, names = lists.data, list(lists.candidates.rows)
    times, has_rows = data.exposure, bool(lists.with_noise)
    if not has_rows and (lists.method != RATE or lists.score != "far"):
        return NeedsNoiseRows()
    if untimed := [name for name in names if name not in times.observing_times_s]:
        span = span_s(lists.candidates.triggers)
        whose = untimed if len(untimed) < len(names) else []
        return NeedsObservingTime(whose, span, has_rows)
    lacking = [name for name in lists.with_noise or names if name not in times.noise_times_s]
    return NeedsLiveTime(lacking or names)


def _unseen_pipelines(lists: EventLists) -> list[Finding]:
    """Check that a list of reported FARs is long enough to show every pipeline that ran."""
    names = list(lists.candidates.rows)
    short = 0 < lists.listed.sum() < _FEWEST_FOR_A_PATTERN
    if not short or lists.pipeline or lists.data.names_who_ran or names == [UNNAMED]:
        return []
    return [PipelinesMayBeMissing(example=names[0])]


def _unfit_noise_rows(lists: EventLists, combined: bool) -> list[Finding]:
    """Check that the noise rows can stand for the candidates' noise."""
    data, known = lists.data, lists.alike[1]
    found, several = list[Finding](), len(lists.pipelines) > 1
    if not (lists.known.labels == NOISE).any():
        return [EmptyBackground()]
    if combined and noise_is_separate(lists):
        found.append(SeparateNoise())
    has_signals = (known.labels[known.sizes > 0] == SIGNAL).any() and (
        lists.trial or lists.known is not lists.candidates
    )
    if lists.method == CERTAIN and not (has_signals and known.weights_of(known.sizes > 0) is None):
        found.append(CertaintyNeedsCounts())
    found += lists.quiet_signals
    if lists.trial:
        return found
    found += data.reference.doubts
    found += _own_background(lists)
    if lists.source == BY_RATE:
        return found + _unscored_noise(lists)
    has_depths = data.exposure.depths(lists.pipelines)
    if several and not has_depths and (known.slides.any() or _mix_differs(lists)):
        found.append(UnknownLiveTimes(lists.pipelines))
    if not has_values(known.triggers["p_astro"][known.labels[known.of] == NOISE]):
        found += _chosen_by_p_astro(lists)
    return found


def _mix_differs(lists: EventLists) -> bool:
    """Tell whether a background has far more noise of one pipeline than the faint candidates do."""
    candidates, known = lists.alike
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
    candidates = lists.alike[0]
    order = np.argsort(candidates.best(lists.score), kind="stable")
    p_astro = candidates.best("p_astro")[order[lists.listed[order]]]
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


def _own_background(lists: EventLists) -> list[Finding]:
    """Check that no background consists of the candidates. Without times, a whole file shows it."""
    if not lists.repeats.any():
        return [
            BackgroundIsCandidates(warning.file)
            for warning in lists.data.doubts
            if isinstance(warning, ScoredAgainstItself)
        ]
    known, (of, names) = lists.known, lists.data.reference.backgrounds
    own = of[known.positions]
    others = own[(known.labels[known.of] == NOISE) & ~lists.repeats]
    emptied = np.setdiff1d(own[lists.repeats], others)
    return [BackgroundIsCandidates(names[place]) for place in emptied[:1]]


def _unscored_noise(lists: EventLists) -> list[Finding]:
    """Check that noise does not go uncounted for want of a score that the candidates have."""
    known, events = lists.calibration, lists.candidates
    theirs = np.isnan(known.best(lists.score)[known.labels == NOISE])
    ours = np.isnan(events.best(lists.score)[lists.listed])
    if len(theirs) and len(ours) and theirs.mean() > ours.mean() + _MORE_UNSCORED:
        return [NoiseLacksScore(lists.score, theirs.sum(), len(theirs))]
    return []


def noise_is_separate(lists: EventLists) -> bool:
    """Tell whether noise rows are never one event where the candidates' noise would be.

    That is so of time slides. Other noise that hardly coincides may be of independent pipelines.
    Then the candidates that coincide are signals: no fainter than the known ones or, lacking those,
    seldom as faint as noise.
    """
    candidates, known = lists.alike
    noise = known.labels == NOISE
    if known.slides.any() or lists.trial or not noise.any():
        return bool(known.slides.any())
    if (shared := np.mean(known.sizes[noise] > 1)) >= _ACCIDENTS:
        return False
    loud, their_loud = candidates.best(lists.score), known.best(lists.score)
    ours, theirs = (
        own[(side.sizes > 1) & ~np.isnan(own)]
        for own, side in ((loud, candidates), (their_loud, known))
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
    # What ties with the loudest has only a limit, a floor of FARs or a background's end.
    seen = min(seen, np.count_nonzero((finite[0] < finite) & (finite <= edges[2])))
    growth = seen - expected[1] - _SIGNALS_GROWTH * max(louder - expected[0], 0)
    grows = growth > _DEVIATIONS * np.sqrt(seen + _SIGNALS_GROWTH**2 * louder)
    # With next to none louder, it is a pile at the floor of a source's FARs, and no noise.
    too_many = grows and _LEAST_EXCESS * expected[1] < seen <= _MOST_GROWTH * (louder + 0.5)
    return FaintEnd(int(seen), float(expected[1]), bool(too_many))
