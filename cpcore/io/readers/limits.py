"""How much a file may hold. Each limit is checked before the memory for it is taken."""

import re
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from cpcore.io.readers.errors import UnreadableError

MB = 1_000_000
MOST_COLUMNS = 2_000
# JSON, XML and xlsx take many times their size once they are parsed.
LARGEST_DOCUMENT = 250 * MB
DEEPEST_NESTING = 64
_CHUNK, _CACHED = 1 << 22, 1 << 18
_DOCUMENT, _LINE = re.compile(rb"\s*[<{[]|PK\x03"), re.compile(rb"[\r\n]")
# Titles, comments and empty lines, which a quick count of line ends cannot tell from rows.
_OTHER_LINES = 1_000


@dataclass(frozen=True)
class Limits:
    """The most that a file may hold: `size` in bytes once unpacked, and `rows`.

    `advice` tells the user of a file with more what to do.
    """

    size: int
    rows: int
    advice: str = "Split it."

    def check_size(self, name: str, size: float, most: int | None = None) -> None:
        """Refuse a `size` in bytes above the limit, or above `most` if that is less."""
        limit = min(self.size, most or self.size)
        if size > limit:
            advice = "Split it, or leave out columns." if most else self.advice
            raise UnreadableError(
                f"{name} holds more than the limit of {limit // MB:,} MB, unpacked. {advice}"
            )

    def check_shape(self, name: str, rows: int, columns: int = 0) -> None:
        """Refuse a table with too many rows, columns or cells."""
        if rows > self.rows:
            raise UnreadableError(
                f"{name} has more than the limit of {self.rows:,} rows. {self.advice}"
            )
        if columns > MOST_COLUMNS:
            raise UnreadableError(f"{name} has more than the limit of {MOST_COLUMNS:,} columns.")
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


def too_deep(name: str) -> UnreadableError:
    """Return the error for a JSON or XML file that is nested past the limit."""
    return UnreadableError(f"{name} is nested more than {DEEPEST_NESTING} deep.")


def count_lines(text: bytes) -> int:
    """Count the line ends in `text`. NumPy does so three times faster than `bytes.count`."""
    codes, end = np.frombuffer(text, np.uint8), ord("\n" if b"\n" in text else "\r")
    pieces = (codes[start : start + _CACHED] for start in range(0, len(codes), _CACHED))
    return sum(int(np.count_nonzero(piece == end)) for piece in pieces)


ON_DISK = Limits(
    size=2_000 * MB,
    rows=10_000_000,
    advice="Give --large whole to use it all, memory allowing, or --large thin to thin a "
    "background with weights (in Python, the argument large of read_triggers).",
)
LIFTED = Limits(size=200_000 * MB, rows=1_000_000_000)
IN_PAGE = Limits(
    size=500 * MB,
    rows=5_000_000,
    advice="The command line takes more, and can thin a background with weights for the page: "
    "cpcore convert --background FILE --large thin -o thinned.parquet",
)
LARGEST_UPLOAD = 250 * MB
