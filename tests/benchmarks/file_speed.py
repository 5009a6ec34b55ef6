"""Reading and writing large files, and the commands on them."""

import io
import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import redirect_stderr
from functools import partial
from itertools import pairwise

import h5py
import numpy as np
import pandas as pd

import cpcore
from cpcore.cli import main as command
from cpcore.cli.reading import read_files
from cpcore.io.files import write_whole
from cpcore.io.writers import csv_chunks, table_chunks
from cpcore.studies.files import TriggerFiles
from cpcore.studies.prediction import PredictionStudy
from cpcore.studies.triggers import TriggerStudy
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.running import comparison, main, median_seconds, table, verdict
from tests.browser.server import ROOT

WIDTHS = 20, 200, 2000
PAIR = "candidates.parquet --calibration known.parquet"
LINES = (
    f"predict {PAIR}",
    f"catalogue {PAIR}",
    f"catalogue {PAIR} --all",
    f"catalogue {PAIR} --combine meta",
    "evaluate known.parquet",
    f"catalogue {PAIR} --observing-time 300d",
    "catalogue candidates.parquet --observing-time 300d",
)
# A child's peak memory would count its parent's, so the child reads its own from the system.
_PEAK = """
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""
_COMMAND = f"""
from cpcore.cli import main
assert not main()
{_PEAK}"""
_READ_AND_SORT = f"""
import sys, numpy
if sys.argv[1].endswith("parquet"):
    from pyarrow.parquet import read_table
    column = read_table(sys.argv[1:], columns=["stat"])["stat"].to_numpy()
else:
    from h5py import File
    parts = [f.get("background_exc", f)["stat"][()] for f in map(File, sys.argv[1:])]
    column = numpy.concatenate(parts) if parts[1:] else parts[0]
numpy.require(column, None, "W").sort()
{_PEAK}"""
FILES = 100
# Each with the type of its statistic.
LARGE_KINDS = {
    "Parquet, float64": "f8",
    "HDF5, float64 with times": "f8",
    "HDF5, float32": "f4",
    "Parquet with a pipeline and a label": "f8",
    "PyCBC's statmap": "f4",
}


def in_child(program, arguments, folder, root=ROOT):
    """The seconds, the MB and the CPU seconds that a Python program takes, from its start."""
    start, before = time.perf_counter(), os.times()
    peak_kb = subprocess.check_output(
        [sys.executable, "-c", program, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(root)},
        stderr=subprocess.DEVNULL,
    )
    after = os.times()
    cpu_s = after.children_user + after.children_system
    cpu_s -= before.children_user + before.children_system
    return time.perf_counter() - start, int(peak_kb.split()[-1]) / 1024, cpu_s


def medians_in_children(works, run):
    """The median `in_child` of each program with its arguments, when all take turns."""
    found = [[in_child(*work, run.folder) for work in works] for _ in range(run.rounds)]
    return np.median(found, axis=0)


def write_background(path, columns):
    if path.suffix == ".hdf":
        with h5py.File(path, "w") as file:
            file.update(columns)
    else:
        write_whole(path, table_chunks(pd.DataFrame(columns, copy=False), path.suffix[1:]))
    return path


def write_chunks(run, kind, columns, files):
    ends = np.linspace(0, len(columns["stat"]), files + 1).astype(int)
    return [
        write_background(run.folder / f"chunk{n}.{kind}", {h: v[a:b] for h, v in columns.items()})
        for n, (a, b) in enumerate(pairwise(ends))
    ]


def catalogue_of(run, files, slides):
    """The arguments for a catalogue of 100 days, whose background `files` have so many slides."""
    chance = np.random.default_rng(1)
    stat = np.append(5 + chance.exponential(size=1950), 14 / chance.random(50) ** (1 / 3))
    candidates = {"gps": 1.3e9 + 8.64e6 * chance.random(2000), "stat": stat}
    path = write_background(run.folder / "candidates.csv", candidates)
    times = [
        "--observing-time",
        f"{100 / len(files)}d",
        "--live-time",
        f"{100 * slides / len(files)}d",
    ]
    return ["catalogue", path, "-o", "o.csv", "--background", *files, "--for", *files, *times], stat


def read_exactly(path, types):
    # Before 3.1, pandas' own parser of floats is inexact.
    old = pd.__version__.startswith("3.0")
    return pd.read_csv(path, dtype=types, **({"float_precision": "round_trip"} if old else {}))


def reading(run):
    """Read and score a million rows of CSV, beside pandas reading them exactly"""
    big, small = run.large_file("csv"), run.folder / "small.csv"
    simulated_triggers(run.rows // 10, 1).to_csv(small, index=False)

    def predict(calibration, kind):
        out = run.folder / f"scored.{kind}"
        with redirect_stderr(io.StringIO()):
            assert not command(["predict", str(big), f"--calibration={calibration}", f"-o{out}"])
        return out

    def scored():
        files = read_files([("candidates", big), ("calibration", small)], {}).files
        return PredictionStudy(TriggerStudy(files=TriggerFiles(files))).scored

    exact = read_exactly(big, {"id": str})
    ours = pd.read_parquet(predict(small, "parquet"))
    pd.testing.assert_frame_equal(ours[list(exact)], exact, check_exact=True, check_dtype=False)
    del exact, ours
    works = {
        "pandas reads it exactly, with ids as typed": partial(read_exactly, big, {"id": str}),
        "pandas reads it, guessing the ids' type": partial(read_exactly, big, None),
        "`read_triggers`": partial(cpcore.read_triggers, big),
        "read and scored, calibrated on a tenth as many (target 2)": scored,
        "that, written as Parquet by `predict`": partial(predict, small, "parquet"),
        "that, written as CSV": partial(predict, small, "csv"),
    }
    medians = median_seconds(works, run.rounds)
    first, rows = next(iter(medians.values())), []
    for name, seconds in medians.items():
        ratio = verdict(seconds / first, most=2 if works[name] is scored else np.inf)
        rows.append([name, f"{seconds:.2f}", ratio])
    table(["Work", "Time (s)", "Beside the first row"], rows)


def writing(run):
    """Write the same number of cells as CSV, in ever more columns"""

    def write(cells):
        return sum(map(len, csv_chunks(cells)))

    numbers, rows = np.random.default_rng(0).normal(size=run.size(10**7, 4000)), []
    # A user's own columns are kept as text.
    for kind, values in (("numbers", numbers), ("text", numbers.round(4).astype(str))):
        widths = WIDTHS[: run.size(3, 2)]
        works = {n: partial(write, pd.DataFrame(values.reshape(-1, n))) for n in widths}
        medians = median_seconds(works, run.rounds, time.process_time)
        for width, seconds in medians.items():
            ratio = verdict(seconds / medians[WIDTHS[0]], most=1.5)
            rows.append([kind, f"{len(numbers) // width:,} × {width:,}", f"{seconds:.2f}", ratio])
    table(["Cells", "Rows × columns", "CPU time (s)", f"Beside {WIDTHS[0]} columns"], rows)


def commands(run):
    """Time and memory of the commands on a million candidates; takes --against"""
    simulated_triggers(run.rows, 0).to_parquet(run.folder / "known.parquet")
    candidates = simulated_triggers(run.rows, 1).drop(columns="label")
    candidates.to_parquet(run.folder / "candidates.parquet")
    measures = defaultdict(lambda: defaultdict(list))
    for line in run.size(LINES, LINES[:1]) * run.rounds:
        name = f"`{line.replace(PAIR, '…').replace('.parquet', '')}`"
        for source, root in run.sources.items():
            arguments = [*line.split(), "-o", "o.parquet"]
            seconds, mb, _ = in_child(_COMMAND, arguments, run.folder, root)
            measures[f"{name} (s)"][source].append(seconds)
            measures[f"{name} (MB)"][source].append(mb)
    comparison(run, measures, most=1.25)


def many_files(run):
    """A catalogue from 100 background files of 20,000 rows, beside one file with those rows"""
    chance, rows, found = np.random.default_rng(0), run.size(2 * 10**6, 2000), []
    stat, gps = 5 + chance.exponential(size=rows), 1.3e9 + 8.64e6 * chance.random(rows)
    kinds = {
        "CSV without times": ("csv", {"stat": stat}),
        "CSV, each file a stretch of time": ("csv", {"gps": np.sort(gps), "stat": stat}),
        "HDF5, each file some slides of the run": ("hdf", {"gps": gps, "stat": stat.astype("f4")}),
    }
    for name, (kind, columns) in list(kinds.items())[: run.size(3, 1)]:
        whole = [write_background(run.folder / f"whole.{kind}", columns)]
        chunks = write_chunks(run, kind, columns, run.size(FILES, 2))
        works = [(_COMMAND, catalogue_of(run, files, 1000)[0]) for files in (whole, chunks)]
        one, many = medians_in_children(works, run)[:, 0]
        found.append([name, f"{one:.1f}", f"{many:.1f}", verdict(many / one, most=2)])
    table(["Background", "One file (s)", f"{FILES} files (s)", "Ratio (target 2)"], found)


def write_pycbc(path, stat, observing_s, slides):
    """A combined statmap file, whose four detector combinations are equally deep."""
    rows, names = np.arange(len(stat)), ("H1L1", "H1L1V1", "H1V1", "L1V1")
    gps = np.linspace(1.3e9, 1.30864e9, len(stat))
    with h5py.File(path, "w") as file:
        file.attrs["foreground_time"] = observing_s
        for name in names:
            file.create_group(name).attrs.update(
                foreground_time_exc=observing_s / 4, background_time_exc=slides * observing_s / 4
            )
        group = file.create_group("background_exc")
        group["stat"], group["ifar"] = stat, np.exp(stat - 12, dtype=float)
        group["decimation_factor"] = np.ones(len(stat), "u4")
        group["template_id"] = (rows % 400_000).astype("u4")
        group["timeslide_id"] = (1 + rows % slides).astype("i4")
        for name in ("H1", "L1", "V1"):
            took_part = np.repeat([name in both for both in names], len(stat) // 4)
            group[f"{name}/time"] = np.where(took_part, gps, -1)
            group[f"{name}/trigger_id"] = np.where(took_part, rows, -1)
    return path


def write_large(run, kind, stat, files, slides):
    """Write a background of one of the `LARGE_KINDS`."""
    if kind == "PyCBC's statmap":
        return [
            write_pycbc(run.folder / f"chunk{n}.hdf", part, 8.64e6 / files, slides)
            for n, part in enumerate(np.array_split(stat, files))
        ]
    columns = {"stat": stat}
    if "times" in kind:
        columns["gps"] = np.linspace(1.3e9, 1.30864e9, len(stat))
    if "label" in kind:
        for name, word in (("pipeline", "unnamed"), ("label", "noise")):
            columns[name] = pd.Categorical.from_codes(np.zeros(len(stat), "i1"), [word])
    return write_chunks(run, "parquet" if "Parquet" in kind else "hdf", columns, files)


def large_background(run):
    """A catalogue from 10⁸ background rows with --large thin, beside reading and sorting them"""
    rows, found = run.size(10**8, 20_000), []
    doubles = 5 + np.random.default_rng(0).exponential(size=rows)
    for title, precision in list(LARGE_KINDS.items())[: run.size(5, 1)]:
        stat = doubles.astype(precision, copy=False)
        rising = np.sort(stat).astype(float, copy=False)
        for count in run.size((1, FILES), [2]):
            files = write_large(run, title, stat, count, slides := rows / 2000)
            arguments, candidates = catalogue_of(run, files, slides)
            works = (_READ_AND_SORT, files), (_COMMAND, [*arguments, "--all", "--large", "thin"])
            (sorting, _, sorting_cpu), (seconds, mb, cpu) = medians_in_children(works, run)
            listed = pd.read_csv(run.folder / "o.csv").dropna(subset="expected_noise")
            exact = (1 + rows - rising.searchsorted(listed["stat"])) / slides
            excess = listed["expected_noise"] / exact - 1
            assert len(listed) > 0.99 * len(candidates)
            assert excess.min() > -1e-9
            ratios = [verdict(ratio, most=3) for ratio in (seconds / sorting, cpu / sorting_cpu)]
            ratios.append(verdict(mb, most=2000))
            name = f"{count} × {title}"
            found.append([name, f"{sorting:.1f}", f"{seconds:.1f}", *ratios, f"{excess.max():.3%}"])
            for file in files:
                file.unlink()
    heads = ["Files", "Read and sort (s)", "Catalogue (s)", "Ratio (target 3)", "In CPU time"]
    table([*heads, "MB (target 2,000)", "Expected noise overstated by at most"], found)


BENCHMARKS = reading, writing, commands, many_files, large_background

if __name__ == "__main__":
    main(*BENCHMARKS)
