"""Text whose columns lie between bars that line up, as astropy's "fixed_width" writes it."""

import numpy as np
import pandas as pd

from cpcore.io.readers import text
from cpcore.io.readers.astropy_tables import astropy_reading
from cpcore.io.readers.limits import LARGEST_DOCUMENT, count_lines
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.grid import Grid, tidy

START = rb"(?:#[^\n]*\n)*+\| [^\n]* \|\r?\n"


def read(request: Request) -> Sheet:
    """Return the cells between the bars, as typed. Where those do not line up, it is plain text."""
    from astropy.io import ascii

    request.limits.check_lines(request.name, count_lines(request.content))
    # astropy takes many times the text's size.
    if len(request.content) > LARGEST_DOCUMENT:
        return text.read(request)
    lines = [line.rstrip() for line in request.content.decode().rstrip().split("\n")]
    above = next(number for number, line in enumerate(lines) if not line.startswith("#"))
    title, *rows = lines[above:]
    bars = [place for place, letter in enumerate(title) if letter == "|"]
    request.limits.check_shape(request.name, 0, len(bars) - 1)
    if not rows or not all(_lines_up(row, bars) for row in rows):
        return text.read(request)
    with astropy_reading(request.name, "a table with bars"):
        table = ascii.read(
            [title, *rows],
            format="fixed_width_no_header",
            guess=False,
            converters={"*": str},
            fill_values=None,
        )
    header = [str(cell) for cell in table[0]]
    columns = [pd.Series(np.asarray(column[1:]), dtype="str") for column in table.itercols()]
    grid = Grid(header, columns, above + 2 + np.arange(len(rows)), above)
    return tidy(request, "fixed-width text", grid)


def _lines_up(row: str, bars: list[int]) -> bool:
    """Return whether `row` has a bar at each of the places `bars`, and ends with the last."""
    return len(row) == bars[-1] + 1 and all(row[place] == "|" for place in bars)
