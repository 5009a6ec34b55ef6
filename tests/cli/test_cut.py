"""`cpcore cut`, and the files that take a catalogue away."""

import hashlib
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pyarrow.parquet
import pypdf
import pytest

from tests.exact_csv import read_csv

CANDIDATES = """id,gps,far_per_yr,p_astro,stat
loud,1400000100.25,0.0001,0.999,14
edge,1400000200.5,2,0.5,8
likely,1400000300.75,5,0.6,9
rare,1400000400,1.5,0.2,7
faint,1400000500,900,0.01,-1
"""
ODD_NAMES = ["50% & #1", "[a]_b^c", r"\input{x}", "*$~<|>", "{open"]


@pytest.mark.parametrize(
    ("cut", "kept"),
    [
        ("far:2", ["loud", "rare"]),
        ("p_astro:0.5", ["loud", "likely"]),
        ("stat:8", ["loud", "likely", "edge"]),
        ("stat:-1", ["loud", "likely", "edge", "rare", "faint"]),
        # In a tenth of a year, noise gives 0.5 events below 5 a year, among 4.
        ("purity:0.8", ["loud", "rare", "edge", "likely"]),
        ("purity:0.99", ["loud"]),
        ("far:1e-6", []),
    ],
)
def test_each_kind_of_cut(run, cut, kept):
    run(f"cut c.csv --observing-time 0.1yr --at {cut} -o out.csv", c=CANDIDATES)
    assert read_csv("out.csv", comment="#")["id"].tolist() == kept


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


@pytest.mark.parametrize("kind", ["csv", "parquet", "tex"])
def test_a_file_s_record_makes_it_again(run, kind):
    out = Path(f"out.{kind}")
    run(f"cut c.csv --observing-time 0.1yr --at purity:0.8 -o {out}", c=CANDIDATES)
    first = out.read_bytes()
    record = pyarrow.parquet.read_schema(out).metadata[b"record"] if kind == "parquet" else first
    record = record.decode()
    assert hashlib.sha256(Path("c.csv").read_bytes()).hexdigest() in record
    assert "80% purity asked keeps 4 of 5 triggers" in record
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
    packages = r"\usepackage{longtable}" if rows > 40 else ""
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}{packages}\begin{{document}}\input{{out}}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    printed = "".join(page.extract_text() for page in pypdf.PdfReader("paper.pdf").pages)
    for words in ("50% & #1", "[a]", "input", "open", names[-1].strip("{")):
        assert words in printed
