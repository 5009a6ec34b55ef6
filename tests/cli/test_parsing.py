"""No flag is dropped, and no file takes a role by accident."""

from pathlib import Path

import pytest

from cpcore.cli import main
from dashboard import cli
from tests.conftest import shared_folder
from tests.exact_csv import read_csv

NOISE = "stat\n" + "".join(f"{n}\n" for n in range(40))
KNOWN = "stat,label\n1,noise\n2,noise\n8,signal\n"


def write(*names):
    for number, name in enumerate(names):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"stat\n{50 + number}\n")


@pytest.mark.parametrize(
    ("program", "line"),
    [
        (main, "predict c.csv --calibration k.csv --alpha 0.1 --alpha 0.2"),
        (main, "simulate -o a.csv --output b.csv"),
        (main, "cut c.csv --at far:2 --window 1 --window 2"),
        (main, "catalogue c.csv --purity 0.9 --pur=0.9"),
        (main, "convert c.csv --injection-window 1 --injection-window 2"),
        (main, "convert --background a.csv --live-time 1d --background b.csv --live-time 2d"),
        (main, "convert c.csv --for c.csv --far-unit hz --for c.csv --far-unit per-day"),
        (main, "catalogue c.csv --observing-time 1d --observing-time 2d"),
        (main, "catalogue c.csv --observing-time A=1d --observing-time A=2d"),
        (main, "convert c.csv --column stat=a --column stat=b"),
        (main, "convert c.csv --label x=signal --label x=noise"),
        (cli.main, "--port 1 --port 2 report out.html"),
        (cli.main, "report out.html --link a=1 --link b=2"),
        (cli.main, "--triggers a.csv report out.html --triggers b.csv"),
    ],
)
def test_a_flag_of_one_value_is_refused_when_given_twice(run, capsys, program, line):
    with pytest.raises(SystemExit, match="2"):
        program(line.split())
    assert "is given twice" in capsys.readouterr().err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("command", ["predict", "catalogue --all", "cut --at stat:0"])
@pytest.mark.parametrize("flag", ["--calibration", "--background"])
@pytest.mark.parametrize(
    "own", ["cands.csv", "new.csv", "b.csv a.csv", "o4-cand1.csv o4-cand2.csv"]
)
def test_candidates_may_follow_a_flag_s_one_file(run, command, flag, own):
    write(*own.split())
    known = {"cal": KNOWN if flag == "--calibration" else NOISE}
    run(f"{command} {own} {flag} cal.csv -o before.out", **known)
    run(f"{command} {flag} cal.csv {own} -o after.out")
    assert read_csv("after.out", comment="#").equals(read_csv("before.out", comment="#"))


@pytest.mark.parametrize("flag", ["--found", "--background", "--calibration"])
def test_a_flag_takes_all_its_files_when_the_candidates_are_named(run, flag):
    files = {"c": "stat\n5\n", "n": NOISE, "a": "stat\n4\n", "b": "stat\n6\n7\n"}
    if flag == "--calibration":
        files |= {"a": KNOWN, "b": KNOWN.replace("8", "3").replace("2", "9")}
    expected = run(f"predict c.csv --background n.csv {flag} a.csv {flag} b.csv", **files).out
    assert run(f"predict c.csv --background n.csv {flag} a.csv b.csv").out == expected
    assert run(f"predict {flag} a.csv b.csv --background n.csv --alpha 0.1 c.csv").out == expected


def test_a_flag_takes_all_of_a_numbered_series(run):
    write("slides9.csv", "slides10.csv", "inj/1.csv", "inj/2.csv", "inj/3.csv")
    line = "convert --background slides10.csv slides9.csv --found inj/1.csv inj/2.csv inj/3.csv"
    assert run(line).table["label"].tolist() == 2 * ["noise"] + 3 * ["signal"]
    assert "Name the file of candidates" in run(line.replace("convert", "predict"), 2).said


@pytest.mark.parametrize("names", ["background_jan.csv background_feb.csv", "x.csv a.csv y.csv"])
@pytest.mark.parametrize(("flag", "label"), [("--background", "noise"), ("--found", "signal")])
def test_a_flag_takes_all_its_files_if_the_command_needs_no_candidates(run, names, flag, label):
    write(*names.split())
    assert run(f"convert {flag} {names}").table["label"].tolist() == [label] * len(names.split())


def test_triggers_may_follow_the_times_that_label_them(run):
    files = {"times": "gps\n1300000000\n", "run": "gps,stat\n1300000000,9\n1300000100,5\n"}
    said = run("calibrate --injections times.csv run.csv -o a.cpcal", **files).said
    assert "run.csv (2 rows) as calibration" in said


@pytest.mark.parametrize("command", ["predict", "catalogue", "cut --at stat:0"])
@pytest.mark.parametrize(
    "line",
    [
        "--calibration run1.csv run2.csv",
        "--background day1.csv day2.csv",
        "--background H1L1_slides.csv H1V1_slides.csv",
        "--background slides/early.csv slides/late.csv",
        "--background bbh.csv bns.csv nsbh.csv",
        "--found a/inj.csv b/inj.csv",
        "--found inj1.csv inj2.csv cands.csv",
        "--injections times_a.txt times_b.txt --background n.csv",
        "--known-events real_bbh.txt real_bns.txt --background n.csv",
        "--background n.csv x.csv --found s.csv y.csv",
    ],
)
def test_files_that_may_be_a_pattern_s_are_refused_as_candidates(run, command, line):
    write(*(word for word in line.split() if not word.startswith("--")))
    said = run(f"{command} {line}", 2).said
    assert f"give {line.split()[0]} before each of its files" in said


@pytest.mark.parametrize("command", ["predict", "catalogue", "cut --at stat:0"])
def test_injections_are_no_candidates_unless_their_labels_are_dropped(run, command):
    line = f"{command} c.csv inj.csv --background n.csv"
    said = run(line, 2, c="stat\n1\n", inj="stat,label\n50,inj\n60,inj\n", n=NOISE).said
    assert "Every row of inj.csv" in said
    assert "--found" in said
    run(f"{line} --for inj.csv --column label= -o out.csv")
    assert "60.0" in Path("out.csv").read_text()


def test_a_correction_is_for_all_the_files_after_for(run):
    line = "convert --found i1.csv i2.csv --for i1.csv i2.csv --far-unit per-day"
    table = run(line, i1="far\n86400\n", i2="far\n172800\n").table
    assert table[["far_hz", "label"]].to_numpy().tolist() == [[1, "signal"], [2, "signal"]]


@pytest.mark.parametrize("name", ["injections_o3.hdf5", "pycbc/combined_injections.hdf"])
def test_a_search_s_file_of_injections_is_no_candidates(run, samples, name):
    assert "with --found" in run(["cut", samples / name, "--at", "far:2"], 2).said


def test_a_pattern_of_real_injections_is_all_found(run):
    files = sorted(shared_folder("injections").glob("*.hdf"))[:3]
    table = run(["convert", "--found", *files]).table
    assert len(table) == sum(len(run(["convert", "--found", file]).table) for file in files)
    assert "Name the file of candidates" in run(["predict", "--found", *files], 2).said
    assert "with --found" in run(["cut", *files, "--at", "far:2"], 2).said
