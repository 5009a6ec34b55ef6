"""What is said of a cut: its promise, what it rests on, what it leaves out, and why it is empty."""

import math

import numpy as np
from scipy import special

from cpcore.conformal.arrays import Bools, Ints
from cpcore.conformal.selection import BH, RATE, STOREY, first_test_size, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.cut import PURITY, Outcome, threshold_values
from cpcore.triggers.catalogue.mean import MeanModel
from cpcore.triggers.catalogue.meta import MetaModel
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.catalogue.thresholds import Thresholds
from cpcore.triggers.event_list import EventList
from cpcore.triggers.events import event_names, matching_notes
from cpcore.triggers.finding import Finding, nonzero_counts
from cpcore.triggers.halves import split_notes
from cpcore.triggers.noise import BY_FARS, BY_NOISE_ROWS, BY_RATE, BY_SHARE
from cpcore.triggers.truth import injections_per_day, purity_caveats, sky_lacks

_PROMISES = {
    BH: "bh_promise",
    STOREY: "storey_promise",
    CERTAIN: "certain_promise",
    RATE: "rate_promise",
}
_CERTAINTY, _CHANCE, _LIKE_SHARE = 0.95, 0.01, 0.85
_MOST_NAMES = 5


def names_of(events: EventList, which: Ints, most: int = _MOST_NAMES) -> list[str]:
    """Name the first few of the events `which`."""
    own = np.isin(events.of, which[:most])
    numbers, of = np.unique(events.of[own], return_inverse=True)
    return list(event_names(events.triggers[own], of, numbers)[numbers.searchsorted(which[:most])])


def refusals(outcome: Outcome) -> list[Finding]:
    """List why a cut at a purity has no result."""
    table = outcome.table
    if table.refusals or not (table.lists.method == CERTAIN and outcome.size and table.noise):
        return table.refusals
    known = table.noise_loud[table.noise_loud >= table.noise.floor]
    count = np.count_nonzero(table.loud >= table.noise.floor)
    theirs, ours = np.mean(known >= outcome.level), outcome.size / count
    if ours < _LIKE_SHARE * theirs and special.bdtr(outcome.size, count, theirs) < _CHANCE:
        return [Finding("rarer_signals", calibration=theirs, candidates=ours)]
    return []


def promise(outcome: Outcome) -> list[Finding]:
    """Report the promise of a purity's method; a fixed cut has none."""
    lists, cut = outcome.table.lists, outcome.cut
    if cut.kind != PURITY or not cut.value:
        return []
    reason = "far_promise" if lists.source == BY_FARS else _PROMISES[lists.method]
    one_of_several = lists.pipeline and len(lists.data.events.rows) > 1
    return [
        Finding(reason, percent=100 * cut.value),
        *([Finding("one_list")] if one_of_several else []),
    ]


def basis(table: Thresholds) -> list[Finding]:
    """Report what the noise is counted by or, if it is not, why; and what the ranking assumes."""
    by_stat = len(table.events.rows) > 1 and table.score == "stat"
    return _counted_by(table) + ([Finding("unlike_scales")] if by_stat else [])


def _counted_by(table: Thresholds) -> list[Finding]:
    lists = table.lists
    if not table.noise:
        return [Finding("noise_unknown", finding=cause) for cause in table.refusals[:1]]
    if lists.source == BY_FARS:
        return [Finding("noise_by_fars", times_s=lists.far_times_s)]
    if lists.source not in BY_NOISE_ROWS:
        return [Finding("noise_by_labels" if lists.counts_labels else "noise_by_p_astro")]
    rows = len(table.noise.rows.values) if table.noise.rows else 0
    if lists.source == BY_SHARE:
        why = [Finding("times_not_used")] if lists.doubts_times else []
        return [Finding("noise_by_share", score=table.score, rows=rows), *why]
    if lists.trial:
        return [Finding("noise_by_other_half", score=table.score, rows=rows)]
    times_s = {name: lists.data.exposure.observing_times_s[name] for name in lists.pipelines}
    return [Finding("noise_by_rows", score=table.score, rows=rows, times_s=times_s)]


def omissions(outcome: Outcome) -> list[Finding]:
    """Report the events that the cut cannot judge, passes over, or takes for a burst."""
    table, lists, found = outcome.table, outcome.table.lists, list[Finding]()
    events, by_purity = table.events, outcome.cut.kind == PURITY

    def about(reason: str, which: Bools | Ints, **facts: object) -> None:
        own = np.arange(events.count)[which]
        if len(own):
            own = own[np.argsort(-table.event_loud[own], kind="stable")]
            names = names_of(events, own)
            found.append(Finding(reason, count=len(own), names=names, **facts))

    if not table.noise:
        return found
    # A purity would have kept the burst, but for the allowance.
    reach = table.size_without_bursts(outcome.cut.value or 0) if by_purity else outcome.size
    about("burst", table.members[table.bursts.among(reach)], length_s=table.bursts.length_s)
    concerned = ~np.isnan(table.event_loud) if by_purity else outcome.kept
    judged, left = ~np.isnan(table.expected), concerned.copy()
    left[table.members[judged]] = False
    if lists.source in BY_NOISE_ROWS:
        covered = events.triggers["pipeline"].isin(lists.pipelines).to_numpy()
        covered = covered & ~lists.data.without_background[events.positions]
        lacking = concerned & ~covered[table.loudest_triggers]
        whose = events.triggers["pipeline"].iloc[table.loudest_triggers[lacking]].unique()
        about("without_noise", lacking, pipelines=sorted({*whose} - {*lists.pipelines}))
        # An event that is no louder than one that a purity passes over would not be picked either.
        passed_over = table.loud[judged][outcome.size :].max(initial=-np.inf)
        left &= ~lacking & (table.event_loud > passed_over if by_purity else True)
        is_floor = (table.event_loud[left] < table.noise.floor).all()
        floor = float(threshold_values(table.score, np.array([table.noise.floor]))[0])
        file = table.noise.floor_of if is_floor else ""
        about("beyond_noise", left, file=file, score=table.score, floor=floor)
    else:
        about("without_label", left)
    if table.model:
        known, score = lists.calibration, lists.score
        noise = known.best(score)[table.calibrating & (known.labels == NOISE)]
        loud = events.best(score) > np.fmax.reduce(noise, initial=np.nan)
        about("loud_not_picked", loud & table.listed & ~outcome.kept)
    return found


def notes(table: Thresholds) -> list[Finding]:
    """Report the rest of what a table was made from."""
    lists, data, events = table.lists, table.lists.data, table.events
    fitted, found = isinstance(table.model, MetaModel), list(data.notes)
    if isinstance(table.model, MeanModel):
        found.append(Finding("mean_of_fars" if lists.score == "far" else "mean_of_ranks"))
    if lists.trial:
        found.append(Finding("quarters" if fitted else "halves"))
    if lists.trial or fitted:
        found += split_notes(data)
    if idle := [name for name in lists.pipelines if name not in events.rows]:
        found.append(Finding("without_candidates", names=idle))
    counts = {
        "unscored_events": np.isnan(table.event_loud[table.listed]).sum(),
        "time_slides_unlisted": (events.slides & ~lists.listed).sum(),
        "merged_triggers": (events.sizes[table.listed] - 1).sum(),
        "candidates_in_background": lists.repeats.sum(),
    }
    found += nonzero_counts(counts) + matching_notes(events.triggers)
    return found + data.left_out_notes(of_calibration_too=lists.source in BY_NOISE_ROWS)


def at_real_rate(outcome: Outcome, signals_per_day: float | None) -> list[Finding]:
    """Report what the sample's purity depends on, and the detections at a real signal rate."""
    table, lists = outcome.table, outcome.table.lists
    truth, at = table.truth(signals_per_day), np.array([outcome.level])
    if not outcome.count or not (truth or table.sample or signals_per_day):
        return []
    if not (truth and truth.signals_per_day):
        if table.sample or truth:
            return purity_caveats(lists.data, lists.pipelines, signals_per_day)
        return [Finding("sky_unknown", lacks=sky_lacks(lists.data, lists.pipelines) or ["labels"])]
    facts = {"rate": signals_per_day, "per_day": truth.detections_per_day(at)[0]}
    sample = purity_caveats(lists.data, lists.pipelines, signals_per_day)[:1]
    return [Finding("sky_detections", time_s=lists.time_s, **facts), *sample]


def outlook(outcome: Outcome) -> list[Finding]:
    """Report why a purity's catalogue is empty, or else how far a cut carries over."""
    table, lists = outcome.table, outcome.table.lists
    if outcome.cut.kind != PURITY:
        return [Finding("looser_than_list")] if 0 < outcome.count == len(table.falling) else []
    if not outcome.size:
        return _why_empty(table, outcome.cut.value or 0)
    if lists.candidates is lists.known and (rate := injections_per_day(lists.data)):
        return [Finding("tuned_on_injections", rate=rate)]
    if lists.data.reference.real_signals:
        return [Finding("tuned_on_real_signals")]
    return [
        Finding("tuned_on_signals" if (table.labels == SIGNAL).any() else "tuned_on_candidates")
    ]


def _why_empty(table: Thresholds, purity: float) -> list[Finding]:
    """Find the cause of an empty catalogue, and the highest purity that picks anything."""
    if not (table.noise and np.isfinite(table.loud).any()) or np.isnan(table.expected).all():
        return [Finding("no_candidates")]
    allowed, noise = float(noise_allowed(purity)), table.noise
    if table.lists.method == CERTAIN:
        causes = [_why_bound_fails(table, purity)]
    elif table.size_without_bursts(purity):
        causes = [Finding("only_a_burst")]
    elif table.lists.source == BY_SHARE:
        is_noise = table.calibrating & (table.lists.calibration.labels == NOISE)
        causes = [_why_p_values_fail(table, allowed)]
        used, rows = np.count_nonzero(table.noise_loud[is_noise] >= noise.floor), is_noise.sum()
        causes += [Finding("loud_list", used=used, rows=rows)] if 2 * used < rows else []
    else:
        causes = [Finding("too_much_expected", expected=table.expected[0], allowed=allowed)]
        if noise.source == BY_RATE and noise.rows and not noise.rows.at_least(table.loud[:1]).any():
            causes.append(Finding("expected_is_limit"))
    # The high-certainty bound starts further down for a higher purity, so it has no shortcut.
    start = 1 if table.lists.method == CERTAIN else 1 - table.q_values.min(initial=1)
    for step in range(min(math.ceil(1000 * start), 999), 0, -1):
        if size := table.size(step / 1000):
            return [*causes, Finding("highest_purity", percent=step / 10, size=size)]
    return [*causes, Finding("no_purity")]


def _why_p_values_fail(table: Thresholds, share: float) -> Finding:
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
        return Finding(
            "too_few_noise_rows",
            size=within_reach[needed.argmin()] + 1,
            candidates=len(louder),
            needed=math.ceil(round(needed.min(), 6)),
            rows=rows,
        )
    counts = {"louder": louder[0] * rows, "rows": rows, "top": int((louder == louder[0]).sum())}
    # Could the true share be the allowed one, at the ranks where it comes nearest, or at the
    # first, where it is least certain?
    nearest = np.union1d(np.argsort(louder / allowed)[:1000], np.arange(len(louder))[:1000])
    seen = (louder[nearest] * count).clip(1e-9, count)
    if special.betainc(seen, count - seen + 1, allowed[nearest].clip(max=1)).max() > 1 - _CERTAINTY:
        return Finding("noise_about_as_loud", **counts)
    return Finding("noise_as_loud", **counts)


def _why_bound_fails(table: Thresholds, purity: float) -> Finding:
    """Find why the high-certainty bound picks no candidate."""
    first, labels = first_test_size(purity), table.lists.alike[1].labels
    known = np.where(labels >= 0, table.noise_loud, np.nan)
    if (rows := np.count_nonzero(~np.isnan(known))) < first:
        return Finding("too_few_for_bound", needed=first, rows=rows)
    if table.certain_cuts.cut(purity) is not None:
        return Finding("none_above_cut")
    top = known >= np.sort(known)[rows - first]
    return Finding("too_noisy_for_bound", rows=top.sum(), noise=(labels[top] == NOISE).sum())
