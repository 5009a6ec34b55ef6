"""The public sample files give the values that their list of sources states."""

import numpy as np
import pandas as pd
import pytest

import cpcore

FOUND = "H1L1V1-HDFINJFIND_ALL_INJECTIONS-1267556504-208206.hdf"
ROWS = {
    "alltrigs.hdf": 1814,
    "gwtc_triggers.csv": 1243,
    "eval-output.hdf": 10_610,
    "sage_labelled.csv": 10_610,
    "output_32000.hdf": 10_610,
    FOUND: 174,
    "gwosc_v2_events.csv": 11,
    "gwosc_v2_event-versions.csv": 182,
    "gwosc_v1_allevents.txt": 181,
    "4OGC_top.txt": 94,
    "gracedb_superevents.json": 100,
    "coinc.xml": 1,
    "coinc_G322589.xml": 1,
    "gracedb_event_T0212.json": 1,
    "gracedb_event_M394156_wrapped.json": 1,
    "igwn_alert_update.json": 1,
    "igwn_alert_retraction.json": 0,
}


@pytest.fixture(scope="module")
def tables(real_data):
    assert {path.name for path in real_data.iterdir()} >= set(ROWS)
    return {name: cpcore.read_triggers(real_data / name) for name in ROWS}


def test_rows(tables):
    assert {name: len(table) for name, table in tables.items()} == ROWS


@pytest.mark.parametrize(
    ("name", "key", "gps", "far_hz", "rest"),
    [
        (FOUND, None, 1267558084.2260742, 1.197135e-11, {"injection_time": 1267558084.212377}),
        ("gwosc_v2_events.csv", "GW170823-v1", 1187529256.5, 3.168809e-15, {"p_astro": 1}),
        ("gwosc_v2_event-versions.csv", "GW200322_091133-v1", 1268903511.3, 4.436332e-6, {}),
        (
            "gwosc_v1_allevents.txt",
            "151008-v1",
            1128348574.5,
            3.222679e-7,
            {"commonName": "151008"},
        ),
        ("4OGC_top.txt", "GW150914_095045", 1126259462.4257812, 1.934965e-12, {"p_astro": 1}),
        ("gracedb_superevents.json", "S240716b", 1405136958.508404, 7.861644e-16, {}),
        ("coinc.xml", None, 1186436412.173834723, 5.176955e-16, {"pipeline": "gstlal_inspiral"}),
        ("coinc_G322589.xml", None, 1174052512.718443512, 1.828672e-7, {"pipeline": "unnamed"}),
        ("gracedb_event_T0212.json", "T0212", 1163905224.433208, 9.946943e-15, {"kind": "test"}),
        ("gracedb_event_M394156_wrapped.json", "M394156", 1338924113.077977, 9.110699e-14, {}),
        ("igwn_alert_update.json", "MS181101ab", 1225146184.654, 9.110699e-14, {"p_astro": 0.99}),
    ],
)
def test_a_stated_trigger(tables, name, key, gps, far_hz, rest):
    table = tables[name]
    row = (table[table["id"] == key] if key else table).iloc[0]
    assert row["gps"] == gps
    assert row["far_hz"] == pytest.approx(far_hz, rel=1e-6, abs=0)
    assert {column: row[column] for column in rest} == rest


def test_what_is_missing_and_what_is_said(tables):
    def missing(name):
        return tables[name][["far_hz", "p_astro"]].isna().sum().tolist()

    def said(name):
        return " ".join(tables[name].attrs["notes"])

    assert missing("gwosc_v2_event-versions.csv") == missing("gwosc_v1_allevents.txt") == [20, 46]
    assert missing("4OGC_top.txt") == [8, 3]
    assert missing("alltrigs.hdf")[1] == 369 + 3
    assert "versions of 122 events" in said("gwosc_v2_event-versions.csv")
    assert "versions of 121 events" in said("gwosc_v1_allevents.txt")
    assert "made: 44 of 829. Injections found: 174 of 785. The 611 missed" in said(FOUND)
    assert "mixes 4 real triggers with others, which are marked: 96" in said(
        "gracedb_superevents.json"
    )
    assert "Retractions" in said("igwn_alert_retraction.json")


def test_counts_and_snrs(tables):
    found, index = tables[FOUND], tables["alltrigs.hdf"]
    assert set(found["label"]) == {"signal"}
    assert (found["far_hz"] < 1 / 31_557_600).sum() == 122
    assert (found["gps"] - found["injection_time"]).abs().median() < 0.1
    assert index["source"].drop_duplicates().index.tolist() == [
        *(0, 185, 357, 517, 654, 1133, 1365, 1540, 1722)
    ]
    pipelines = tables["gracedb_superevents.json"]["pipeline"]
    assert pipelines.value_counts().to_dict() == {"gstlal": 97, "MBTA": 3}
    snrs = [tables[name]["snr"][0] for name in ROWS if "coinc" in name or "_event_" in name]
    assert snrs == [15.61787480055296, 10.47153907920779, 23.8061733931842, 15.1563299467438]


def test_the_three_files_of_one_search_agree(tables):
    sage, evaluated = tables["sage_labelled.csv"], tables["eval-output.hdf"]
    assert sage["label"].value_counts().to_dict() == {"noise": 10_096, "signal": 514}
    assert sage["stat"].nunique() == 10_450
    assert np.flatnonzero(evaluated["label"] == "signal")[:2].tolist() == [22, 41]
    pd.testing.assert_frame_equal(evaluated.sort_values("gps", ignore_index=True)[list(sage)], sage)
    pd.testing.assert_frame_equal(
        tables["output_32000.hdf"].drop(columns="label"), evaluated.drop(columns="label")
    )


JOURNAL = {"gps": [1260000010.5, 1260000950.1], "far_hz": [6.3376e-10, 3.9610e-7]}


@pytest.mark.parametrize(
    ("name", "corrections", "expected"),
    [
        ("utc.csv", {"columns": {"gps": "start"}}, {"gps": [1261969463.5, 1267056018]}),
        ("gwosc_v2.json", {}, {"far_hz": [7.9220e-8, 3.1688e-13], "p_astro": [0.75, 0.99]}),
        *((name, {}, JOURNAL) for name in ("units_row.csv", "paper.mrt", "paper.tex")),
        (
            "omicron.xml",
            {"columns": {"stat": "snr"}},
            {"gps": [1260000010.5, 1260000090.25], "stat": [7.5, 31]},
        ),
        ("search.sqlite", {}, {"far_hz": [2e-10, 4e-6]}),
        ("glitch_scores.csv", {}, {"p_2": [0.1, 0.1, 0.6, 0.1]}),
    ],
)
def test_tables_as_people_have_them(samples, name, corrections, expected):
    table = cpcore.read_triggers(samples / "tables" / name, **corrections)
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, 1e-4 if column == "far_hz" else 1e-15)


@pytest.mark.parametrize(("name", "cause"), [("mjd.csv", "Julian"), ("rounded.json", "rounded")])
def test_tables_that_would_be_misread_are_refused(samples, name, cause):
    with pytest.raises(ValueError, match=cause):
        cpcore.read_triggers(samples / "tables" / name)
