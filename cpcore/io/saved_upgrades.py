"""Open a calibration of an earlier format.

Format 1 knew one live time a pipeline, and no observing time. Formats 1 to 3 did not mark time
slides, nor say which stretch a row is of, but their rows are in the order of their files.
"""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cpcore.conformal.sets import NOISE
from cpcore.messages.inputs import OldPycbcTimes, PooledInOldFormat
from cpcore.triggers.inputs import BACKGROUND, LABELLED_ROLES
from cpcore.triggers.table import label_codes, rows_by_pipeline, with_time_slides

# The column that has each noise row's place among the saved stretches.
STRETCH_NUMBER = "stretch_number"
_HDF5_NAME = re.compile(r"(?i)\.(hdf5?|h5)(\.gz)?$")


def upgrade(
    about: dict[str, Any], name: str, table: pd.DataFrame
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Convert the settings `about` and the rows of an earlier format to the current one."""
    noise, stretch_of = label_codes(table) == NOISE, np.full(len(table), -1)
    stretches, slides, start = list[list[Any]](), np.zeros(len(table), bool), 0
    of_pycbc = list[pd.DataFrame]()
    for file in (f for role in LABELLED_ROLES for f in about["inputs"] if f["role"] == role):
        rows = start + np.flatnonzero(noise[start : start + file["rows"]])
        own, start = table.iloc[rows], start + file["rows"]
        for pipeline, places in rows_by_pipeline(own).items():
            stretch_of[rows[places]] = len(stretches)
            stretches.append([file["name"], pipeline, None, None])
        slides[rows] = file["role"] == BACKGROUND and own["pipeline"].nunique() == 1
        if len(own) and own["weight"].notna().all() and _like_pycbc(file["name"], own):
            of_pycbc.append(own)
    unequal = any("differ in depth" in note for note in about["notes"])
    if about["version"] == 1:
        pooled = max(Counter(own[1] for own in stretches).values(), default=0) > 1
        about = _from_version_1(about, name, bool(of_pycbc), pooled)
    elif any(unequal or _has_several_far_scales(own) for own in of_pycbc):
        # These added up the times of detector combinations that overlap, and kept each one's own
        # FARs, which are not like a candidate's. The weights are right.
        table = table.assign(far_hz=np.nan)
        about = about | {
            "settings": about["settings"] | {"score": "stat", "live_times_s": {}},
            "times": about["times"] | {"spans_s": {}, "observing_times_s": {}},
            "notes": [str(OldPycbcTimes(name))],
        }
    table = with_time_slides(table, slides | (noise & about["times"]["has_live_time"]))
    about = about | {"stretches": stretches, "combinations": []}
    return about, table.assign(**{STRETCH_NUMBER: stretch_of})


def _from_version_1(
    about: dict[str, Any], name: str, of_pycbc: bool, pooled: bool
) -> dict[str, Any]:
    """Give the settings of format 1 their times, and say what it `pooled` at unknown depths."""
    settings = about["settings"]
    live_times_s = settings["live_times_s"]
    # Live times that differ would weigh one pipeline's noise against another's.
    equal = len(set(live_times_s.values())) < 2
    times = {
        "spans_s": live_times_s if equal else {},
        "observing_times_s": {},
        "has_live_time": bool(live_times_s),
    }
    doubts = [PooledInOldFormat(name, "combinations")] if of_pycbc else []
    doubts += [PooledInOldFormat(name, "files")] if pooled else []
    doubts += [] if equal else [PooledInOldFormat(name, "pipelines")]
    return about | {
        "settings": settings | {"window_s": about.get("meta", {}).get("window_s")},
        "times": times,
        "doubts": [str(doubt) for doubt in doubts[:1]],
    }


def _has_several_far_scales(noise: pd.DataFrame) -> bool:
    """Return whether a louder row has a larger FAR, as only another detector combination's can."""
    ranked = noise.sort_values(["stat", "far_hz"], ascending=[False, True])
    return bool((ranked["far_hz"].diff() < 0).any())


def _like_pycbc(name: str, noise: pd.DataFrame) -> bool:
    """Guess from its name and columns whether a file was PyCBC's, which format 1 omits."""
    has = noise.notna().all()
    just_those = has[["gps", "far_hz", "stat"]].all() and not has[["id", "p_astro", "snr"]].any()
    return bool(just_those or _HDF5_NAME.search(name))
