"""`cpcore cut`, and the files that take a catalogue away."""

import hashlib
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet
import pypdf
import pytest

import cpcore
from cpcore.io.datasets import DATASETS
from cpcore.studies import PipelineStudy
from tests.exact_csv import read_csv
from tests.io.readers.files import ligolw

CANDIDATES = """id,gps,far_per_yr,p_astro,stat
loud,1400000100.25,0.0001,0.999,14
edge,1400000200.5,2,0.5,8
likely,1400000300.75,5,0.6,9
rare,1400000400,1.5,0.2,7
faint,1400000500,900,0.01,-1
"""
ODD_NAMES = ["50% & #1", "[a]_b^c", r"\input{x}", "*$~<|>", "{open"]


@pytest.mark.parametrize(
    ("cut", "ids"),
    [
        ("far:2", ["loud", "rare"]),
        ("p_astro:0.5", ["loud", "likely"]),
        ("stat:8", ["loud", "likely", "edge"]),
        ("stat:-1", ["loud", "likely", "edge", "rare", "faint"]),
        # In a tenth of a year, noise gives 0.5 events below 5 a year, among 4. A catalogue keeps
        # the file's order.
        ("purity:0.8", ["loud", "edge", "likely", "rare"]),
        ("purity:0.99", ["loud"]),
        ("far:1e-6", []),
    ],
)
def test_each_kind_of_cut(run, cut, ids):
    run(f"cut c.csv --observing-time 0.1yr --at {cut} -o out.csv", c=CANDIDATES)
    assert read_csv("out.csv", comment="#")["id"].tolist() == ids


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c.csv --at snr:8", "--at is “snr:8”"),
        ("c.csv --at far:-1", "--at is “far:-1”"),
        ("c.csv --at purity:90", "--at is “purity:90”"),
        ("c.csv --at purity:0.9", "observing time"),
        ("s.csv --at far:2", "no FAR"),
        ("--at far:2", "Name the file"),
    ],
)
def test_a_cut_that_cannot_be_made_says_why(run, line, cause):
    assert cause in run(f"cut {line}", status=2, c=CANDIDATES, s="stat\n1\n2\n").said


def kept(run, line, **files):
    """Return the rows that a command writes, and what it says."""
    Path("kept.parquet").unlink(missing_ok=True)
    said = run(f"{line} -o kept.parquet", **files).said
    return pd.read_parquet("kept.parquet"), said


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("c.csv --observing-time 40d", {"observing_time_s": "40d"}),
        ("c.csv --calibration k.csv", {}),
        ("c.csv --calibration k.csv --method storey --only B", {"method": "storey", "only": "B"}),
        ("c.csv --calibration k.csv --combine meta", {"combine": "meta"}),
        ("c.csv --calibration k.csv --combine mean", {"combine": "mean"}),
        ("--calibration k.csv --split-seed 3", {"split_seed": 3}),
    ],
)
def test_a_purity_s_cut_the_catalogue_and_python_give_the_same_rows(run, flags, keywords):
    tables = {name: PipelineStudy(seed=n).table[:2500] for n, name in enumerate("ck")}
    cut, said = kept(run, f"cut {flags} --at purity:0.85", **tables)
    catalogue, also_said = kept(run, f"catalogue {flags} --purity 0.85")
    given = [cpcore.read_triggers(name) if name in flags else None for name in ("c.csv", "k.csv")]
    python = cpcore.catalogue(*given, purity=0.85, **keywords)
    assert len(cut) > 50
    pd.testing.assert_frame_equal(cut, catalogue, check_exact=True)
    pd.testing.assert_frame_equal(cut, python, check_exact=True)
    assert said == also_said
    assert said.splitlines()[0] == python.attrs["notes"][0]


@pytest.mark.parametrize(
    ("cut", "column", "count"),
    [
        *(("far:1", "far_hz", 26), ("far:2", "far_hz", 31), ("p_astro:0.5", "p_astro", 32)),
        *(("purity:0.8", "far_hz", 40), ("purity:0.9", "far_hz", 31)),
        *(("purity:0.95", "far_hz", 26), ("purity:0.99", "far_hz", 21)),
    ],
)
def test_a_row_of_gwtc_3_is_its_loudest_trigger_whole(run, real_data, cut, column, count):
    triggers = DATASETS["gwtc3"].load()
    rows, _ = kept(run, f"cut c.csv --observing-time 142d --at {cut}", c=triggers)
    own = ["pipeline", "gps", "far_hz", "p_astro", "snr"]
    assert len(rows) == len(rows[own].merge(triggers[own])) == count
    other = "p_astro" if column == "far_hz" else "far_hz"
    for _, row in rows.iterrows():
        event = triggers[(triggers["gps"] - row["gps"]).abs() < 1]
        best = {"far_hz": event["far_hz"].min(), "p_astro": event["p_astro"].max()}
        assert (row[column], row[f"best_{other}"]) == (best[column], best[other])
        assert row[f"best_{other}_by"] in {*event["pipeline"][event[other] == best[other]]}
        assert {*row["seen_by"].split("+")} == {*event["pipeline"]}


@pytest.mark.parametrize("times", ["", "--live-time 100d --observing-time 1d"])
def test_a_background_s_rows_are_not_kept_beside_found_injections(run, times):
    files = {"b": pd.DataFrame({"stat": np.arange(100.0)}), "f": "stat\n10\n95.5\n200\n"}
    rows, said = kept(run, f"cut --background b.csv --found f.csv --at stat:90 {times}", **files)
    assert rows["stat"].tolist() == [200, 95.5]
    assert "keeps 2 of 3 known signals" in said
    # Ten rows pass, and one more is allowed for. How many injections there are tells no purity.
    assert ("from noise: 0.11." in said) == bool(times)
    assert "so the list is" not in said


# The statistic, the time shift and the GPS time. The loudest is a time slide, at an event's time.
SHIFTED = [
    (9, 0, 1_400_000_100),
    (20, 5, 1_400_000_100),
    (8, 5, 1_400_000_200),
    (6, 0, 1_400_000_300),
]
CWB = "# 1 - effective correlated amplitude rho\n# 2 - time shift\n# 3 - time for H1 detector\n"
WITH_SLIDES = {
    "cwb.txt": (CWB + "".join("{} {} {}\n".format(*row) for row in SHIFTED)).encode(),
    "coinc.xml": ligolw(
        {
            "coinc_inspiral": (
                "coinc_event_id end_time end_time_ns combined_far",
                ",".join(f"{n},{gps},0,1e-8" for n, (*_, gps) in enumerate(SHIFTED)),
            ),
            "coinc_event": (
                "coinc_event_id likelihood time_slide_id",
                ",".join(f"{n},{stat},{shift}" for n, (stat, shift, _) in enumerate(SHIFTED)),
            ),
            "time_slide": ("time_slide_id offset", "0,0,0,0,5,0,5,5"),
        }
    ),
}


@pytest.mark.parametrize("name", WITH_SLIDES)
def test_time_slides_among_the_candidates_are_neither_listed_nor_counted(run, name):
    Path(name).write_bytes(WITH_SLIDES[name])
    stat = "--column stat=likelihood" if name == "coinc.xml" else ""
    run(f"convert {name} {stat} -o table.csv")
    for files in (f"{name} {stat}", "table.csv", f"--calibration {name} {stat}"):
        rows, said = kept(run, f"cut {files} --at stat:7 --verbose")
        assert rows["stat"].tolist() == [9]
        assert "keeps 1 of 2 triggers" in said
        assert "are not listed: 2" in said
    noise = (
        cpcore.read_triggers(name)[["pipeline"]].iloc[[0] * 99].assign(stat=np.linspace(6, 7, 99))
    )
    rows, said = kept(run, f"catalogue {name} --background b.csv --all {stat}", b=noise)
    assert rows[["stat", "picked"]].to_numpy().tolist() == [[9, True], [6, False]]
    assert rows["expected_noise"].tolist() == pytest.approx([2 / 100, 2])


@pytest.mark.parametrize("kind", ["csv", "parquet", "tex"])
def test_a_file_s_record_makes_it_again(run, kind):
    out = Path(f"out.{kind}")
    run(f"cut c.csv --observing-time 0.1yr --at purity:0.8 -o {out}", c=CANDIDATES)
    first = out.read_bytes()
    record = pyarrow.parquet.read_schema(out).metadata[b"record"] if kind == "parquet" else first
    record = record.decode()
    assert hashlib.sha256(Path("c.csv").read_bytes()).hexdigest() in record
    assert "4 of 5 triggers for 80% purity" in record
    assert "from noise: 0.5." in record
    out.unlink()
    command = next(line for line in record.splitlines() if "Command, in cpcore" in line)
    run(shlex.split(command.partition(": ")[2])[1:])
    assert out.read_bytes() == first


def test_a_catalogue_with_its_record_is_read_back(run):
    run("cut c.csv --at far:2 -o out.csv", c=CANDIDATES)
    assert run("convert out.csv").table["id"].tolist() == ["loud", "rare"]


def test_simulated_data_are_marked_in_the_table_s_caption(run):
    run("simulate -o s.csv")
    run("cut s.csv --at far:2 -o out.tex")
    assert r"\caption{Simulated data." in Path("out.tex").read_text()


def test_the_rows_of_a_latex_table(run):
    run("cut c.csv --at far:2 -o out.tex", c=CANDIDATES)
    text = Path("out.tex").read_text()
    assert r"Event & GPS time (s) & FAR (per year) & $p_\mathrm{astro}$ & Statistic \\" in text
    assert r"loud & 1400000100.25 & $1.0\times10^{-4}$ & $>0.99$ & $14$ \\" in text
    assert r"rare & 1400000400.00 & $1.5$ & 0.20 & $7$ \\" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("rows", [5, 90])
def test_latex_prints_odd_names_as_text(run, rows):
    names = ODD_NAMES + [f"event{n}" for n in range(rows - len(ODD_NAMES))]
    run("cut c.csv --at stat:0 -o out.tex", c=pd.DataFrame({"id": names, "stat": range(rows)}))
    Path("paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{out}\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    printed = "".join(page.extract_text() for page in pypdf.PdfReader("paper.pdf").pages)
    for words in ("50% & #1", "[a]", "input", "open", names[-1].strip("{")):
        assert words in printed
