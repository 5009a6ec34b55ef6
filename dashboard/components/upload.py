"""The place where a user drops files."""

from collections.abc import Mapping
from typing import Any

from dashboard.components.text import Block
from dashboard.state.drop import Drop
from dashboard.state.upload_queue import UploadQueue

_UNSENT = "The browser could not read all of it. Has a file been moved or changed?"


class DropZone(Block):
    """Gives `uploads` what is dropped on it; see upload.js.

    The browser first lists a drop's names and sizes, and then sends a piece each time that it is
    asked for one. Panel's `FileDropper` does not say where a drop ends, and sends all of it before
    the server can refuse any.
    """

    _esm = "export const render = parts => mountDropZone(parts)"

    def __init__(self, uploads: UploadQueue) -> None:
        super().__init__("upload", ("upload.css",))
        self._uploads = uploads
        self._drops: dict[int, Drop] = {}

    def receive(self, message: Mapping[str, Any]) -> None:
        number = int(message["drop"])
        if "names" in message:
            sizes = [max(int(size), 0) for size in message["sizes"]]
            more = self._uploads.expect(drop := Drop(list(map(str, message["names"])), sizes))
        elif "piece" in message:
            more = self._uploads.take(drop := self._drops.pop(number), message["piece"])
        else:
            more = False
            self._uploads.give_up(self._drops.pop(number), _UNSENT)
        if more:
            self._drops[number] = drop
        self._send_msg({"drop": number, "more": more})
