"""Say when a calibration is too small for the error rate asked of it."""

import math
from collections.abc import Mapping, Sequence

from cpcore.conformal.calibration import Calibration
from cpcore.conformal.pool import rows_needed
from cpcore.quoting import counted, some

_MOST_APART, _MOST_NAMED = 3, 12


def too_few_rows(
    calibration: Calibration, alpha: float, names: Sequence[str], random_ties: bool = False
) -> list[str]:
    """Return a sentence for each pool that cannot leave its label out of a set at `alpha` > 0."""
    subjects = [f"“{name}”" for name in names] if calibration.mondrian else ["every label"]
    outcome = "is left out only by chance" if random_ties else "stays in every set"
    return [
        f"Too few calibration rows for α = {alpha:g}: {subject} {outcome} "
        f"({_shortfall(size, floor, rows_needed(alpha))})."
        for subject, size, floor in zip(
            subjects, calibration.sizes, calibration.floors, strict=False
        )
        if floor > alpha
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
            f"class: {some((names[k] for k in rare), _MOST_NAMED)} stay in every set."
        )
        found.append(f"{kind} “{name}”: {sentence}" if name else sentence)
    return found


def _shortfall(size: int, floor: float, needed: int) -> str:
    """Say how far a pool of `size` rows, whose least p-value is `floor`, is from `needed`."""
    weight = 1 / floor - 1
    if math.isclose(weight, size):
        return f"its pool has {size:,} and needs {needed:,}"
    return (
        f"its pool's weights count as {counted(weight, 'row', spec='.3g')}, and it needs "
        f"{needed:,}; if they are relative weights, say so"
    )
