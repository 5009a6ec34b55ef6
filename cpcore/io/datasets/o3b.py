"""Four trainings of one neural-network search, on the real detector data of the run O3b."""

from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.io.datasets.dataset import Dataset, PinnedFile
from cpcore.io.datasets.gwtc import TRIGGER_INDEX, known_event_names
from cpcore.io.readers import read_triggers
from cpcore.triggers.table import LABELS, text_column, trigger_table

_ORIGIN = (
    "https://raw.githubusercontent.com/ondrzel/ml-gw-search/"
    "a33ba6be5069bc823c95cff073b506cfddb24421"
)
_SEARCHES = (
    PinnedFile(
        f"{_ORIGIN}/extended_mass/O3b/events/E3_0025.hdf",
        "a79575cd2e1b4cd20c322be13420bffa24049a2185ce4fd4bbd5cad01d902e70",
    ),
    PinnedFile(
        f"{_ORIGIN}/extended_mass/O3b/events/E5_0026.hdf",
        "a7b2c4b40f7feb24ddf02b176b7a0ae137518607306a2d2144b665bfacf4408a",
    ),
    PinnedFile(
        f"{_ORIGIN}/correction/O3b/events/R3_0036.hdf",
        "49c226f9668c93da70565142bbc21d7b4e5d32e464dc0324ff9a5838a181069d",
    ),
    PinnedFile(
        f"{_ORIGIN}/correction/O3b/events/R4_0038.hdf",
        "38701769ae75b62061236b5c52cea1465479f0d9a9c76b2b3ad550df676b1dd6",
    ),
)


def _read(index: Path, *searches: Path) -> pd.DataFrame:
    """Return the searches' triggers. One on a known event is a signal, and has that one's name."""
    rows = pd.concat(
        [read_triggers(path).assign(pipeline=path.stem.partition("_")[0]) for path in searches],
        ignore_index=True,
    )
    names = known_event_names(read_triggers(index), rows)
    labels = text_column(LABELS, np.asarray(names.notna(), dtype=np.intp))
    columns = {name: rows[name] for name in ("pipeline", "gps", "stat")}
    table = trigger_table({**columns, "id": names, "label": labels})
    table.attrs = {"real_signals": True}
    return table


O3B = Dataset(
    title="O3b searches",
    files=(TRIGGER_INDEX, *_SEARCHES),
    credit="Data: O. Zelenka, B. Brügmann and F. Ohme (ml-gw-search, Apache-2.0 licence), on LIGO "
    "strain from GWOSC; event names from GWOSC, compiled by jkanner/trigger-index.",
    limits="The four are trainings of one neural network, and share much of their noise. They give "
    "no FAR, p_astro or observing time. A signal is a trigger within 0.5 s of one of GWTC-3's 35 "
    "confident events, of which they saw 24; the rest count as noise, though a few may be real.",
    read=_read,
)
