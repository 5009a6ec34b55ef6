"""Read and score a million-row CSV, beside pandas reading it exactly.

python -m tests.benchmarks.reading_speed [--rows N]
"""

import argparse
import io
import statistics
import tempfile
import time
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.cli.reading import read_files
from cpcore.files import write_whole
from cpcore.studies.candidates import CandidateStudy
from cpcore.triggers.writers import table_chunks

ROUNDS = 5
TARGET = 2


def simulated_triggers(rows, seed):
    chance = np.random.default_rng(seed)
    signal = chance.random(rows) < 0.1
    stat = chance.exponential(1 + 5 * signal)
    return pd.DataFrame(
        {
            "pipeline": chance.choice(list("ABCD"), rows),
            "id": [f"simulated-{row}" for row in range(rows)],
            "gps": 1.3e9 + np.sort(chance.random(rows)) * 3e7,
            "far_hz": 2e-5 * np.exp(-stat),
            "p_astro": 1 - np.exp(-stat / 4),
            "stat": stat,
            "snr": 6 + np.sqrt(stat),
            "label": np.where(signal, "signal", "noise"),
            "weight": 1.0,
        }
    )


def read_exactly(path, types):
    # Before 3.1, pandas' own parser of floats is inexact.
    old = pd.__version__.startswith("3.0")
    return pd.read_csv(path, dtype=types, **({"float_precision": "round_trip"} if old else {}))


def scored(candidates, calibration):
    with redirect_stderr(io.StringIO()):
        files = read_files([("candidates", candidates), ("calibration", calibration)], {})
    return CandidateStudy(files=files).table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        big, small, out = (Path(folder, f"{name}.csv") for name in ("big", "small", "out"))
        for path, count in ((big, rows), (small, rows // 10)):
            write_whole(path, table_chunks(simulated_triggers(count, count), "csv"))
        works = {
            "pandas reads it exactly, with ids as typed": lambda: read_exactly(big, {"id": str}),
            "pandas reads it, guessing the ids' type": lambda: read_exactly(big, None),
            "read and scored, on a calibration a tenth its size": lambda: scored(big, small),
            "read twice, as candidates and as calibration, and scored": lambda: scored(big, big),
            "as the third row, and written as CSV": lambda: write_whole(
                out, table_chunks(scored(big, small), "csv")
            ),
        }
        exact, ours = read_exactly(big, {"id": str}), scored(big, small)
        pd.testing.assert_frame_equal(ours[list(exact)], exact, check_exact=True)
        del exact, ours
        seconds = {name: [] for name in works}
        for _ in range(ROUNDS):
            for name, work in works.items():
                start = time.perf_counter()
                work()
                seconds[name].append(time.perf_counter() - start)
        print(f"{rows:,} rows, {big.stat().st_size / 1e6:.0f} MB; pandas {pd.__version__}\n")
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    exact, guessing, *_ = medians.values()
    print("| Work | Time (s) | Beside the first row | Beside the second |\n|---|---|---|---|")
    for name, median in medians.items():
        print(f"| {name} | {median:.2f} | {median / exact:.2f} | {median / guessing:.2f} |")
    print(f"\nThe target for the third row is at most {TARGET} times pandas.")


if __name__ == "__main__":
    main()
