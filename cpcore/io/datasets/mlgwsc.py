"""One machine-learning search's labelled triggers in the MLGWSC-1 challenge."""

from pathlib import Path

import pandas as pd

from cpcore.io.datasets.dataset import Dataset, PinnedFile
from cpcore.io.readers import read_triggers
from cpcore.triggers.inputs import with_known_time
from cpcore.triggers.table import trigger_table

# The run's own output file is named for this time. The steps of the evaluation's FAR curve
# imply 128,000 s, but the triggers fill only a quarter of that.
_OBSERVING_TIME_S = 32_000.0
_EVALUATION = PinnedFile(
    "https://raw.githubusercontent.com/nnarenraju/sage/"
    "20ea27e639a852b87e509a0c5393b4cad3ad302f/diagnostics/test_inference/eval-output.hdf",
    "d2fed0ba2703ed0b9336e2ee8e8c75f82f32ddb7926df49de6f53906a2748f2f",
)


def _read(path: Path) -> pd.DataFrame:
    """Return the evaluation's labelled triggers, with their pipeline and observing time."""
    table = read_triggers(path)
    columns = {"pipeline": "Sage", **{c: table[c] for c in ("gps", "stat", "label")}}
    return with_known_time(trigger_table(columns), _OBSERVING_TIME_S)


MLGWSC1 = Dataset(
    title="MLGWSC-1 search",
    files=(_EVALUATION,),
    credit="Data: N. Naren Raju's Sage search (MIT licence) on the MLGWSC-1 challenge, whose "
    "signals are simulated injections.",
    limits="One pipeline's diagnostic run, with no FAR or p_astro. Its statistic saturates at 1, "
    "and some noise triggers lie within a second of an injection.",
    read=_read,
)
