"""A damaged file is refused by name, or what is undamaged in it keeps its values.

CPCORE_FUZZ sets the number of tries.
"""

import json
import os
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cpcore.io.formats.grid import tidy
from cpcore.io.formats.text import Header, split_any, split_regular
from cpcore.io.source import Request, UnreadableError
from cpcore.io.writers import csv_chunks, parquet_bytes
from cpcore.triggers.table import COLUMNS, LABELS, trigger_table
from tests.io.readers.files import ROWS, WRITERS, ligolw, read
from tests.io.readers.test_databases import SEARCH, database
from tests.io.readers.test_journals import DELUXE, TABULAR, by_astropy, gwosc_event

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
    "dates and units": b"time,far\n,1/yr\n2020-01-02 03:04:05.5,0.00\n2020-01-03T00:00:00Z,2\n",
    "julian dates": b"mjd,stat\n58850.1278,1\n58851.5,2\n",
    "classes": b"label,prob_a,prob_b\na,0.25,0.75\nb,0.5,0.5\n",
    "latex": TABULAR.encode(),
    "aastex": DELUXE.encode(),
    "mrt": by_astropy("mrt").encode(),
    "gwosc": json.dumps({"results": [gwosc_event("A", 2.5)]}).encode(),
    "sqlite": database(SEARCH),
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


TABLE = pd.DataFrame(
    {
        "id": [f"row{number:02}" for number in range(8)],
        "gps": 1_300_000_000.125 + np.arange(8),
        "far_hz": [float(f"{number}.5e-9") for number in range(1, 9)],
        "snr": 10.25 + np.arange(8),
    }
)
ROW_BY_ROW = {
    **{kind: WRITERS[kind](TABLE) for kind in ("csv", "tsv", "aligned", "json-lines")},
    "decimal-commas": TABLE.to_csv(index=False, sep=";", decimal=",").encode(),
    "bars": TABLE.to_csv(index=False, sep="|").encode(),
    "json-records": WRITERS["json-records"](TABLE).replace(b"}, ", b"},\n"),
    "xml": ligolw(
        {
            "coinc_inspiral": (
                "coinc_event_id end_time combined_far snr",
                ",\n".join('"{}",{},{},{}'.format(*row) for row in TABLE.to_numpy().tolist()),
            )
        }
    ),
}


def read_or_refuse(content):
    """Return a valid trigger table, or None after a refusal of one line that names the file."""
    try:
        table = read(content, "fuzzed")
    except UnreadableError as error:
        refusal = str(error)
    else:
        assert tuple(table.columns[: len(COLUMNS)]) == tuple(COLUMNS)
        assert table["pipeline"].notna().all()
        assert not np.isinf(table["gps"]).any()
        assert not (table["far_hz"] < 0).any()
        assert table["p_astro"].dropna().between(0, 1).all()
        assert table["label"].dropna().isin(LABELS).all()
        return table
    assert "fuzzed" in refusal
    assert "\n" not in refusal
    return None


def damaged(content, chance, most=4):
    """Return `content` with up to `most` stretches replaced, removed or added."""
    content = bytearray(content)
    for _ in range(chance.randint(1, most)):
        at = chance.randrange(len(content) + 1)
        content[at : at + chance.choice([0, 1, 1, 3, 20])] = chance.choice(PIECES)
    return bytes(content)


def values(table):
    """Return the rows of `table` as lists, in the columns of `TABLE`."""
    return table[list(TABLE)].to_numpy().tolist()


@pytest.mark.parametrize("kind", ROW_BY_ROW)
def test_damage_to_one_row_changes_no_other_and_loses_none_in_silence(kind):
    rows, chance, accepted = values(TABLE), random.Random(kind), 0
    assert values(read(ROW_BY_ROW[kind])) == rows
    for _ in range(TRIES):
        place = chance.randrange(len(rows))
        lines = [
            damaged(line, chance, most=2) if rows[place][0].encode() in line else line
            for line in ROW_BY_ROW[kind].split(b"\n")
        ]
        content = b"\n".join(lines)
        if (table := read_or_refuse(content)) is None:
            continue
        accepted += 1
        found, before, after = values(table), rows[:place], rows[place + 1 :]
        assert found[:place] == before, content
        assert found[len(found) - len(after) :] == after, content
        if len(found) < len(rows) and all(map(bytes.strip, lines[:-1])):
            assert "skipped" in " ".join(table.attrs["notes"]), content
    assert 0 < accepted < TRIES


@pytest.mark.parametrize("kind", ROW_BY_ROW)
def test_a_file_cut_short_gives_its_first_rows_with_no_cell_missing(kind):
    whole, rows = ROW_BY_ROW[kind], values(TABLE)
    for end in range(whole.index(b"row05"), whole.index(b"row06")):
        if (table := read_or_refuse(whole[:end])) is not None:
            found = values(table)
            assert found[:5] == rows[:5]
            # Nothing shows that a number at the very end has lost digits.
            assert [row[:-1] for row in found[5:]] in ([], [rows[5][:-1]]), whole[:end]


@pytest.mark.parametrize("kind", ["gzip", "xlsx", "parquet"])
def test_a_format_with_checksums_gives_no_changed_value(kind):
    whole = parquet_bytes(TABLE) if kind == "parquet" else WRITERS[kind](TABLE)
    # A Parquet file's footer has no checksum.
    end = len(whole) - 8 - int.from_bytes(whole[-8:-4], "little") if kind == "parquet" else None
    chance = random.Random(kind)
    for _ in range(TRIES):
        content = bytearray(whole)
        content[chance.randrange(4, len(whole[:end]))] ^= 1 << chance.randrange(8)
        if (table := read_or_refuse(bytes(content))) is not None:
            assert values(table) == values(TABLE)


@pytest.mark.parametrize("kind", SEEDS)
def test_damage_anywhere_gives_a_valid_table_or_a_refusal(kind):
    assert len(read(SEEDS[kind])) > 0
    chance = random.Random(kind)
    for _ in range(TRIES):
        read_or_refuse(damaged(SEEDS[kind], chance))


@given(JSON)
@example({"stat": [0.5, None, -1]})
def test_json_of_any_shape_gives_only_numbers_that_it_holds(value):
    text = json.dumps(value)
    if (table := read_or_refuse(text)) is not None:
        for number in (0.5, -1):
            assert (table["stat"] == number).sum() <= text.count(str(number))
        assert table["stat"].dropna().isin([0.5, -1]).all()


@given(JSON, st.sampled_from(ENTRIES), st.data())
def test_any_value_in_a_gracedb_entry_leaves_the_next_entry_as_it_is(value, entry, data):
    entry = inner = json.loads(json.dumps(entry))
    key = data.draw(st.sampled_from(sorted(inner)))
    while isinstance(inner[key], dict) and data.draw(st.booleans()):
        inner = inner[key]
        key = data.draw(st.sampled_from(sorted(inner)))
    inner[key] = value
    read_or_refuse(json.dumps(entry))
    intact = {"graceid": "G2", "gpstime": 7.25, "far": 3e-8, "pipeline": "q"}
    if (table := read_or_refuse(json.dumps([entry, intact]))) is not None:
        last = table.iloc[-1]
        assert last[["id", "gps", "far_hz", "pipeline"]].tolist() == list(intact.values())
        assert last[["snr", "p_astro"]].isna().all()


CELL = st.sampled_from(["1", " 2", "", "#", '"a,b"', '"', '""', 'a"b', '"a""b"', '"a\nb"', '"a"b'])


@given(st.lists(st.lists(CELL, min_size=2, max_size=2) | st.just([])), st.sampled_from("\n\r"))
def test_the_quick_parser_agrees_with_the_standard_librarys(rows, end):
    request = Request("t", end.join(["a,b", *map(",".join, rows), ""]).encode())
    header = Header(["a", "b"], ",", 0, "a,b", 4)
    quick = split_regular(request, header)
    if rows and all(row and '"' not in "".join(row) for row in rows):
        assert quick
    if quick:
        ours, theirs = (tidy(request, "", grid) for grid in (quick, split_any(request, header)))
        pd.testing.assert_frame_equal(ours.cells, theirs.cells)
        assert (ours.lines.tolist(), ours.notes) == (theirs.lines.tolist(), theirs.notes)


@given(st.lists(st.tuples(st.text(" a1'\"=,;#\n\t|-", min_size=1), st.floats(allow_nan=False))))
def test_any_text_and_any_float_survive_being_written(rows):
    ids, stats = zip(*rows, ("last", 1.0), strict=True)
    table = trigger_table({"id": ids, "stat": stats})
    written = b"".join(csv_chunks(table))
    pd.testing.assert_frame_equal(read(written), table, check_exact=True)
