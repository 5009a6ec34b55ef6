"""The server's memory, as sessions of every page open and close in a real browser."""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil

from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import TimedVisitor, browser_to_time
from tests.browser.server import serve

VISITS = {"detector": "alpha", "pipelines": "alpha", "catalogue": "purity", "lesson": "lambda_c"}
# Bokeh's own are 15 s and 17 s, which would only make the wait longer.
SOON = ("--unused-session-lifetime=5000", "--check-unused-sessions=1000")
CLEARED_S, MOST = 16, 1.1


def move_a_slider(visitor, number):
    view, slider = list(VISITS.items())[(number - 1) % len(VISITS)]
    visitor.go(f"{visitor.server.url}?view={view}&seed={number}&challenge_seed={number}")
    visitor.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")
    visitor.handle(slider).press("ArrowRight")


def upload(path, visitor, number):
    # Another link is another visit, and claims no earlier one's files.
    visitor.go(f"{visitor.server.url}?view=pipelines&split_seed={number}")
    visitor.drop(path)
    visitor.page.get_by_text("1,000,000 triggers").first.wait_for(timeout=300_000)


def measure(title, sessions, visit):
    """Print the memory after each sixth of the sessions, with all of them closed."""
    sizes = {}
    with browser_to_time() as browser, serve("dashboard", *SOON) as server:
        visitor = TimedVisitor(browser, server, "view=data")
        for number in range(1, sessions + 1):
            visit(visitor, number)
            if number % (sessions // 6) == 0:
                visitor.page.goto("about:blank")
                time.sleep(CLEARED_S)
                sizes[number] = psutil.Process(server.pid).memory_info().rss / 1e6
    heading(title)
    found = list(sizes.values())
    growth = verdict(max(found[3:]) / max(found[:3]), most=MOST)
    table(
        ["Sessions closed", *sizes, "Peak of the second half, beside the first"],
        [["Resident memory (MB)", *map(round, found), growth]],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    counts = {"type": int, "choices": (0, *range(6, 1001)), "metavar": "N"}
    parser.add_argument("--sessions", default=300, help="that move a slider", **counts)
    parser.add_argument("--uploads", default=30, help="sessions with a million rows", **counts)
    options = parser.parse_args()
    if options.sessions:
        measure("Memory", options.sessions, move_a_slider)
    if options.uploads:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "simulated.csv")
            write_whole(path, table_chunks(simulated_triggers(10**6, 0), "csv"))
            measure("Memory, with a million rows each", options.uploads, partial(upload, path))


if __name__ == "__main__":
    main()
