"""Find an event by part of its name, or by its GPS time."""

import re

import numpy as np
import pandas as pd

from cpcore.conformal.arrays import Bools, Floats, Ints
from cpcore.quoting import shorten, some
from cpcore.triggers.table import column_text, numbers

# Catalogues give an event's time to a second or a tenth, and pipelines differ by a little more.
_NEAR_S = 1.0
# Fewer digits before the point are a count or a part of a time, and no whole GPS time.
_GPS_DIGITS = 9


def near_time(gps: Floats, text: str) -> Bools:
    """Return which times `text` stands for: those that round to it, or are near a GPS time.

    >>> near_time(np.array([1264316116.433, 1264316119.0]), "1264316116.5").tolist()
    [True, False]
    """
    if not (found := re.fullmatch(r"([0-9]+)(\.[0-9]*)?", text)):
        return np.zeros(len(gps), dtype=bool)
    within = _NEAR_S if len(found[1]) >= _GPS_DIGITS else 0.000501
    return np.abs(gps - float(text)) <= within


def find_event(triggers: pd.DataFrame, events: Ints, names: pd.Series, text: str) -> int:
    """Return the number of the event that `text` means; refuse text that fits none, or several.

    `events` has each trigger's event, and `names` each event's name. A whole name or id wins, in
    any case; then the nearest GPS time; then a part of a name or id.
    """
    words = pd.concat([names, column_text(triggers["id"])]).str.lower()
    owners, wanted = np.append(np.arange(len(names)), events), text.lower()
    if len(same := owners[(words == wanted).to_numpy()]):
        exact = np.flatnonzero(names == text)
        return int(exact[0] if len(exact) else same[0])
    gps, time = numbers(triggers, "gps"), wanted.removeprefix("gps").strip()
    if len(near := np.flatnonzero(near_time(gps, time))):
        return int(events[near[np.abs(gps[near] - float(time)).argmin()]])
    found = np.unique(owners[words.str.contains(wanted, regex=False).to_numpy()])
    if len(found) > 1:
        raise ValueError(f"“{shorten(text)}” fits several events: {some(names.iloc[found], 5)}.")
    if not len(found):
        raise ValueError(f"No event has “{shorten(text)}” in its name, or as its GPS time.")
    return int(found[0])
