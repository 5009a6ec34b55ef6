"""Open a calibration of format 1, which knew one live time a pipeline and no observing time."""

import re
from collections import Counter
from typing import Any

import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.triggers.finding import Finding
from cpcore.triggers.inputs import LABELLED_ROLES
from cpcore.triggers.table import label_columns
from cpcore.wording.sentences import sentence

_HDF5_NAME = re.compile(r"(?i)\.(hdf5?|h5)(\.gz)?$")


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
    pooled = _pooled(about["inputs"], table) or (None if equal else Finding("pooled_pipelines"))
    return about | {
        "settings": settings | {"window_s": about.get("meta", {}).get("window_s")},
        "times": times,
        "doubts": [sentence(Finding("old_format", file=name, finding=pooled))] if pooled else [],
    }


def _pooled(inputs: list[dict[str, Any]], table: pd.DataFrame) -> Finding | None:
    """Find which backgrounds a file pooled, if several. `table` is in order of role."""
    files_of: Counter[str] = Counter()
    start = 0
    for file in (file for role in LABELLED_ROLES for file in inputs if file["role"] == role):
        rows = table[start : start + file["rows"]]
        noise, start = rows[label_columns(rows) == NOISE], start + file["rows"]
        files_of.update(noise["pipeline"].unique().tolist())
        if len(noise) and noise["weight"].notna().all() and _like_pycbc(file["name"], noise):
            return Finding("pooled_combinations")
    return Finding("pooled_files") if max(files_of.values(), default=0) > 1 else None


def _like_pycbc(name: str, noise: pd.DataFrame) -> bool:
    """Guess from its name and columns whether a file was PyCBC's, which format 1 omits."""
    has = noise.notna().all()
    just_those = has[["gps", "far_hz", "stat"]].all() and not has[["id", "p_astro", "snr"]].any()
    return bool(just_those or _HDF5_NAME.search(name))
