"""The same rows never count twice, in a command or in Python."""

import numpy as np
import pandas as pd
import pytest

import cpcore
from cpcore.triggers import repeats
from cpcore.triggers.inputs import Input
from cpcore.triggers.table import trigger_table

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame(
    {
        "id": np.arange(30) + 100,
        "gps": 1.3e9 + np.sort(RNG.uniform(0, 3e7, 30)),
        "far_hz": 10 ** RNG.uniform(-13, -9, 30),
        "stat": RNG.normal(9, 1, 30),
        "mass": RNG.uniform(5, 50, 30),
        "vetoed": RNG.random(30) < 0.5,
    }
)
WRITERS = {
    "csv": lambda t, path: t.to_csv(path, index=False),
    "parquet": lambda t, path: t.to_parquet(path),
    "xlsx": lambda t, path: t.to_excel(path, index=False, engine="openpyxl"),
    "gzip": lambda t, path: t.to_csv(path, index=False, sep="\t", compression="gzip"),
    "shuffled": lambda t, path: t.sample(frac=1, random_state=0).iloc[:, ::-1].to_parquet(path),
    "single": lambda t, path: t.astype({"stat": "f4", "far_hz": "f4"})[::-1].to_parquet(path),
    "fewer columns": lambda t, path: t.drop(columns=["stat", "mass"]).to_csv(path, index=False),
    "six digits": lambda t, path: t.assign(stat=t["stat"].map("{:g}".format)).to_csv(
        path, index=False
    ),
    "per year": lambda t, path: (
        t.assign(far_hz=t["far_hz"] * 31_557_600)
        .rename(columns={"far_hz": "far_per_yr"})
        .to_csv(path, index=False)
    ),
}


@pytest.mark.parametrize("lacks", [[], ["id", "gps"]])
@pytest.mark.parametrize("writer", WRITERS)
def test_one_table_in_two_formats_gives_one_catalogue(run, writer, lacks):
    rows = ROWS.drop(columns=lacks)
    WRITERS[writer](rows, "again.xlsx")
    once = run("catalogue a.csv --observing-time 1yr", a=rows)
    twice = run("catalogue a.csv again.xlsx --observing-time 1yr")
    assert (len(once.table), twice.out) == (30, once.out)
    assert "Warning: again.xlsx is left out: all of its rows (30) are in a.csv too" in twice.said
    assert "left out" not in once.said


@pytest.mark.parametrize("flag", ["--calibration", "--background", "--found", "--injections"])
def test_every_role_counts_a_repeat_once(run, flag):
    line = "predict c.csv --calibration k.csv --background b.csv --found f.csv --injections i.csv"
    parts = {name: ROWS[start::4] for start, name in enumerate("ckbf")}
    once = run(line, i=parts["k"][["gps"]][::2], **parts)
    twice = run(f"{line} {flag} {line.partition(flag)[2].split()[0]}")
    assert twice.out == once.out
    assert twice.said.count("is left out") == 1


def test_a_saved_calibration_counts_once(run):
    run("calibrate --background a.csv -o k.cpcal", a=ROWS)
    twice = run("predict a.csv --calibration k.cpcal --calibration k.cpcal")
    assert twice.out == run("predict a.csv --calibration k.cpcal").out
    assert "the same saved calibration" in twice.said


def test_a_background_given_twice_keeps_one_live_time(run):
    files = {"c": "stat\n9\n", "a": ROWS, "b": ROWS}
    line = "predict c.csv --background a.csv --background b.csv --for b.csv --live-time 1000"
    louder = (ROWS["stat"] >= 9).sum()
    assert run(line, **files).table["far_hz"].item() == pytest.approx(louder / 1000)
    conflict = run(f"{line} --for a.csv --live-time 500")
    assert conflict.table["far_hz"].item() == pytest.approx(louder / 500)
    assert "b.csv is left out" in conflict.said
    assert "given for it are not used" in conflict.said


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        (ROWS[:20], ROWS[12:], "Rows of b.csv that are in a.csv too, and count once: 8."),
        (ROWS[5:9], ROWS, "a.csv is left out: all of its rows (4) are in b.csv too"),
    ],
)
def test_files_that_overlap_give_each_row_once(run, first, second, said):
    result = run("convert a.csv b.csv", a=first, b=second)
    assert result.table["id"].tolist() == ROWS["id"].tolist()
    assert said in result.said


def test_files_that_overlap_have_times_that_overlap(run):
    line = "convert --background a.csv --background b.csv --live-time 1yr"
    assert "share rows (8)" in run(line, 2, a=ROWS[:20], b=ROWS[12:]).said
    each = "--for a.csv --observing-time 1yr --for b.csv --observing-time 1yr"
    assert "still counts in full" in run(f"catalogue a.csv b.csv {each}").said


def test_rows_with_and_without_weights_never_calibrate_together(run):
    line = "predict a.csv --background a.csv --background b.csv --weight-kind count"
    assert "weight" in run(line, 2, a=ROWS, b=ROWS.assign(weight=3)).said.splitlines()[-1]
    assert "is left out" in run(line, b=ROWS.assign(weight=1)).said
    assert "is left out" in run(line, a=ROWS.assign(weight=2), b=ROWS.assign(weight=3)).said


SLIDES = [
    pd.DataFrame({"gps": np.arange(400) // 4 + 0.5, "stat": RNG.integers(0, 30, 400)}) for _ in "ab"
]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (ROWS.assign(pipeline="A"), ROWS.assign(pipeline="B")),
        (ROWS, ROWS.assign(gps=ROWS["gps"] + 0.01)),
        (ROWS, ROWS.assign(stat=ROWS["stat"] + 0.01)),
        (ROWS[["stat"]].round(), ROWS[["stat"]].round()[:9]),
        (ROWS[["stat"]].assign(week=1), ROWS[["stat"]].assign(week=2)),
        (ROWS[["gps", "stat"]], ROWS[["gps", "far_hz"]]),
        (pd.DataFrame({"id": [2**60], "stat": 1}), pd.DataFrame({"id": [2**60 + 1], "stat": 1})),
        (pd.DataFrame({"far_hz": [1e-60]}), pd.DataFrame({"far_hz": [1e-70]})),
        (ROWS[:0], ROWS[:0]),
        SLIDES,
    ],
)
def test_rows_that_are_only_alike_all_count(run, first, second):
    result = run("convert a.csv b.csv", a=first, b=second)
    assert len(result.table) == len(first) + len(second)
    assert "count once" not in result.said


def test_python_counts_a_repeat_once_and_warns():
    classes = pd.DataFrame({"label": [*"aabb"], "p_a": [0.9, 0.6, 0.2, 0.4]}).eval("p_b = 1 - p_a")
    new = pd.DataFrame({"p_a": [0.95], "p_b": [0.05]})
    with pytest.warns(UserWarning, match=r"calibration\[1\] is left out"):
        assert cpcore.predict(new, [classes, classes], alpha=0.4)["p_value_b"].item() == 1 / 3
    with pytest.warns(UserWarning, match=r"candidates\[1\] is left out"):
        picked = cpcore.catalogue([ROWS, ROWS[::-1]], observing_time_s="1yr")
    assert len(picked) == 30
    assert "count once" in picked.attrs["warnings"][0]


def as_backgrounds(tables):
    return [Input("background", str(n), trigger_table(t)) for n, t in enumerate(tables)]


@pytest.mark.parametrize("columns", ["gps stat", "gps stat pipeline", "id stat", "stat mass"])
def test_the_quick_look_at_all_files_rules_out_no_repeat(columns, monkeypatch):
    rng = np.random.default_rng(1)
    pool = pd.DataFrame(rng.integers(0, 6, (12, 3)) + 0.5, columns=["gps", "stat", "mass"])
    pool = pool.assign(
        gps=pool["gps"].mask(pool.index < 2), id=pool.index, pipeline=rng.choice([*"AB"], 12)
    )[columns.split()]
    runs = [
        as_backgrounds(
            pool.iloc[rng.integers(0, 12 if run % 2 else 3, size)].reset_index(drop=True)
            for size in rng.integers(1, 6, 4)
        )
        for run in range(12)
    ]

    def found():
        return [list(map(str, repeats.without_repeats(files).repeats)) for files in runs]

    quick = found()
    monkeypatch.setattr(repeats, "_may_share", lambda *pair: True)
    assert any(quick)
    assert quick == found()


@pytest.mark.parametrize("columns", ["gps stat", "id stat", "stat"])
def test_of_many_files_only_the_repeat_is_compared_row_by_row(columns, monkeypatch):
    """Time slides share their times and ids, and many a rounded score."""
    rng, compared, found_in = np.random.default_rng(2), [], repeats._found_in
    monkeypatch.setattr(repeats, "_found_in", lambda *pair: compared.append(1) or found_in(*pair))
    shared = pd.DataFrame({"gps": np.arange(200) + 0.5, "id": np.arange(200)})
    tables = [shared.assign(stat=rng.normal(size=200).round(1))[columns.split()] for _ in range(20)]
    distinct = repeats.without_repeats(as_backgrounds([*tables, tables[7][::-1]]))
    assert [(repeat.file, repeat.other) for repeat in distinct.repeats] == [("20", "7")]
    assert len(compared) == 1
