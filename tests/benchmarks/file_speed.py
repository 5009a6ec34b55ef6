"""Reading and writing large files, and the commands on them."""

import io
import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import redirect_stderr
from functools import partial

import numpy as np
import pandas as pd

import cpcore
from cpcore.cli import main as command
from cpcore.io.writers import csv_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.running import comparison, main, median_seconds, table, verdict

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
_COMMAND = """
import sys
from cpcore.cli import main
status = main()
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
sys.exit(status)
"""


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

    exact = read_exactly(big, {"id": str})
    ours = pd.read_parquet(predict(small, "parquet"))
    pd.testing.assert_frame_equal(ours[list(exact)], exact, check_exact=True, check_dtype=False)
    del exact, ours
    works = {
        "pandas reads it exactly, with ids as typed": partial(read_exactly, big, {"id": str}),
        "pandas reads it, guessing the ids' type": partial(read_exactly, big, None),
        "`read_triggers`": partial(cpcore.read_triggers, big),
        "`predict` to Parquet, calibrated on a tenth as many": partial(predict, small, "parquet"),
        "`predict` to Parquet, calibrated on as many": partial(predict, big, "parquet"),
        "`predict` to CSV, calibrated on a tenth as many": partial(predict, small, "csv"),
    }
    medians = median_seconds(works, run.rounds)
    first = next(iter(medians.values()))
    table(
        ["Work", "Time (s)", "Beside the first row"],
        [(name, f"{seconds:.2f}", f"{seconds / first:.2f}") for name, seconds in medians.items()],
    )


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
            start = time.perf_counter()
            peak_kb = subprocess.check_output(
                [sys.executable, "-c", _COMMAND, *line.split(), "-o", "o.parquet"],
                cwd=run.folder,
                env=os.environ | {"PYTHONPATH": str(root)},
                stderr=subprocess.DEVNULL,
            )
            measures[f"{name} (s)"][source].append(time.perf_counter() - start)
            measures[f"{name} (MB)"][source].append(int(peak_kb.split()[-1]) / 1024)
    comparison(run, measures, most=1.25)


BENCHMARKS = reading, writing, commands

if __name__ == "__main__":
    main(*BENCHMARKS)
