"""What it costs to match triggers that come in dense bursts."""

import time
from functools import partial

import numpy as np
import pandas as pd

import cpcore
from cpcore.triggers.events import match_events
from cpcore.triggers.table import trigger_table
from tests.benchmarks.running import main, median_seconds, table, verdict


def triggers(rows, gap_s, burst):
    """In bursts of so many, a day apart, within which they come `gap_s` apart on average."""
    rng = np.random.default_rng(0)
    gps = 1.3e9 + rng.exponential(gap_s, rows).cumsum() + 86_400 * (np.arange(rows) // burst)
    return trigger_table(pd.DataFrame({"gps": gps, "stat": 5 + rng.exponential(1, rows)}))


def bursts(run):
    """Match a million triggers into events, and cut them: in dense bursts, beside sparse ones"""
    rows = run.size(1_000_000, 2000)
    cases = {
        "Sparse, 100 s apart": triggers(rows, 100, rows),
        "Bursts of 100, 0.1 s apart": triggers(rows, 0.1, 100),
        "Bursts of 10,000, 0.01 s apart": triggers(rows, 0.01, 10_000),
        "One burst, 0.5 s apart": triggers(rows, 0.5, rows),
    }
    works = {
        (name, step): work
        for name, own in cases.items()
        for step, work in (
            ("match", partial(match_events, own)),
            ("cut", partial(cpcore.cut, own, at="stat:15")),
        )
    }
    seconds = median_seconds(works, run.rounds, time.process_time)
    sparse, found = next(iter(cases)), []
    for name in cases:
        found.append([name])
        for step in ("match", "cut"):
            ratio = seconds[name, step] / seconds[sparse, step]
            found[-1] += [f"{1000 * seconds[name, step]:,.0f}", verdict(ratio, most=2)]
    table(["Triggers", "Matching (CPU ms)", "Ratio", "The whole cut (CPU ms)", "Ratio"], found)


BENCHMARKS = (bursts,)

if __name__ == "__main__":
    main(*BENCHMARKS)
