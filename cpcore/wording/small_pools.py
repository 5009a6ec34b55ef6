"""Say when a calibration is too small for the error rate asked of it."""

import math
from collections.abc import Mapping, Sequence

from cpcore.conformal.calibration import Calibration, Pool, rows_needed
from cpcore.quoting import counted, some

_MOST_APART, _MOST_NAMED = 3, 12


def too_few_rows(
    calibration: Calibration, alpha: float, names: Sequence[str], random_ties: bool = False
) -> list[str]:
    """Return a sentence for each pool that cannot leave its label out of a set at `alpha` > 0."""
    subjects = [f"“{name}”" for name in names] if calibration.mondrian else ["every label"]
    outcome = "is left out only by chance" if random_ties else "stays in every set"
    outcome += _exception(calibration)
    return [
        f"Too few calibration rows for α = {alpha:g}: {subject} {outcome} "
        f"({_shortfall(pool, rows_needed(alpha))})."
        for subject, pool in zip(subjects, calibration.pools, strict=False)
        if pool.floor > alpha
    ]


def too_few_rows_in(
    kind: str, calibrations: Mapping[str, Calibration], alpha: float, names: Sequence[str]
) -> list[str]:
    """Return `too_few_rows` of each calibration, after its `kind` and its name, if it has one."""
    return [
        f"{kind} “{name}”: {sentence}" if name else sentence
        for name, calibration in calibrations.items()
        for sentence in too_few_rows(calibration, alpha, names)
    ]


def too_few_class_rows(
    kind: str, calibrations: Mapping[str, Calibration], alpha: float, names: Sequence[str]
) -> list[str]:
    """Return `too_few_rows_in`, but with one sentence for a calibration with many rare classes."""
    found = []
    for name, calibration in calibrations.items():
        rare = [k for k, floor in enumerate(calibration.floors) if floor > alpha]
        if len(rare) <= _MOST_APART:
            found += too_few_rows_in(kind, {name: calibration}, alpha, names)
            continue
        sentence = (
            f"Too few calibration rows for α = {alpha:g}, which needs {rows_needed(alpha):,} of a "
            f"class: {some((names[k] for k in rare), _MOST_NAMED)} stay in every set"
            f"{_exception(calibration)}."
        )
        found.append(f"{kind} “{name}”: {sentence}" if name else sentence)
    return found


def _exception(calibration: Calibration) -> str:
    """Say whose sets can still leave a label out, where relative weights are uneven."""
    uneven = any(pool.relative and pool.effective_size < pool.size for pool in calibration.pools)
    return ", unless a candidate has a light weight of its own" if uneven else ""


def _shortfall(pool: Pool, needed: int) -> str:
    """Say how far a pool is from the `needed` number of rows."""
    weight = 1 / pool.floor - 1
    if math.isclose(weight, pool.size):
        return f"its pool has {pool.size:,} and needs {needed:,}"
    rows = counted(weight, "row", spec=".3g")
    if pool.relative:
        return f"its pool weighs as much as {rows} like its heaviest, and needs {needed:,}"
    return (
        f"its pool's weights count as {rows}, and it needs {needed:,}; if they are relative "
        "weights, say so"
    )
