"""What the benchmarks share: their options, a browser and servers, taking turns, and tables."""

import argparse
import io
import os
import platform
import subprocess
import tarfile
import tempfile
import time
from contextlib import ExitStack
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.browser import chromium
from tests.browser.server import ROOT, serve

# Clearing away an earlier round's session would be charged to whichever slider was moving.
KEEP_SESSIONS = "--unused-session-lifetime=3600000"


class Run(ExitStack):
    """One run's options. A browser, server or file is made when a benchmark first needs it."""

    def __init__(self, options):
        super().__init__()
        self.tiny, self.against, self.views = options.tiny, options.against, options.views
        self.rounds = 1 if options.tiny else options.rounds
        self.rows = self.size(10**6, 2000)

    def size(self, usual, tiny):
        return tiny if self.tiny else usual

    @cached_property
    def folder(self):
        return Path(self.enter_context(tempfile.TemporaryDirectory()))

    @cached_property
    def browser(self):
        if (browser := chromium.launch(self.enter_context(sync_playwright()))) is None:
            raise SystemExit(chromium.NO_BROWSER)
        return browser

    @cached_property
    def server(self):
        return self.enter_context(serve("dashboard", KEEP_SESSIONS))

    @cached_property
    def sources(self):
        """The folder of this checkout, and of any commit to compare with, by a column's name."""
        if not self.against:
            return {"Now": ROOT}
        archive = subprocess.check_output(["git", "archive", self.against], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(self.folder / "against", filter="data")
        return {"Now": ROOT, self.against: self.folder / "against"}

    @cached_property
    def servers(self):
        """A server for each of the `sources`."""
        return {
            name: self.server
            if root == ROOT
            else self.enter_context(serve("dashboard", KEEP_SESSIONS, root=root))
            for name, root in self.sources.items()
        }

    @cached_property
    def server_with_file(self):
        arguments = KEEP_SESSIONS, "--args", self.large_file("parquet")
        return self.enter_context(serve("dashboard", *arguments))

    def large_file(self, kind):
        if not (path := self.folder / f"simulated.{kind}").exists():
            write_whole(path, table_chunks(simulated_triggers(self.rows, 0), kind))
        return path


def main(*benchmarks):
    """Run those of these functions that the command line names, or else all."""
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    parser = argparse.ArgumentParser(
        epilog="\n".join(f"{name:14} {work.__doc__}" for name, work in by_name.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="BENCHMARK", help="by default, all below")
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--views", nargs="+", metavar="VIEW", help="time only these views")
    parser.add_argument("--tiny", action="store_true", help="only check that each one runs")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in by_name]:
        parser.error(f"There is no benchmark {unknown[0]}. There are {', '.join(by_name)}.")
    folders = (str(ROOT.parent / "shared" / name) for name in ("data", "injections"))
    os.environ.setdefault("CPCORE_DATA", os.pathsep.join(folders))
    with Run(options) as run:
        for name in options.names or by_name:
            start = time.monotonic()
            print(f"\n## {by_name[name].__doc__}", flush=True)
            by_name[name](run)
            print(f"\n`{name}` took {time.monotonic() - start:.0f} s.", flush=True)
    packages = ("numpy", "pandas", "panel", "bokeh", "holoviews")
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    print(f"\n{', '.join([machine, *(f'{name} {version(name)}' for name in packages)])}")


def median_seconds(works, rounds, clock=time.perf_counter):
    """Each work's median time, when all take turns."""
    seconds = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            start = clock()
            work()
            seconds[name].append(clock() - start)
    return {name: median(times) for name, times in seconds.items()}


def table(heads, rows):
    print()
    for row in (heads, ["---"] * len(heads), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def comparison(run, measures, most=None):
    """Print the median of each measure, from a list for each source, and their ratio."""
    rows = []
    for name, sides in measures.items():
        found = [median(sides[source]) for source in run.sources]
        ratio = [verdict(found[0] / found[1], most=most)] if run.against else []
        rows.append([name, *(f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in found), *ratio])
    table(["Measure", *run.sources, *([f"Ratio (target {most})"] if run.against else [])], rows)


def verdict(ratio, *, most=None, least=None):
    """The ratio, in bold if it misses its target."""
    met = ratio <= most if least is None else ratio >= least
    text = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2g}" if ratio < 0.1 else f"{ratio:.2f}"
    return text if met else f"**{text}**"
