import numpy as np
import pandas as pd
import pytest

from cpcore.triggers.events import find_event
from cpcore.triggers.table import trigger_table

TRIGGERS = trigger_table(
    {
        "id": ["EV900129_0654", "other-id", "EV900129_1200", "EV9", "ev9"],
        "gps": [1400000100.25, 1400000100.3, 1400000101.5, 1400000900.0, np.nan],
        "stat": np.arange(5.0),
    }
)
EVENTS = np.array([0, 0, 1, 2, 3])
NAMES = pd.Series(["EV900129_0654", "EV900129_1200", "EV9", "ev9"])


@pytest.mark.parametrize(
    ("text", "event"),
    [
        *(("ev900129_06", 0), ("_1200", 1), ("OTHER", 0), ("EV9", 2), ("ev9", 3)),
        *(("1400000100", 0), ("1400000101.2", 1), ("GPS 1400000900", 2)),
    ],
)
def test_an_event_is_found(text, event):
    assert find_event(TRIGGERS, EVENTS, NAMES, text) == event


@pytest.mark.parametrize(
    ("text", "cause"),
    [("ev900129", "several events"), ("1400000500", "No event"), (".*", "No event")],
)
def test_text_that_fits_none_or_several_says_so(text, cause):
    with pytest.raises(ValueError, match=cause):
        find_event(TRIGGERS, EVENTS, NAMES, text)
