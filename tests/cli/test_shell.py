"""A command that is shown or recorded runs in a real shell, whatever its files are called."""

import csv
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpcore.io.writers import RISKY_CELL
from cpcore.records import shell_line
from tests.exact_csv import read_csv
from tests.shell import words_of

SHELLS = [shell for shell in ("sh", "bash", "zsh") if shutil.which(shell)]
NAMES = [
    "Greg's run.csv",
    "Greg's $(touch ran) `touch ran`.csv",
    'say "a,"b;".csv',
    "two  spaces .csv",
    "a,=1+1;@b, -c,+d",
    "-dash.csv",
    "=ls",
    "found:~a*[b]\\!#%s,",
    "tab\t'and\nline,=\xa0é%.csv",
]
pytestmark = pytest.mark.skipif(not SHELLS, reason="There is no POSIX shell")


def command_in(record):
    (line,) = (line for line in record.splitlines() if "Command, in cpcore" in line)
    return line.partition(": ")[2]


@pytest.mark.parametrize("shell", SHELLS)
@given(st.lists(st.text("a1 ,;=+-@'\"\\$()`%!~*\t\r\n\xa0é\udcff"), min_size=1, max_size=4))
def test_a_shell_gives_back_every_word(shell, words):
    words = [word.rstrip("\n") if shell == "sh" else word for word in words]
    line = shell_line(["cpcore", *words])
    assert line.isprintable()
    assert not RISKY_CELL.search(line)
    assert words_of(line, shell) == words


@pytest.mark.parametrize("kind", ["csv", "parquet", "tex"])
@pytest.mark.parametrize("name", NAMES)
def test_the_recorded_command_makes_the_file_again(run, name, kind):
    Path(name).write_text("id,far\nloud,1\nfaint,900\n")
    out = Path(f"{name}.out.{kind}")
    flags = ["--far-unit", "per-year", f"--pipeline={name}", "--at", "far:2"]
    run(["cut", f"./{name}", *flags, "-o", f"./{out}"])
    first = out.read_bytes()
    record = (
        pyarrow.parquet.read_schema(out.absolute()).metadata[b"record"]
        if kind == "parquet"
        else first
    )
    line = command_in(record.decode())
    for shell in SHELLS:
        out.unlink()
        run(words_of(line, shell))
        assert out.read_bytes() == first
    assert set(Path().iterdir()) == {Path(name), out}


@pytest.mark.parametrize("name", NAMES)
def test_a_csv_with_its_record_holds_no_formula_and_is_read_back(run, name):
    Path(name).write_text("id,far_per_yr\nloud,1\nfaint,900\n")
    run(["cut", f"./{name}", "--at", "far:2", "-o", "out.csv"])
    lines = Path("out.csv").read_text(encoding="utf-8").splitlines()
    for separator in ",;\t":
        rows = list(csv.reader(lines[:-2], delimiter=separator, skipinitialspace=True))
        assert len(rows) == len(lines) - 2
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    assert read_csv("out.csv", comment="#")["id"].tolist() == ["loud"]
    assert run("convert out.csv").table["id"].tolist() == ["loud"]


def test_the_record_runs_as_a_process_over_its_own_file(run):
    Path(NAMES[1]).write_text("id,far_per_yr\nloud,1\n")
    run(["cut", NAMES[1], "--at", "far:2", "-o", "out.csv"])
    first = Path("out.csv").read_text(encoding="utf-8")
    main = [sys.executable, "-c", "import sys; from cpcore.cli import main; sys.exit(main())"]
    script = f'cpcore() {{ {shlex.join(main)} "$@"; }}\n{command_in(first)}'
    subprocess.run([SHELLS[0], "-c", script], check=True)
    assert Path("out.csv").read_text(encoding="utf-8") == first
    assert not Path("ran").exists()
