"""PyCBC's offline search: its foreground, its background, or the injections that it found."""

import re

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Ints
from cpcore.io.formats.hdf5.contents import (
    ROOT,
    Contents,
    recorded_times_note,
)
from cpcore.io.headers import FAR_UNITS, Meaning, likely_column
from cpcore.io.sheet import Sheet, first_detector_time, named_cells
from cpcore.io.source import BACKGROUND, TIMES, TRIGGERS, UnreadableError
from cpcore.quoting import counted
from cpcore.triggers.injections import INDEX, InjectionList
from cpcore.triggers.inputs import WHOLE_TABLE
from cpcore.triggers.table import STRETCH_COLUMN, text_column
from cpcore.units import YEAR_S

_FOUND, _NOISE = ("found_after_vetoes", "found"), ("background_exc", "background")
_INJECTIONS = "injections"
_PREFERRED = {
    TRIGGERS: (*_FOUND, "foreground", *_NOISE),
    BACKGROUND: _NOISE,
    TIMES: (_INJECTIONS,),
}
# The injections that were missed in the time that each group of found ones covers.
_MISSED = {"found_after_vetoes": "missed/after_vetoes", "found": "missed/within_analysis"}
_IFARS = ("ifar", "ifar_exc")
_MEANINGS = {
    **dict.fromkeys(_IFARS, FAR_UNITS["ifar-years"]),
    **dict.fromkeys(("time", "tc", "end_time"), Meaning("gps")),
    "decimation_factor": Meaning("weight"),
}
_DETECTOR = r"[A-Z]\d"
_DETECTOR_TIME = re.compile(rf"{_DETECTOR}/time|time\d")
# The observing time and the live time, by detector combination.
_Times = dict[str, list[float | None]]


def tables(contents: Contents) -> tuple[list[str], list[str]]:
    """Return a PyCBC file's groups of triggers, and the one that suits the request's purpose."""
    paths = contents.datasets
    found = [group for group in _PREFERRED[TRIGGERS] if f"{group}/stat" in paths]
    marks = (*_IFARS, "decimation_factor")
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
    recorded: _Times = {}
    injected, lists = None, list[InjectionList]()
    if table == _INJECTIONS:
        injected = _weigh_analysed(contents, cells, notes)
        if injected:
            lists = [_listed(contents, cells, np.flatnonzero(cells["weight"]))]
    else:
        recorded = _recorded_times(contents, table, cells, notes)
    if table in _FOUND:
        cells["label"] = pd.Series("signal", cells.index, dtype="str")
        injected = _injections(contents, table, cells, notes)
        cells, lists = _with_parameters(contents, table, cells)
    elif table in _NOISE:
        cells["label"] = pd.Series("noise", cells.index, dtype="str")
        cells, recorded = _time_slides(cells, recorded, notes)
        recorded = _scaled_to_total(_seconds(contents, ROOT, "foreground_time"), recorded)
    if all(header in cells for header in _IFARS):
        notes.append("The FAR comes from ifar. The column ifar_exc is kept too.")
    return Sheet(
        name,
        "PyCBC HDF5",
        cells,
        notes,
        meanings=_MEANINGS,
        far_floors=_far_floors(contents, table, cells),
        weight_kind="count",
        recorded_times_s=recorded,
        injected=injected,
        injection_lists=tuple(listed.packed() for listed in lists),
    )


def _far_floors(contents: Contents, table: str, cells: pd.DataFrame) -> tuple[float, ...]:
    """Return the inverse FARs that mean "louder than all the background".

    They depend on which detectors were observing. A file of injections has no live times to work
    them out from, but its loudest injections all get the same ones.
    """
    header = next((header for header in _IFARS if header in cells), None)
    if not header or table not in (*_FOUND, "foreground"):
        return ()
    ifars = cells[header][cells["stat"].notna()]
    if table in _FOUND:
        combination = cells.get(STRETCH_COLUMN, pd.Series("", cells.index))
        loudest = cells["stat"].dropna().groupby(combination).idxmax()
        return tuple(ifars[loudest][ifars.duplicated(keep=False)[loudest]])
    attribute = header.replace("ifar", "background_time")
    rates = {
        frozenset(re.findall(_DETECTOR, group)): YEAR_S / live_s
        for group in contents.groups
        if (live_s := _seconds(contents, group, attribute))
    }
    # A candidate's FAR is summed over the combinations of the detectors that were observing.
    floors = [1 / sum(r for d, r in rates.items() if d == on or (d and d < on)) for on in rates]
    values = ifars.unique()
    return tuple(values[np.isclose(values[:, None], floors).any(axis=1)])


def _seconds(contents: Contents, group: str, attribute: str) -> float | None:
    """Return a time in the attributes of `group`, or None if it has no usable one."""
    value = contents.groups[group].attrs.get(attribute)
    return float(value) if isinstance(value, np.number) and 0 < value < 1e100 else None


def _analysed_time_s(contents: Contents) -> float | None:
    """Return the time that injections were searched in, which leaves out that around candidates."""
    times = (_seconds(contents, ROOT, f"foreground_time{ending}") for ending in ("_exc", ""))
    return next(filter(None, times), None)


def _recorded_times(
    contents: Contents, table: str, cells: pd.DataFrame, notes: list[str]
) -> _Times:
    """Return the file's times for `table`, and mark each row's combination if there are several.

    Combinations run at the same time, and the root has the union of their times. That is the
    observing time of candidates and injections. A background needs each combination's own.
    """
    ending, is_noise = "_exc" if table.endswith("_exc") else "", table in _NOISE

    def of_group(group: str) -> list[float | None]:
        """Return the observing time and the live time in the attributes of `group`."""
        live = _seconds(contents, group, f"background_time{ending}") if is_noise else None
        return [_seconds(contents, group, f"foreground_time{ending}"), live]

    found = {
        "".join(sorted(re.findall(_DETECTOR, group))): of_group(group)
        for group in contents.groups
        if re.fullmatch(f"(?:{_DETECTOR})+", group) and any(of_group(group))
    }
    detectors = sorted(h[:2] for h in cells.columns if re.fullmatch(f"{_DETECTOR}/time", h))
    if detectors:
        codes, names = _combinations(cells, detectors)
        if len(found) > 1 or len(names) > 1:
            cells[STRETCH_COLUMN] = text_column(names, codes)
    whole = of_group(ROOT)
    if table in _FOUND:
        whole[0] = _analysed_time_s(contents)
    if whole[0] and not is_noise:
        found = {WHOLE_TABLE: whole}
    elif table in _FOUND and len(found) > 1:
        found = {}
    elif len(found) < 2:
        own = next(iter(found.values()), [None, None])
        own = [mine or root for mine, root in zip(own, whole, strict=True)]
        found = {WHOLE_TABLE: own} if any(own) else {}
    notes += [recorded_times_note(name, *times) for name, times in found.items()]
    return found


def _combinations(cells: pd.DataFrame, detectors: list[str]) -> tuple[Ints, list[str]]:
    """Return each row's place in a list of the combinations of `detectors` that have rows."""
    patterns = np.zeros(len(cells), np.min_scalar_type(2 ** len(detectors)))
    for name in reversed(detectors):
        patterns = 2 * patterns + (cells[f"{name}/time"] > 0).to_numpy()
    codes, found = pd.factorize(patterns)
    return codes, ["".join(d for k, d in enumerate(detectors) if int(n) >> k & 1) for n in found]


def _time_slides(
    cells: pd.DataFrame, recorded: _Times, notes: list[str]
) -> tuple[pd.DataFrame, _Times]:
    """Return a background and its times, without the parts that do not apply to candidates.

    One is a combination's inverse FAR, because a candidate's is summed over the combinations. The
    other is the rows that no slide shifted. A table with only such rows is returned whole, so that
    it can be refused as a background later.
    """
    if STRETCH_COLUMN in cells or len(recorded) > 1:
        own = {header: f"combination_{header}" for header in _IFARS if header in cells}
        notes += [
            f"The background's {header} is for one detector combination, whereas a candidate's is "
            f"for all of them. So it is not used as a FAR, and is kept as {name}."
            for header, name in own.items()
        ]
        cells = cells.rename(columns=own)
    if "timeslide_id" not in cells or (unshifted := cells["timeslide_id"] == 0).all():
        return cells, recorded
    if unshifted.any():
        count = unshifted.sum()
        notes.append(f"Rows with timeslide_id 0, which repeat the candidates, left out: {count:,}.")
    slides = cells[~unshifted].reset_index(drop=True) if unshifted.any() else cells
    if STRETCH_COLUMN in cells:
        # One detector cannot be slid, so it has no background even where it has no row.
        singles = {name for name in recorded if re.fullmatch(_DETECTOR, name)}
        if gone := {*singles, *cells[STRETCH_COLUMN][unshifted]}:
            gone -= set(slides[STRETCH_COLUMN].unique())
        recorded = {name: times for name, times in recorded.items() if name not in gone}
    return slides, recorded


def _scaled_to_total(whole_s: float | None, recorded: _Times) -> _Times:
    """Scale all the combinations' times alike, so that their observing times make `whole_s`."""
    total_s = sum(observing or 0 for name, (observing, _) in recorded.items() if name)
    if not (whole_s and total_s):
        return recorded
    return {name: [s and s * whole_s / total_s for s in times] for name, times in recorded.items()}


def _injections(
    contents: Contents, table: str, cells: pd.DataFrame, notes: list[str]
) -> int | None:
    """Add each trigger's injected time to `cells`, and count the injections in analysed time.

    Where the file does not say which those are, all that it lists are counted.
    """
    paths = contents.within(_INJECTIONS)
    made = None
    if path := paths.get("tc") or paths.get("end_time"):
        times = contents.read(path)
        made = len(times)
        if "injection_index" in cells:
            if not cells["injection_index"].between(0, made - 1).all():
                raise UnreadableError(
                    f"In {contents.request.name}, an injection_index matches no injection."
                )
            cells["injection_time"] = times[cells["injection_index"].to_numpy(np.intp)]
    if (missed := contents.datasets.get(_MISSED[table])) is not None:
        listed, made = made, len(cells) + missed.size
        if listed and listed > made:
            notes.append(_not_analysed_note(listed - made, listed))
    if made is not None:
        notes.append(
            f"Injections found: {len(cells):,} of {made:,}. The "
            f"{counted(made - len(cells), 'missed one gets', 'missed ones get')} no row."
        )
    return made


def _with_parameters(
    contents: Contents, table: str, cells: pd.DataFrame
) -> tuple[pd.DataFrame, list[InjectionList]]:
    """Return found injections with their parameters, and the list of those in analysed time.

    There is no list where the file does not say which those are.
    """
    paths = contents.within(_INJECTIONS)
    if "injection_time" not in cells:
        return cells, []
    count = len(contents.datasets[paths.get("tc") or paths["end_time"]])
    made, found = pd.DataFrame(contents.columns(paths, count)[0]), cells[INDEX].to_numpy(np.intp)
    # A parameter must not be taken for what the search reported, such as its time or SNR.
    own = [
        h for h in made.columns if h not in cells and h not in _MEANINGS and not likely_column(h)
    ]
    cells = pd.concat([cells, made[own].iloc[found].set_axis(cells.index)], axis=1)
    if _MISSED[table] not in contents.datasets:
        return cells, []
    analysed = np.union1d(found, contents.read(_MISSED[table])).astype(np.intp)
    if ((analysed < 0) | (analysed >= count)).any():
        raise UnreadableError(f"In {contents.request.name}, {_MISSED[table]} matches no injection.")
    return cells, [_listed(contents, made, analysed)]


def _listed(contents: Contents, made: pd.DataFrame, analysed: Ints) -> InjectionList:
    """List the injections at the places `analysed` among those `made`."""
    rows, known = made.iloc[analysed], {"index": analysed}
    if time := next((header for header in ("tc", "end_time") if header in made), None):
        known["gps"] = rows[time].to_numpy()
    return InjectionList.of(rows, known, time_s=_analysed_time_s(contents))


def _weigh_analysed(contents: Contents, cells: pd.DataFrame, notes: list[str]) -> int | None:
    """Give the listed injections outside analysed, unvetoed time no weight, and count the rest.

    They stay in the list, since a trigger near one is still not noise.
    """
    paths = (f"{_FOUND[0]}/injection_index", _MISSED[_FOUND[0]])
    if not all(path in contents.datasets for path in paths):
        return None
    analysed = cells.index.isin(np.concatenate([contents.read(path) for path in paths]))
    cells["weight"] = analysed.astype(float)
    if not analysed.all():
        notes.append(_not_analysed_note(int((~analysed).sum()), len(cells)))
    return int(analysed.sum())


def _not_analysed_note(count: int, listed: int) -> str:
    return f"Injections outside the time searched, not counted as made: {count:,} of {listed:,}."
