"""What one visitor's pages share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from dashboard.pages.source import TriggerSource
from dashboard.room import Room
from dashboard.worker import Worker


def _ignore(*anything: object) -> None:
    """Without a browser, there is nobody to tell."""


@dataclass(frozen=True)
class Session:
    """What the app gives its pages.

    `notify` shows its arguments as notices, or clears them. `explain` shows a card, or none.
    `download` has the browser save a file. `go` applies URL parameters.
    """

    notify: Callable[..., None] = _ignore
    explain: Callable[[str], None] = _ignore
    triggers: Path | None = None
    worker: Worker = field(default_factory=Worker)
    download: Callable[[str, Iterable[bytes]], None] = _ignore
    go: Callable[[Mapping[str, str]], None] = _ignore
    room: Room = field(default_factory=Room)

    @cached_property
    def source(self) -> TriggerSource:
        """The choice of data that the pages share."""
        return TriggerSource(self.triggers, self.notify, self.worker)
