"""Read a file, or a DataFrame, as a trigger table or as one input of an analysis."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike

import pandas as pd

from cpcore.io import source
from cpcore.io.columns import Corrections
from cpcore.io.formats import IN_PIECES, read_sheet
from cpcore.io.interpretation import interpret, interpret_times
from cpcore.io.sheet import Sheet, apply_mask_columns, index_columns, named_cells
from cpcore.io.source import THIN, CorrectableError, Source, limits_for
from cpcore.io.thinning import read_thinned
from cpcore.io.writers import guard
from cpcore.triggers import inputs
from cpcore.triggers.exposure import whole_stretches, with_time_columns
from cpcore.triggers.inputs import CANDIDATES, Input, carries_times
from cpcore.triggers.table import SCORE_COLUMNS, TIME_COLUMNS
from cpcore.units import Duration

# What a file is read for in each role. Some formats hold a different table for each.
PURPOSES = {
    inputs.CANDIDATES: source.TRIGGERS,
    inputs.CALIBRATION: source.TRIGGERS,
    inputs.BACKGROUND: source.BACKGROUND,
    inputs.FOUND: source.TRIGGERS,
    inputs.INJECTIONS: source.TIMES,
    inputs.KNOWN_EVENTS: source.TIMES,
}


def read_triggers(
    path: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    far_unit: str | None = None,
    direction: str = "larger",
    labels: Mapping[str, str] | None = None,
    pipeline: str | None = None,
    table: str | None = None,
    observing_time_s: Duration | Mapping[str, Duration] | None = None,
    live_time_s: Duration | None = None,
    injected: float | None = None,
    large: str | None = None,
    time_unit: str | None = None,
) -> pd.DataFrame:
    r"""Read a trigger file of any known format as a trigger table.

    The content tells the format, and the file's name does not. CSV and other text, xlsx, Parquet,
    JSON, HDF5, FITS, ECSV, VOTable, MRT, LaTeX, SQLite and LIGO_LW XML are read, gzipped or not,
    with the masks, units and index that they store. Every keyword is a correction, needed only
    where the file does not say something itself or is misunderstood.

    Parameters
    ----------
    path : str or path-like
        The file, or a pipe.
    columns : dict of str to str, optional
        The file's header for a column of the trigger table, as in ``{"stat": "loudness"}``, or
        ``""`` to leave that column empty. ``{"p_*": "prob *"}`` names a classifier's probabilities.
    far_unit : str, optional
        The unit of a false alarm rate (FAR) whose unit the file omits, such as ``"hz"``,
        ``"per-year"`` or ``"ifar-years"``. It overrides a unit that the file states only if
        `columns` names the FAR's column too.
    direction : {"larger", "smaller"}, default "larger"
        Which values of ``stat`` look more like a signal. With ``"smaller"``, it is negated.
    labels : dict of str to str, optional
        ``"signal"``, ``"noise"`` or ``"none"`` for a value of the label column.
    pipeline : str, optional
        The pipeline of the rows that name none; of every row with ``columns={"pipeline": ""}``.
    table : str, optional
        The sheet or group to read, in a file that has several.
    observing_time_s : float, str or dict, optional
        The time in which the triggers were found, or that a background belongs to: seconds, text
        such as ``"142d"``, or a dict of these by pipeline.
    live_time_s : float or str, optional
        The live time of the noise rows, if they are a background.
    injected : float, optional
        How many injections were made for the signal rows, the missed ones included.
    large : {"whole", "thin"}, optional
        Read a file that is past the limits on rows and size. With ``"thin"``, fewer, weighted rows
        then replace its faint noise; a file without labels is taken to be all noise.
    time_unit : {"seconds", "mjd", "jd"}, optional
        What the times are, if they look like Julian dates and the file does not say.

    Returns
    -------
    pandas.DataFrame
        A row for each trigger, in the file's order. The columns are ``pipeline``, ``id``, ``gps``,
        ``far_hz``, ``p_astro``, ``stat``, ``snr``, ``label`` and ``weight``, missing where the
        file has no value, and then the file's others. ``attrs["notes"]`` lists what was converted,
        assumed or skipped. Any times go with the rows, also through `pd.concat`, in the last
        columns: ``stretch``, ``stretch_observing_s`` and ``stretch_live_s``.

    Raises
    ------
    ValueError
        If the file cannot be read, is damaged, ambiguous or too large, has a value out of range,
        or has none of ``far_hz``, ``p_astro``, ``stat`` and class probabilities ``p_<class>``; or
        if a correction is invalid. The message names the cause.

    Examples
    --------
    A bare ``far`` does not say its unit, so `far_unit` has to:

    >>> import tempfile
    >>> from pathlib import Path
    >>> import cpcore
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "run.csv")
    ...     _ = path.write_text("id,far,label\n007,0.864,inj\n008,86.4,bkg\n")
    ...     triggers = cpcore.read_triggers(path, far_unit="per-day", pipeline="mine")
    >>> triggers[["pipeline", "id", "far_hz", "label"]]
      pipeline   id   far_hz   label
    0     mine  007  0.00001  signal
    1     mine  008  0.00100   noise
    >>> triggers.attrs["notes"]
    ('Column far was converted to far_hz from per-day.',)
    """
    corrections = Corrections(
        columns or {},
        far_unit,
        direction,
        labels or {},
        pipeline,
        table,
        live_time_s,
        observing_time_s,
        injected,
        large,
        time_unit,
    )
    file = Source.from_path(path, limits_for(large), IN_PIECES if large == THIN else ())
    if large == THIN:
        sheet = read_thinned(file, table, source.TRIGGERS, lambda _: corrections, True)
    else:
        sheet = read_sheet(file, table)
    return _with_times(sheet.name, interpret(sheet, corrections))


def _with_times(name: str, triggers: pd.DataFrame) -> pd.DataFrame:
    """Give each row its stretch and times in columns, as `pd.concat` loses `attrs`."""
    file = Input(CANDIDATES, name, triggers)
    if carries_times(triggers) or not file.exposure.keys() - {"injected"}:
        return triggers
    # Files in several folders may have one name, so their scores tell them apart.
    mark = pd.util.hash_pandas_object(triggers[["gps", *SCORE_COLUMNS]].iloc[:1000]).sum()
    file = replace(file, name=f"{name} {mark % 16**8:08x}")
    timed = with_time_columns(triggers, whole_stretches([file]))
    timed.attrs = {**triggers.attrs, "wrote_times": True}
    return timed


def input_from_sheet(role: str, sheet: Sheet, sha256: str, corrections: Corrections) -> Input:
    """Interpret a sheet as an input in `role`. Raises a ValueError if it does not fit."""
    read = interpret_times if role in inputs.TIME_LIST_ROLES else interpret
    said = {key: value for key, value in asdict(corrections).items() if value}
    table = read(sheet, corrections)
    # A pattern such as *.hdf can pick up an injection file by mistake. Only files have a checksum.
    if sha256 and role == inputs.CANDIDATES and len(table) and (table["label"] == "signal").all():
        raise CorrectableError(
            f"Every row of {sheet.name} is labelled a signal, so it holds found injections rather "
            "than candidates.",
            "Give it with --found, or drop its labels with --for FILE --column label=",
        )
    return Input(role, sheet.name, table, sha256, said)


def input_from_frame(role: str, name: str, frame: pd.DataFrame) -> Input:
    """Read a DataFrame as a file with its headers would be, and keep what its `attrs` record."""
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"{name} must be a pandas DataFrame; it is a {type(frame).__name__}.")
    recorded = dict(frame.attrs)
    if len(frame) <= recorded.get("rows", -1) and recorded.get("wrote_times"):
        # These rows come from one file, whose `attrs` also list the stretches that have no rows.
        frame = frame.drop(columns=list(TIME_COLUMNS), errors="ignore")
    elif len(frame) > recorded.get("rows", len(frame)):
        times = [recorded.pop(key, None) for key in inputs.EXPOSURE if key != "injected"]
        if recorded.get("injected") or (any(times) and not inputs.carries_times(frame)):
            raise ValueError(
                f"{name} has more rows than the file that it was read from, as after pd.concat, so "
                "that file's times or injections do not fit it. Pass the tables as a list instead."
            )
    file = input_from_sheet(role, _as_sheet(name, frame), "", Corrections())
    file.table.attrs |= {key: recorded[key] for key in file.table.attrs if recorded.get(key)}
    return replace(file, corrections={"direction": recorded.get("direction", "larger")})


def fingerprint(file: Source) -> str:
    """Return the SHA-256 of a file's content, in hexadecimal."""
    if not file.path:
        return hashlib.sha256(file.content).hexdigest()
    with file.path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _as_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Return a frame's cells, after those of its index. Unnamed row numbers are dropped."""
    index, frame = frame.index, frame.reset_index(drop=True)
    frame.attrs = {}
    columns = [(str(header), _as_cells(cells)) for header, cells in frame.items()]
    levels = [
        (None if title is None else str(title), _as_cells(pd.Series(values)))
        for place, title in enumerate(index.names)
        if (values := index.get_level_values(place)).dtype.kind not in "iu" or title is not None
    ]
    notes: list[str] = []
    cells = named_cells(name, index_columns(levels, dict(columns), notes) + columns)
    return apply_mask_columns(Sheet(name, "DataFrame", cells, notes))


def _as_cells(cells: pd.Series) -> pd.Series:
    """Convert a column to what a reader gives: numbers, or text guarded for spreadsheets."""
    if pd.api.types.is_float_dtype(cells):
        return cells if cells.dtype == "float32" else cells.astype(float)
    if pd.api.types.is_numeric_dtype(cells):
        return cells
    # Only an apostrophe is ever taken off, so no other text needs a guard.
    text = cells.astype("str")
    return guard(text) if text.str.startswith("'").any() else text
