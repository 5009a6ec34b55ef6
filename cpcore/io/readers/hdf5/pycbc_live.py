"""PyCBC Live: a few seconds of the search, with each detector's triggers and one candidate or none.

The candidate is the group `foreground`, whose values are scalars, and whose `ifar` is in years.
"""

import re
from dataclasses import replace

import pandas as pd

from cpcore.io.readers.arrays import as_column
from cpcore.io.readers.hdf5 import plain
from cpcore.io.readers.hdf5.contents import ROOT, Contents, is_column
from cpcore.io.readers.headers import FAR_UNITS, Meaning
from cpcore.io.readers.sheet import Sheet, first_detector_time, named_cells
from cpcore.io.readers.source import BACKGROUND
from cpcore.triggers.inputs import WHOLE_TABLE
from cpcore.triggers.marks import HARDWARE_INJECTION
from cpcore.wording import releases as wording
from cpcore.wording.files import arrays_left_out, recorded_times

_FORMAT = "PyCBC Live HDF5"
_CANDIDATE, _NOISE = "foreground", "background"
_DETECTOR_TIME = re.compile(r"[A-Z]\d/end_time")
_MEANINGS = {"ifar": FAR_UNITS["ifar-years"], "time": Meaning("gps")}


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the candidate, any background and each detector's triggers, and the one to read."""
    ifar = contents.datasets.get(f"{_CANDIDATE}/ifar")
    is_scalar = ifar is not None and ifar.shape == ()
    if not (is_scalar or "num_live_detectors" in contents.groups[ROOT].attrs):
        return [], []
    noise = [_NOISE] if f"{_NOISE}/stat" in contents.datasets else []
    detectors = [path[:2] for path in contents.datasets if _DETECTOR_TIME.fullmatch(path)]
    suited = noise if noise and contents.request.purpose == BACKGROUND else [_CANDIDATE]
    return [_CANDIDATE, *noise, *detectors], suited


def read(contents: Contents, table: str) -> Sheet:
    """Return the candidate, the background or one detector's triggers, as `table` says."""
    if table == _CANDIDATE:
        return _candidate(contents)
    if table == _NOISE:
        return _background(contents)
    return replace(plain.read(contents, table), format=_FORMAT)


def _candidate(contents: Contents) -> Sheet:
    """Return the file's candidate as one row, at the time of the first detector that saw it."""
    name, paths = contents.request.name, contents.within(_CANDIDATE)
    if not paths:
        cells = pd.DataFrame(columns=["time", "ifar", "stat"], dtype=float)
        return Sheet(name, _FORMAT, cells, [wording.NO_LIVE_CANDIDATE], meanings=_MEANINGS)
    sizes = {
        header: dataset.size
        for header, path in paths.items()
        if is_column((dataset := contents.datasets[path]).dtype)
    }
    # The search lists the statistic of each coincidence, and reports the first.
    single = [header for header, size in sizes.items() if size == 1 or (size and header == "stat")]
    cells = named_cells(name, ((h, as_column(contents.read(paths[h]).ravel()[:1])) for h in single))
    notes = [wording.FIRST_COINCIDENCE] if sizes.get("stat", 0) > 1 else []
    if rest := [header for header in paths if header not in single]:
        notes.append(arrays_left_out(rest))
    if times := sorted(filter(_DETECTOR_TIME.fullmatch, single)):
        cells["time"] = first_detector_time(cells[times])
    if "HWINJ" in cells and cells["HWINJ"].all():
        cells["kind"] = pd.Series([HARDWARE_INJECTION], dtype="str")
    return Sheet(name, _FORMAT, cells, notes, meanings=_MEANINGS)


def _background(contents: Contents) -> Sheet:
    """Return the statistics of the time slides, labelled noise, with their live time."""
    cells = pd.DataFrame({"stat": as_column(contents.read(f"{_NOISE}/stat"))})
    cells["label"] = pd.Series("noise", cells.index, dtype="str")
    sheet, path = Sheet(contents.request.name, _FORMAT, cells), f"{_NOISE}/time"
    if path not in contents.datasets or not (live_s := float(contents.read(path).max())) > 0:
        return sheet
    notes = [recorded_times(WHOLE_TABLE, None, live_s)]
    return replace(sheet, notes=notes, recorded_times_s={WHOLE_TABLE: [None, live_s]})
