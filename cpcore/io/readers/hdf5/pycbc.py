"""PyCBC's offline search: its foreground, its background, or the injections that it found."""

import re

import numpy as np
import pandas as pd

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.hdf5.contents import Contents
from cpcore.io.readers.headers import FAR_UNITS, Meaning
from cpcore.io.readers.sheet import Sheet, named_cells
from cpcore.io.readers.source import BACKGROUND, TIMES, TRIGGERS

_FOUND, _NOISE = ("found_after_vetoes", "found"), ("background_exc", "background")
_INJECTIONS = "injections"
_PREFERRED = {
    TRIGGERS: (*_FOUND, "foreground", *_NOISE),
    BACKGROUND: _NOISE,
    TIMES: (_INJECTIONS,),
}
_MEANINGS = {
    **dict.fromkeys(("ifar", "ifar_exc"), FAR_UNITS["ifar-years"]),
    **dict.fromkeys(("time", "tc", "end_time"), Meaning("gps")),
    "decimation_factor": Meaning("weight"),
}
_DETECTOR_TIME = re.compile(r"[A-Z]\d/time|time\d")


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """The groups of triggers, and the one that suits the request's purpose."""
    paths = contents.datasets
    found = [group for group in _PREFERRED[TRIGGERS] if f"{group}/stat" in paths]
    marks = ("ifar", "ifar_exc", "decimation_factor")
    if not any(f"{group}/{mark}" in paths for group in found for mark in marks):
        return [], []
    found += [_INJECTIONS] * bool(contents.within(_INJECTIONS))
    suited = [group for group in _PREFERRED[contents.request.purpose] if group in found]
    return found, (suited or found)[:1]


def read(contents: Contents, table: str) -> Sheet:
    """Found injections are signals, background is noise, and the foreground has no label."""
    name, paths = contents.request.name, contents.within(table)
    first = paths.get("stat") or next(iter(paths.values()))
    columns, notes = contents.columns(paths, len(contents.datasets[first]))
    cells = named_cells(name, columns.items())
    times = [header for header in cells if _DETECTOR_TIME.fullmatch(str(header))]
    if times and "time" not in cells:
        # A detector that took no part has the time -1.
        cells["time"] = cells[times].where(cells[times] > 0).bfill(axis=1).iloc[:, 0]
    if "ifar" in cells and "ifar_exc" in cells:
        notes.append("The FAR is from ifar; ifar_exc is kept beside it.")
    if table in _FOUND:
        cells["label"] = pd.Series("signal", cells.index, dtype="str")
        notes += _injections(contents, cells)
    elif table in _NOISE:
        cells["label"] = pd.Series("noise", cells.index, dtype="str")
        key = table.replace("background", "background_time")
        if isinstance(seconds := contents.groups["/"].attrs.get(key), np.number):
            notes.append(f"The file gives its background's live time as {seconds:.10g} s.")
    return Sheet(name, "PyCBC HDF5", cells, notes, meanings=_MEANINGS, weight_kind="count")


def _injections(contents: Contents, cells: pd.DataFrame) -> list[str]:
    """Add each trigger's injected time, and count the injections that have no trigger."""
    paths = contents.within(_INJECTIONS)
    path = paths.get("tc") or paths.get("end_time")
    if not path:
        return []
    times = contents.read(path)
    if "injection_index" in cells:
        if not cells["injection_index"].between(0, len(times) - 1).all():
            raise UnreadableError(
                f"In {contents.request.name}, an injection_index has no injection."
            )
        cells["injection_time"] = times[cells["injection_index"].to_numpy()]
    note = (
        f"Injections found: {len(cells):,} of {len(times):,}. "
        f"The {len(times) - len(cells):,} missed are no rows"
    )
    if (missed := contents.datasets.get("missed/after_vetoes")) is not None:
        note += f"; {len(missed):,} of them were in analysed, unvetoed time"
    return [f"{note}."]
