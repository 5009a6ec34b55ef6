"""Read a file as a trigger table.

`formats` finds the file's format and gives its cells as a `Sheet`. `interpretation` gives them
their meaning, with the user's `Corrections`.
"""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike

import pandas as pd

from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.formats import read_sheet
from cpcore.io.readers.interpretation import interpret
from cpcore.io.readers.large import THIN, limits_for, thinned
from cpcore.io.readers.source import Source
from cpcore.triggers.exposure import whole_stretches, with_time_columns
from cpcore.triggers.inputs import CANDIDATES, Input, carries_times
from cpcore.triggers.table import SCORE_COLUMNS
from cpcore.units import Duration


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
) -> pd.DataFrame:
    r"""Read a trigger file of any known format as a trigger table.

    The content tells the format, and the file's name does not. CSV and other text, xlsx, Parquet,
    JSON, HDF5, FITS, ECSV, VOTable and LIGO_LW XML are read, gzipped or not, with the masks, units
    and index that they store. Every keyword is a correction, needed only where the file does not
    say something itself or is misunderstood.

    Parameters
    ----------
    path : str or path-like
        The file, or a pipe.
    columns : dict of str to str, optional
        The file's header for a column of the trigger table, as in ``{"stat": "loudness"}``, or
        ``""`` to leave that column empty.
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
        The time in which the triggers were found, or that a background stands for: seconds, text
        such as ``"142d"``, or a dict of these by pipeline.
    live_time_s : float or str, optional
        The live time of the noise rows, if they are a background.
    injected : float, optional
        How many injections were made for the signal rows, the missed ones included.
    large : {"whole", "thin"}, optional
        Read a file that is past the limits on rows and size. With ``"thin"``, weighted rows then
        stand for its faint noise; a file without labels is taken to be all noise.

    Returns
    -------
    pandas.DataFrame
        A row for each trigger, in the file's order. The columns are ``pipeline``, ``id``, ``gps``,
        ``far_hz``, ``p_astro``, ``stat``, ``snr``, ``label`` and ``weight``, missing where the
        file has no value, and then the file's others. ``attrs["notes"]`` lists what was converted,
        assumed or passed over. Any times go with the rows, also through `pd.concat`, in the last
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
    )
    sheet = read_sheet(Source.from_path(path, limits_for(large)), table)
    triggers = interpret(sheet, corrections)
    if large == THIN:
        triggers = thinned(triggers, may_be_background=True)
    return _with_times(sheet.name, triggers)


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
