"""Files that were dropped on the page together, on their way in."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Self

from cpcore.io.source import TooLargeError
from dashboard.state.upload import Upload, read_upload

_LONGEST_PATH = 4096


class Drop:
    """Files with these `names` and `sizes`, whose bytes come as one stream.

    They are read as they arrive, so that a drop that is too large is refused early. It refers to
    no session, so a tab that has reloaded can finish it.

    Attributes
    ----------
    uploads, unreadable
        The files that have been read so far, and the name of each other one with the reason.
    size
        The least memory that its files will take, as far as that is known yet.
    """

    def __init__(self, names: Sequence[str], sizes: Sequence[int]) -> None:
        # A file of a dropped folder comes with its path in that folder, after a slash.
        self.names = [name.lstrip("/")[:_LONGEST_PATH] for name in names]
        self.sizes, self.size = sizes, sum(sizes)
        self.uploads: list[Upload] = []
        self.unreadable: list[tuple[str, str]] = []
        self._awaited = deque(zip(self.names, sizes, strict=True))
        self._arrived: deque[tuple[str, bytes]] = deque()
        self._stream = bytearray()
        self._reading = threading.Lock()

    @classmethod
    def of(cls, *files: tuple[str, bytes]) -> Self:
        """Make a drop of files that are at hand, each as its name and content."""
        drop = cls([name for name, _ in files], [len(content) for _, content in files])
        for _, content in files:
            drop.take(content)
        return drop

    @property
    def complete(self) -> bool:
        """Whether every file has arrived."""
        return not self._awaited

    @property
    def has_unread(self) -> bool:
        """Whether a whole file has arrived, and is still to be read."""
        return bool(self._arrived)

    def take(self, piece: bytes) -> None:
        """Add the next bytes of the stream."""
        self._stream += piece
        while self._awaited and self._awaited[0][1] <= len(self._stream):
            name, size = self._awaited.popleft()
            self._arrived.append((name, bytes(memoryview(self._stream)[:size])))
            self._stream = self._stream[size:]

    def read(self, check_room: Callable[[], None] = lambda: None) -> Self:
        """Read the files that have arrived. Raise a ValueError once they are sure not to fit."""
        with self._reading:
            check_room()
            while self._arrived:
                name, content = self._arrived[0]
                try:
                    self.uploads.append(upload := read_upload(name, content))
                    self.size += upload.least_size - len(content)
                except TooLargeError:
                    raise
                except ValueError as error:
                    self.unreadable.append((name, str(error)))
                self._arrived.popleft()
                check_room()
        return self
