"""A command gives its result first, and what it rests on in a few lines."""

import re
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from cpcore.cli import reading
from cpcore.studies import PipelineStudy
from tests.cli import backgrounds

FIRST_LINES = {
    "catalogue c.csv {known}": r"Picked [\d,]+ of [\d,]+ events for 90% purity",
    "cut c.csv {known} --at far:2 -o out.csv": r"FAR < 2 per year keeps [\d,]+ of [\d,]+ events",
    "predict c.csv {known}": r"Scored 2,300 candidates",
    "evaluate {files}": r"Measured the coverage and purity of 4 pipelines",
    "convert {files}": r"Converted 2,300 triggers",
    "calibrate {files} -o k.cpcal": r"Saved 2,300 labelled rows to k.cpcal",
}


@pytest.fixture(scope="module", params=[1, 46])
def split_run(request):
    """Candidates, and a labelled run in one file or many, as CSV."""
    known, candidates = (PipelineStudy(seed=seed).table[:2300] for seed in (0, 1))
    size = len(known) // request.param
    parts = {f"k{n}": known[n * size : (n + 1) * size] for n in range(request.param)}
    texts = {name: part.to_csv(index=False) for name, part in parts.items()}
    # Reading is most of the work, and each command would get the same from the same files.
    read = cache(partial(reading.read_files, flags={}))
    return candidates.to_csv(index=False), texts, read


@pytest.mark.parametrize("command", FIRST_LINES)
def test_the_result_is_first_and_verbose_has_the_rest(run, monkeypatch, split_run, command):
    candidates, parts, read = split_run
    monkeypatch.setattr(reading, "read_files", lambda paths, flags: read(tuple(paths)))
    count, size = len(parts), 2300 // len(parts)
    files = " ".join(f"{name}.csv" for name in parts)
    line = command.format(files=files, known=f"--calibration {files}")
    short, long = run(line, c=candidates, **parts), run(f"{line} --verbose")
    (*lines, last), every = short.said.splitlines(), long.said.splitlines()
    assert re.match(FIRST_LINES[command], lines[0])
    assert len(lines) < 8
    assert (lines, short.out) == (every[: len(lines)], long.out)
    assert re.fullmatch(rf"--verbose gives {len(every) - len(lines)} more lines?\.", last)
    assert ("46 files (2,300 rows)" in short.said) == (count == 46)
    assert all(f"{name}.csv: CSV; rows: {size:,}." in every for name in parts)


NOISE = pd.DataFrame({"stat": np.linspace(8, 10, 50)})
TIMES = "--live-time 1000d --observing-time 10d"


def warnings(result):
    return [line for line in result.said.splitlines() if line.startswith("Warning")]


@pytest.mark.parametrize("command", ["catalogue", "cut --at stat:0"])
def test_candidates_below_the_background_s_cut_are_named_with_its_file(run, command):
    candidates = "id,stat\nloud,12\nlower,6\nlow,7\n"
    result = run(f"{command} c.csv --background b.csv {TIMES} -o out.csv", c=candidates, b=NOISE)
    (warning,) = warnings(result)
    assert "b.csv, which ends at a statistic of 8: “low”, “lower”." in warning


def test_candidates_that_no_deeper_background_would_pick_get_no_warning(run):
    candidates = pd.DataFrame({"stat": [12, 8.1, *np.linspace(7.5, 7.9, 20)]})
    result = run(f"catalogue c.csv --background b.csv {TIMES}", c=candidates, b=NOISE)
    assert (result.table["stat"].tolist(), warnings(result)) == ([12], [])


def test_a_burst_s_loudest_events_are_named(run):
    burst = pd.DataFrame({"id": [*"abcdefg"], "gps": 1e9 + 10 * np.arange(7)})
    candidates = burst.assign(stat=11 + np.arange(7))
    candidates.loc[7] = ["apart", 1e9 + 8e5, 30]
    result = run(f"catalogue c.csv --background b.csv {TIMES}", c=candidates, b=NOISE)
    (warning,) = warnings(result)
    assert warning.startswith("Warning: A burst of 7 events")
    assert warning.endswith("“g”, “f”, “e”, “d”, “c” and 2 more.")


def test_a_printed_cut_says_that_it_is_not_for_candidates_without_a_background(run):
    backgrounds.write_backgrounds()
    said = run("catalogue with-single.hdf --background with-single.hdf").said
    assert "Warning: There is no background for the detectors of 1 candidate: “GPS 1080.00”" in said
    assert "stat ≥ 9.25 keeps 4 of the candidates that can be ranked." in said


def test_a_cut_on_the_statistic_asks_for_noise_rows_and_not_for_their_live_time(run):
    line = "cut c.csv --observing-time 1d --at stat:5 -o out.csv"
    said = run(line, c="stat,far_hz\n9,1e-9\n").said
    assert "Cannot tell how much of this is noise. This needs noise triggers" in said


def test_the_labelled_triggers_purity_comes_with_what_it_depends_on(run):
    line = f"catalogue c.csv --background b.csv --found f.csv {TIMES}"
    said = run(line, c="stat\n12\n9.9\n", b=NOISE, f="stat\n11\n").said
    # One injection and three time slides pass.
    assert "On the labelled triggers, the cut is 25.0% pure" in said
    assert "depends on how many signals and how much noise were put into it" in said
