"""The sentences that conclude something about a catalogue, for the page and the command alike."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cpcore.conformal.certainty import first_test_size
from cpcore.conformal.selection import BH, RATE, STOREY, noise_allowed
from cpcore.conformal.sets import NOISE, SIGNAL
from cpcore.triggers.catalogue.catalogue import Catalogue
from cpcore.triggers.catalogue.doubts import Findings
from cpcore.triggers.catalogue.methods import CERTAIN
from cpcore.triggers.catalogue.ranking import Ranking
from cpcore.triggers.far import DAY_S
from cpcore.triggers.sky import cannot_tell_sky, injections_per_day, purity_caveats

_LIKE = "if the calibration's noise is like the candidates'"
_ON_AVERAGE = "at least {} purity on average (an empty catalogue counts as pure)"
_PROMISES = {
    BH: f"Benjamini-Hochberg promises {_ON_AVERAGE}, {_LIKE}.",
    STOREY: "Storey's rule promises at least {} purity on average, and finds more where signals "
    f"are common, {_LIKE}.",
    CERTAIN: "With 95% certainty, the population above the cut is at least {} pure, if signals are "
    "as common among the candidates as in the calibration, which an inflated injection rate "
    "breaks.",
    RATE: f"The rate rule promises {_ON_AVERAGE}, {_LIKE} and the times are right.",
}
_ON_FARS = (
    "The rate rule gives at least {} purity on average, if the FARs are right and the list holds "
    "every candidate above some FAR. That is no conformal guarantee."
)
_IN_DOUBT = (
    "Cannot tell whether the catalogue is {} pure, because a warning puts in doubt what the "
    "method assumes."
)
_UNION = "The promise is for this one list: a union of pipelines' lists has no guarantee."
_SCALES = "Pipelines' statistics may be on different scales, so a FAR would find more."
_CERTAINTY = 0.95


@dataclass(frozen=True)
class Verdict:
    """What is said of a catalogue, in the order in which it is shown.

    `purity` sets the sample's beside the sky's. `outcome` is why it is empty, or what its cut is
    good for. `notes` say what it was made from.
    """

    warnings: list[str]
    promises: list[str]
    purity: list[str]
    outcome: str
    notes: list[str]


def judge(
    catalogue: Catalogue,
    findings: Findings,
    purity: float,
    method: str,
    signals_per_day: float | None,
) -> Verdict:
    """Put into words the catalogue for one purity."""
    picks, doubts = catalogue.size(purity, method) > 0, findings.doubts_at(purity, method)
    return Verdict(
        doubts + findings.omissions_at(purity, method),
        _promises(catalogue, purity, method, bool(doubts)),
        _sky_purity(catalogue, purity, method, signals_per_day) if picks else [],
        carry_over(catalogue) if picks else why_empty(catalogue, purity, method),
        findings.notes,
    )


def unused_settings(catalogue: Catalogue, score: str, combines: bool, grouped: bool) -> list[str]:
    """Name the settings that play no part in this catalogue."""
    found = []
    if grouped:
        found.append("A catalogue ranks all candidates together, so the split is not used.")
    if not catalogue.conformal and (combines or score not in ("auto", "far")):
        found.append(
            "Without a background's live time, the rate rule can only go by the reported FARs, so "
            "the score that was asked for is not used."
        )
    return found


def _promises(catalogue: Catalogue, purity: float, method: str, in_doubt: bool) -> list[str]:
    """State the method's promise and its assumption, or that the data put it `in_doubt`."""
    promise = _PROMISES[method] if catalogue.conformal else _ON_FARS
    found = [(_IN_DOUBT if in_doubt else promise).format(f"{100 * purity:.6g}%")]
    if len(catalogue.events.rows) < 2:
        found.append(_UNION)
    elif catalogue.lists.score == "stat" and not catalogue.model:
        found.append(_SCALES)
    return found


def _sky_purity(
    catalogue: Catalogue, purity: float, method: str, signals_per_day: float | None
) -> list[str]:
    """Give the cut's purity at a real signal rate, or say what that needs.

    Without a rate, there is nothing to say of candidates whose truth is not known.
    """
    lists, found = catalogue.lists, []
    if catalogue.truth_is_known:
        found = purity_caveats(lists.data, lists.pipelines, signals_per_day)
        found = found[:1] if catalogue.sky(signals_per_day) else found
    elif signals_per_day and catalogue.sky_lacks:
        found = [cannot_tell_sky(catalogue.sky_lacks)]
    if not (sky := catalogue.sky(signals_per_day)):
        return found
    cut = catalogue.loud[[catalogue.size(purity, method) - 1]]
    detections, least = sky.detections_per_day(cut)[0], sky.least_purity(cut)[0]
    times = lists.exposure.observing_times_s
    days = max((times.get(name, 0) for name in lists.pipelines), default=0) / DAY_S
    in_all = f" ({detections * days:,.3g} in {days:,.4g} days)" if days else ""
    pure = f"{least:.1%} pure"
    if np.isnan(sky.purity(cut)[0]):
        pure = f"at least {pure}: no noise row is as loud"
    return [
        *found,
        f"At a real rate of {signals_per_day:g} a day, this cut detects {detections:.3g} a day"
        f"{in_all}, and is {pure}.",
    ]


def carry_over(catalogue: Catalogue) -> str:
    """Say that the cut belongs to these candidates' share of signals."""
    lists = catalogue.lists
    if lists.candidates is lists.known and (rate := injections_per_day(lists.data)):
        return (
            f"This cut is tuned on {rate:,.4g} injections a day, and does not carry over to the "
            "sky, where signals come at another rate."
        )
    if (catalogue.labels == SIGNAL).any():
        return "This cut is tuned on this sample's signals, and does not carry over to the sky."
    return "This cut is for these candidates: with fewer signals, it would be less pure."


def why_empty(catalogue: Catalogue, purity: float, method: str) -> str:
    """Name the cause of an empty catalogue, and the highest purity that picks anything."""
    if not len(catalogue.members):
        return "There is no candidate to pick."
    if method == RATE:
        cause = _too_much_expected(catalogue, purity)
    elif method == CERTAIN:
        cause = _uncertain(catalogue.ranking, purity)
    else:
        cause = _unselected(catalogue.ranking, purity, method)
    # The high-certainty bound starts further down for a higher purity, so it has no shortcut.
    start = 1 if method == CERTAIN else 1 - catalogue.q_values(method).min(initial=1)
    for step in range(min(math.ceil(1000 * start), 999), 0, -1):
        if size := catalogue.size(step / 1000, method):
            return (
                f"{cause} The highest purity that picks anything is {step / 10:.4g}%, with "
                f"{size:,} of the candidates."
            )
    return f"{cause} No purity picks anything."


def _too_much_expected(catalogue: Catalogue, purity: float) -> str:
    assert catalogue.expected is not None
    cause = (
        f"Noise is expected to give {catalogue.expected[0]:.3g} candidates as loud as the loudest, "
        f"and this purity allows {float(noise_allowed(purity)):.3g} for each one picked."
    )
    ranking = catalogue.conformal
    if ranking and ranking.p[0, NOISE] == ranking.calibration.floors[NOISE]:
        cause += (
            " No noise row is as loud, so that is an upper limit. Cannot tell whether a deeper "
            "background would pick anything, because it may hold louder noise."
        )
    return cause


def _unselected(ranking: Ranking, purity: float, method: str) -> str:
    p, rows = ranking.p[:, NOISE], 1 / ranking.calibration.floors[NOISE] - 1
    # More rows would shrink the p-value's "1 +". The share of louder noise is only estimated.
    louder = np.round(p * (rows + 1) - 1, 9).clip(min=0) / (rows or 1)
    ranks = np.arange(1, len(p) + 1)
    allowed = float(noise_allowed(purity)) * ranks / ranking.selection(method).noise_count
    if len(within_reach := np.flatnonzero(louder < allowed * (1 - 1e-9))):
        needed = (1 - allowed[within_reach]) / (allowed - louder)[within_reach]
        return (
            f"There are too few noise rows: picking {within_reach[needed.argmin()] + 1:,} of "
            f"the {len(p):,} candidates needs at least {math.ceil(round(needed.min(), 6)):,}, and "
            f"the calibration has {rows:,.0f}. Cannot tell whether that many would pick anything, "
            "because they may hold louder noise."
        )
    top = int((p == p[0]).sum())
    counts = f"{louder[0] * rows:,.0f} of {rows:,.0f} noise rows are as loud as the top {top:,}"
    # Could the true share be the allowed one, at the ranks where it comes nearest?
    nearest, count = np.argsort(louder / allowed)[:1000], ranking.calibration.effective_sizes[NOISE]
    seen = (louder[nearest] * count).clip(1e-9, count)
    if special.betainc(seen, count - seen + 1, allowed[nearest].clip(max=1)).max() > 1 - _CERTAINTY:
        return (
            f"Noise is about as loud as the loudest candidates: {counts}. Cannot tell whether more "
            "noise rows would pick anything, because so few are too uncertain a count."
        )
    cause = "Noise is as loud as the loudest candidates, which more noise rows would not cure"
    return f"{cause}: {counts}."


def _uncertain(ranking: Ranking, purity: float) -> str:
    first = first_test_size(purity)
    if len(ranking.known) < first:
        return (
            f"There are too few calibration rows: the bound needs {first:,} above its cut, and "
            f"there are {len(ranking.known):,} in all."
        )
    if ranking.certain_cuts.cut(purity) is not None:
        return "A cut is pure enough, but no candidate is above it."
    top = ranking.known >= np.sort(ranking.known)[-first]
    return (
        f"The loudest {top.sum():,} calibration rows, where the bound starts, hold "
        f"{(ranking.labels[top] == NOISE).sum():,} of noise: too many to be certain."
    )
