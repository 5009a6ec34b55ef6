"""Read a file as a trigger table.

`formats` finds the file's format and gives its cells as a `Sheet`. `interpretation` gives them
their meaning, with the user's `Corrections`.
"""

from collections.abc import Mapping
from os import PathLike

import pandas as pd

from cpcore.io.readers.corrections import Corrections
from cpcore.io.readers.formats import read_sheet
from cpcore.io.readers.interpretation import interpret
from cpcore.io.readers.source import Source
from cpcore.triggers.durations import Duration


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
) -> pd.DataFrame:
    """Read a trigger file of any known format; raise a ValueError that names the cause if not.

    columns: the file's header for a column of the trigger table, or "" for none.
    far_unit: such as "hz", "per-year" or "ifar-years", for a FAR whose unit the file omits.
    direction: "smaller" if a smaller `stat` looks more like a signal.
    labels: "signal", "noise" or "none" for a value of the label column.
    pipeline: the name for rows that have none.
    table: which sheet or group, in a file that has several.
    observing_time_s: the time in which its triggers were found, or that its background stands
        for: seconds, text such as "142d", or a dict by pipeline.
    live_time_s: the live time of its noise rows, if they are a background.
    injected: how many injections were made for its signal rows, the missed ones included.

    ``attrs["notes"]`` of the result lists what was converted, assumed or passed over. Its
    `attrs` also carry the times into `cpcore.predict` and `cpcore.catalogue`.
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
    )
    return interpret(read_sheet(Source.from_path(path), table), corrections)
