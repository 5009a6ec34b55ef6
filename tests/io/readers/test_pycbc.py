"""PyCBC's files of several detector combinations, and of injections."""

import numpy as np
import pytest

import cpcore
from cpcore.io.inputs import input_from_frame
from cpcore.io.writers import table_chunks
from cpcore.triggers.reference import build_reference
from tests.io.readers.files import as_input, hdf5, read
from tests.io.readers.parsing import notes

DAY_S = 86_400
TIMES = {"H1L1": (60.0, 6000.0), "L1V1": (40.0, 800.0), "H1": (90.0, 90.0), "V1": (70.0, 70.0)}
ROWS = ("H1L1", "H1", "L1V1", "H1L1")


def statmap(rows=ROWS, times=TIMES, whole_s=80.0):
    """A file with a row for each combination in `rows`. Those of one detector are not slid."""
    columns = {"stat": np.arange(len(rows)) + 5.0, "ifar": np.ones(len(rows))}
    columns["timeslide_id"] = [len(row) - 2 for row in rows]
    for detector in ("H1", "L1", "V1"):
        columns[f"{detector}/time"] = [9.5 if detector in row else -1 for row in rows]

    def add_times(file):
        file.attrs.update({"foreground_time": whole_s} if whole_s else {})
        for name, (observing, live) in times.items():
            file.require_group(name).attrs.update(foreground_time=observing, background_time=live)

    groups = ("foreground", "background")
    return hdf5({f"{g}/{key}": v for g in groups for key, v in columns.items()}, add_times)


def test_candidates_have_the_time_of_the_whole_file_and_their_combinations():
    table = read(statmap())
    assert table.attrs["recorded_times_s"] == {"": [80, None]}
    assert table["detector_combination"].tolist() == list(ROWS)
    assert table["far_hz"].notna().all()


def test_without_a_time_for_the_whole_file_the_combinations_keep_their_own():
    content = statmap(whole_s=None)
    assert read(content).attrs["recorded_times_s"] == {n: [t[0], None] for n, t in TIMES.items()}
    assert as_input("background", content).recorded_times_s == {
        "H1L1": [60, 6000],
        "L1V1": [40, 800],
    }


def test_a_background_is_its_time_slides_whose_times_add_up_to_the_file_s():
    noise = as_input("background", statmap())
    assert noise.table["stat"].tolist() == [5, 7, 8]
    assert noise.recorded_times_s == {"H1L1": [48, 4800], "L1V1": [32, 640]}
    assert "repeat the candidates, left out: 1." in notes(noise.table)
    assert "H1L1 an observing time of 60 s and a live time of 6000 s" in notes(noise.table)


def test_a_coincident_combination_without_rows_keeps_its_times():
    noise = as_input("background", statmap(["H1L1"]))
    assert noise.recorded_times_s == {"H1L1": [48, 4800], "L1V1": [32, 640]}


def test_the_one_combination_that_is_left_is_still_named():
    times = {name: TIMES[name] for name in ("H1L1", "H1")}
    noise = as_input("background", statmap(["H1", "H1L1"], times, 120.0))
    assert noise.table["detector_combination"].tolist() == ["H1L1"]
    assert noise.recorded_times_s == {"H1L1": [120, 12000]}
    assert noise.table["far_hz"].isna().all()


def test_a_background_without_any_slide_stays_whole():
    noise = as_input("background", statmap(["H1", "H1"], {"H1": (90.0, 90.0)}, 90.0))
    assert noise.table["timeslide_id"].tolist() == [0, 0]
    assert noise.recorded_times_s == {"": [90, 90]}


def test_the_inverse_far_of_one_combination_alone_is_a_far():
    noise = as_input("background", statmap(["H1L1"], {"H1L1": (60.0, 6000.0)}, 60.0))
    assert noise.table["far_hz"].tolist() == [1 / 31_557_600]
    assert "detector_combination" not in noise.table


@pytest.mark.parametrize("form", ["frame", "csv", "parquet"])
def test_a_combined_background_s_inverse_far_never_becomes_a_far(form):
    table = as_input("background", statmap()).table
    assert table["far_hz"].isna().all()
    table = table.drop(columns="far_hz")
    if form == "frame":
        again = input_from_frame("background", "t", table).table
    else:
        again = read(b"".join(table_chunks(table, form)))
    assert again["far_hz"].isna().all()
    assert again["combination_ifar"].astype(float).tolist() == [1, 1, 1]


def injections(**missed):
    """Of eight injections three are found, one of them in vetoed time."""
    datasets = {"injections/tc": 100.0 * np.arange(1, 9)}
    for group, found in (("found", [0, 1, 2]), ("found_after_vetoes", [0, 1])):
        datasets |= {f"{group}/{key}": found for key in ("injection_index", "stat", "ifar_exc")}
    return hdf5(datasets | {f"missed/{name}": indices for name, indices in missed.items()})


def test_the_injections_made_are_those_in_the_time_searched():
    content = injections(after_vetoes=[3, 4], within_analysis=[3, 4, 5])
    found = as_input("found", content)
    assert found.injected == 4
    assert "not counted as made: 4 of 8. Injections found: 2 of 4." in notes(found.table)
    assert as_input("found", content, "found").injected == 6
    assert as_input("found", injections()).injected == 8


def test_an_injection_in_vetoed_time_labels_its_trigger_and_adds_no_efficiency():
    triggers = as_input("calibration", b"gps,stat\n100,9\n300,9\n350,5\n")
    listed = as_input("injections", injections(after_vetoes=[3, 4]))
    reference = build_reference([triggers, listed], 0.5, None)
    assert reference.table["label"].tolist() == ["signal", "signal", "noise"]
    assert (reference.injections.share.tolist(), reference.injections.total) == ([1 / 4, 0, 0], 4)


@pytest.mark.parametrize(("name", "whole_s"), [("combined", 14 * DAY_S), ("with_singles", 1454400)])
def test_the_combined_samples(samples, name, whole_s):
    path = samples / "pycbc" / f"{name}.hdf"
    assert cpcore.read_triggers(path).attrs["recorded_times_s"] == {"": [whole_s, None]}
    noise = as_input("background", path.read_bytes())
    times = noise.recorded_times_s
    assert (len(noise.table), list(times)) == (97_611, ["H1L1", "H1L1V1", "H1V1", "L1V1"])
    assert sum(observing for observing, _ in times.values()) == pytest.approx(whole_s)
    assert np.divide(*times["H1L1"]) == pytest.approx(781172.8 / 1172677062.4)


def test_the_sample_of_one_detector_keeps_its_rows(samples):
    noise = as_input("background", (samples / "pycbc" / "one_detector.hdf").read_bytes())
    assert noise.table["timeslide_id"].tolist() == [0] * 1971


@pytest.mark.parametrize("role", ["found", "injections"])
def test_the_injections_made_in_the_sample_and_the_real_file(samples, real_data, role):
    paths = samples / "pycbc" / "combined_injections.hdf", next(real_data.glob("*HDFINJFIND*"))
    assert [as_input(role, path.read_bytes()).injected for path in paths] == [3024, 174 + 611]
