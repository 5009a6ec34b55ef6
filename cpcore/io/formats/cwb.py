"""The event list of coherent WaveBurst (cWB): text whose comments number its columns."""

import io
import re
from dataclasses import replace

import pandas as pd

from cpcore.io.formats.grid import collect, tidy
from cpcore.io.headers import Meaning
from cpcore.io.sheet import Sheet, time_slides_note
from cpcore.io.source import Request, count_lines
from cpcore.triggers.table import TIME_SLIDE

_COLUMN = re.compile(r"#\s*\d+\s+-\s+(.+)")
_SIGNS = re.compile(r"[+-]\s+[+-]\s")
_CUTS = ["selection cut 1", "selection cut 2"]
_SHIFTS = ("time shift", "time super shift")


def read(request: Request) -> Sheet:
    """Return the triggers, with rho as their statistic and the first detector's time as theirs.

    Each row may start with two signs, for the selection cuts, which the header does not list.
    """
    request.limits.check_lines(request.name, count_lines(request.content))
    lines = [line.strip() for line in io.TextIOWrapper(io.BytesIO(request.content), "utf-8")]
    start = next((n for n, line in enumerate(lines) if _COLUMN.fullmatch(line)), 0)
    end = next((n for n in range(start, len(lines)) if lines[n][:1] not in "#"), len(lines))
    names = [" ".join(m[1].split()) for line in lines[start:end] if (m := _COLUMN.fullmatch(line))]
    cuts = _CUTS if end < len(lines) and _SIGNS.match(lines[end]) else []
    request.limits.check_shape(request.name, 0, len(names))
    rows = (
        (number, ["#"] if line.startswith("#") else line.split())
        for number, line in enumerate(lines[end:], end + 1)
    )
    sheet = tidy(request, "cWB event list", collect(request, cuts + names, rows, start))
    cells, notes = sheet.cells, list(sheet.notes)
    if failed := int((cells[cuts] == "-").any(axis=1).sum()):
        notes.append(f"Triggers that failed a selection cut, kept and marked with “-”: {failed:,}.")
    shifts = cells.filter(_SHIFTS).apply(pd.to_numeric, errors="coerce")
    if len(cells) and (shifted := (shifts.abs() > 0).any(axis=1)).any():
        cells = cells.assign(label=pd.Series("noise", cells.index, dtype="str").where(shifted))
        cells[TIME_SLIDE] = shifted
        notes.append(time_slides_note(int(shifted.sum())))
    meanings = dict.fromkeys(names[:1], Meaning("stat"))
    meanings |= {name: Meaning("gps") for name in names if name.startswith("time for ")}
    return replace(sheet, cells=cells, notes=notes, meanings=meanings)
