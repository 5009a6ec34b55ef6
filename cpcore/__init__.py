"""Conformal prediction for astronomy.

The names in ``__all__``, here and in `cpcore.studies`, are the public interface.
"""

from typing import TYPE_CHECKING, Any

from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.confidence import confidence, credibility
from cpcore.conformal.selection import select
from cpcore.conformal.tally import coverage_curve

if TYPE_CHECKING:
    from cpcore.io.readers import read_triggers

__all__ = [
    "Calibration",
    "calibrate",
    "confidence",
    "coverage_curve",
    "credibility",
    "read_triggers",
    "select",
]


def __getattr__(name: str) -> Any:
    # Loading the readers loads pandas, which users of the arrays alone should not wait for.
    if name == "read_triggers":
        from cpcore.io.readers import read_triggers

        return read_triggers
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
