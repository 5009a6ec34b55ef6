"""PyCBC's offline search: its foreground, its background, or the injections that it found."""

import re

import numpy as np
import pandas as pd

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.hdf5.contents import ROOT, Contents
from cpcore.io.readers.headers import FAR_UNITS, Meaning
from cpcore.io.readers.sheet import Sheet, first_detector_time, named_cells
from cpcore.io.readers.source import BACKGROUND, TIMES, TRIGGERS
from cpcore.triggers.inputs import STRETCH_COLUMN, WHOLE_TABLE
from cpcore.triggers.table import words
from cpcore.wording import files as wording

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
_DETECTOR = r"[A-Z]\d"
_DETECTOR_TIME = re.compile(rf"{_DETECTOR}/time|time\d")


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return a PyCBC file's groups of triggers, and the one that suits the request's purpose."""
    paths = contents.datasets
    found = [group for group in _PREFERRED[TRIGGERS] if f"{group}/stat" in paths]
    marks = ("ifar", "ifar_exc", "decimation_factor")
    if not any(f"{group}/{mark}" in paths for group in found for mark in marks):
        return [], []
    if contents.within(_INJECTIONS):
        found.append(_INJECTIONS)
    suited = [group for group in _PREFERRED[contents.request.purpose] if group in found]
    return found, (suited or found)[:1]


def read(contents: Contents, table: str) -> Sheet:
    """Return the triggers of the group `table`.

    Found injections are labelled signal and background is labelled noise. Foreground has no label.
    """
    name, paths = contents.request.name, contents.within(table)
    first = paths.get("stat") or next(iter(paths.values()))
    columns, notes = contents.columns(paths, len(contents.datasets[first]))
    cells = named_cells(name, columns.items())
    times = [header for header in cells if _DETECTOR_TIME.fullmatch(str(header))]
    if times and "time" not in cells:
        cells["time"] = first_detector_time(cells[times])
    if "ifar" in cells and "ifar_exc" in cells:
        notes.append(wording.INCLUSIVE_IFAR_USED)
    injected = None
    if table in _FOUND:
        cells["label"] = pd.Series("signal", cells.index, dtype="str")
        injected = _injections(contents, cells, notes)
    elif table in _NOISE:
        cells["label"] = pd.Series("noise", cells.index, dtype="str")
    return Sheet(
        name,
        "PyCBC HDF5",
        cells,
        notes,
        meanings=_MEANINGS,
        weight_kind="count",
        recorded_times_s={} if table == _INJECTIONS else _times(contents, table, cells, notes),
        injected=injected,
    )


def _times(
    contents: Contents, table: str, cells: pd.DataFrame, notes: list[str]
) -> dict[str, list[float | None]]:
    """Return each detector combination's observing time and live time, and mark it in `cells`."""
    ending = "_exc" if table.endswith("_exc") else ""

    def of_group(group: str) -> list[float | None]:
        """Return the observing time and the live time in the attributes of `group`."""
        attrs = contents.groups[group].attrs
        observing, live = (attrs.get(f"{side}ground_time{ending}") for side in ("fore", "back"))
        values = (observing, live if table in _NOISE else None)
        return [float(v) if isinstance(v, np.number) and 0 < v < 1e100 else None for v in values]

    found = {
        "".join(sorted(re.findall(_DETECTOR, group))): of_group(group)
        for group in contents.groups
        if re.fullmatch(f"(?:{_DETECTOR})+", group) and any(of_group(group))
    }
    detectors = sorted(h[:2] for h in cells.columns if re.fullmatch(f"{_DETECTOR}/time", h))
    if detectors and (table in _NOISE or len(found) > 1):
        took_part = (cells[[f"{name}/time" for name in detectors]] > 0).to_numpy()
        patterns, codes = np.unique(
            took_part @ 2.0 ** np.arange(len(detectors)), return_inverse=True
        )
        names = ["".join(d for k, d in enumerate(detectors) if n // 2**k % 2) for n in patterns]
        if len(found) > 1 or len(names) > 1:
            cells[STRETCH_COLUMN] = words(names, codes)
    whole = of_group(ROOT)
    if len(found) < 2:
        own = next(iter(found.values()), [None, None])
        own = [mine or root for mine, root in zip(own, whole, strict=True)]
        found = {WHOLE_TABLE: own} if any(own) else {}
    notes += [wording.recorded_times(name, *times) for name, times in found.items()]
    total = sum(observing or 0 for observing, _ in found.values())
    if whole[0] and total > 1.01 * whole[0] and table not in _FOUND:
        notes.append(wording.combinations_overlap(total / whole[0]))
    return found


def _injections(contents: Contents, cells: pd.DataFrame, notes: list[str]) -> int | None:
    """Add each trigger's injected time to `cells`, and return the number of injections made."""
    paths = contents.within(_INJECTIONS)
    path = paths.get("tc") or paths.get("end_time")
    if not path:
        return None
    times = contents.read(path)
    if "injection_index" in cells:
        if not cells["injection_index"].between(0, len(times) - 1).all():
            raise UnreadableError(
                f"In {contents.request.name}, an injection_index has no injection."
            )
        cells["injection_time"] = times[cells["injection_index"].to_numpy()]
    missed = contents.datasets.get("missed/after_vetoes")
    missed_unvetoed = None if missed is None else len(missed)
    notes.append(wording.injections_found(len(cells), len(times), missed_unvetoed))
    return len(times)
