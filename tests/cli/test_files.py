"""Several files, their corrections, and what is written."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest

import cpcore
from cpcore.io.files import write_whole
from cpcore.records import correction_flags
from cpcore.studies import PipelineStudy

HEADER = "pipeline,id,gps,far_hz,p_astro,stat,snr,label,weight\n"
ONE = HEADER + "search,a,1300000000,1e-8,0.9,9,10,signal,1\n"


@pytest.mark.parametrize("order", ["none.csv one.csv", "one.csv none.csv"])
def test_a_file_without_triggers_adds_nothing(run, order):
    run(f"convert {order} -o both.parquet", none=HEADER, one=ONE)
    run("convert one.csv -o alone.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("both.parquet"), pd.read_parquet("alone.parquet"))
    assert run("convert none.csv").out == HEADER


def test_a_long_integer_survives_a_file_that_lacks_its_column(run, tmp_path):
    pd.DataFrame({"stat": [1.0], "key": [2**62 + 1]}).to_parquet(tmp_path / "a.parquet")
    assert str(2**62 + 1) in run("convert a.parquet b.csv", b="stat\n2\n").out


def test_a_correction_goes_to_the_files_that_it_fits_or_to_the_one_named(run):
    files = {"a": "far,loud\n2,5\n", "b": "far\n2\n"}
    line = "convert a.csv b.csv --far-unit hz --column stat=loud --for b.csv --far-unit per-day"
    table = run(f"{line} --pipeline second", **files).table
    assert table["far_hz"].tolist() == [2, 2 / 86_400]
    assert table["stat"].fillna(0).tolist() == [5, 0]
    assert table["pipeline"].tolist() == ["unnamed", "second"]
    assert "none of the command's files" in run(f"{line} --for c.csv --pipeline x", 2).said
    assert "No file has a column “quiet”" in run(f"{line.replace('loud', 'quiet')}", 2).said


def test_every_correction_has_a_flag_that_says_the_same(run):
    said = {
        "columns": {"stat": "-chi=2", "far_hz": "rate", "label": "class", "snr": ""},
        "far_unit": "per-year",
        "direction": "smaller",
        "labels": {"-1": "noise", "a=b": "signal", "?!": "none"},
        "pipeline": "-my search",
    }
    content = "-chi=2,rate,class,snr\n1,2,-1,7\n3,4,a=b,8\n5,6,?!,9\n"
    run(["convert", "t.csv", "-o", "t.parquet", *correction_flags(said)], t=content)
    table = cpcore.read_triggers("t.csv", **said)
    assert table["label"].fillna("").tolist() == ["noise", "signal", ""]
    pd.testing.assert_frame_equal(cpcore.read_triggers("t.parquet").iloc[:, :9], table.iloc[:, :9])
    assert correction_flags(
        {"table": "a", "live_time_s": 5.0, "observing_time_s": {"A": 86_400.0}}
    ) == [*("--table", "a", "--live-time", "5.0", "--observing-time", "A=1d")]


def test_any_score_with_labels_will_do(run):
    wines = "wine,acidity,verdict\na,1,good\nb,2,good\nc,8,bad\nd,9,bad\n"
    flags = "--column stat=acidity --direction smaller --column label=verdict"
    line = f"predict c.csv --calibration w.csv {flags} --label good=signal --label bad=noise"
    table = run(line, c="wine,acidity\ne,1.5\n", w=wines).table
    assert table.loc[0, ["wine", "acidity", "p_noise", "p_signal"]].tolist() == [
        *("e", 1.5, 1 / 3, 2 / 3)
    ]


def test_a_formula_stays_text_and_a_number_stays_a_number(run):
    own = "id,stat,=note,offset,code\n=1+1,-2,@SUM(A1),-3,007\n-x,1e-30,+a,4,12\n"
    line = "predict c.csv --background b.csv"
    rows = list(csv.DictReader(io.StringIO(run(line, c=own, b="stat\n1\n").out)))
    assert [(r["id"], r["stat"], r["'=note"], r["offset"]) for r in rows] == [
        ("'=1+1", "-2.0", "'@SUM(A1)", "-3"),
        ("'-x", "1e-30", "'+a", "4"),
    ]
    run(f"{line} -o out.parquet")
    columns = pd.read_parquet("out.parquet")[["id", "offset", "code"]]
    assert columns.to_numpy().tolist() == [["=1+1", -3, "007"], ["-x", 4, "12"]]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def full_disk():
        yield b"half"
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(ValueError, match="No space left"):
        write_whole(tmp_path / "out", full_disk())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_an_input_is_not_overwritten(run):
    assert "would overwrite" in run("convert one.csv -o ./one.csv", 2, one=ONE).said
    assert Path("one.csv").read_text() == ONE


def test_evaluate_equals_a_count_of_the_test_half(run):
    run("simulate --seed 2 -o mdc.csv")
    result = run("evaluate mdc.csv --alpha 0.2 --split-seed 5")
    assert "simulated" in result.said
    study = PipelineStudy(seed=2, split_seed=5)
    assert result.table["pipeline"].tolist() == list("ABCD")
    for row in result.table.itertuples():
        own = (study.candidates["pipeline"] == row.pipeline).to_numpy()
        known, tests = (study.candidates[own & (study.calibrates == k)] for k in (True, False))
        far, real = tests["far_hz"].to_numpy(), (tests["label"] == "signal").to_numpy()
        pools = {k: rows["far_hz"].to_numpy()[:, None] for k, rows in known.groupby("label")}
        signal = (1 + (pools["signal"] >= far).sum(0)) / (1 + len(pools["signal"])) > 0.2
        noise = (1 + (pools["noise"] <= far).sum(0)) / (1 + len(pools["noise"])) > 0.2
        assert (row.coverage_signal, row.coverage_noise, row.purity_kept, row.mean_set_size) == (
            pytest.approx(signal[real].mean()),
            pytest.approx(noise[~real].mean()),
            pytest.approx(real[signal].mean()),
            pytest.approx(signal.mean() + noise.mean()),
        )
