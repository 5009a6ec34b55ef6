"""PyCBC Live: a few seconds of the search, with each detector's triggers and one candidate or none.

The candidate is the group `foreground`, whose values are scalars, and whose `ifar` is in years.
The search also writes its background alone, as an array of statistics for each pair of detectors.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cpcore.io.formats.hdf5.contents import (
    ROOT,
    Contents,
    arrays_left_out_note,
    is_column,
    read_plain,
    recorded_times_note,
)
from cpcore.io.headers import FAR_UNITS, Meaning
from cpcore.io.sheet import Sheet, as_column, first_detector_time, named_cells
from cpcore.io.source import BACKGROUND, UnreadableError
from cpcore.triggers.inputs import WHOLE_TABLE
from cpcore.triggers.table import HARDWARE_INJECTION, STRETCH_COLUMN, text_column
from cpcore.triggers.weights import COUNT

_FORMAT = "PyCBC Live HDF5"
_CANDIDATE, _NOISE = "foreground", "background"
_DETECTOR_TIME = re.compile(r"[A-Z]\d/end_time")
_PAIR, _PAIR_TIME = re.compile(r"[A-Z]\d(?:,[A-Z]\d)+"), "background_time"
_MEANINGS = {"ifar": FAR_UNITS["ifar-years"], "time": Meaning("gps")}


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the candidate, any background and each detector's triggers, and the one to read."""
    if _pairs(contents):
        return [_NOISE], [_NOISE]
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
        return _background_of_pairs(contents) if _pairs(contents) else _background(contents)
    return replace(read_plain(contents, table), format=_FORMAT)


def _candidate(contents: Contents) -> Sheet:
    """Return the file's candidate as one row, at the time of the first detector that saw it."""
    name, paths = contents.request.name, contents.within(_CANDIDATE)
    if not paths:
        cells = pd.DataFrame(columns=["time", "ifar", "stat"], dtype=float)
        note = "The search found no candidate in this stretch of data, so there are no rows."
        return Sheet(name, _FORMAT, cells, [note], meanings=_MEANINGS)
    sizes = {
        header: dataset.size
        for header, path in paths.items()
        if is_column((dataset := contents.datasets[path]).dtype)
    }
    # The search lists the statistic of each coincidence, and reports the first.
    single = [header for header, size in sizes.items() if size == 1 or (size and header == "stat")]
    cells = named_cells(name, ((h, as_column(contents.read(paths[h]).ravel()[:1])) for h in single))
    notes = []
    if sizes.get("stat", 0) > 1:
        notes.append("The file lists several coincidences but describes the first, which was read.")
    if rest := [header for header in paths if header not in single]:
        notes.append(arrays_left_out_note(rest))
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
    notes = [recorded_times_note(WHOLE_TABLE, None, live_s)]
    return replace(sheet, notes=notes, recorded_times_s={WHOLE_TABLE: [None, live_s]})


def _pairs(contents: Contents) -> list[str]:
    """Return the paths of the arrays that each hold the background of a pair of detectors."""
    arrays = contents.datasets.items()
    return [path for path, array in arrays if _PAIR.fullmatch(path) and _PAIR_TIME in array.attrs]


def _background_of_pairs(contents: Contents) -> Sheet:
    """Return the pairs' time slides as one background, with the shortest of their live times.

    Pairs run at the same time, so their noise rates add up, and their live times do not. A row's
    weight is the shortest live time over its pair's. The loudest row has weight 1, because the pair
    with the shortest live time limits what is known about louder noise.
    """
    name, stats, live_s = contents.request.name, [], {}
    for path in _pairs(contents):
        stat, seconds = contents.read(path).ravel(), contents.datasets[path].attrs[_PAIR_TIME]
        if 0 < (seconds := float(np.max(seconds))) < np.inf:
            stats.append(stat)
            live_s[path] = seconds
        elif len(stat):
            raise UnreadableError(f"In {name}, {path} has a background but no {_PAIR_TIME}.")
    if not live_s:
        raise UnreadableError(f"{name} has no background yet: no pair has a {_PAIR_TIME}.")
    contents.request.limits.check_shape(name, sum(map(len, stats)))
    names = ["".join(sorted(path.split(","))) for path in live_s]
    pair, least_s = np.repeat(range(len(stats)), list(map(len, stats))), min(live_s.values())
    cells = pd.DataFrame({"stat": as_column(np.concatenate(stats))})
    weights = least_s / np.array([*live_s.values()])[pair]
    cells["weight"] = np.where(cells["stat"] == cells["stat"].max(), 1.0, weights)
    cells["label"] = pd.Series("noise", cells.index, dtype="str")
    cells[STRETCH_COLUMN] = text_column(names, pair)
    notes = [recorded_times_note(n, None, s) for n, s in zip(names, live_s.values(), strict=True)]
    if len(names) > 1:
        notes.append(
            "The pairs of detectors ran at the same time, so their noise rates add up. The rows "
            "are weighted as one background with the shortest of their live times, "
            f"{least_s:.10g} s."
        )
    times = {"+".join(names): [None, least_s]}
    return Sheet(name, _FORMAT, cells, notes, weight_kind=COUNT, recorded_times_s=times)
