"""What the server keeps of each browser tab, so that the tab can claim it after a reload."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dashboard.state.data_choice import KeptData

KEPT_MINUTES = 10
MOST_BYTES, MOST_TABS = 1_000_000_000, 1000


@dataclass(frozen=True)
class Kept:
    """A tab's files and settings, and its visitor's `answers` by the name of their view."""

    data: KeptData
    answers: Mapping[str, str]


@dataclass(frozen=True)
class _Closed:
    kept: Kept
    size: int
    at_s: float


class KeptTabs:
    """The state of each tab, by the secret that the tab made up.

    An open session is asked for its state when that is claimed, because the server may learn of a
    lost connection long after the tab does. A closed session's state stays for `KEPT_MINUTES`.
    Beyond `most_bytes` of files or `MOST_TABS` closed sessions, the oldest go first.
    """

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._open: dict[str, Callable[[], Kept]] = {}
        self._closed: dict[str, _Closed] = {}

    def claim(self, secret: str, state: Callable[[], Kept]) -> Kept | None:
        """Return what is kept under a secret, which from now on stands for the session `state`."""
        last, closed = self._open.get(secret), self._closed.pop(secret, None)
        self._open[secret] = state
        if last:
            return last()
        return closed.kept if closed else None

    def close(self, secret: str, state: Callable[[], Kept]) -> None:
        """Keep the state of a session that has ended, unless a later one has claimed it."""
        if self._open.get(secret) != state:
            return
        kept = self._open.pop(secret)()
        if (size := kept.data.uploaded.size) > self._most_bytes:
            return
        self._closed[secret] = _Closed(kept, size, time.monotonic())
        if len(self._closed) > MOST_TABS:
            del self._closed[next(iter(self._closed))]
        with_files = (key for key, closed in list(self._closed.items()) if closed.size)
        while sum(closed.size for closed in self._closed.values()) > self._most_bytes:
            del self._closed[next(with_files)]

    def forget_old(self) -> None:
        """Forget the sessions that closed more than `KEPT_MINUTES` ago."""
        earliest = time.monotonic() - 60 * KEPT_MINUTES
        self._closed = {key: c for key, c in self._closed.items() if c.at_s > earliest}


KEPT_TABS = KeptTabs()
