"""Have the browser save a file."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from panel.custom import JSComponent

from dashboard.components.delivery import deliver_soon
from dashboard.resources import asset
from dashboard.state.background import BackgroundTask

_PIECE_BYTES = 4_000_000


class Download(JSComponent):
    """Sends files a piece at a time. The browser saves one only once it has all of it.

    Panel's `FileDownload` sends a file as one message, which cannot hold a million rows.
    """

    _esm = asset("download.js")

    def __init__(self, task: BackgroundTask, notify: Callable[..., None]) -> None:
        super().__init__()
        self._task, self._notify = task, notify
        self._files: deque[tuple[str, Iterator[bytes]]] = deque()
        self._sent_bytes = 0

    @property
    def unsaved(self) -> list[str]:
        """The names of the files that have not been sent whole yet."""
        return [name for name, _ in self._files]

    def send(self, name: str, chunks: Iterable[bytes]) -> None:
        """Send a file. `chunks` is read in the background, and may raise a ValueError."""
        self._files.append((name, _pieces(chunks)))
        if len(self._files) == 1:
            self._prepare_piece()

    def _prepare_piece(self) -> None:
        name, pieces = self._files[0]
        activity = f"Preparing {name}"
        if self._sent_bytes:
            activity += f", {self._sent_bytes / 1e6:,.0f} MB so far"
        self._task.submit(
            activity, partial(next, pieces, None), self._send_piece, self._give_up, wait_s=0
        )

    def _send_piece(self, piece: bytes | None) -> None:
        if piece is None:
            self._end({"save": self._files[0][0]})
        else:
            self._sent_bytes += len(piece)
            self._send_msg({"piece": piece})
        deliver_soon()

    def _give_up(self, reason: str) -> None:
        self._notify(f"{reason} {self._files[0][0]} was not saved.")
        self._end({})

    def _end(self, message: dict[str, str]) -> None:
        self._send_msg(message)
        self._files.popleft()
        self._sent_bytes = 0
        if self._files:
            self._prepare_piece()

    def _handle_msg(self, data: Any) -> None:
        # The browser asks for each next piece, so a slow connection holds no more than one.
        if self._sent_bytes:
            self._prepare_piece()


def _pieces(chunks: Iterable[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        yield from iter(partial(io.BytesIO(chunk).read, _PIECE_BYTES), b"")
