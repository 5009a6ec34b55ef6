"""What a user may say of a file, where it does not say so itself or was misunderstood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

from cpcore.io.readers.headers import FAR_UNITS, unit_meaning
from cpcore.io.readers.large import CHOICES
from cpcore.quoting import shorten
from cpcore.triggers.table import COLUMNS, LABELS, OPTIONAL_COLUMNS
from cpcore.units import Duration, to_seconds, to_seconds_by_pipeline

DIRECTIONS = ("larger", "smaller")
NO_LABEL = "none"
_ALIASES = {"far": "far_hz", "ifar": "far_hz", "time": "gps", "score": "stat"}


@dataclass(frozen=True)
class Corrections:
    """What a user says of a file, as the arguments of `read_triggers`. Durations become seconds.

    `far_unit` overrides a unit that the file states only if `columns` names the FAR's column too.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    far_unit: str | None = None
    direction: str = DIRECTIONS[0]
    labels: Mapping[str, str] = field(default_factory=dict)
    pipeline: str | None = None
    table: str | None = None
    live_time_s: Duration | None = None
    observing_time_s: Duration | Mapping[str, Duration] | None = None
    injected: float | None = None
    large: str | None = None

    def __post_init__(self) -> None:
        columns = {_ALIASES.get(name, name): header for name, header in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        for name in columns:
            _check("The column to set", name, (*COLUMNS, *OPTIONAL_COLUMNS))
        for label in self.labels.values():
            _check("A label's meaning", label, (*LABELS, NO_LABEL))
        _check("The direction", self.direction, DIRECTIONS)
        if self.large is not None:
            _check("The choice for a large file", self.large, CHOICES)
        if self.far_unit is not None and not unit_meaning(self.far_unit):
            _check("The FAR's unit", self.far_unit, tuple(FAR_UNITS))
        if self.live_time_s is not None:
            object.__setattr__(self, "live_time_s", to_seconds(self.live_time_s, "The live time"))
        observing = to_seconds_by_pipeline(self.observing_time_s, "The observing time")
        object.__setattr__(self, "observing_time_s", observing or None)
        if self.injected is not None and not (
            isinstance(self.injected, Real) and 0 < float(self.injected) < float("inf")
        ):
            raise ValueError(
                f"The number of injections made is {self.injected!r}; it must be a positive number."
            )


def _check(what: str, value: str, allowed: tuple[str, ...]) -> None:
    """Raise a ValueError about `what` unless `value` is one of those `allowed`."""
    if value not in allowed:
        raise ValueError(
            f"{what} is “{shorten(str(value))}”; it must be one of {', '.join(allowed)}."
        )
