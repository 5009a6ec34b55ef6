"""The server's memory, as sessions of every page open and close in a real browser."""

import argparse
import time
from itertools import cycle

import psutil

from tests.benchmarks.report import heading, table
from tests.benchmarks.timing import TimedVisitor, browser_to_time
from tests.browser.server import serve

VISITS = {"detector": "alpha", "pipelines": "alpha", "catalogue": "purity", "lesson": "lambda_c"}
# Bokeh's own are 15 s and 17 s, which would only make the wait longer.
SOON = ("--unused-session-lifetime=5000", "--check-unused-sessions=1000")
CLEARED_S = 16


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, choices=range(6, 1001), default=300, metavar="N")
    sessions, sizes = parser.parse_args().sessions, {}
    with browser_to_time() as browser, serve("dashboard", *SOON) as server:
        visitor = TimedVisitor(browser, server, "view=data")
        for number, (view, slider) in zip(range(1, sessions + 1), cycle(VISITS.items())):
            visitor.go(f"{server.url}?view={view}&seed={number}&challenge_seed={number}")
            visitor.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")
            visitor.handle(slider).press("ArrowRight")
            if number % (sessions // 6) == 0:
                visitor.page.goto("about:blank")
                time.sleep(CLEARED_S)
                sizes[number] = psutil.Process(server.pid).memory_info().rss / 1e6
    heading("Memory")
    table(["Sessions closed", *sizes], [["Resident memory (MB)", *map(round, sizes.values())]])


if __name__ == "__main__":
    main()
