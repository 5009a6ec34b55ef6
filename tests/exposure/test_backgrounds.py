"""What a noise row stands for: by file, by detector combination, and once it is saved."""

import io
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.messages.refusals import EmptyBackground
from tests.exact_csv import read_csv

SAVED = Path(__file__).parents[1] / "cli" / "saved"
FILES = {
    "c": "gps,stat\n1,0\n2,2.5\n3,4.5\n4,9\n",
    "deep": "stat,weight\n1,50\n2,20\n3,1\n4,1\n",
    "shallow": "stat,weight\n1,1\n5,1\n",
}
BOTH = "--background deep.csv --background shallow.csv --weight-kind count"
LIVE = "--for deep.csv --live-time 800 --for shallow.csv --live-time 60"
TIMES = "--for deep.csv --observing-time 10 --for shallow.csv --observing-time 30"
# Each row's statistic, and the noise candidates that it stands for.
ROWS = [(s, w * Fraction(10, 800)) for s, w in ((1, 50), (2, 20), (3, 1), (4, 1))]
ROWS += [(s, Fraction(30, 60)) for s in (1, 5)]
LOUDER = [sum(w for s, w in ROWS if s >= stat) for stat in (0, 2.5, 4.5, 9)]


def check_results(table, *columns):
    largest = Fraction(1, 2)
    expected = {
        "p_noise": [(largest + w) / (largest + LOUDER[0]) for w in LOUDER],
        "far_hz": [(w or largest) / 40 for w in LOUDER],
        # The first candidate is fainter than every noise row.
        "expected_noise": [np.nan, *(largest + w for w in LOUDER[1:])],
    }
    for column in columns or expected:
        np.testing.assert_allclose(table[column], np.array(expected[column], float), rtol=1e-14)


def test_each_row_counts_for_its_stretch(run):
    check_results(run(f"catalogue c.csv --all {BOTH} {LIVE} {TIMES}", **FILES).table)
    scored = run(f"predict c.csv {BOTH} {LIVE} {TIMES}").table
    check_results(scored, "p_noise", "far_hz")
    rows = run(f"convert {BOTH} {LIVE} {TIMES}").table
    assert rows["weight"].tolist() == pytest.approx([float(2 * w) for _, w in ROWS])
    assert rows["input_weight"].tolist() == [50, 20, 1, 1, 1, 1]


def test_python_takes_each_file_s_times_from_its_reader(run):
    run("convert c.csv", **FILES)
    backgrounds = [
        cpcore.read_triggers(f"{name}.csv", live_time_s=live, observing_time_s=observing)
        for name, live, observing in (("deep", 800, 10), ("shallow", "1min", "30s"))
    ]
    asked = {"background": backgrounds, "weight_kind": "count", "all_candidates": True}
    check_results(cpcore.catalogue(read_csv("c.csv"), **asked))


def test_a_saved_calibration_keeps_the_weights_the_times_and_the_window(run):
    run(f"calibrate {BOTH} --window 0.7 {LIVE} {TIMES} -o new.cpcal", **FILES)
    for saved in ("new.cpcal", SAVED / "version-2.cpcal"):
        check_results(run(["catalogue", "c.csv", "--all", "--calibration", saved]).table)
    pair, noise = (f"pipeline,gps,stat\nA,1,{stat}\nB,1.5,{stat}\n" for stat in (9, 3))
    run("calibrate --background noise.csv --window 0.7 -o pair.cpcal", pair=pair, noise=noise)
    line = "catalogue pair.csv --all --calibration pair.cpcal"
    assert [len(run(f"{line} {more}").table) for more in ("", "--window 0.1")] == [1, 2]


def test_a_whole_run_s_time_is_saved_too(run):
    flags = "--background deep.csv --weight-kind count --live-time 800 --observing-time 8"
    run(f"calibrate {flags} -o run.cpcal", **FILES)
    line = "catalogue c.csv --method rate --all"
    saved = run(f"{line} --calibration run.cpcal")
    assert saved.out == run(f"{line} {flags}").out
    np.testing.assert_array_equal(saved.table["expected_noise"], [np.nan, 0.03, 0.01, 0.01])
    longer = run(f"{line} --calibration run.cpcal --observing-time 80").table
    np.testing.assert_allclose(longer["expected_noise"], [np.nan, 0.3, 0.1, 0.1], rtol=1e-14)


def test_a_background_without_rows_has_its_depth(run):
    result = run(f"catalogue c.csv --all {BOTH} {LIVE} {TIMES}", **FILES | {"shallow": "stat\n"})
    assert result.table["expected_noise"].iloc[-1] == pytest.approx(30 / 60)
    alone = "catalogue c.csv --all --background shallow.csv --live-time 60 --observing-time 3"
    assert str(EmptyBackground()) in run(alone, 2).said


def test_a_pipeline_without_a_candidate_still_has_its_noise(run):
    rows = {"a": "A,1", "b": "B,8\nB,2", "c": "A,5"}
    files = {name: f"pipeline,stat\n{own}\n" for name, own in rows.items()}
    line = "catalogue c.csv --all --method rate --background a.csv --background b.csv"
    times = "--observing-time 1 --for a.csv --live-time 100 --for b.csv --live-time 10"
    assert run(f"{line} {times}", **files).table["expected_noise"].item() == pytest.approx(0.2)
    assert run(f"{line} {times} --only A").table["expected_noise"].item() == pytest.approx(0.01)


def test_the_halves_of_unequal_backgrounds_are_not_all_picked(run):
    rng = np.random.default_rng(0)
    deep, shallow = (pd.DataFrame({"stat": rng.exponential(size=rows)}) for rows in (3000, 100))
    line = f"catalogue {BOTH} --method rate --for deep.csv --live-time 300 --observing-time 1"
    line += " --for shallow.csv --live-time 10 --observing-time 1"
    assert run(line, deep=deep, shallow=shallow).table.empty


def test_one_background_s_time_asks_for_the_other_s(run):
    line = f"catalogue c.csv {BOTH} {LIVE} --for deep.csv --observing-time 10"
    assert "shallow.csv needs the observing time" in run(line, 2, **FILES).said


@pytest.mark.parametrize(
    ("count", "scale", "warning"), [(200, 1, None), (400, 1, "its rate"), (200, 1.6, "its scores")]
)
def test_backgrounds_without_a_time_must_look_like_one_stretch(run, count, scale, warning):
    rng = np.random.default_rng(0)
    a, b = (pd.DataFrame({"stat": rng.exponential(*own)}) for own in ((1, 4000), (scale, count)))
    line = "predict c.csv --background a.csv --background b.csv --live-time 10"
    said = run(f"{line} --for a.csv --live-time 200", a=a, b=b, **FILES).said
    assert ("the same stretch" in said) == bool(warning)
    assert (warning or "") in said


def test_a_background_of_fars_alone_has_a_live_time_too(run):
    line = "catalogue c.csv --background b.csv --live-time 100 --observing-time 2 --method rate"
    table = run(line, c="far_hz\n2e-5\n", b="far_hz\n1e-5\n1\n").table
    assert table[["far_hz", "expected_noise"]].to_numpy().tolist() == [[2e-5, 2 / 50]]


def statmap(times):
    """A combined file. The detectors H1 and L1 have one background row, and L1 and V1 two."""
    with h5py.File(content := io.BytesIO(), "w") as file:
        for name, (observing, live) in times.items():
            attrs = {"foreground_time": 2.0 * observing, "foreground_time_exc": float(observing)}
            file.create_group(name).attrs.update(attrs, background_time_exc=float(live))
        columns = {"stat": [5.0, 6.0, 7.0], "ifar": [1.0] * 3, "decimation_factor": [1, 8, 1]}
        columns |= {"H1/time": [3.0, -1, -1], "L1/time": [3.0, 6, 9], "V1/time": [-1, 6.0, 9]}
        for name, values in columns.items():
            file[f"background_exc/{name}"] = file[f"foreground/{name}"] = values
    return content.getvalue()


def test_a_pycbc_file_gives_each_combination_its_times(run, tmp_path):
    # H1V1 has no row, but its time counts.
    times = {"H1L1": (10, 100), "L1V1": (2, 80), "H1V1": (3, 600)}
    (tmp_path / "s.hdf").write_bytes(statmap(times))
    table = run("catalogue c.csv --background s.hdf --all", c="stat\n5.5\n6\n6.5\n8\n").table
    # The background of L1V1 ends at 6.
    np.testing.assert_allclose(table["expected_noise"], [np.nan, 0.1 + 9 / 40, 0.1 + 1 / 40, 0.1])
    bare = run("catalogue s.hdf --all").table
    assert bare["expected_noise"].tolist() == pytest.approx([30 / 31_557_600] * 3)
    short = run("catalogue s.hdf --observing-time 9", 2)
    assert "less than the 30 s that the files record" in short.said
    (tmp_path / "s.hdf").write_bytes(statmap({}))
    assert "but not their times" in run("catalogue c.csv --background s.hdf", 2).said


@pytest.mark.parametrize("score", ["", "--score stat"])
def test_the_statmap_samples(run, samples, score):
    noise, loud = samples / "statmap_noise.hdf", samples / "statmap_loud.csv"
    flags = ["--background", noise, *score.split()]
    result = run(["catalogue", noise, *flags, "--all"])
    assert (len(result.table), result.table["picked"].sum()) == (4000, 0)
    assert (result.table["p_noise"] <= 0.1).mean() == pytest.approx(0.1, abs=0.01)
    for method in ("bh", "rate"):
        result = run(["catalogue", noise, loud, *flags, "--method", method])
        assert result.table["id"].tolist() == ["loud1", "loud2", "loud3"]
        assert "Warning" not in result.said


def test_the_statmap_s_weights_in_every_form(run, samples):
    noise = samples / "statmap_noise.hdf"
    rows = run(["convert", "--background", noise]).table
    sums = rows.groupby("detector_combination")["weight"].sum() * 0.01
    assert sums.round(1).to_dict() == {"H1L1": 300.9, "H1V1": 701.9, "L1V1": 3010.0}
    direct = run(["catalogue", noise, "--background", noise, "--all"]).table
    line = ["catalogue", noise, "--all", "--calibration"]
    run(["calibrate", "--background", noise, "-o", "s.cpcal"])
    pd.testing.assert_frame_equal(run([*line, "s.cpcal"]).table, direct)
    converted = run([*line, "b.csv", "--weight-kind", "count"], b=rows)
    assert converted.table["p_noise"].equals(direct["p_noise"])
    assert "Warning" not in converted.said
    tables = cpcore.read_triggers(noise), cpcore.read_triggers(noise, table="background_exc")
    assert cpcore.catalogue(*tables, all_candidates=True)["q_value"].equals(direct["q_value"])


@pytest.mark.parametrize(
    ("name", "p_noise", "pooled"),
    [
        ("two-backgrounds", [1, 4 / 75, 2 / 75, 1 / 75], "several backgrounds"),
        ("pycbc", [1, 1, 1, 1 / 11], "a PyCBC background"),
    ],
)
def test_version_1_that_pooled_backgrounds_gives_its_p_values_and_no_purity(
    run, name, p_noise, pooled
):
    """They were saved from BOTH with LIVE, and from `statmap`. Never write them again."""
    saved = SAVED / f"version-1-{name}.cpcal"
    result = run(["predict", "c.csv", "--calibration", saved], **FILES)
    assert result.table["p_noise"].tolist() == p_noise
    assert pooled in result.said
    assert pooled in run(["catalogue", "c.csv", "--calibration", saved], 2).said


def test_version_1_of_one_background_has_no_such_warning(run):
    line = ["predict", "c.csv", "--calibration", SAVED / "version-1.cpcal"]
    assert "older format" not in run(line, c="pipeline,stat\nB,1\n").said
