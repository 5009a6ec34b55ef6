"""A command replaces its own kind of output, and no other file."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from cpcore.io.files import write_together

FILES = {
    "c": "gps,far_hz\n1,1e-9\n9,1e-3\n",
    "k": "gps,far_hz,label\n"
    + "".join(f"{n}00,1e-{n},{'noise' if n < 6 else 'signal'}\n" for n in range(1, 11)),
    "classes": "label,p_a,p_b\na,0.9,0.1\nb,0.2,0.8\n",
    "none": "far_hz\n",
}
TABLES = [
    "simulate --injection-rate 0",
    "convert k.csv",
    "convert none.csv",
    "predict c.csv --calibration k.csv",
    "predict c.csv --background c.csv",
    "predict classes.csv --calibration classes.csv",
    "catalogue c.csv --calibration k.csv",
    "catalogue c.csv --observing-time 1d",
    "cut c.csv --at far:2",
    "evaluate k.csv",
]
LINES = [*TABLES, "calibrate k.csv"]
MINE = pd.DataFrame({"id": ["a"], "gps": [1.5], "stat": [2.5]})
STANDARD = "pipeline,id,gps,far_hz,p_astro,stat,snr,label,weight\nmine,a,1,1e-8,,,,,\n"


def refuses(run, line, name):
    before = Path(name).read_bytes()
    said = run(f"{line} -o {name}", 2, **FILES).said
    assert Path(name).read_bytes() == before
    return said.startswith(f"cpcore: {name} is ") and said.count("\n") == 1


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.tex"])
@pytest.mark.parametrize("line", LINES)
def test_a_command_replaces_an_empty_file_and_then_its_own_output(run, line, name):
    Path(name).touch()
    run(f"{line} -o {name}", **FILES)
    first = Path(name).stat()
    run(f"{line} -o {name}")
    assert Path(name).stat().st_size == first.st_size > 0
    assert Path(name).stat().st_ino != first.st_ino


@pytest.mark.parametrize("line", LINES)
def test_no_command_replaces_a_user_s_file(run, line):
    MINE.to_csv("mine.csv")
    MINE.to_parquet("mine.parquet")
    Path("broken.parquet").write_bytes(b"PAR1 and no more")
    Path("link.csv").symlink_to("mine.csv")
    run("cut c.csv --at far:2 -o table.tex", **FILES)
    Path("paper.tex").write_text("\\documentclass{article}\n" + Path("table.tex").read_text())
    for name in ("mine.csv", "mine.parquet", "broken.parquet", "link.csv", "paper.tex"):
        assert refuses(run, line, name)


@pytest.mark.parametrize("name", ["triggers.csv", "triggers.parquet"])
@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("convert")])
def test_only_convert_replaces_a_converted_table(run, line, name):
    run(f"convert mine.csv -o {name}", mine=STANDARD)
    assert refuses(run, line, name)


def test_convert_leaves_a_table_of_its_columns_that_pandas_wrote(run):
    run("convert mine.csv", mine=STANDARD).table.to_parquet("mine.parquet")
    assert refuses(run, "convert k.csv", "mine.parquet")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_calibrate_replaces_a_calibration_of_any_version(run, version):
    shutil.copy(Path(__file__).parent / "saved" / f"version-{version}.cpcal", "k.cpcal")
    run("calibrate k.csv -o k.cpcal", **FILES)
    assert len(pd.read_parquet("k.cpcal")) == 10


def test_files_that_belong_together_are_all_replaced_or_none_is(tmp_path):
    def full_disk():
        yield b"half"
        raise OSError(28, "No space left on device")

    first, second = tmp_path / "first", tmp_path / "second"
    write_together({first: b"old", second: b"old"})
    with pytest.raises(ValueError, match="second: No space left"):
        write_together({first: b"new", second: full_disk()})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old", b"old"]
