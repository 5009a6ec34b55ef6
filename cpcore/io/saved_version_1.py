"""Open a calibration of format 1, which knew one live time a pipeline and no observing time."""

import re
from collections import Counter
from typing import Any

import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.triggers.inputs import LABELLED_ROLES
from cpcore.triggers.table import label_columns

_HDF5_NAME = re.compile(r"(?i)\.(hdf5?|h5)(\.gz)?$")
_ADVICE = (
    "It gives what it always gave, but if they differ in depth, a catalogue can be far less pure "
    "than asked. Make it again from the same files, each with its observing time and live time."
)


def upgrade(about: dict[str, Any], name: str, table: pd.DataFrame) -> dict[str, Any]:
    """Convert the settings `about` of a format 1 file to the current format."""
    settings = about["settings"]
    live_times_s = settings["live_times_s"]
    # Live times that differ would now weigh one pipeline's noise against another's.
    equal = len(set(live_times_s.values())) < 2
    times = {
        "spans_s": live_times_s if equal else {},
        "observing_times_s": {},
        "has_live_time": bool(live_times_s),
    }
    pooled = _pooled(about["inputs"], table) or ("" if equal else "several pipelines' backgrounds")
    warning = f"{name} was saved in an older format, which pooled {pooled} by rows. {_ADVICE}"
    return about | {
        "settings": settings | {"window_s": about.get("meta", {}).get("window_s")},
        "times": times,
        "doubts": [warning] if pooled else [],
    }


def _pooled(inputs: list[dict[str, Any]], table: pd.DataFrame) -> str:
    """Name the backgrounds that a file pooled, if several. `table` is in order of role."""
    files_of: Counter[str] = Counter()
    start = 0
    for file in (file for role in LABELLED_ROLES for file in inputs if file["role"] == role):
        rows = table[start : start + file["rows"]]
        noise, start = rows[label_columns(rows) == NOISE], start + file["rows"]
        files_of.update(noise["pipeline"].unique().tolist())
        if len(noise) and noise["weight"].notna().all() and _like_pycbc(file["name"], noise):
            return "the detector combinations of what seems to be a PyCBC background"
    return "several backgrounds" if max(files_of.values(), default=0) > 1 else ""


def _like_pycbc(name: str, noise: pd.DataFrame) -> bool:
    """Guess from its name and columns whether a file was PyCBC's, which format 1 omits."""
    has = noise.notna().all()
    just_those = has[["gps", "far_hz", "stat"]].all() and not has[["id", "p_astro", "snr"]].any()
    return bool(just_those or _HDF5_NAME.search(name))
