"""Text whose columns lie between bars that line up, as astropy's "fixed_width" writes it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.io.readers import text
from cpcore.io.readers.astropy_tables import astropy_reading
from cpcore.io.readers.limits import LARGEST_DOCUMENT, count_lines
from cpcore.io.readers.numbers import are_numbers
from cpcore.io.readers.sheet import Sheet
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.grid import Grid, tidy
from cpcore.io.readers.units import StatedUnit, stated_units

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
    units = _units(header, columns)
    first = 1 if units else 0
    columns = [cells[first:].reset_index(drop=True) for cells in columns]
    grid = Grid(header, columns, above + 2 + np.arange(first, len(rows)), above)
    return replace(tidy(request, "fixed-width text", grid), units=units)


def _units(header: list[str], columns: list[pd.Series]) -> dict[str, StatedUnit]:
    """Return the units in the first row, if it holds nothing but units over columns of numbers."""
    filled = {title: cells for title, cells in zip(header, columns, strict=True) if cells[0]}
    if any(are_numbers(cells[:1]) or not are_numbers(cells[1:]) for cells in filled.values()):
        return {}
    units = stated_units({title: cells[0] for title, cells in filled.items()})
    return units if any(unit.power is not None for unit in units.values()) else {}


def _lines_up(row: str, bars: list[int]) -> bool:
    """Return whether `row` has a bar at each of the places `bars`, and ends with the last."""
    return len(row) == bars[-1] + 1 and all(row[place] == "|" for place in bars)
