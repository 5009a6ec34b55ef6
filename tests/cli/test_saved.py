import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest

from cpcore.io import saved
from cpcore.io.source import Source
from cpcore.messages.refusals import SeparateNoise, UnknownLiveTimes
from tests.cli import backgrounds

SAVED = Path(__file__).parent / "saved"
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
        "window_s": 1,
        "live_times_s": {"=A": 100, "B": 100},
    }
    assert [(file["name"], file["sha256"]) for file in about["inputs"]] == [
        (name, hashlib.sha256(Path(name).read_bytes()).hexdigest()) for name in ("b.csv", "f.csv")
    ]


def test_a_file_of_version_1_opens(run):
    """It was saved from FILES with FLAGS, and is never to be written again."""
    kept = SAVED / "version-1.cpcal"
    table = run(["predict", "c.csv", "--calibration", kept], c=FILES["c"]).table
    assert table["p_noise"].tolist() == [11 / 41, 1 / 41, 1 / 3]
    assert table["p_signal"].tolist() == [2 / 4, 1, 1 / 2]
    assert table["far_hz"].tolist() == [0.1, 0.01, 0.01]
    assert table["prediction_set"].tolist() == ["signal", "signal", "both"]


def test_a_file_of_version_3_opens(run):
    """It was saved from the rows of A and B in this test's comment, and is never written again."""
    # p_A was 0.9, 0.6 and 0.3 for A; p_B was 0.8, 0.5 and 0.123 for B; and alpha was 0.5.
    kept = SAVED / "version-3.cpcal"
    table = run(["predict", "c.csv", "--calibration", kept], c="p_A,p_B\n0.877,0.123\n").table
    assert table[["class_set", "p_value_A", "p_value_B"]].values.tolist() == [["A", 3 / 4, 2 / 4]]


@pytest.mark.parametrize("path", sorted(SAVED.iterdir()), ids=lambda path: path.stem)
def test_a_file_of_any_version_opens_whole(path):
    stored, loaded = (
        pyarrow.parquet.read_table(path),
        saved.load_calibration(Source.from_path(path)),
    )
    about = json.loads(stored.schema.metadata[b"cpcore.calibration"])
    assert about["version"] == int(path.stem.split("-")[1])
    columns = ["gps", "stat", "label", "weight"]
    pd.testing.assert_frame_equal(loaded.table[columns], stored.to_pandas()[columns])
    assert (loaded.alpha, loaded.window_s) == tuple(
        map(about["settings"].get, ["alpha", "window_s"])
    )
    assert loaded.reference.inputs == about["inputs"]
    in_stretches = sorted(row for stretch in loaded.reference.stretches for row in stretch.rows)
    assert in_stretches == np.flatnonzero(loaded.table["label"] == "noise").tolist()


def test_the_current_version_has_a_file():
    assert list(SAVED.glob(f"version-{saved.VERSION}*"))


@pytest.mark.parametrize(
    ("name", "p_noise"), [("two-backgrounds", [1 / 75, 2 / 75]), ("pycbc", [1 / 11, 1])]
)
def test_a_file_of_version_1_that_pooled_promises_no_purity(run, name, p_noise):
    """Their noise rows weigh 74 and 10, of which 1 and all lie above a statistic of 4.5."""
    files = ["c.csv", "--calibration", SAVED / f"version-1-{name}.cpcal"]
    assert "Make it again" in run(["catalogue", *files], 2, c="stat\n9\n4.5\n").said
    assert "Make it again" in run(["cut", *files, "--at", "purity:0.5"], 2).said
    assert run(["predict", *files]).table["p_noise"].tolist() == p_noise
    run(["cut", *files, "--at", "stat:5", "-o", "out.parquet"])
    kept = pd.read_parquet("out.parquet")
    assert kept["stat"].tolist() == [9]
    assert not {"expected_noise", "q_value", "sigma"} & {*kept}


@pytest.fixture
def forms(run):
    """Gives the flags for a background in each form: its files, a table, and each saved version."""
    backgrounds.write_backgrounds()

    def of(name):
        flags = backgrounds.FLAGS[name]
        run(f"calibrate {flags} -o new.cpcal")
        run(f"convert {flags} -o table.csv")
        run(f"convert {flags} -o table.parquet")
        made = ["new.cpcal", "table.csv", "table.parquet", *SAVED.glob(f"version-?-{name}.cpcal")]
        return [flags.split(), *(["--calibration", m, "--weight-kind", "count"] for m in made)]

    return of


@pytest.mark.parametrize(
    ("name", "line", "expected"),
    [
        # A row stands for 0.1 and 0.05 candidates, and the second stretch was cut at 11.
        ("two-stretches", "one.csv --observing-time 100d", [0.1, 0.1, 0.1, 0.1 + 0.1 + 0.25, None]),
        # The 40 triggers are 20 events, of which 0, 2 and 20 are as loud as the 3 candidates.
        ("shared-run", "two.csv --window 1", [3 / 21, 3 * 3 / 21, 3]),
        # The faintest candidate is at 1.25, above which 19 noise rows lie.
        ("each-pipeline", "two.csv --only A", [3 / 20, 3 * 3 / 20, 3]),
        # A row stands for 0.01 candidates, and 11 and 19 are as loud as the last two.
        ("one-pair", "one-pair.hdf --score stat", [0.01, 0.01, 0.12, 0.2]),
        # The other pair's rows stand for 0.05, and 2 and 9 are as loud. One detector has no slides.
        ("with-single", "with-single.hdf", [0.05, 0.05, 0.26, 0.69, 0.05, None]),
    ],
)
def test_every_form_of_a_background_gives_one_catalogue(run, forms, name, line, expected):
    tables = [
        run(["catalogue", *line.split(), "--purity", 0.8, "--all", *flags]).table
        for flags in forms(name)
    ]
    np.testing.assert_allclose(tables[0]["expected_noise"], np.array(expected, float))
    results = ["stat", "p_noise", "q_value", "expected_noise", "picked"]
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table[results], tables[0][results])


def test_time_slides_stay_time_slides_in_every_form(run, forms):
    """These are the rows of the shared run, in a file for each pipeline."""
    for flags in forms("each-pipeline"):
        assert str(UnknownLiveTimes(["A", "B"])) in run(["catalogue", "two.csv", *flags], 2).said
        said = run(["catalogue", "two.csv", "--combine", "mean", *flags], 2).said
        assert str(SeparateNoise()) in said


@pytest.mark.parametrize(
    ("name", "right", "weight"),
    [
        ("combined", [0.05, 0.05, 0.26, 0.69, 0.05], 0.2),
        ("equal-depths", [0.01, 0.01, 0.14, 0.29, 0.01], 1),
    ],
)
def test_an_old_file_s_summed_times_and_own_fars_are_not_used(run, name, right, weight):
    """The pairs' times add up to 100 s of the file's 80. A row of H1L1 has the `weight`."""
    backgrounds.write_backgrounds()
    line = ["catalogue", f"{name}.hdf", "--all"]
    anew = run([*line, *backgrounds.FLAGS[name].split()]).table
    assert anew["expected_noise"].tolist() == pytest.approx(right)
    line += ["--calibration", SAVED / f"version-3-{name}.cpcal"]
    old = run([*line, "--verbose"])
    louder = np.array([0, 0, 11 * weight + 2, 19 * weight + 9, 0])
    assert old.table["p_noise"].tolist() == pytest.approx((1 + louder) / (11 + 20 * weight))
    assert (old.table["expected_noise"] >= right).all()
    assert "make it again" in old.said
    assert "has to be made again" in run([*line, "--method", "rate"], 2).said


@pytest.mark.parametrize(
    "files",
    ["combined.hdf", "a.csv b.csv --for a.csv --observing-time 1d --for b.csv --observing-time 2d"],
)
def test_converted_candidates_keep_their_observing_time(run, files):
    backgrounds.write_backgrounds()
    a = pd.DataFrame({"gps": [1e9, 1e9 + 500], "far_hz": [1e-8, 1e-3]})
    run(f"convert {files} -o table.csv", a=a, b=a * 2)
    table = run("catalogue table.csv --all").table
    time_s = 80 if files == "combined.hdf" else 3 * 86_400
    assert table["expected_noise"].tolist() == pytest.approx(table["far_hz"] * time_s)
    assert table["picked"].equals(run(f"catalogue --all {files}").table["picked"])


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
