"""The candidates that each of four pipelines reported for GWTC-3."""

from pathlib import Path

import pandas as pd

from cpcore.io.datasets.dataset import Dataset, PinnedFile
from cpcore.io.readers import read_triggers
from cpcore.triggers.inputs import with_known_time
from cpcore.triggers.labelling import nearest_within
from cpcore.triggers.table import numbers, text_column, trigger_table
from cpcore.units import DAY_S

TRIGGER_INDEX = PinnedFile(
    "https://raw.githubusercontent.com/jkanner/trigger-index/"
    "e477bd85eb3694dd98e59cf28406afc7bafe63ad/data/alltrigs.hdf",
    "7519310293acdc50d023aae30dd57da82d16aac4ebdc9ac346ac0d92d8863336",
)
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


def known_event_names(index: pd.DataFrame, triggers: pd.DataFrame) -> pd.Series:
    """Return, for each trigger, the name of the `index`'s known event at its time, if any."""
    named = index[index["source"] == _NAMED_EVENTS].sort_values("gps")
    nearest = nearest_within(numbers(triggers, "gps"), numbers(named, "gps"), _NAMING_WINDOW_S)
    return text_column(named["id"].tolist(), nearest).set_axis(triggers.index)


def _read(path: Path) -> pd.DataFrame:
    """Return the index's GWTC-3 rows, each with the name of its event if it has one."""
    index = read_triggers(path)
    rows = index[index["source"].isin(_PIPELINES)]
    table = trigger_table(
        {
            "pipeline": rows["source"].map(_PIPELINES).to_numpy(),
            "id": known_event_names(index, rows).fillna(rows["id"]).to_numpy(),
            **{column: numbers(rows, column) for column in ("gps", "far_hz", "p_astro", "snr")},
        }
    )
    return with_known_time(table, _OBSERVING_TIME_S)


GWTC3 = Dataset(
    title="GWTC-3 candidates",
    files=(TRIGGER_INDEX,),
    credit="Data: LIGO-Virgo-KAGRA (GWTC-3, Zenodo 5546665), compiled by jkanner/trigger-index; "
    "event names from GWOSC.",
    limits="The list is cut at a FAR of 1 a day, harder than the paper's, so a pipeline that is "
    "absent from an event may have had a weaker trigger. It has no labels, and no cWB. Each "
    "pipeline is taken to have observed for 142 days, which is cautious for one that needs two "
    "detectors.",
    read=_read,
)
