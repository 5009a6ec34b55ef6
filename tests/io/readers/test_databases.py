"""LIGO_LW's tables in XML and SQLite, and the entries of GraceDB that are no candidates."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

from cpcore.io.inputs import input_from_frame
from cpcore.io.source import ON_DISK, TooLargeError
from tests.io.readers.files import as_input, ligolw, read
from tests.io.readers.parsing import parse_triggers

TIMES = "1260000010,500000000,7.5,\n1260000090,250000000,31"
SEARCH = {
    "coinc_inspiral": (
        "coinc_event_id end_time end_time_ns combined_far false_alarm_rate",
        '"coinc_event:coinc_event_id:0",1260000010,500000000,2e-10,0.5,\n'
        '"coinc_event:coinc_event_id:1",1260000090,0,4e-06,0.5',
    ),
    "coinc_event": ("coinc_event_id process_id time_slide_id", "0,0,0,\n1,0,1"),
    "process": ("process_id program", '0,"made_up"'),
    "time_slide": ("time_slide_id offset", "0,0,\n0,0,\n1,0,\n1,5"),
    "sngl_inspiral": ("end_time end_time_ns snr", TIMES),
    "sim_inspiral": ("geocent_end_time geocent_end_time_ns", "1260000050,125000000"),
}


def database(tables, more=""):
    with closing(sqlite3.connect(":memory:")) as made:
        for name, (columns, stream) in tables.items():
            rows = stream.replace(",\n", "), (").replace('"', "'")
            made.execute(f"CREATE TABLE {name} ({columns.replace(' ', ', ')})")
            made.execute(f"INSERT INTO {name} VALUES ({rows})")
        made.executescript(more)
        return made.serialize()


@pytest.mark.parametrize("write", [ligolw, database])
@pytest.mark.parametrize(("name", "time"), [("sngl_burst", "peak"), ("sngl_inspiral", "end")])
def test_single_detectors_triggers(write, name, time):
    stream = "1260000000,3," + TIMES.replace("\n", "\n1260000000,3,")
    tables = {name: (f"start_time process_id {time}_time {time}_time_ns snr", stream)}
    content = write(tables | {"process": ("process_id program", '2,"other",\n3,"made_up"')})
    table = as_input("candidates", content, columns={"stat": "snr"}).table
    assert table[["pipeline", "gps", "stat"]].to_numpy().tolist() == [
        ["made_up", 1260000010.5, 7.5],
        ["made_up", 1260000090.25, 31],
    ]


@pytest.mark.parametrize("write", [ligolw, database])
def test_a_search_gives_the_table_that_suits_the_role(write):
    table = read(content := write(SEARCH))
    assert table[["pipeline", "id", "gps", "far_hz", "label"]].fillna("").to_numpy().tolist() == [
        ["made_up", "0", 1260000010.5, 2e-10, ""],
        ["made_up", "1", 1260000090, 4e-6, "noise"],
    ]
    assert as_input("injections", content).table["gps"].tolist() == [1260000050.125]
    singles = as_input("candidates", content, "sngl_inspiral", columns={"stat": "snr"})
    assert singles.table["stat"].tolist() == [7.5, 31]


def test_any_stored_table_of_a_database_is_read_and_no_view_or_formula():
    more = """
        CREATE VIEW louder AS SELECT 2 * stat AS stat FROM run;
        ALTER TABLE run ADD COLUMN snr AS (stat + 1);
        CREATE TABLE "odd ""name" (note);
    """
    content = database({"run": ("id stat", '"007",0.30000000000000004,\n8,NULL')}, more)
    # As a database is marked that keeps a log of its changes.
    for stored in (content, content[:18] + b"\2\2" + content[20:]):
        table = read(stored)
        assert table[["id", "stat"]].fillna(-1).to_numpy().tolist() == [
            ["007", 0.1 + 0.2],
            ["8", -1],
        ]
        assert table["snr"].isna().all()
    with pytest.raises(ValueError, match="has no table “louder”"):
        as_input("candidates", content, "louder")
    with pytest.raises(ValueError, match="starts as SQLite, but is cut short or damaged"):
        read(content[:5000])
    with pytest.raises(TooLargeError):
        parse_triggers(content, "t", replace(ON_DISK, rows=1))


def event(number, letter="G", **fields):
    entry = {"graceid": f"{letter}{number}", "group": "CBC", "pipeline": "made_up", "labels": []}
    return entry | {"gpstime": 1.4e9 + 1e5 * number, "far": 1e-10} | fields


@pytest.mark.parametrize("kind", ["csv", "capitals", "parquet", "frame"])
@pytest.mark.parametrize("are_superevents", [False, True])
def test_a_list_that_pandas_saved_is_marked_as_its_json_is(kind, are_superevents):
    entries = [
        event(1, labels=["EM_READY"]),
        event(2, group="External"),
        *(event(n, labels=["PE_READY", x]) for n, x in enumerate(["DQV", "INJ", "ADVNO"], 3)),
        event(6, "M", search="MDC"),
    ]
    if are_superevents:
        entries = [
            {"superevent_id": f"S{n}", "t_0": 1.4e9, "far": 1e-10, "labels": entry.pop("labels")}
            | {"preferred_event_data": entry}
            for n, entry in enumerate(entries)
        ]
    frame = pd.json_normalize(entries).rename(columns={"far": "far_hz"})
    if kind == "capitals":
        frame = frame.rename(columns=str.upper)
    if kind == "frame":
        table = input_from_frame("candidates", "t", frame).table
    else:
        table = read(frame.to_parquet() if kind == "parquet" else frame.to_csv(index=False))
    kinds = ["", "external", "vetoed", "hardware-injection", "retracted", "mock"]
    assert table["kind"].fillna("").tolist() == kinds
    assert read(json.dumps(entries))["kind"].fillna("").tolist() == kinds


def test_other_messengers_and_vetoed_events_reach_no_catalogue(run):
    superevent = {"superevent_id": "S6", "t_0": 1.5e9, "preferred_event_data": event(6)}
    entries = [
        event(1),
        event(2, "E", group="External", pipeline="Fermi"),
        event(3, "M", group="External", pipeline="Swift", search="MDC", far=None),
        event(4, labels=["DQV"]),
        event(5, labels=[{"name": "L1NO"}]),
        superevent | {"labels": ["DQV"]},
    ]
    converted = run("convert a.csv", a=json.dumps(entries)).table
    assert converted["kind"].tolist()[1:] == ["external"] * 2 + ["vetoed"] * 3
    for file in ("a.csv", "b.csv"):
        done = run(f"catalogue {file} --observing-time made_up=1yr --verbose", b=converted)
        assert done.table["id"].tolist() == ["G1"]
        assert done.table["expected_noise"].item() == pytest.approx(1e-10 * 31_557_600)
        assert "gamma-ray bursts, left out: 2" in done.said
