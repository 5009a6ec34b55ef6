import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cpcore.triggers.events import match_events
from cpcore.triggers.table import trigger_table


def groups(pipelines, times, **options):
    events = match_events(trigger_table({"pipeline": list(pipelines), "gps": times}), **options)
    return sorted(np.flatnonzero(events == event).tolist() for event in set(events))


def test_the_closest_trigger_is_taken_and_each_only_once():
    assert groups("AABB", [0, 0.05, 0.06, 0.09]) == [[0, 3], [1, 2]]


def test_the_window_is_a_setting():
    assert groups("AB", [1e9, 1e9 + 0.2]) == [[0], [1]]
    assert groups("AB", [1e9, 1e9 + 0.2], window_s=0.5) == [[0, 1]]


def test_triggers_without_a_time_stand_alone():
    assert groups("ABAB", [np.nan, np.nan, 5, 5]) == [[0], [1], [2, 3]]
    assert groups("", []) == []


@given(st.lists(st.sampled_from("ABCD"), max_size=14), st.integers(0, 1000))
def test_matching_equals_trying_every_pair(pipelines, seed):
    times = np.random.default_rng(seed).random(len(pipelines))
    expected = [{row} for row in range(len(times))]
    pairs = itertools.combinations(range(len(times)), 2)
    for gap, a, b in sorted((abs(times[a] - times[b]), a, b) for a, b in pairs):
        ours, theirs = (next(event for event in expected if row in event) for row in (a, b))
        if gap <= 0.1 and not {pipelines[r] for r in ours} & {pipelines[r] for r in theirs}:
            ours |= theirs
            expected.remove(theirs)
    assert groups(pipelines, times) == sorted(map(sorted, expected))


def test_a_table_in_which_every_time_is_the_same_is_matched_in_bounded_work():
    table = trigger_table({"pipeline": ["A", "B"] * 5000, "gps": 1e9})
    assert set(np.bincount(match_events(table))) == {2}
