"""Which triggers are one event, against taking them in turn with exact times."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.triggers.events import EventList, match_events
from cpcore.triggers.table import trigger_table

START = 1_300_000_001


def groups(options=None, **columns):
    events = match_events(trigger_table(columns), **options or {})
    return sorted(np.flatnonzero(events == event).tolist() for event in set(events))


def test_the_loudest_takes_its_neighbours_and_windows_do_not_chain():
    gps = [0, 0.7, 1.4, 2.1]
    assert groups(gps=gps, stat=[9, 1, 2, 3]) == [[0, 1], [2, 3]]
    assert groups(gps=gps, stat=[1, 9, 2, 3]) == [[0, 1, 2], [3]]


def test_the_window_is_a_setting_and_a_trigger_must_be_closer_than_it():
    assert groups(gps=[START, START + 0.75], stat=1) == [[0, 1]]
    assert groups(gps=[START, START + 1], stat=1) == [[0], [1]]
    assert groups({"window_s": 0.75}, gps=[START, START + 0.75], stat=1) == [[0], [1]]


def test_triggers_without_a_time_stand_alone():
    assert groups(gps=[np.nan, np.nan, 5, 5], stat=1) == [[0], [1], [2, 3]]
    assert groups(gps=[], stat=[]) == []


def test_a_word_that_distant_rows_share_is_no_event_s_name():
    assert groups(gps=[1, 9000], stat=1, event_name=["S1", "S1"]) == [[0], [1]]


def test_a_table_in_which_every_time_is_the_same_is_one_event():
    assert groups(pipeline=["A", "B"] * 5000, gps=START, stat=1) == [list(range(10_000))]


ROW = st.fixed_dictionaries(
    {
        "pipeline": st.sampled_from("AB"),
        "eighths": st.integers(0, 40) | st.integers(0, 12) | st.none(),
        "stat": st.integers(0, 5),
        "event_name": st.sampled_from([None, None, None, "S1", "S2"]),
        "time_slide": st.sampled_from([False, False, False, True]),
    }
)


def in_turn(rows, window):
    """Of triggers that are equally loud, the earlier has its turn first."""
    real = [n for n, row in enumerate(rows) if not row["time_slide"]]
    time = {n: Fraction(rows[n]["eighths"], 8) for n in real if rows[n]["eighths"] is not None}
    events, free = [{n} for n in range(len(rows)) if n not in time], set(time)
    for own in sorted(time, key=lambda n: (-rows[n]["stat"], time[n])):
        if own in free:
            events.append({n for n in free if abs(time[n] - time[own]) < window})
            free -= events[-1]
    for name in ("S1", "S2"):
        named = {n for n in real if rows[n]["event_name"] == name}
        tied = set().union(*(event for event in events if event & named))
        events = [event for event in events if not event & named] + [tied]
    return sorted(sorted(event) for event in events if event)


@given(st.lists(ROW, min_size=1, max_size=25), st.sampled_from([1, 3, 8]))
def test_matching_equals_taking_triggers_in_turn(rows, eighths):
    table = pd.DataFrame(rows)
    gps = START + table.pop("eighths").astype(float) / 8
    found = groups({"window_s": eighths / 8}, gps=gps, **table)
    assert found == in_turn(rows, Fraction(eighths, 8))


@pytest.mark.parametrize("span", [300, 3000])
@pytest.mark.parametrize("loudness", ["distinct", "tied", "rising"])
def test_matching_a_dense_burst_equals_taking_its_triggers_in_turn(span, loudness):
    rng = np.random.default_rng(0)
    eighths = np.sort(rng.integers(0, span, 600))
    stat = {"distinct": rng.random(600), "tied": rng.integers(0, 9, 600), "rising": eighths}
    table = pd.DataFrame({"eighths": eighths, "stat": stat[loudness]})
    rows = table.assign(time_slide=False, event_name=None).to_dict("records")
    assert groups(gps=START + eighths / 8, stat=table["stat"]) == in_turn(rows, 1)


def test_in_a_burst_the_next_score_settles_ties_and_a_missing_score_comes_last():
    rng = np.random.default_rng(0)
    eighths = np.sort(rng.integers(0, 2000, 600))
    p_astro, stat = rng.integers(-1, 2, 600), rng.integers(-1, 5, 600)
    both = pd.DataFrame({"eighths": eighths, "stat": 10 * p_astro + stat})
    rows = both.assign(time_slide=False, event_name=None).to_dict("records")
    p_astro, stat = (np.where(score < 0, np.nan, score) for score in (p_astro, stat))
    assert groups(gps=START + eighths / 8, p_astro=p_astro, stat=stat) == in_turn(rows, 1)


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.sampled_from([1, 2, 10]), st.integers(0, 5) | st.none()),
        min_size=1,
        max_size=15,
    )
)
def test_of_an_event_s_versions_the_latest_with_the_score_counts(rows):
    event, version, stat = np.array(rows, dtype=float).T
    names = [f"GW{n:.0f}" for n in event]
    columns = {"event_name": names, "version": version.astype(int), "stat": stat}
    # Each version has a time of its own, further from the others than the window.
    events = EventList.match(trigger_table({**columns, "gps": 100 * event + 2 * version}), 1)
    assert events.count == len(set(names))
    for number, place in enumerate(events.loudest_triggers("stat")):
        scored = [row for row in rows if row[0] == event[place] and row[2] is not None]
        if scored:
            assert rows[place] == max(scored)
        np.testing.assert_equal(events.best("stat")[number], max(scored)[2] if scored else np.nan)
