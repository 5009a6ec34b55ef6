"""Split rows at spaces or, where cells are blank or hold spaces, by the columns that they fill.

`pandas.read_fwf` would split a title such as "FAR (Hz)", and pad a cut-off row in silence.
"""

import io
import re
from collections.abc import Iterator

import numpy as np

from cpcore.io.readers.source import Request
from cpcore.io.readers.text.grid import Grid, RaggedError, collect
from cpcore.io.readers.text.header import RULE, Header, split_words

_WIDEST = 5_000


def split_aligned(request: Request, header: Header) -> Grid:
    """Split the rows under `header` at spaces or, if that leaves them ragged, by position."""
    words = (
        (n, ["#"] if _is_comment(line) else split_words(line))
        for n, line in _lines(request, header)
    )
    try:
        return collect(request, header.cells, words, header.above)
    except RaggedError:
        if not (spans := _spans(request, header)):
            raise
    rows = (
        (number, ["#"] if _is_comment(line) else _cut(line, spans))
        for number, line in _lines(request, header)
    )
    return collect(request, _cut(_title(header), spans), rows, header.above)


def _lines(request: Request, header: Header) -> Iterator[tuple[int, str]]:
    """Yield the number and text of each line under `header`. A line of dashes is made empty."""
    stream = io.BytesIO(request.content)
    stream.seek(header.end)
    for number, line in enumerate(io.TextIOWrapper(stream, "utf-8"), header.first_row_line):
        yield number, "" if re.fullmatch(RULE, line[:1000].strip()) else line.expandtabs()


def _is_comment(line: str) -> bool:
    """Return whether `line` starts with #."""
    return line.lstrip().startswith("#")


def _title(header: Header) -> str:
    """Return the header's line with a space for its #, so that it lines up with the rows."""
    return header.line.expandtabs().replace("#", " ", 1)


def _cut(line: str, spans: list[tuple[int, int]]) -> list[str]:
    """Return the stripped text of `line` in each of `spans`."""
    return [line[start:end].strip() for start, end in spans]


def _spans(request: Request, header: Header) -> list[tuple[int, int]]:
    """Return where each column starts and ends, or nothing if a cell's column is in doubt."""
    title = _title(header)
    filled = np.zeros(_WIDEST + 1, dtype=bool)
    for _, line in _lines(request, header):
        # A last line without its end may have been cut short, and not have blank cells.
        if len(line) > _WIDEST or (
            line and not line.endswith("\n") and len(line) < len(title.rstrip())
        ):
            return []
        if not _is_comment(line):
            filled[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) > ord(" ")
    both = "".join(
        "x" if used or letter != " " else " "
        for used, letter in zip(filled, title.ljust(_WIDEST + 1), strict=False)
    )
    spans = [run.span() for run in re.finditer(r"x+(?: x+)*", both)]
    if len(spans) < len(header.cells) and len(re.findall("x+", both)) == len(header.cells):
        spans = [run.span() for run in re.finditer("x+", both)]
    titles = _cut(title, spans)
    # pandas prints its index under no title.
    certain = len(spans) > 1 and all(titles[1:]) and not any("  " in text for text in titles)
    return spans if certain else []
