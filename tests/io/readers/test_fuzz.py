"""Whatever a file holds, it is read or refused by name. CPCORE_FUZZ sets the number of tries."""

import json
import os
import random

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.io.readers.errors import UnreadableError
from cpcore.io.readers.source import Request
from cpcore.io.readers.text.delimited import split_any, split_regular
from cpcore.io.readers.text.grid import tidy
from cpcore.io.readers.text.header import Header
from cpcore.io.spreadsheet import csv_chunks
from cpcore.triggers.table import COLUMNS, trigger_table
from tests.io.readers.files import ROWS, WRITERS, ligolw, read

TRIES = int(os.environ.get("CPCORE_FUZZ", "60"))
EVENT = {"graceid": "G1", "gpstime": 1.5, "far": 1e-9, "pipeline": "p", "labels": ["A"]}
ENTRIES = [
    {"object": EVENT | {"extra_attributes": {"CoincInspiral": {"snr": 9}}}},
    {"superevent_id": "S", "t_0": 1, "pipeline_preferred_events": {"p": EVENT}},
    {
        "superevent_id": "S",
        "alert_type": "UPDATE",
        "event": {"time": "2020-01-01T00:00:00Z", "classification": {"Terrestrial": 0.5}},
    },
]
SEEDS = {
    **{kind: WRITERS[kind](ROWS) for kind in WRITERS if not kind.startswith("hdf5")},
    "semicolons": b"Title\n# x\ngps;FAR (1/yr);m\n1.234,5;<1e-5;2,5\n\n7;NA;\nTotal;;3\n",
    "blank-cells": b"id   stat  label\n---  ----  -----\na b   1.5  noise\nc     2.5\n",
    "gracedb": json.dumps(ENTRIES).encode(),
    "xml": ligolw(
        {
            "coinc_inspiral": ("coinc_event_id end_time end_time_ns combined_far", '"a:b:7",1,2,3'),
            "coinc_event": ("coinc_event_id process_id time_slide_id", "7,0,1"),
            "process": ("process_id program", '0,"p"'),
            "time_slide": ("time_slide_id offset", "1,0,1,5"),
        }
    ),
}
PIECES = [
    *(bytes([byte]) for byte in b",;|\t\"'\n\r#\0\xff-e. <>{}[]:\\%"),
    *(b"", b"", b"inf", b"1e999", b"null", b"\\ud800", "\u2028".encode(), b"stat", b"&lt;"),
]
JSON = st.recursive(
    st.sampled_from([None, True, 0.5, -1, "a", "RETRACTION", "2020-01-01"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["stat", "id", "events", "data", "columns", "far", "Terrestrial"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=8,
)


def check(content):
    try:
        outcome = ",".join(read(content, "fuzzed").columns)
    except UnreadableError as error:
        outcome = str(error)
    assert outcome.startswith(",".join(COLUMNS)) or "fuzzed" in outcome
    assert "\n" not in outcome or outcome.startswith("pipeline")


@pytest.mark.parametrize("kind", SEEDS)
def test_a_damaged_file(kind):
    assert len(read(SEEDS[kind])) > 0
    chance = random.Random(kind)
    for _ in range(TRIES):
        content = bytearray(SEEDS[kind])
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice([0, 1, 1, 3, 20])] = chance.choice(PIECES)
        check(bytes(content))


@given(JSON, st.sampled_from(ENTRIES), st.data())
def test_json_of_any_shape(value, entry, data):
    check(json.dumps(value))
    entry = inner = json.loads(json.dumps(entry))
    key = data.draw(st.sampled_from(sorted(inner)))
    while isinstance(inner[key], dict) and data.draw(st.booleans()):
        inner = inner[key]
        key = data.draw(st.sampled_from(sorted(inner)))
    inner[key] = value
    check(json.dumps(entry))


CELL = st.sampled_from(["1", " 2", "", "#", '"a,b"', '"', '""', 'a"b', '"a""b"', '"a\nb"', '"a"b'])


@given(st.lists(st.lists(CELL, min_size=2, max_size=2) | st.just([])), st.sampled_from("\n\r"))
def test_the_quick_parser_agrees_with_the_standard_librarys(rows, end):
    request = Request("t", end.join(["a,b", *map(",".join, rows), ""]).encode())
    header = Header(["a", "b"], ",", 0, "a,b", 4)
    if quick := split_regular(request, header):
        ours, theirs = (tidy(request, "", grid) for grid in (quick, split_any(request, header)))
        pd.testing.assert_frame_equal(ours.cells, theirs.cells)
        assert (ours.lines.tolist(), ours.notes) == (theirs.lines.tolist(), theirs.notes)


@given(st.lists(st.tuples(st.text(" a1'\"=,;#\n\t|-", min_size=1), st.floats(allow_nan=False))))
def test_any_text_and_any_float_survive_being_written(rows):
    ids, stats = zip(*rows, ("last", 1.0), strict=True)
    table = trigger_table({"id": ids, "stat": stats})
    written = b"".join(csv_chunks(table))
    pd.testing.assert_frame_equal(read(written), table, check_exact=True)
