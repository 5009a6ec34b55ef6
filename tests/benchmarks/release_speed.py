"""Score a million candidates with this checkout and with an earlier commit, taking turns."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.earlier import RELEASE, checkout_of
from tests.benchmarks.report import heading, table, verdict

ROOT = Path(__file__).parents[2]
TURNS, MOST = 5, 1.25
PAIR = "candidates.parquet --calibration known.parquet"
# Each line, and what the earlier commit runs in its place if it lacks a flag.
LINES = {
    f"predict {PAIR}": None,
    f"catalogue {PAIR}": None,
    f"catalogue {PAIR} --all": None,
    f"catalogue {PAIR} --combine meta": None,
    "evaluate known.parquet": None,
    f"catalogue {PAIR} --observing-time 300d": f"catalogue {PAIR}",
    "catalogue candidates.parquet --observing-time 300d": f"catalogue {PAIR}",
}
_WRITE = """
from tests.benchmarks.large_table import simulated_triggers
simulated_triggers(10**6, 0).to_parquet("known.parquet")
simulated_triggers(10**6, 1).drop(columns="label").to_parquet("candidates.parquet")
"""


def measure(code, source, folder, *arguments):
    """The seconds and the peak megabytes of a new process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-c", code, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source)},
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    commit, rows = parser.parse_args().commit, []
    with tempfile.TemporaryDirectory() as folder, checkout_of(commit) as earlier:
        measure(_WRITE, ROOT, folder)
        code = "import sys; from cpcore.cli import main; sys.exit(main())"
        for line, stand_in in LINES.items():
            sides = ((earlier, stand_in or line), (ROOT, line))
            turns = [
                [
                    measure(code, root, folder, *own.split(), "-o", "o.parquet")
                    for root, own in sides
                ]
                for _ in range(TURNS)
            ]
            cells = [f"`{line.replace(PAIR, '…').replace('.parquet', '')}`"]
            for kind, unit in enumerate(("{:.2f} s", "{:,.0f} MB")):
                before, now = (median(turn[side][kind] for turn in turns) for side in (0, 1))
                cells += [unit.format(now), verdict(now / before, most=MOST)]
            rows.append(cells)
    heading(f"A million candidates, beside {commit}", "numpy", "pandas")
    table(["Command", "Time", "Ratio", "Memory", "Ratio"], rows)


if __name__ == "__main__":
    main()
