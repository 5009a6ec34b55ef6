"""Read and score a million-row CSV, beside pandas reading it exactly.

python -m tests.benchmarks.reading_speed [--rows N]
"""

import argparse
import io
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
from cpcore.studies.candidates import CandidateStudy

from cpcore.cli.reading import read_files
from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.report import heading, median_seconds, table

ROUNDS = 5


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
        medians = median_seconds(works, ROUNDS)
        heading("Reading", "pandas", more=f"{rows:,} rows in {big.stat().st_size / 1e6:.0f} MB")
    exact = next(iter(medians.values()))
    table(
        ["Work", "Time (s)", "Beside the first row"],
        [(name, f"{seconds:.2f}", f"{seconds / exact:.2f}") for name, seconds in medians.items()],
    )


if __name__ == "__main__":
    main()
