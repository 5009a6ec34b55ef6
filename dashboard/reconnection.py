"""Give a tab that has reloaded what it had before, and tell it what is gone.

Bokeh's own reconnection cannot serve: it fails on NumPy columns, and once its token has expired.
So connection.js reloads the page, and greets the new session with a secret and the last `note`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from cpcore.quoting import shorten
from dashboard.components.download import Download
from dashboard.pages.workspace import Workspace
from dashboard.state.kept import KEPT_MINUTES, KEPT_TABS, Kept
from dashboard.state.uploads.entry import MOST_FILES

_SECRET = re.compile("[0-9a-f]{64}")


class Reconnection:
    """Ties one session to the secret of its tab."""

    def __init__(self, workspace: Workspace, download: Download) -> None:
        self._workspace, self._download = workspace, download
        self._session = workspace.session
        self._secret = ""

    @property
    def note(self) -> dict[str, Any]:
        """What the tab holds itself, because the server that it returns to may know nothing."""
        return {
            "answers": self._workspace.answers(),
            "files": self._session.data.uploaded.kept().names,
            "saving": self._download.unsaved,
        }

    def greet(self, secret: str, note: Mapping[str, Any]) -> list[str]:
        """Restore what a tab had, and return a sentence for each thing that is lost.

        The `note` is empty for a new tab. Else the tab has added the files that it was "sending",
        and whether its visitor's last change is "unconfirmed".
        """
        if self._secret or not _SECRET.fullmatch(secret):
            return []
        self._secret = secret
        kept, lost = KEPT_TABS.claim(secret, self._state), []
        files, sending = Counter(note.get("files", ())), Counter(note.get("sending", ()))
        if kept:
            self._session.data.restore(kept.data)
            sending -= Counter(kept.data.uploaded.names) - files
        elif files:
            lost.append(
                f"The server no longer has your files and their corrections: {_listed(files)}. "
                f"It keeps them for up to {KEPT_MINUTES} minutes, and not over a restart. "
                "Drop them in again."
            )
        self._workspace.resume(kept.answers if kept else note.get("answers", {}))
        if sending:
            lost.append(
                f"Not added, as the connection ended during the upload: {_listed(sending)}. "
                "Drop in again what you need."
            )
        if saving := note.get("saving"):
            lost.append(
                f"Not saved, as the connection ended during the download: {_listed(saving)}. "
                "Download again what you need."
            )
        if note.get("unconfirmed"):
            lost.append("Your last change may not have reached the server: check that it is there.")
        return lost

    def close(self) -> None:
        """Leave the session's state with the server, for its tab to claim."""
        KEPT_TABS.close(self._secret, self._state)

    def _state(self) -> Kept:
        return Kept(self._session.data.kept(), self._workspace.answers())


def _listed(names: Iterable[str]) -> str:
    return ", ".join(shorten(str(name)) for name in list(names)[:MOST_FILES])
