"""Conformal prediction for astronomy.

`calibrate` turns the scores of labelled rows into a `Calibration`, which gives p-values and
prediction sets for new rows. `confidence`, `credibility`, `coverage_curve` and `select` work on
those p-values. `read_triggers`, `predict` and `catalogue` do the same jobs for tables of triggers.
`cut` lists what a threshold keeps, and `sensitivity` measures what it costs.

The names in ``__all__``, here and in `cpcore.studies`, are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpcore.conformal.calibration import Calibration, calibrate
from cpcore.conformal.selection import select
from cpcore.conformal.sets import confidence, credibility

if TYPE_CHECKING:
    from cpcore.conformal.coverage import coverage_curve
    from cpcore.dataframes import catalogue, cut, predict, sensitivity
    from cpcore.io.inputs import read_triggers

__all__ = [
    "Calibration",
    "calibrate",
    "catalogue",
    "confidence",
    "coverage_curve",
    "credibility",
    "cut",
    "predict",
    "read_triggers",
    "select",
    "sensitivity",
]
# These load pandas, which `import cpcore` should not wait for.
_LAZY = {
    "catalogue": "dataframes",
    "coverage_curve": "conformal.coverage",
    "cut": "dataframes",
    "predict": "dataframes",
    "sensitivity": "dataframes",
    "read_triggers": "io.inputs",
}


def __getattr__(name: str) -> Any:
    """Import the functions that need pandas when they are first used."""
    if name in _LAZY:
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
