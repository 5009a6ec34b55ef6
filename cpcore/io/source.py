"""A file's bytes, the limits on them, and the errors for a file that cannot be read.

Each limit is checked before the memory for it is taken.
"""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np

from cpcore.quoting import shorten, some

MB = 1_000_000
MOST_COLUMNS = 2_000
LARGEST_UPLOAD = 250 * MB
# JSON, XML and xlsx take many times their size once they are parsed.
LARGEST_DOCUMENT = 250 * MB
DEEPEST_NESTING = 64
_CHUNK, _CACHED = 1 << 22, 1 << 18
_DOCUMENT, _LINE = re.compile(rb"\s*[<{[]|PK\x03"), re.compile(rb"[\r\n]")
# Titles, comments and empty lines, which a quick count of line ends cannot tell from rows.
_OTHER_LINES = 1_000
# What a user may ask for a file that is over the limits.
THIN = "thin"
LARGE_CHOICES = ("whole", THIN)
# What a file is read for. Some formats have a different table for each purpose.
TRIGGERS, BACKGROUND, TIMES = "triggers", "background", "times"
_LONGEST_NAME = 120
# Enough of a file's start to tell its format.
_START = 4096


class UnreadableError(ValueError):
    """A file cannot be read. The message names the file and the cause."""


class TooLargeError(UnreadableError):
    """A file is over a limit, or does not fit in the memory."""


class CorrectableError(UnreadableError):
    """A file can be read only once the user gives a correction.

    `cause` is the message without the `advice`, which names a flag of the command line.
    """

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause


class ChoiceError(CorrectableError):
    """A file holds several `tables`, and the user has to choose one."""

    def __init__(self, cause: str, tables: Sequence[str]) -> None:
        super().__init__(cause, f"Choose one of {some(tables)} with --table.")
        self.tables = tuple(tables)


@dataclass(frozen=True)
class Limits:
    """The most that a file may hold: `size` in bytes once unpacked, and `rows`.

    `advice` tells the user what to do with a larger file.
    """

    size: int
    rows: int
    advice: str = "Split it into smaller files."

    def check_size(self, name: str, size: float, most: int | None = None) -> None:
        """Refuse a `size` in bytes above the limit, or above `most` if that is less."""
        limit = min(self.size, most or self.size)
        if size > limit:
            advice = "Split it, or leave out columns." if most else self.advice
            raise TooLargeError(
                f"{name} is larger than the limit of {limit // MB:,} MB once unpacked. {advice}"
            )

    def check_shape(self, name: str, rows: int, columns: int = 0) -> None:
        """Refuse a table with too many rows, columns or cells."""
        if rows > self.rows:
            raise TooLargeError(
                f"{name} has more than the limit of {self.rows:,} rows. {self.advice}"
            )
        if columns > MOST_COLUMNS:
            raise TooLargeError(f"{name} has more than the limit of {MOST_COLUMNS:,} columns.")
        self.check_size(name, 8 * rows * columns)

    def check_lines(self, name: str, lines: int) -> None:
        """Refuse text with so many `lines` that it is sure to have too many rows."""
        self.check_shape(name, lines - _OTHER_LINES)

    def check_stream(self, name: str, stream: BinaryIO) -> None:
        """Refuse a `stream` with too many bytes or lines, without keeping it in memory."""
        size = lines = 0
        is_table = is_binary = False
        while chunk := stream.read(_CHUNK):
            if not size:
                is_binary = chunk.startswith((b"PAR1", b"SIMPLE  =")) or b"\x89HDF" in chunk[:4096]
                is_table = not (is_binary or _DOCUMENT.match(chunk)) and bool(_LINE.search(chunk))
            size += len(chunk)
            self.check_size(name, size, None if is_table or is_binary else LARGEST_DOCUMENT)
            if is_table:
                lines += count_lines(chunk)
                self.check_lines(name, lines)


ON_DISK = Limits(
    size=2_000 * MB,
    rows=10_000_000,
    advice="Use --large whole to read all of it, if you have the memory, or --large thin to "
    "reduce a background to fewer, weighted rows. In Python, read_triggers has the argument large.",
)
# The most rows in all of a command's files together.
MOST_ROWS_IN_ALL = 20_000_000
LIFTED = Limits(size=200_000 * MB, rows=1_000_000_000)
IN_PAGE = Limits(
    size=500 * MB,
    rows=5_000_000,
    advice="The command line can read larger files. It can also reduce a background to fewer, "
    "weighted rows that fit the page: "
    "cpcore convert --background FILE --large thin -o thinned.parquet",
)


def limits_for(large: str | None) -> Limits:
    """Return the limits on a file on disk. Any choice for a `large` file lifts them."""
    return LIFTED if large else ON_DISK


@dataclass(frozen=True)
class Source:
    """A file's bytes and the limits on it. `name` is for messages, and never tells the format.

    A file with a `path` stays on disk, and its `content` is only its start.
    """

    name: str
    content: bytes
    limits: Limits = ON_DISK
    path: Path | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", shorten(self.name, _LONGEST_NAME))

    def open(self) -> BinaryIO:
        """Return a stream of all the file's bytes."""
        return self.path.open("rb") if self.path else io.BytesIO(self.content)

    @classmethod
    def from_path(
        cls, path: str | PathLike[str], limits: Limits = ON_DISK, in_pieces: Sequence[bytes] = ()
    ) -> "Source":
        """Read the file or pipe at `path`, within `limits`.

        A file stays on disk if its start matches one of the patterns `in_pieces`.
        """
        file = Path(path)
        name = shorten(file.name, _LONGEST_NAME)
        try:
            with enough_memory(name), file.open("rb") as stream:
                if in_pieces and file.is_file():
                    start = stream.read(_START)
                    if any(re.match(mark, start) for mark in in_pieces):
                        return cls(name, start, limits, path=file)
                    stream.seek(0)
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
        raise TooLargeError(f"There is not enough memory to read {name}.") from None


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into one `UnreadableError`."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise damaged(name, kind) from None


def damaged(name: str, kind: str) -> UnreadableError:
    """Return the error for a file that starts in the format `kind` but cannot be read whole."""
    return UnreadableError(f"{name} starts as {kind}, but is cut short or damaged.")


def too_deep(name: str) -> UnreadableError:
    """Return the error for a JSON or XML file that is nested past the limit."""
    return UnreadableError(f"{name} is nested more than {DEEPEST_NESTING} levels deep.")


def count_lines(text: bytes) -> int:
    """Count the line ends in `text`. NumPy does so three times faster than `bytes.count`."""
    codes, end = np.frombuffer(text, np.uint8), ord("\n" if b"\n" in text else "\r")
    pieces = (codes[start : start + _CACHED] for start in range(0, len(codes), _CACHED))
    return sum(int(np.count_nonzero(piece == end)) for piece in pieces)
