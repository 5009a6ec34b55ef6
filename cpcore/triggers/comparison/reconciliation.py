"""Whether calibration brings pipelines closer than p_astro has them, judged against a control.

Any two values near 1 are close, so a small difference shows nothing by itself. Each measure's
median difference is therefore set against that of the same values paired at random.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.conformal.arrays import Floats
from cpcore.triggers.comparison.agreement import MEASURES, Differences, normalised_difference

# Why there is no verdict, or what it is.
UNLIKE_PAIRS, NO_NOISE, FEW_PAIRS, AS_SHUFFLED = "unlike pairs", "no noise", "few", "as shuffled"
CLOSER, NO_CLOSER, ALIKE = "closer", "no closer", "alike"
FEWEST_PAIRS = 30
_SHUFFLES, _MOST_PAIRS = 19, 10_000
# One number is plainly below another if it is under this share of it.
_PLAINLY = 0.8


@dataclass(frozen=True)
class Reconciliation:
    """Whether confidence agrees better between pipelines than p_astro does.

    `verdict` is one of this module's codes. `shuffled` is each measure's median difference between
    triggers of different events.
    """

    verdict: str
    shuffled: dict[str, float]


def reconcile(parts: Sequence[Differences]) -> Reconciliation:
    """Compare the two measures' agreement, over the pairs of pipelines that have both."""
    both = [part for part in parts if all(spread.count for spread in part.spreads.values())]
    if not both:
        return Reconciliation(UNLIKE_PAIRS, {})
    if not all(part.against_noise for part in both):
        return Reconciliation(NO_NOISE, {})
    if (count := sum(part.spreads[MEASURES[0]].count for part in both)) < FEWEST_PAIRS:
        return Reconciliation(FEW_PAIRS, {})
    step, rng = count // _MOST_PAIRS + 1, np.random.default_rng(0)
    paired, shuffles = {}, {}
    for measure in MEASURES:
        firsts, seconds = ([part.sides[measure][side][::step] for part in both] for side in (0, 1))
        pairings = [seconds, *([*map(rng.permutation, seconds)] for _ in range(_SHUFFLES))]
        medians = _medians(np.concatenate(firsts), np.array([*map(np.concatenate, pairings)]))
        paired[measure], shuffles[measure] = medians[0], medians[1:]
    shuffled = {measure: float(own.mean()) for measure, own in shuffles.items()}
    theirs, ours = MEASURES
    if not paired[ours] < min(shuffles[ours].min(), _PLAINLY * shuffled[ours]):
        return Reconciliation(AS_SHUFFLED, shuffled)
    # Each measure's difference as a share of its control's, multiplied out: a control may be 0.
    mine, other = paired[ours] * shuffled[theirs], paired[theirs] * shuffled[ours]
    verdict = CLOSER if mine < _PLAINLY * other else NO_CLOSER if other < _PLAINLY * mine else ALIKE
    return Reconciliation(verdict, shuffled)


def _medians(first: Floats, pairings: Floats) -> Floats:
    """Return the median size of the difference between `first` and each row of `pairings`."""
    # NumPy's own median takes longer to partition than this takes to sort.
    sizes = np.sort(np.abs(normalised_difference(first, pairings)), axis=1)
    return np.asarray(sizes[:, [(len(first) - 1) // 2, len(first) // 2]].mean(axis=1))
