"""Give a tab that has reloaded what it had before, and tell it what is gone.

Bokeh's own reconnection is no use: it fails on NumPy columns, and once its token has expired.
So connection.js reloads the page, and greets the new session with a secret and the last `note`.
The secret travels over the websocket alone.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cpcore.quoting import shorten
from dashboard.components.download import Download
from dashboard.state.data import KeptData
from dashboard.state.drop import Drop
from dashboard.state.room import MOST_FILES, TAB_BYTES
from dashboard.state.session import Session
from dashboard.state.uploads import KEPT_MINUTES, Refusal

MOST_TABS = 1000
_MOST_NAMED = 20
_SECRET = re.compile("[0-9a-f]{64}")


@dataclass(frozen=True)
class Kept:
    """A tab's files and settings, and its visitor's `answers` in the lesson and the game."""

    data: KeptData
    answers: Mapping[str, str]

    @property
    def size(self) -> int:
        """The bytes of memory that its files take."""
        return self.data.uploads.size + sum(drop.size for drop in self._drops)

    @property
    def names(self) -> list[str]:
        """The names of its files, with those that were still being read."""
        arriving = [name for drop in self._drops for name in drop.names]
        return [*(upload.name for upload in self.data.uploads.present), *arriving]

    @property
    def _drops(self) -> list[Drop]:
        return [change.drop for change in self.data.unfinished if change.drop]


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

    def __init__(self, most_bytes: int = TAB_BYTES) -> None:
        self._most_bytes = most_bytes
        self._open: dict[str, Callable[[], Kept]] = {}
        self._closed: dict[str, _Closed] = {}

    def claim(self, secret: str, state: Callable[[], Kept]) -> Kept | None:
        """Return what is kept under a secret, and hand the secret to the session `state`."""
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
        if (size := kept.size) > self._most_bytes:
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


class Reconnection:
    """Ties one session to the secret of its tab.

    `answers` writes down the visitor's progress in the lesson and the game, for `resume`.
    """

    def __init__(
        self,
        session: Session,
        download: Download,
        answers: Callable[[], Mapping[str, str]],
        resume: Callable[[Mapping[str, str]], None],
    ) -> None:
        self._session, self._download = session, download
        self._answers, self._resume = answers, resume
        self._secret = ""

    @property
    def note(self) -> dict[str, Any]:
        """What the tab holds itself, because the server that it returns to may know nothing."""
        uploads = self._session.data.uploads
        return {
            "answers": self._answers(),
            "files": [*(upload.name for upload in uploads.current.present), *uploads.arriving],
            "saving": self._download.unsaved,
        }

    def greet(self, secret: str, note: Mapping[str, Any]) -> None:
        """Restore what a tab had, and tell its visitor what is lost.

        The `note` is empty for a new tab. Else the tab has added the files that it was "sending",
        and whether its visitor's last change is "unconfirmed".
        """
        if self._secret or not _SECRET.fullmatch(secret):
            return
        self._secret = secret
        kept, missing, data = KEPT_TABS.claim(secret, self._state), [], self._session.data
        files, sending = Counter(note.get("files", ())), Counter(note.get("sending", ()))
        if kept:
            data.restore(kept.data)
            sending -= Counter(kept.names) - files
        elif files:
            missing.append(Refusal(list(map(str, files))[:MOST_FILES], _no_longer_held))
        if answers := kept.answers if kept else note.get("answers"):
            self._resume(answers)
        if sending:
            missing.append(Refusal(list(map(str, sending))[:MOST_FILES], _never_arrived))
        if lost := list(map(str, missing)):
            data.uploads.report_lost(*missing)
        if saving := note.get("saving"):
            lost.append(
                f"Not saved, as the connection ended during the download: {_listed(saving)}. "
                "Download them again."
            )
        if note.get("unconfirmed"):
            lost.append("Your last change may not have reached the server: check that it is there.")
        # This also withdraws the notice that a link carries no files.
        if lost or files:
            self._session.notify(*lost)

    def close(self) -> None:
        """Leave the session's state with the server, for its tab to claim."""
        KEPT_TABS.close(self._secret, self._state)

    def _state(self) -> Kept:
        return Kept(self._session.data.kept(), self._answers())


def _no_longer_held(names: Iterable[str]) -> str:
    return (
        f"The server no longer has your files and their corrections: {_listed(names)}. "
        f"It keeps them for up to {KEPT_MINUTES} minutes, and loses them if it restarts. "
        "Drop them in again."
    )


def _never_arrived(names: Iterable[str]) -> str:
    return (
        f"Not added, as the connection ended during the upload: {_listed(names)}. "
        "Drop them in again."
    )


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(shorten(str(name)) for name in names[:_MOST_NAMED]) + more
