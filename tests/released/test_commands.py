"""Each command that was released still runs, with the columns and figures that its docs gave."""

import re

import pandas as pd
import pytest

from cpcore.cli import main
from cpcore.io.datasets import DATASETS
from tests.exact_csv import read_csv
from tests.released.pins import Pins

PINS = Pins("commands")
TRIGGERS = {"pipeline", "id", "gps", "far_hz", "p_astro", "stat", "snr", "label", "weight"}
RESULTS = {"p_noise", "p_signal", "prediction_set", "confidence", "confidence_label"}
RESULTS |= {"signed_confidence", "credibility", "not_noise_confidence"}
TIMED = {"expected_noise", "fap", "sigma"}
# The columns that come with each part of a command line.
COLUMNS = {
    "^(?!evaluate)": TRIGGERS,
    "^predict": RESULTS,
    "^catalogue": {"q_value"},
    "^catalogue.*--(calibration|background)": {"p_noise"},
    "^catalogue candidates(?!.*--only)": {"seen_by"},
    "^catalogue.*--observing-time": TIMED,
    "--all": {"p_signal", "picked"},
    "--combine meta": {"meta_score"},
    "--combine mean": {"mean_score"},
    "^convert.*--live-time": {"far_is_upper_limit"},
    "^evaluate": {"pipeline", "coverage_signal", "coverage_noise", "purity_kept"},
    "^evaluate.*--signal-rate": {"sky_kept"},
}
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
    "catalogue candidates.csv --calibration gappy.csv --purity 0.8",
    f"catalogue {KNOWN} --combine mean",
    "catalogue candidates.csv --observing-time 40d --observing-time B=30d --method rate",
    "catalogue --calibration known.csv --split blocks",
    "cut candidates.csv --observing-time 142d --at far:2",
    "cut candidates.csv --at p_astro:0.5",
    "cut --calibration known.csv --at stat:8",
    f"cut {KNOWN} --at purity:0.9",
    f"catalogue {APART} --live-time 1e6 --purity 0.8",
    "evaluate known.csv",
    "evaluate run.csv --injections injections.csv --observing-time 10d --signal-rate 1",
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
def test_a_command_runs_and_has_its_columns(output, line):
    table = read_csv(output(line), comment="#")
    assert len(table)
    for pattern, columns in COLUMNS.items():
        assert columns <= {*table} or not re.search(pattern, line), pattern


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("predict", "--alpha 0.2 --score stat"),
        ("predict", "--split-by snr --bins 8"),
        ("catalogue", "--score stat"),
        ("catalogue", "--combine meta --window 0.2"),
    ],
)
def test_a_saved_calibration_brings_its_settings(output, command, flags):
    saved = output(f"calibrate known.csv {flags}", "saved.cpcal")
    loaded = output(f"{command} candidates.csv --calibration {saved}", "loaded.parquet")
    direct = output(f"{command} {KNOWN} {flags}", "direct.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(loaded), pd.read_parquet(direct))


@pytest.mark.parametrize(
    "command", ["simulate", "convert", "predict", "catalogue", "cut", "calibrate", "evaluate"]
)
def test_every_flag_is_still_there(command, capsys):
    PINS.check_flags(main, command, capsys)


def test_the_worked_example(run):
    rows = [
        (10.5, 900),
        (20, 0.02),
        (30, 450),
        (40.2, 3),
        (50, 70),
        (60, 0.0001),
        (70, 12),
        (80, 40),
    ]
    cells = "".join(f"{1_300_000_000 + gps};{far}\n" for gps, far in rows).replace(".", ",")
    run(
        "calibrate run.csv --injections times.csv --far-unit per-year --alpha 0.25 -o week1.cpcal",
        run=f"Injection run, week 1\nGPS time;FAR\n{cells}",
        times="tc\n1300000020.1\n1300000040\n1300000060\n1300000080\n",
    )
    out = run("predict c.csv --calibration week1.cpcal", c="id,far_per_yr\nloud,0.001\nfaint,300\n")
    assert out.table.iloc[:, [1, 9, 10, 11]].to_csv(index=False, lineterminator="\n") == (
        "id,p_noise,p_signal,prediction_set\nloud,0.2,0.8,signal\nfaint,0.6,0.2,noise\n"
    )


def test_the_example_of_classes(run):
    table = run(
        "predict new.csv --calibration glitches.csv --alpha 0.25",
        glitches="label,p_Blip,p_Koi_Fish\nBlip,0.9,0.1\nBlip,0.6,0.4\nBlip,0.7,0.3\n"
        "Koi Fish,0.2,0.8\nKoi Fish,0.7,0.3\nKoi Fish,0.1,0.9\n",
        new="id,p_koi_fish,p_blip\nclear,0.05,0.95\nvague,0.35,0.65\n",
    ).table
    assert table.iloc[:, [1, *range(11, table.shape[1])]].to_dict("list") == {
        "id": ["clear", "vague"],
        "class_set": ["Blip", "Blip+Koi_Fish"],
        "class_set_size": [1, 2],
        "p_value_Blip": [1, 0.5],
        "p_value_Koi_Fish": [0.25, 0.5],
    }


@pytest.mark.parametrize(
    ("purity", "events", "far_per_yr"),
    [(0.8, 40, "4.83"), (0.9, 31, "1.37"), (0.95, 26, "0.458"), (0.99, 21, "0.129")],
)
def test_the_catalogues_of_gwtc_3(run, real_data, purity, events, far_per_yr):
    line = f"catalogue c.csv --observing-time 142d --purity {purity}"
    table = run(line, c=DATASETS["gwtc3"].load()).table
    assert (len(table), f"{table['far_hz'].max() * 31_557_600:.3g}") == (events, far_per_yr)
