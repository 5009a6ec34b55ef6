"""The candidates that each of four pipelines reported for GWTC-3."""

from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.io.datasets.dataset import Dataset
from cpcore.io.readers import read_triggers
from cpcore.triggers.far import DAY_S
from cpcore.triggers.inputs import with_known_time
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
# The time of the run O3b in which a detector was observing.
_OBSERVING_TIME_S = 142 * DAY_S


def _read(path: Path) -> pd.DataFrame:
    """Return the index's GWTC-3 rows, each with the name of its event if it has one."""
    index = read_triggers(path)
    rows, named = index[index["source"].isin(_PIPELINES)], index[index["source"] == _NAMED_EVENTS]
    gaps = np.abs(numbers(rows, "gps")[:, None] - numbers(named, "gps"))
    nearest = named["id"].to_numpy()[gaps.argmin(axis=1)]
    table = trigger_table(
        {
            "pipeline": rows["source"].map(_PIPELINES).to_numpy(),
            "id": np.where(gaps.min(axis=1) <= _NAMING_WINDOW_S, nearest, rows["id"]),
            **{column: numbers(rows, column) for column in ("gps", "far_hz", "p_astro", "snr")},
        }
    )
    return with_known_time(table, _OBSERVING_TIME_S)


GWTC3 = Dataset(
    title="GWTC-3 candidates",
    url="https://raw.githubusercontent.com/jkanner/trigger-index/"
    "e477bd85eb3694dd98e59cf28406afc7bafe63ad/data/alltrigs.hdf",
    sha256="7519310293acdc50d023aae30dd57da82d16aac4ebdc9ac346ac0d92d8863336",
    credit="Data: LIGO-Virgo-KAGRA (GWTC-3, Zenodo 5546665), compiled by jkanner/trigger-index; "
    "event names from GWOSC.",
    limits="The list is cut at a FAR of 1 a day, harder than the paper's, so a pipeline that is "
    "absent from an event may have had a weaker trigger. It has no labels, and no cWB. Each "
    "pipeline is taken to have observed for 142 days, which is cautious for one that needs two "
    "detectors.",
    read=_read,
)
