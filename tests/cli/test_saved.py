import hashlib
import json
from pathlib import Path

import pyarrow.parquet
import pytest

from cpcore.io import saved

FILES = {
    "c": "pipeline,stat\n'=A,2\n'=A,9\nB,1\n",
    "b": "pipeline,stat,weight\n'=A,1,30\n'=A,3,10\nB,0.1,2\n",
    "f": "pipeline,stat\n'=A,1.5\n'=A,4\n'=A,5\nB,7\n",
}
FLAGS = "--background b.csv --found f.csv --weight-kind count --alpha 0.3 --live-time 100"


@pytest.fixture
def calibration(run):
    run(f"calibrate {FLAGS} -o run.cpcal", **FILES)
    return Path("run.cpcal")


def test_a_saved_calibration_gives_the_same_output(run, calibration):
    assert run("predict c.csv --calibration run.cpcal").out == run(f"predict c.csv {FLAGS}").out
    assert "α = 0.05" in run("predict c.csv --calibration run.cpcal --alpha 0.05").said
    assert run("evaluate run.cpcal").out == run(f"evaluate {FLAGS}").out


def test_it_records_its_settings_and_its_inputs(calibration):
    about = json.loads(pyarrow.parquet.read_metadata(calibration).metadata[b"cpcore.calibration"])
    assert about["settings"] == {
        "score": "auto",
        "alpha": 0.3,
        "weight_kind": "count",
        "injection_window_s": 0.5,
        "window_s": 0.1,
        "live_times_s": {"=A": 100, "B": 100},
    }
    assert [(file["name"], file["sha256"]) for file in about["inputs"]] == [
        (name, hashlib.sha256(Path(name).read_bytes()).hexdigest()) for name in ("b.csv", "f.csv")
    ]


def test_a_file_of_version_1_opens(run):
    """It was saved from FILES with FLAGS, and is never to be written again."""
    kept = Path(__file__).parent / "saved" / "version-1.cpcal"
    table = run(["predict", "c.csv", "--calibration", kept], c=FILES["c"]).table
    assert table["p_noise"].tolist() == [11 / 41, 1 / 41, 1 / 3]
    assert table["p_signal"].tolist() == [2 / 4, 1, 1 / 2]
    assert table["far_hz"].tolist() == [0.1, 0.01, 0.01]
    assert table["prediction_set"].tolist() == ["signal", "signal", "both"]


def test_a_file_of_version_3_opens(run):
    """It was saved from the rows of A and B in this test's comment, and is never written again."""
    # p_A was 0.9, 0.6 and 0.3 for A; p_B was 0.8, 0.5 and 0.123 for B; and alpha was 0.5.
    kept = Path(__file__).parent / "saved" / "version-3.cpcal"
    table = run(["predict", "c.csv", "--calibration", kept], c="p_A,p_B\n0.877,0.123\n").table
    assert table[["class_set", "p_value_A", "p_value_B"]].values.tolist() == [["A", 3 / 4, 2 / 4]]


def test_a_newer_version_is_refused(run, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(saved, "VERSION", saved.VERSION + 1)
        run(f"calibrate {FLAGS} -o run.cpcal", **FILES)
    assert "saved by a newer cpcore" in run("predict c.csv --calibration run.cpcal", 2).said


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:-20],
        lambda content: content.replace(b'"alpha": 0.3', b'"alpha": 0.4'),
        lambda content: content.replace(b"noise", b"signa", 1),
    ],
    ids=["cut short", "a setting", "a row"],
)
def test_damage_is_found(run, calibration, damage):
    calibration.write_bytes(damage(calibration.read_bytes()))
    assert "damaged" in run("predict c.csv --calibration run.cpcal", 2).said


def test_it_is_not_mixed_with_other_rows(run, calibration):
    said = run("predict c.csv --calibration run.cpcal --found f.csv", 2).said
    assert "cannot be joined with f.csv" in said


def test_rows_without_labels_are_not_saved(run):
    assert "no row labelled" in run("calibrate c.csv -o run.cpcal", 2, **FILES).said
    assert not Path("run.cpcal").exists()
