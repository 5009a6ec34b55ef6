"""Files for the browser to save, sent a piece at a time, as a message holds only a few MB."""

import io
from base64 import b64encode
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from bokeh.models.widgets.markups import Div

from dashboard.worker import Worker

_PIECE = 4_000_000
_TAKE = """
const [serial, name, content] = cb_obj.tags
const pieces = window.pieces ??= []
if (content) {
  const text = atob(content), bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  pieces.push(bytes)
} else {
  window.pieces = []
  if (name) {
    const href = URL.createObjectURL(new Blob(pieces))
    Object.assign(document.createElement("a"), {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  }
}
setTimeout(() => { receipt.tags = [serial] })
"""


class Courier:
    """The browser saves a file only once it has all of it."""

    def __init__(self, worker: Worker, notify: Callable[..., None]) -> None:
        self._worker, self._notify = worker, notify
        self._files: deque[tuple[str, Iterator[str]]] = deque()
        self._serial = self._sent = 0
        self._ended = False
        receipt = Div(visible=False)
        receipt.on_change("tags", self._received)
        self._outbox = Div(visible=False)
        self._outbox.js_on_change("tags", CustomJS(code=_TAKE, args={"receipt": receipt}))
        self.view = pn.Row(receipt, self._outbox)

    def send(self, name: str, chunks: Iterable[bytes]) -> None:
        """`chunks` is read in the worker's thread, and may raise a ValueError."""
        self._files.append((name, _pieces(chunks)))
        if len(self._files) == 1:
            self._fetch()

    def _fetch(self) -> None:
        name, pieces = self._files[0]
        words = f"Preparing {name}" + f", {self._sent / 1e6:,.0f} MB so far" * (self._sent > 1e6)

        self._worker.meanwhile = words

        def failed(reason: str) -> None:
            self._notify(f"{reason} {name} was not saved.")
            self._post("", "")

        self._worker.submit(words, lambda: next(pieces, ""), lambda p: self._post(name, p), failed)

    def _post(self, name: str, piece: str) -> None:
        self._serial, self._ended = self._serial + 1, not piece
        self._sent += len(piece) * 3 // 4
        if self._ended:
            self._worker.meanwhile = ""
        self._outbox.tags = [self._serial, name, piece]

    def _received(self, attribute: str, old: Any, new: Any) -> None:
        if not self._files or list(new) != [self._serial]:
            return
        if self._ended:
            self._files.popleft()
            self._sent = 0
        if self._files:
            self._fetch()


def _pieces(chunks: Iterable[bytes]) -> Iterator[str]:
    for chunk in chunks:
        stream = io.BytesIO(chunk)
        while piece := stream.read(_PIECE):
            yield b64encode(piece).decode()
