"""The rows that a file gives as one event have one `event_name`."""

import json

import pandas as pd
import pytest

import cpcore
from cpcore.io.inputs import input_from_frame
from tests.io.readers.files import read

VERSIONS = """id,commonName,Version,catalog.shortName,GPS,far
151008-v1,151008,1,A,1128348574.5,2
151008-v2,151008,2,B,1128348574.5,
151012.20-v1,151012.20-v1,1,A,1128666662.2,9
"""


def upload(number, superevent, *labels):
    event = {"graceid": f"G{number}", "pipeline": "p", "gpstime": 1.3e9 + number, "far": 1e-9}
    return event | {"superevent": superevent, "labels": labels}


def alert(name, kind="INITIAL"):
    event = None if kind == "RETRACTION" else {"time": "2020-01-01T00:00:00Z", "far": 1e-9}
    return {"superevent_id": name, "alert_type": kind, "event": event}


def test_events_superevents_and_alerts_are_named_by_their_superevent():
    others = {"pipeline_preferred_events": {"q": {"gpstime": 5.5, "far": 1e-3}}}
    entries = [upload(1, "S1"), upload(2, "S1"), upload(3, None), alert("S2"), alert("S2")]
    table = read(json.dumps([*entries, {"superevent_id": "S3", "t_0": 5.5, "far": 1e-9} | others]))
    assert table["event_name"].fillna("").tolist() == ["S1", "S1", "", "S2", "S2", "S3", "S3"]
    assert table["id"].tolist() == ["G1", "G2", "G3", "S2", "S2", "S3", "S3"]


@pytest.mark.parametrize("retraction", [alert("S1", "RETRACTION"), upload(9, "S1", "ADVNO")])
def test_a_retraction_reaches_every_row_of_its_superevent(retraction):
    entries = [upload(1, "S1"), upload(2, "S2"), upload(3, None), alert("S1"), retraction]
    table = read(json.dumps(entries))
    assert (table["kind"] == "retracted").tolist() == (table["event_name"] == "S1").tolist()
    assert "S1" in table.attrs["retracted"]


def test_a_veto_of_an_event_without_a_superevent_reaches_it_alone():
    table = read(json.dumps([upload(1, None, "ADVNO"), upload(2, None)]))
    assert table["kind"].fillna("").tolist() == ["retracted", ""]


@pytest.mark.parametrize("name", ["v.csv", "again.csv", "again.parquet"])
def test_gwosc_s_names_and_versions_survive_a_conversion(run, name):
    run("convert v.csv -o again.csv", v=VERSIONS)
    run("convert v.csv -o again.parquet")
    table = cpcore.read_triggers(name)
    assert table["event_name"].tolist() == ["151008", "151008", "151012.20"]
    assert table["version"].astype(int).tolist() == [1, 2, 1]
    assert table["id"].tolist() == ["151008-v1", "151008-v2", "151012.20-v1"]


def test_a_gwosc_list_without_versions_has_them_in_its_ids():
    event = {"commonName": "E", "catalog.shortName": "C", "GPS": 5.5, "far": 2}
    table = read(json.dumps({"events": {"E-v9": event, "E-v10": event}}))
    assert table[["event_name", "version"]].to_numpy().tolist() == [["E", "9"], ["E", "10"]]


def test_gwosc_s_rows_keep_their_names_beside_those_of_another_format(run, tmp_path):
    (tmp_path / "u.json").write_text(json.dumps([upload(1, "S1")]))
    run("convert v.csv u.json -o both.csv", v=VERSIONS)
    assert cpcore.read_triggers("both.csv")["event_name"].tolist()[2:] == ["151012.20", "S1"]


def test_an_event_name_is_text_and_no_id():
    frame = pd.DataFrame({"event_name": [170720, 170720], "stat": [1.0, 2.0]})
    for table in (input_from_frame("candidates", "t", frame).table, read(frame.to_parquet())):
        assert table["event_name"].tolist() == ["170720"] * 2
        assert table["id"].isna().all()


@pytest.mark.parametrize(
    ("name", "rows", "events"),
    [("uploads.json", 32, 8), ("alerts.json", 32, 8), ("versions.csv", 6, 3)],
)
def test_the_samples_of_repeats(samples, name, rows, events):
    names = cpcore.read_triggers(samples / "repeats" / name)["event_name"]
    assert (names.count(), names.nunique()) == (rows, events)


@pytest.mark.parametrize(
    ("name", "events"), [("gwosc_v2_event-versions.csv", 122), ("gwosc_v1_allevents.txt", 121)]
)
def test_the_real_lists_of_versions(real_data, name, events):
    table = cpcore.read_triggers(real_data / name)
    assert table["event_name"].nunique() == events
    assert table["version"].astype(int).min() == 1
