"""Say when a calibration is too small for the error rate asked of it."""

from collections.abc import Sequence

from cpcore.conformal.calibration import Calibration
from cpcore.conformal.pool import rows_needed


def too_few_rows(
    calibration: Calibration, alpha: float, names: Sequence[str], random_ties: bool = False
) -> list[str]:
    """One sentence for each pool that cannot leave its label out of a set, for alpha > 0."""
    subjects = [f"“{name}”" for name in names] if calibration.mondrian else ["every label"]
    outcome = "is left out only by chance" if random_ties else "stays in every set"
    return [
        f"Too few calibration rows for α = {alpha:g}: {subject} {outcome} "
        f"(its pool has {size:,} and needs {rows_needed(alpha):,})."
        for subject, size, floor in zip(
            subjects, calibration.sizes, calibration.floors, strict=False
        )
        if floor > alpha
    ]
