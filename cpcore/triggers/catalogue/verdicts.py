"""Conclusions about a catalogue: its promise, its purity at a real rate, or why it is empty."""

import math

import numpy as np
from scipy import special

from cpcore.conformal.certainty import first_test_size
from cpcore.conformal.selection import BH, RATE, STOREY, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.catalogue.ranking import Ranking
from cpcore.triggers.far import DAY_S
from cpcore.triggers.finding import Finding
from cpcore.triggers.sky import injections_per_day, purity_caveats

_PROMISES = {
    BH: "bh_promise",
    STOREY: "storey_promise",
    CERTAIN: "certain_promise",
    RATE: "rate_promise",
}
_CERTAINTY = 0.95


def unused_settings(
    catalogue: Catalogue, score: str, combines: bool, grouped: bool
) -> list[Finding]:
    """Report the settings that play no part in the catalogue."""
    found = [Finding("split_unused")] if grouped else []
    if not catalogue.conformal and (combines or score not in ("auto", "far")):
        found.append(Finding("score_unused"))
    return found


def promises(catalogue: Catalogue, purity: float, method: str, in_doubt: bool) -> list[Finding]:
    """Report the promise of `method` and its limits, or that the data put it `in_doubt`."""
    promise = _PROMISES[method] if catalogue.conformal else "far_promise"
    found = [Finding("promise_in_doubt" if in_doubt else promise, percent=100 * purity)]
    if len(catalogue.events.rows) < 2:
        found.append(Finding("one_list"))
    elif catalogue.lists.score == "stat" and not catalogue.model:
        found.append(Finding("unlike_scales"))
    return found


def purity_at_rate(
    catalogue: Catalogue, purity: float, method: str, signals_per_day: float | None
) -> list[Finding]:
    """Report the purity of the catalogue's cut at a real signal rate, or what that needs.

    There is nothing to report of an empty catalogue or, without a rate, of unlabelled candidates.
    """
    if not (size := catalogue.size(purity, method)):
        return []
    lists, sky, found = catalogue.lists, catalogue.sky(signals_per_day), []
    if catalogue.truth_is_known:
        found = purity_caveats(lists.data, lists.pipelines, signals_per_day)
    elif signals_per_day and catalogue.sky_lacks:
        found = [Finding("sky_unknown", lacks=catalogue.sky_lacks)]
    if not sky:
        return found
    cut, times = catalogue.loud[[size - 1]], lists.exposure.observing_times_s
    per_day = sky.detections_per_day(cut)[0]
    days = max((times.get(name, 0) for name in lists.pipelines), default=0) / DAY_S
    at_rate = Finding(
        "sky_purity",
        rate=signals_per_day,
        per_day=per_day,
        total=per_day * days,
        days=days,
        purity=sky.least_purity(cut)[0],
        is_limit=np.isnan(sky.purity(cut)[0]),
    )
    # It replaces the second caveat, on what limits the purity at a real rate.
    return [*found[:1], at_rate]


def outcome(catalogue: Catalogue, purity: float, method: str) -> list[Finding]:
    """Report why the catalogue is empty or, if it is not, which signals its cut is tuned on."""
    if not catalogue.size(purity, method):
        return _why_empty(catalogue, purity, method)
    lists = catalogue.lists
    if lists.candidates is lists.known and (rate := injections_per_day(lists.data)):
        return [Finding("tuned_on_injections", rate=rate)]
    if lists.data.reference.real_signals:
        return [Finding("tuned_on_real_signals")]
    has_signals = (catalogue.labels == SIGNAL).any()
    return [Finding("tuned_on_signals" if has_signals else "tuned_on_candidates")]


def _why_empty(catalogue: Catalogue, purity: float, method: str) -> list[Finding]:
    """Find the cause of an empty catalogue, and the highest purity that picks anything."""
    if not len(catalogue.members):
        return [Finding("no_candidates")]
    if method == RATE:
        causes = _why_rate_fails(catalogue, purity)
    elif method == CERTAIN:
        causes = [_why_bound_fails(catalogue.ranking, purity)]
    else:
        causes = [_why_p_values_fail(catalogue.ranking, purity, method)]
    # The high-certainty bound starts further down for a higher purity, so it has no shortcut.
    start = 1 if method == CERTAIN else 1 - catalogue.q_values(method).min(initial=1)
    for step in range(min(math.ceil(1000 * start), 999), 0, -1):
        if size := catalogue.size(step / 1000, method):
            return [*causes, Finding("highest_purity", percent=step / 10, size=size)]
    return [*causes, Finding("no_purity")]


def _why_rate_fails(catalogue: Catalogue, purity: float) -> list[Finding]:
    """Set the loudest candidate's expected noise against what the rate rule allows."""
    assert catalogue.expected is not None
    allowed, ranking = float(noise_allowed(purity)), catalogue.conformal
    found = [Finding("too_much_expected", expected=catalogue.expected[0], allowed=allowed)]
    if ranking and ranking.p[0, NOISE] == ranking.calibration.floors[NOISE]:
        found.append(Finding("expected_is_limit"))
    return found


def _why_p_values_fail(ranking: Ranking, purity: float, method: str) -> Finding:
    """Tell whether no p-value is small enough for want of noise rows, or because noise is loud."""
    p, rows = ranking.p[:, NOISE], 1 / ranking.calibration.floors[NOISE] - 1
    # More rows would shrink the p-value's "1 +". The share of louder noise is only estimated.
    louder = np.round(p * (rows + 1) - 1, 9).clip(min=0) / (rows or 1)
    ranks = np.arange(1, len(p) + 1)
    allowed = float(noise_allowed(purity)) * ranks / ranking.selection(method).noise_count
    if len(within_reach := np.flatnonzero(louder < allowed * (1 - 1e-9))):
        needed = (1 - allowed[within_reach]) / (allowed - louder)[within_reach]
        return Finding(
            "too_few_noise_rows",
            size=within_reach[needed.argmin()] + 1,
            candidates=len(p),
            needed=math.ceil(round(needed.min(), 6)),
            rows=rows,
        )
    counts = {"louder": louder[0] * rows, "rows": rows, "top": int((p == p[0]).sum())}
    # Could the true share be the allowed one, at the ranks where it comes nearest, or at the
    # first, where it is least certain?
    nearest = np.union1d(np.argsort(louder / allowed)[:1000], ranks[:1000] - 1)
    count = ranking.calibration.effective_sizes[NOISE]
    seen = (louder[nearest] * count).clip(1e-9, count)
    if special.betainc(seen, count - seen + 1, allowed[nearest].clip(max=1)).max() > 1 - _CERTAINTY:
        return Finding("noise_about_as_loud", **counts)
    return Finding("noise_as_loud", **counts)


def _why_bound_fails(ranking: Ranking, purity: float) -> Finding:
    """Find why the high-certainty bound picks no candidate."""
    first = first_test_size(purity)
    if len(ranking.known) < first:
        return Finding("too_few_for_bound", needed=first, rows=len(ranking.known))
    if ranking.certain_cuts.cut(purity) is not None:
        return Finding("none_above_cut")
    top = ranking.known >= np.sort(ranking.known)[-first]
    noise = (ranking.labels[top] == NOISE).sum()
    return Finding("too_noisy_for_bound", rows=top.sum(), noise=noise)
