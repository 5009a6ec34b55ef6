"""What the benchmarks share: taking turns, and printing tables."""

import os
import platform
import time
from importlib.metadata import version
from statistics import median


def median_seconds(works, rounds, clock=time.perf_counter):
    """Each work's median time, when all take turns."""
    seconds = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            start = clock()
            work()
            seconds[name].append(clock() - start)
    return {name: median(times) for name, times in seconds.items()}


def heading(title, *packages, more=""):
    versions = [f"{name} {version(name)}" for name in packages]
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    print(f"\n## {title}\n\n{', '.join(filter(None, [machine, *versions, more]))}", flush=True)


def table(heads, rows):
    print()
    for row in (heads, ["---"] * len(heads), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def verdict(ratio, *, most=None, least=None):
    """The ratio, in bold if it misses its target."""
    met = ratio <= most if least is None else ratio >= least
    text = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}" if ratio < 0.1 else f"{ratio:.2f}"
    return text if met else f"**{text}**"
