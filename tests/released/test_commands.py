"""Each command gives the values that it gave when it was released."""

import re

import pandas as pd
import pytest

from cpcore.cli import main
from dashboard import cli
from tests.exact_csv import read_csv
from tests.released.pins import Pins

PINS = Pins("commands")
KNOWN = "candidates.csv --calibration known.csv"
APART = "loud.csv --background background.csv --found found.csv"
LINES = [
    "simulate",
    "simulate --seed 3 --injection-rate 10 --fault-size 0.5",
    "convert known.csv weighted.csv",
    "convert run.csv --injections injections.csv --known-events real.csv --injection-window 0.2",
    "convert --background background.csv --found found.csv --live-time 1e6",
    "convert odd.csv --column gps=when --column stat=chi --column label=is --direction smaller "
    "--label ok=signal --label x=none --pipeline mine --for odd.csv --far-unit per-day",
    f"predict {KNOWN}",
    f"predict {KNOWN} --alpha 0.3 --score p_astro",
    f"predict {KNOWN} --split-by snr --bins 7,9",
    "predict gappy.csv --calibration gappy.csv",
    "predict candidates.csv --calibration weighted.csv --weight-kind count",
    "predict candidates.csv --calibration weighted.csv --weight-kind relative",
    f"predict {APART} --live-time 1e6",
    "predict loud.csv --calibration run.csv --injections injections.csv",
    f"catalogue {KNOWN}",
    f"catalogue {KNOWN} --purity 0.7 --method storey --all",
    f"catalogue {KNOWN} --purity 0.6 --method certain --score stat",
    f"catalogue {KNOWN} --only B --purity 0.8",
    f"catalogue {KNOWN} --combine meta --split-seed 2 --window 0.2",
    "catalogue candidates.csv --calibration weighted.csv --weight-kind count",
    "catalogue candidates.csv --calibration weighted.csv --weight-kind relative --all",
    "catalogue gappy.csv --calibration gappy.csv --purity 0.8",
    f"catalogue {APART} --live-time 1e6 --purity 0.8",
    "evaluate known.csv",
    "evaluate gappy.csv --alpha 0.2 --window 0.05 --split-seed 4",
    "evaluate weighted.csv --weight-kind relative --score stat",
    "evaluate --background background.csv --found found.csv --live-time 1e6",
]


@pytest.fixture
def output(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs)

    def cpcore(line, name="out.csv"):
        assert main([*line.split(), "-o", str(tmp_path / name)]) == 0
        return tmp_path / name

    return cpcore


@pytest.mark.parametrize("line", LINES)
def test_a_command_s_table(output, line):
    PINS.check(line, {"out": read_csv(output(line))})


@pytest.mark.parametrize(
    "flags", ["--alpha 0.2 --score stat", "--split-by snr --bins 8", "--combine meta --window 0.2"]
)
def test_a_saved_calibration_s_tables(output, flags):
    saved = output(f"calibrate known.csv {flags}", "saved.cpcal")
    tables = {
        command: pd.read_parquet(
            output(f"{command} candidates.csv --calibration {saved}", "out.parquet")
        )
        for command in ("predict", "catalogue")
    }
    PINS.check(f"calibrate {flags}", tables)


@pytest.mark.parametrize(
    ("program", "command"),
    [
        *((main, c) for c in ("simulate", "convert", "predict", "catalogue", "calibrate")),
        (main, "evaluate"),
        *((cli.main, command) for command in ("", "figures", "report")),
    ],
)
def test_every_flag_is_still_there(program, command, capsys):
    with pytest.raises(SystemExit):
        program([*command.split(), "--help"])
    flags = set(re.findall(r"(?m)(?:^  |, )(--?[a-z][a-z-]*)", capsys.readouterr().out))
    assert set(PINS.released(f"{command} --help", lambda: sorted(flags))) <= flags


@pytest.mark.slow
def test_the_numbers_of_the_paper_s_figures(real_data, tmp_path):
    assert cli.main(["figures", str(tmp_path), "--format", "csv"]) == 0
    tables = {path.stem: read_csv(path, comment="#") for path in sorted(tmp_path.iterdir())}
    PINS.check("figures", {name: t.select_dtypes("number") for name, t in tables.items()})
