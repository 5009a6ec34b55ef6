"""Split rows at a delimiter.

Arrow's parser takes a regular file, 15 times faster than the csv module, which takes any other.
Arrow's cannot skip spaces before a quote, or give a row's line; pandas' pads a cut-off row in
silence.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.grid import Grid, as_series, collect
from cpcore.io.readers.text.header import Header
from cpcore.threads import may_use_threads
from cpcore.wording import files as wording

_BLOCK = 1 << 22


def split_delimited(request: Request, header: Header) -> Grid:
    """Split the rows under `header` at its delimiter."""
    grid = split_regular(request, header) or split_any(request, header)
    # Tables with bars are padded, to line the bars up. In others, the header shows any padding.
    titles = [title for title in header.cells[:-1] if title]
    padded = header.delimiter == "|" or (bool(titles) and all(t.endswith(" ") for t in titles))
    return replace(grid, columns=[cells.str.strip() for cells in grid.columns]) if padded else grid


def split_regular(request: Request, header: Header) -> Grid | None:
    """Split the rows with Arrow, or return None unless each line is one whole row."""
    content, names = request.content, [str(place) for place in range(len(header.cells))]
    quoted, spaced = (content.find(mark, header.end) >= 0 for mark in (b'"', b" "))
    if quoted and (content.count(b'"', header.end) % 2 or content.find(b' "', header.end) >= 0):
        return None
    if quoted and content.find(b'" ', header.end) >= 0:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content).slice(header.end)),
            pyarrow.csv.ReadOptions(
                column_names=names,
                use_threads=len(content) > _BLOCK and may_use_threads(),
                block_size=_BLOCK,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=header.delimiter, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [as_series(column) for column in table.columns]
    if quoted and any(cells.str.contains("[\r\n]").any() for cells in columns):
        return None
    if spaced:
        columns = [cells.str.lstrip(" ") for cells in columns]
    return Grid(header.cells, columns, header.first_row_line + np.arange(len(table)), header.above)


def split_any(request: Request, header: Header) -> Grid:
    """Split the rows with the csv module, allowing comments, ragged ends and multi-line cells."""
    spanning: list[int] = []
    grid = collect(request, header.cells, _rows(request, header, spanning), header.above)
    if not spanning:
        return grid
    return replace(grid, notes=(wording.cells_span_lines(len(spanning), spanning[0]),))


def _rows(request: Request, header: Header, spanning: list[int]) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its line, and add the lines of multi-line rows to `spanning`."""
    stream = io.BytesIO(request.content)
    stream.seek(header.end)
    exhausted = False

    def lines() -> Iterator[str]:
        """Yield the lines under the header, and record when the last has been taken."""
        nonlocal exhausted
        yield from io.TextIOWrapper(stream, "utf-8", newline="")
        exhausted = True

    reader = csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=True)
    end = offset = header.first_row_line - 1
    try:
        for row in reader:
            line, end = end + 1, offset + reader.line_num
            # Only an open quote makes the parser ask for a line past the last.
            if exhausted:
                raise UnreadableError(
                    f"Line {line} of {request.name} opens a quote that is not closed."
                )
            if end > line:
                spanning.append(line)
            yield line, row
    except csv.Error:
        raise UnreadableError(
            f"Line {end + 1} of {request.name} opens a quote that is not closed, or has a cell of "
            f"over {csv.field_size_limit():,} characters."
        ) from None
