"""A file's bytes, and what a reader is asked to find in them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from cpcore.io.readers.errors import CorrectableError, UnreadableError
from cpcore.io.readers.limits import LARGEST_DOCUMENT, ON_DISK, Limits
from cpcore.quoting import shorten, some

# What a file is read for. Some hold a different table for each.
TRIGGERS, BACKGROUND, TIMES = "triggers", "background", "times"
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Source:
    """A file's bytes and the limits on it. `name` is for messages, and never tells the format."""

    name: str
    content: bytes
    limits: Limits = ON_DISK

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", shorten(self.name, _LONGEST_NAME))

    @classmethod
    def from_path(cls, path: str | PathLike[str], limits: Limits = ON_DISK) -> "Source":
        """Read the file or pipe at `path`, within `limits`."""
        file = Path(path)
        name = shorten(file.name, _LONGEST_NAME)
        try:
            with enough_memory(name), file.open("rb") as stream:
                return cls(name, _read_within(limits, name, stream, file.stat().st_size), limits)
        except OSError as error:
            raise UnreadableError(f"Cannot read {file}: {error.strerror}.") from None


@dataclass(frozen=True)
class Request(Source):
    """A source and the table to read in it: the one named `table`, or else one for `purpose`."""

    table: str | None = None
    purpose: str = TRIGGERS

    def choose(self, tables: Sequence[str], likely: Sequence[str]) -> str:
        """Return the one of `tables` that was asked for, or else the only `likely` one."""
        if self.table in tables:
            return str(self.table)
        if self.table is not None:
            raise ChoiceError(f"{self.name} has no table “{shorten(self.table)}”.", tables)
        if len(likely) != 1:
            raise ChoiceError(f"{self.name} holds several tables.", tables)
        return likely[0]


class ChoiceError(CorrectableError):
    """A file holds several `tables`, and the user has to choose one."""

    def __init__(self, cause: str, tables: Sequence[str]) -> None:
        super().__init__(cause, f"Choose one of {some(tables)} with --table.")
        self.tables = tuple(tables)


def _read_within(limits: Limits, name: str, stream: BinaryIO, size: int) -> bytes:
    """Return all the bytes of `stream`, whose `size` is 0 if it is a pipe."""
    limits.check_size(name, size)
    if size > LARGEST_DOCUMENT:
        limits.check_stream(name, stream)
        stream.seek(0)
    if size:
        return stream.read()
    # One read(limit) would take memory for the whole limit, however little arrives.
    content = bytearray()
    while chunk := stream.read(1 << 20):
        content += chunk
        limits.check_size(name, len(content))
    return bytes(content)


@contextmanager
def enough_memory(name: str) -> Iterator[None]:
    """Turn a MemoryError, which a file within the limits can cause, into an `UnreadableError`."""
    try:
        yield
    except MemoryError:
        raise UnreadableError(f"There is not enough memory to read {name}.") from None
