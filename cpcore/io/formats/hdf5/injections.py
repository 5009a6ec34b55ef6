"""The LIGO-Virgo-KAGRA sensitivity injections: a row for each injection, with each pipeline's FAR.

O3's files have a group `injections` with far_gstlal and the like; O4's have an array of records,
`events`, with gstlal_far. Both give FARs per year, and the injections made as `total_generated`.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats
from cpcore.io.formats.hdf5.contents import (
    ROOT,
    Contents,
    read_plain,
    recorded_times_note,
)
from cpcore.io.headers import FAR_UNITS, Meaning, meaning
from cpcore.io.sheet import Sheet
from cpcore.io.source import TIMES, Request, UnreadableError
from cpcore.quoting import counted, shorten, some
from cpcore.triggers.injections import INDEX, InjectionList
from cpcore.triggers.inputs import WHOLE_TABLE
from cpcore.triggers.table import column_text, free_name, text_column
from cpcore.units import invert

_FORMAT = "LVK injections (HDF5)"
_PATHS = ("injections", "events")
# The table with a row for each injection, found or not.
_ALL = "times"
_TOTAL, _DURATIONS = "total_generated", ("analysis_time_s", "total_analysis_time", "analysis_time")
# The volume-time over which the injections were spread, in Gpc³ yr.
_SURVEYED = ("N_exp/R(z=0)", "surveyed_VT")
# GPS times that part O1, O2, O3a, O3b, O4a, O4b and O4c.
_BETWEEN_RUNS = (1.15e9, 1.2e9, 1.255e9, 1.3e9, 1.393e9, 1_422_118_818)
_RUN = "[oO][0-9][a-c]?"
# What a pipeline's own column may hold, by the word before or after the pipeline's name.
_QUANTITIES = {
    "far": "far",
    "ifar": "ifar",
    "pastro": "p_astro",
    "p_astro": "p_astro",
    "detection_statistic": "stat",
    "ranking_statistic": "stat",
}
_WORDS = "|".join(_QUANTITIES)
_PIPELINE_COLUMN = re.compile(rf"({_WORDS})_(.+)|(.+?)_({_WORDS})")
_UNITS = {"far": FAR_UNITS["per-year"], "ifar": FAR_UNITS["ifar-years"]}
_MEANINGS = {
    **dict.fromkeys(("gps_time", "time_geocenter"), Meaning("gps")),
    **dict.fromkeys(("mixture_weight", "weights"), Meaning("weight")),
}


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return the found injections and the list of them all, and the one that suits the purpose."""
    if not (path := _path(contents)):
        return [], []
    return [path, _ALL], [_ALL if contents.request.purpose == TIMES else path]


def read(contents: Contents, table: str) -> Sheet:
    """Return a signal for each pipeline that found each injection, or else the list of them all."""
    request, path = contents.request, _path(contents)
    listed = read_plain(contents, path)
    made = int(_attribute(contents, path, _TOTAL) or 0)
    if made < len(listed.cells):
        raise UnreadableError(
            f"{request.name} lists {counted(len(listed.cells), 'injection')}, but its "
            f"{_TOTAL} is {made:,}."
        )
    note = f"Injections made: {made:,}, of which the file lists {len(listed.cells):,}."
    if unlisted := made - len(listed.cells):
        note += f" The other {counted(unlisted, 'counts', 'count')} as missed."
    notes = [*listed.notes, note]
    pipelines = _pipelines(listed.headers)
    units = {own[q]: _UNITS[q] for own in pipelines.values() for q in _UNITS if q in own}
    seconds, surveyed = (
        next(filter(None, (_attribute(contents, path, key) for key in keys)), None)
        for keys in (_DURATIONS, _SURVEYED)
    )
    injections = InjectionList.of(
        listed.cells,
        _known_columns(listed.cells, list(pipelines)),
        total=made,
        time_s=seconds,
        surveyed_gpc3_yr=surveyed,
        pipelines=tuple(pipelines),
    )
    lists = (injections.packed(),)
    if table == _ALL or request.purpose == TIMES:
        sheet = Sheet(request.name, _FORMAT, listed.cells, notes, meanings=_MEANINGS)
        return replace(sheet, injected=made, injection_lists=lists)
    cells = _found(request, listed.cells, pipelines, notes)
    if injections.has_runs:
        notes.append(
            "The injections span several observing runs. Each pipeline is judged on the runs in "
            "which it found any."
        )
    if seconds:
        notes.append(recorded_times_note(WHOLE_TABLE, seconds, None))
    return Sheet(
        request.name,
        _FORMAT,
        cells,
        notes,
        meanings={"far_per_yr": _UNITS["far"], **units, **_MEANINGS},
        weight_kind="count",
        recorded_times_s={WHOLE_TABLE: [seconds, None]} if seconds else {},
        injected=made,
        injection_lists=lists,
        pipeline_of={header: name for name, own in pipelines.items() for header in own.values()},
    )


def _known_columns(listed: pd.DataFrame, pipelines: list[str]) -> dict[str, Floats]:
    """Return each injection's time and weight and, if there are several, its observing run.

    The run is NaN where the pipelines' names show several, and the times do not.
    """
    known = {"weight": np.ones(len(listed)), "gps": np.full(len(listed), np.nan)}
    for header, defined in reversed(_MEANINGS.items()):
        if header in listed:
            known[defined.column] = listed[header].to_numpy(dtype=float)
    runs = np.where(np.isnan(known["gps"]), np.nan, np.searchsorted(_BETWEEN_RUNS, known["gps"]))
    if "name" in listed and column_text(listed["name"]).str.fullmatch(_RUN).all():
        runs = pd.factorize(listed["name"])[0].astype(float)
    named = {found[0].lower() for name in pipelines if (found := re.match(f"{_RUN}_", name))}
    if len(np.unique(runs)) > 1:
        known["run"] = runs
    elif len(named) > 1:
        known["run"] = np.full(len(listed), np.nan)
    return known


def _path(contents: Contents) -> str:
    """Return the path of the file's injections, or "" if it has another layout."""
    for path in _PATHS:
        records = contents.datasets.get(path)
        headers = contents.within(path) if records is None else records.dtype.names or ()
        if _pipelines(list(headers)) and _attribute(contents, path, _TOTAL):
            return path
    return ""


def _attribute(contents: Contents, path: str, key: str) -> float | None:
    """Return the positive number that the table at `path`, or else the file, has under `key`."""
    for holder in ((contents.groups | contents.datasets)[path], contents.groups[ROOT]):
        value = np.ravel(holder.attrs.get(key, ()))
        if len(value) == 1 and value.dtype.kind in "iuf" and 0 < value[0] < np.inf:
            return float(value[0])
    return None


def _pipelines(headers: list[str]) -> dict[str, dict[str, str]]:
    """Return the headers of each pipeline that has a FAR, by the quantity that they hold."""
    found: dict[str, dict[str, str]] = {}
    for header in headers:
        # far_hz has a unit where a pipeline's name would be, and min_far is over all pipelines.
        match = _PIPELINE_COLUMN.fullmatch(header)
        if match and not meaning(header) and not {"min", "max"} & set(header.split("_")):
            found.setdefault(match[2] or match[3], {})[_QUANTITIES[match[1] or match[4]]] = header
    return {name: own for name, own in found.items() if own.keys() & _UNITS.keys()}


def _fars(listed: pd.DataFrame, own: dict[str, str]) -> tuple[Floats, Bools]:
    """Return one pipeline's FARs per year, and which injections it found.

    A miss has an infinite or missing FAR, or an inverse FAR of 0.
    """
    values = {q: listed[own[q]].to_numpy(dtype=float) for q in _UNITS if q in own}
    fars = (
        values["far"] if "far" in values else np.copysign(invert(values["ifar"], 1), values["ifar"])
    )
    return fars, (fars < np.inf) & (values.get("ifar", 1) != 0)


def _found(
    request: Request, listed: pd.DataFrame, pipelines: dict[str, dict[str, str]], notes: list[str]
) -> pd.DataFrame:
    """Return a row for each pipeline's found injections, with the `listed` columns beside it."""
    fars, found = zip(*(_fars(listed, own) for own in pipelines.values()), strict=True)
    counts = {name: int(rows.sum()) for name, rows in zip(pipelines, found, strict=True)}
    results = "; ".join(
        f"{shorten(name)} found {count:,} and missed {len(listed) - count:,}"
        for name, count in counts.items()
    )
    notes.append(f"Of the listed injections, {results}. Missed ones are counted, but get no row.")
    injection, finder = np.nonzero(np.transpose(found))
    columns: dict[str, Any] = {
        "pipeline": text_column(list(pipelines), finder),
        "id": injection,
        "far_per_yr": np.array(fars)[finder, injection],
        "label": text_column(["signal"], np.zeros_like(finder)),
        INDEX: injection,
    }
    for quantity in ("p_astro", "stat"):
        if any(quantity in own for own in pipelines.values()):
            each = listed.reindex(columns=[own.get(quantity, "") for own in pipelines.values()])
            columns[quantity] = each.to_numpy(dtype=float)[injection, finder]
    carried = listed.columns.tolist()
    if 8 * len(injection) * (len(columns) + len(carried)) > request.limits.size:
        carried = [
            header
            for header in carried
            if header in _MEANINGS or _PIPELINE_COLUMN.fullmatch(header)
        ]
        left_out = some(listed.columns.difference(carried))
        notes.append(f"Columns left out to keep the table within the size limit: {left_out}.")
    request.limits.check_shape(request.name, len(injection), len(columns) + len(carried))
    rest = listed[carried].iloc[injection].reset_index(drop=True)
    clashes = {header: free_name(header, carried) for header in carried if header in columns}
    return pd.concat([pd.DataFrame(columns), rest.rename(columns=clashes)], axis=1)
