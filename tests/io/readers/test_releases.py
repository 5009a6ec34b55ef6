"""The layouts in which the field releases its triggers. Every value here is made up."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.triggers.data import build_trigger_data
from cpcore.triggers.reference import build_reference
from tests.io.readers.files import as_input, hdf5, ligolw, read

YEAR_S = 31_557_600
TIMES = 1.3e9 + np.array([10.5, 510.5, 1010.5, 1510.5])
FARS = {"one": np.array([0.5, np.inf, 4, np.nan]), "two-b": np.array([2, 8, np.inf, np.inf])}


def said(table):
    return " ".join(table.attrs["notes"])


def o3(weights=(1.0,) * 4, quantities=("far", "ifar", "pastro"), made=20):
    columns = {"gps_time": TIMES, "mixture_weight": weights, "redshift": [1.0, 2, 3, 4]}
    for name, far in FARS.items():
        own = {"far": far, "ifar": 1 / far, "pastro": 1 / (1 + far)}
        columns |= {f"{quantity}_{name}": own[quantity] for quantity in quantities}
    totals = {"total_generated": made, "analysis_time_s": 2000}
    datasets = {f"injections/{name}": values for name, values in columns.items()}
    return hdf5(datasets, lambda file: file["injections"].attrs.update(totals))


def o4(weights=(1.0,) * 4):
    columns = {"time_geocenter": TIMES, "weights": weights, "redshift": [1.0, 2, 3, 4]}
    columns |= {f"{name}_far": far for name, far in FARS.items()} | {"min_far": np.ones(4)}
    records = pd.DataFrame(columns).to_records(index=False)
    totals = {"total_generated": 20, "total_analysis_time": 2000.0}
    return hdf5({"events": records}, lambda file: file.attrs.update(totals))


@pytest.mark.parametrize("content", [o3(), o3(quantities=["ifar"]), o4()], ids=["O3", "ifar", "O4"])
def test_an_injection_file_has_a_signal_for_each_pipeline_that_found_each_injection(content):
    table = read(content)
    assert table["pipeline"].tolist() == ["one", "two-b", "two-b", "one"]
    assert table["far_hz"].tolist() == [far / YEAR_S for far in (0.5, 2, 8, 4)]
    assert table["gps"].tolist() == TIMES[[0, 0, 1, 2]].tolist()
    assert table["redshift"].tolist() == [1, 1, 2, 3]
    assert set(table["label"]) == {"signal"}
    assert "one found 2 and missed 2; two-b found 2 and missed 2" in said(table)
    assert (table.attrs["injected"], table.attrs["recorded_times_s"]) == (20, {"": [2000, None]})


def test_each_row_has_its_own_pipelines_p_astro():
    assert read(o3())["p_astro"].tolist() == [1 / 1.5, 1 / 3, 1 / 9, 1 / 5]


@pytest.mark.parametrize(
    ("content", "header", "unit"),
    [(o3(), "far_one", "per-year"), (o3(), "ifar_one", "ifar-years"), (o4(), "one_far", None)],
    ids=["far", "ifar", "O4"],
)
def test_naming_one_pipelines_column_gives_its_signals_and_none_of_its_misses(
    content, header, unit
):
    table = as_input("found", content, columns={"far": header}, far_unit=unit, pipeline="x").table
    assert table["far_hz"].tolist() == [0.5 / YEAR_S, 4 / YEAR_S]
    assert table["pipeline"].tolist() == ["x", "x"]


def test_an_injection_file_that_contradicts_itself_or_the_user_is_refused():
    with pytest.raises(ValueError, match="belong to different pipelines"):
        as_input("found", o3(), columns={"far": "far_one", "p_astro": "pastro_two-b"})
    with pytest.raises(ValueError, match="lists 4 injections, but its total_generated is 3"):
        read(o3(made=3))


@pytest.mark.parametrize("write", [o3, o4])
def test_efficiency_is_the_weight_found_over_all_injections_made(write):
    reference = build_reference([as_input("found", write([0.5, 1, 3, 2]))], 0.5, None)
    shares = pd.Series(reference.injections.share).groupby(reference.table["pipeline"]).sum()
    assert shares.to_dict() == pytest.approx({"one": 3.5 / 20, "two-b": 1.5 / 20})


@pytest.mark.parametrize("write", [o3, o4])
def test_as_a_list_of_times_an_injection_file_has_its_misses_and_its_total(write):
    triggers = as_input("calibration", f"gps,stat\n{TIMES[3]},9\n{TIMES[0] + 9},5\n".encode())
    made = build_reference(
        [triggers, as_input("injections", write([1, 1, 1, 2]))], 0.5, None
    ).injections
    assert (made.share.tolist(), made.total) == ([2 / 20, 0], 20)


def test_the_time_of_the_injections_is_not_added_to_that_of_the_noise():
    noise = b"pipeline,far_hz,label\none,1e-3,noise\n"
    files = [as_input("calibration", o4()), as_input("calibration", noise, observing_time_s=1500)]
    data = build_trigger_data([], build_reference(files, 0.5, None), {}, labelled=files)
    assert data.exposure.observing_times_s["one"] == 1500


def live(candidate, **more):
    singles = {f"{ifo}/{key}": [5.0, 6.0] for ifo in ("H1", "L1") for key in ("snr", "end_time")}
    foreground = {f"foreground/{key}": value for key, value in candidate.items()}
    return hdf5(singles | foreground | more, lambda file: file.attrs.update(num_live_detectors=2))


@pytest.mark.parametrize("stat", [9.25, [9.25], [9.25, 7.0]])
@pytest.mark.parametrize("detectors", [("H1", "L1"), ("L1", "V1"), ("V1",)])
def test_pycbc_live_keeps_its_time_and_far(stat, detectors):
    times = {f"{ifo}/end_time": TIMES[0] + k / 128 for k, ifo in enumerate(detectors)}
    table = read(live({"stat": stat, "ifar": 8.0, "type": "-".join(detectors)} | times))
    assert table[["gps", "far_hz", "stat", "type"]].to_numpy().tolist() == [
        [TIMES[0], 1 / (8 * YEAR_S), 9.25, "-".join(detectors)]
    ]


def test_pycbc_live_without_a_candidate_with_an_injection_and_as_a_background():
    quiet = live({}, **{"background/stat": [5.0, 6.0], "background/time": [1e6]})
    assert len(read(quiet)) == 0
    assert "found no candidate" in said(read(quiet))
    noise = as_input("background", quiet)
    assert (noise.table["stat"].tolist(), noise.recorded_times_s) == ([5, 6], {"": [None, 1e6]})
    injected = read(live({"stat": [9.0], "ifar": 1.0, "HWINJ": True}))
    assert injected["kind"].tolist() == ["hardware-injection"]


def test_an_ogc_table_with_a_repeated_header_keeps_both_columns():
    header = "# Name, GpsTime, Obs, Triggered, Pastro, IFAR, M1_template, M1_template\n"
    table = read(header + "991231_235959 1300000000.5 HL H -1.0 0.25 40.0 20.0\n")
    assert table.loc[0, ["far_hz", "M1_template", "M1_template_2"]].tolist() == [
        *(4 / YEAR_S, "40.0", "20.0")
    ]


@pytest.mark.parametrize("time", [{"time": TIMES[:2]}, {}])
@pytest.mark.parametrize("ifar", ["ifar", "IFAR"])
def test_ogc_hdf5_is_in_years_and_minus_one_is_missing(time, ifar):
    columns = {"name": [b"991231_000001", b"991231_000002"], "stat": [9.0, 3.0], ifar: [0.25, -1]}
    columns |= {"H1_end_time": [TIMES[0], -1], "L1_end_time": TIMES[:2], "pastro": [-1, 0.5]}
    table = read(hdf5(columns | time))
    expected = [[TIMES[0], 4 / YEAR_S, np.nan], [TIMES[1], np.nan, 0.5]]
    np.testing.assert_array_equal(table[["gps", "far_hz", "p_astro"]], expected)
    assert table["id"].tolist() == ["991231_000001", "991231_000002"]


def test_gwosc_events_are_known_without_their_common_name_and_catalogue():
    event = {"GPS": 5.5, "far": 2, "network_matched_filter_snr": 9.5}
    table = read(json.dumps({"events": {f"E-v{n}": event | {"version": n} for n in (1, 2)}}))
    assert table.loc[1, ["id", "far_hz", "snr"]].tolist() == ["E-v2", 2 / YEAR_S, 9.5]
    assert "2 rows are versions of 1 event." in said(table)


def cwb(rows, signs=True):
    names = ["effective correlated amplitude rho", "time shift", "time super shift"]
    names += ["time for H1 detector", "time for V1 detector"]
    lines = ["# correlation threshold = 0.5", *(f"# {n:2} - {x}" for n, x in enumerate(names, 1))]
    return "\n".join([*lines, *(row if signs else row[4:] for row in rows), ""])


@pytest.mark.parametrize("signs", [True, False])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_cwb_event_list(signs, end):
    rows = ["+ + 9.5 0.000 0 1300000000.5 1300000000.51", "+ - 6.5 12.000 0 1300000100 1300000112"]
    table = read(cwb(rows, signs).replace("\n", end))
    assert table[["stat", "gps"]].to_numpy().tolist() == [[9.5, 1300000000.5], [6.5, 1300000100]]
    assert table["label"].fillna("").tolist() == ["", "noise"]
    assert table["far_hz"].isna().all()
    assert ("failed a selection cut, kept and marked with “-”: 1" in said(table)) == signs
    if signs:
        assert table["selection cut 2"].tolist() == ["+", "-"]


def test_a_cwb_list_may_be_empty_but_not_cut_short():
    assert len(read(cwb([]))) == 0
    with pytest.raises(ValueError, match="Line 8 of t has 4 cells but the header has 7"):
        read(cwb(["+ + 9.5 0 0 1 1", "+ + 6.5 0"]))


def superevent(number, labels=(), of_event=(), category="Production"):
    event = {"graceid": f"G{number}", "pipeline": "p", "gpstime": TIMES[number], "far": 1e-12}
    return {
        "superevent_id": f"S{number}",
        "category": category,
        "t_0": TIMES[number],
        "labels": list(labels),
        "preferred_event_data": event | {"labels": list(of_event)},
        "pipeline_preferred_events": {"q": event | {"pipeline": "q"}},
    }


MARKED = [
    superevent(0, ["ADVOK"]),
    superevent(1, ["ADVNO"]),
    superevent(2, of_event=["INJ"]),
    superevent(3, ["ADVNO"], category="MDC"),
]


def test_every_trigger_of_a_retracted_or_injected_superevent_is_marked():
    table = read(json.dumps(MARKED))
    kinds = ["", "retracted", "hardware-injection", "mock"]
    assert table["kind"].fillna("").tolist() == np.repeat(kinds, 2).tolist()
    assert table["id"][table["retracted"] == "true"].tolist() == ["S1", "S1", "S3", "S3"]
    assert "kept out of catalogues: 4 (“S1”, “S3”)" in said(table)
    assert "kept out of catalogues: 2 (“S2”)" in said(table)


def test_marked_triggers_are_kept_out_of_a_catalogue_also_after_a_conversion(run):
    Path("s.json").write_text(json.dumps(MARKED))
    run("convert s.json -o s.csv")
    for name in ("s.json", "s.csv"):
        done = run(f"catalogue {name} --observing-time 1h --observing-time p=1h --verbose")
        assert done.table["id"].tolist() == ["S0"]
        assert "Retracted triggers, left out: 4." in done.said
        assert "Hardware injections, left out: 2." in done.said


@pytest.mark.parametrize("files", ["all.json", "0.json 1.json 2.json"])
def test_a_retraction_keeps_the_earlier_alert_out_also_from_a_file_of_its_own(run, files):
    events = [{"time": f"2020-01-01T0{hour}:00:00Z", "far": 1e-12} for hour in (1, 2)]
    alerts = [
        {"superevent_id": "S1", "alert_type": "INITIAL", "event": events[0]},
        {"superevent_id": "S2", "alert_type": "INITIAL", "event": events[1]},
        {"superevent_id": "S1", "alert_type": "RETRACTION", "event": None},
    ]
    for name, document in [*enumerate(alerts), ("all", alerts)]:
        Path(f"{name}.json").write_text(json.dumps(document))
    done = run(f"catalogue {files} --observing-time 2h --verbose")
    assert done.table["id"].tolist() == ["S2"]
    assert "Retracted triggers, left out: 1." in done.said


def page(numbers, total, following, previous=None):
    links = {"next": following, "previous": previous}
    return {"numRows": total, "superevents": list(map(superevent, numbers)), "links": links}


@pytest.mark.parametrize(
    ("pages", "words"),
    [
        ([page([0, 1], 3, "b")], "holds 2 of 3 superevents, and more pages follow"),
        ([page([2], 3, None, "a")], "holds 1 of 3 superevents, and other pages are missing"),
        ([page([0], None, "b")], "holds 1 of its superevents, and more pages follow"),
        ([{"results_count": 7, "next": "b", "results": [{"stat": 1}]}], "holds 1 of 7 entries"),
        ([page([0, 1], 3, "b"), page([2], 3, None, "a")], None),
        ([page([0, 1], 2, None)], None),
    ],
)
def test_a_part_of_a_longer_reply_says_so(pages, words):
    for content in (json.dumps(pages), "\n".join(map(json.dumps, pages))):
        notes = said(read(content))
        assert words in notes if words else "longer reply" not in notes


def test_the_pipeline_flag_names_the_rows_or_says_why_not(run):
    tables = {"coinc_inspiral": ("end_time combined_far", "1,1e-9"), "process": ("program", '"p"')}
    Path("a.xml").write_bytes(ligolw(tables))
    kept = run("convert a.xml --pipeline mine")
    assert kept.table["pipeline"].tolist() == ["p"]
    assert "was not used: every row names a pipeline already (“p”)" in kept.said
    renamed = run("convert a.xml --pipeline mine --column pipeline=")
    assert renamed.table["pipeline"].tolist() == ["mine"]
    assert "not used" not in renamed.said
    partly = run("convert b.csv --pipeline mine", b="pipeline,stat\nunnamed,1\n,2\nA,3\n")
    assert partly.table["pipeline"].tolist() == ["mine", "mine", "A"]
    assert "not used for the 1 row that names" in partly.said
    run("calibrate k.csv -o k.cpcal", k="stat,label\n1,noise\n2,signal\n")
    assert "--pipeline is not used" in run("convert k.cpcal --pipeline mine").said


FOUR_GPS = [1400000100.25, 1400000200.5, 1400000300.75, 1400000400.125]
INJECTED = sorted(far / YEAR_S for far in (0.001, 2, 50, 0.004, 200, 0.002, 0.5, 10, 100, 0.01))


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("injections_o3.hdf5", "far_hz", INJECTED),
        ("injections_o4.hdf", "far_hz", INJECTED),
        ("last_row_sum.csv", "far_hz", [1e-10, 4e-9, 2e-5]),
        ("repeated_header.txt", "far_hz", [6.3376e-8, 1.5844e-6]),
        ("gwosc_eventapi.json", "far_hz", [3.1688e-10, 1.5844e-5, np.nan]),
        ("ogc_flat.hdf", "far_hz", [3.1688e-10, 7.9220e-9, 1.5844e-5, 6.3376e-5]),
        ("pycbc_live.hdf", "far_hz", [7.9220e-9]),
        ("pycbc_live.hdf", "gps", FOUR_GPS[:1]),
        ("cwb_events.txt", "stat", [6.5, 7.25, 12.5]),
        ("cwb_events.txt", "gps", FOUR_GPS[:3]),
    ],
)
def test_the_samples(samples, name, column, values):
    read_values = np.sort(cpcore.read_triggers(samples / name)[column])
    np.testing.assert_allclose(read_values, values, rtol=0 if column == "gps" else 1e-4)


def test_the_real_page_of_superevents_says_that_it_is_one(real_data):
    assert "100 of 3,246" in said(cpcore.read_triggers(real_data / "gracedb_superevents.json"))
