"""A twin of a study for the worker's thread, which no slider can change in mid-calculation."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cpcore.studies.settings import settings_of
from cpcore.studies.stage import same_input
from cpcore.studies.study import Study

S = TypeVar("S", bound=Study, covariant=True)


@dataclass(frozen=True, eq=False)
class Snapshot(Generic[S]):
    """A study's settings at one moment."""

    twin: S
    values: dict[str, Any]

    def study(self) -> S:
        """The twin, with those settings. Only the worker calls this."""
        self.twin.param.update(self.values)
        return self.twin

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Snapshot)
            and other.twin is self.twin
            and all(same_input(value, other.values[name]) for name, value in self.values.items())
        )


class Mirror(Generic[S]):
    """The twin keeps its stages from one snapshot to the next."""

    def __init__(self, study: S) -> None:
        self._study, self._twin = study, type(study)()

    def snapshot(self) -> Snapshot[S]:
        """As the study is now."""
        return Snapshot(self._twin, settings_of(self._study))
