"""Files that PyCBC wrote, and lists that repeat their events, give their known catalogues."""

import h5py
import numpy as np
import pandas as pd
import pytest

import cpcore


@pytest.fixture
def catalogue(run, samples):
    def of(line, status=0, folder="pycbc"):
        words = [
            samples / folder / w if w.endswith((".hdf", ".csv", ".json")) else w
            for w in line.split()
        ]
        return run(["catalogue", *words], status)

    return of


@pytest.mark.parametrize(
    ("line", "sizes"),
    [
        ("combined.hdf", {0.95: 17, 0.9: 19}),
        ("combined.hdf --background combined.hdf", {0.95: 12, 0.9: 14}),
        ("combined_candidates.csv --background combined.hdf --observing-time 14d", {0.95: 12}),
        ("with_singles.hdf", {0.95: 11}),
        ("with_singles.hdf --background with_singles.hdf", {0.95: 12}),
    ],
)
def test_pycbc_s_combined_files(catalogue, line, sizes):
    assert {purity: len(catalogue(f"{line} --purity {purity}").table) for purity in sizes} == sizes


def test_the_false_alarm_probability_is_pycbc_s_own(catalogue, samples):
    with h5py.File(samples / "pycbc" / "combined.hdf") as file:
        own = file["foreground/fap"][:]
    assert catalogue("combined.hdf --all").table["fap"].tolist() == pytest.approx(own, rel=1e-5)


def test_each_combination_s_noise_counts_with_its_own_times(catalogue):
    table = catalogue("combined.hdf --background combined.hdf --all").table
    row = table.iloc[np.abs(table["stat"] - 2.986).argmin()]
    assert row["expected_noise"] == pytest.approx(14.36, abs=0.01)


def test_single_detectors_have_no_background(catalogue):
    result = catalogue("with_singles.hdf --background with_singles.hdf --all")
    assert result.table[["p_noise", "q_value"]].count().tolist() == [314, 314]
    assert "detectors of 564 candidates" in result.said
    refusal = catalogue("one_detector.hdf --background one_detector.hdf", 2).said
    assert "its background is the candidates" in refusal


@pytest.mark.parametrize("files", ["live00.hdf", "live00.hdf live01.hdf live02.hdf live03.hdf"])
def test_a_rolling_background_counts_once(catalogue, files):
    table = catalogue(f"live_candidates.csv --observing-time 30d --all --background {files}").table
    assert table["expected_noise"].iloc[0] == pytest.approx(8e-4, rel=0.05)


@pytest.mark.parametrize("name", ["uploads.json", "alerts.json"])
def test_a_superevent_is_one_row(catalogue, name):
    line = f"{name} --observing-time gstlal=10d --purity 0.8 --all"
    picked = catalogue(line, folder="repeats").table["picked"]
    assert (picked.sum(), len(picked)) == (4, 8)


def test_an_event_s_latest_version_counts(catalogue, run, real_data):
    table = catalogue("versions.csv --observing-time 1yr --all", folder="repeats").table
    assert (table["id"][table["picked"]].tolist(), len(table)) == (["EV1-v4"], 3)
    run(["cut", real_data / "gwosc_v2_event-versions.csv", "--at", "far:1", "-o", "kept.parquet"])
    kept = pd.read_parquet("kept.parquet")
    assert len(kept) == kept["event_name"].nunique() == 84


def test_python_agrees_with_the_command(samples):
    path = samples / "pycbc" / "combined.hdf"
    slides = cpcore.read_triggers(path, table="background_exc")
    assert len(cpcore.catalogue(cpcore.read_triggers(path), background=slides, purity=0.95)) == 12
