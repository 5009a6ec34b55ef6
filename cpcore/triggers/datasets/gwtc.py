"""The candidates that each of four pipelines reported for GWTC-3."""

import pickletools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpcore.triggers.datasets.dataset import Dataset
from cpcore.triggers.far import YEAR_S, invert
from cpcore.triggers.table import numbers, trigger_table

_PIPELINES = {
    "GWTC-3_gstlal_allsky": "GstLAL",
    "GWTC-3_mbta_all_sky": "MBTA",
    "GWTC-3_pycbc_all_sky": "PyCBC-broad",
    "GWTC-3_pycbc_highmass": "PyCBC-BBH",
}
_NAMED_EVENTS = "Event-Portal"
# The event portal rounds its times to a tenth of a second.
_NAMING_WINDOW_S = 0.5
_CELLS = ("SHORT_BINUNICODE", "BINFLOAT", "NONE")
_REFERENCES = ("BINGET", "LONG_BINGET")


def read_index(path: Path) -> pd.DataFrame:
    """Every row of the compiled file, under the file's own column names."""
    import h5py

    with h5py.File(path) as file:
        frame = file["triggers"]
        figures = pd.DataFrame(frame["block0_values"][:], columns=frame["block0_items"].asstr()[:])
        headers = frame["block1_items"].asstr()[:]
        cells = _list_cells(frame["block1_values"][0].tobytes())
    words = pd.DataFrame(np.array(cells, dtype=object).reshape(len(figures), -1), columns=headers)
    return pd.concat([figures, words], axis=1)


def _list_cells(pickled: bytes) -> list[Any]:
    """The items of a pickle's one list. The opcodes are only listed, so nothing in it runs."""
    memo: list[Any] = []
    cells: list[Any] = []
    latest = None
    for opcode, argument, _ in pickletools.genops(pickled):
        if opcode.name == "MEMOIZE":
            memo.append(latest)
        elif opcode.name == "EMPTY_LIST":
            cells.clear()
        elif opcode.name in _CELLS + _REFERENCES:
            latest = memo[int(argument or 0)] if opcode.name in _REFERENCES else argument
            cells.append(latest)
    return cells


def _read(path: Path) -> pd.DataFrame:
    index = read_index(path)
    rows, named = index[index["source"].isin(_PIPELINES)], index[index["source"] == _NAMED_EVENTS]
    gaps = np.abs(numbers(rows, "gps")[:, None] - numbers(named, "gps"))
    nearest = named["name"].to_numpy()[gaps.argmin(axis=1)]
    return trigger_table(
        {
            "pipeline": rows["source"].map(_PIPELINES).to_numpy(),
            "id": np.where(gaps.min(axis=1) <= _NAMING_WINDOW_S, nearest, rows["name"]),
            "gps": numbers(rows, "gps"),
            "far_hz": invert(numbers(rows, "ifar"), YEAR_S),
            "p_astro": numbers(rows, "pastro"),
            "snr": numbers(rows, "snr"),
        }
    )


GWTC3 = Dataset(
    title="GWTC-3 candidates",
    url="https://raw.githubusercontent.com/jkanner/trigger-index/"
    "e477bd85eb3694dd98e59cf28406afc7bafe63ad/data/alltrigs.hdf",
    sha256="7519310293acdc50d023aae30dd57da82d16aac4ebdc9ac346ac0d92d8863336",
    credit="Data: LIGO-Virgo-KAGRA (GWTC-3, Zenodo 5546665), compiled by jkanner/trigger-index; "
    "event names from GWOSC.",
    limits="The list is cut at a FAR of 1 a day, harder than the paper's, so a pipeline that is "
    "absent from an event may have had a weaker trigger. It has no labels, and no cWB.",
    read=_read,
)
