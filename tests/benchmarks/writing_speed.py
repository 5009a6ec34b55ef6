"""Write the same number of cells as CSV, in ever more columns."""

import argparse
import time
from functools import partial

import numpy as np
import pandas as pd

from cpcore.io.writers import csv_chunks
from tests.benchmarks.report import heading, median_seconds, table, verdict

CELLS, WIDTHS, MOST = 10_000_000, (20, 200, 2000), 1.5


def write(cells):
    return sum(map(len, csv_chunks(cells)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds, rows = parser.parse_args().rounds, []
    numbers = np.random.default_rng(0).normal(size=CELLS)
    # A user's own columns are kept as text.
    for kind, values in (("numbers", numbers), ("text", numbers.round(4).astype(str))):
        works = {n: partial(write, pd.DataFrame(values.reshape(-1, n))) for n in WIDTHS}
        medians = median_seconds(works, rounds, time.process_time)
        for width, seconds in medians.items():
            ratio = verdict(seconds / medians[WIDTHS[0]], most=MOST)
            rows.append([kind, f"{CELLS // width:,} × {width:,}", f"{seconds:.2f}", ratio])
    heading("Writing CSV", "pandas", "pyarrow")
    table(["Cells", "Rows × columns", "CPU time (s)", f"Beside {WIDTHS[0]} columns"], rows)


if __name__ == "__main__":
    main()
