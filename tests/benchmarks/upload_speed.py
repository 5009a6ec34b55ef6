"""Drop twenty one-row files on the page at once, beside dropping one."""

import argparse
import time
from collections import defaultdict
from statistics import median

from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time, cpu_ms
from tests.browser.server import serve

MOST = 5


def upload(visitor, count):
    """The milliseconds until every file has its card, and those of the server's CPU."""
    files = [(f"{n}.csv", b"gps,p_astro\n%d,0.5\n" % (1_300_000_000 + n)) for n in range(count)]
    visitor.rest()
    start, cpu = time.perf_counter(), cpu_ms(visitor.server)
    visitor.upload(*(part for file in files for part in file))
    visitor.says("sentence", f"{count} file{'s' if count > 1 else ''} read")
    return 1000 * (time.perf_counter() - start), cpu_ms(visitor.server) - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    times = defaultdict(list)
    with browser_to_time() as browser, serve("dashboard", KEEP_SESSIONS) as server:
        for _ in range(1 + parser.parse_args().rounds):
            for count in (1, 20):
                visitor = TimedVisitor(browser, server, "view=data")
                times[count].append(upload(visitor, count))
                visitor.leave()
    # The first round only warms the server up.
    found = {n: [*map(median, zip(*turns[1:], strict=True))] for n, turns in times.items()}
    heading("Many small files")
    rows = [
        (n, f"{wait:,.0f}", f"{cpu:,.0f}", verdict(wait / found[1][0], most=MOST))
        for n, (wait, cpu) in found.items()
    ]
    table(["Files", "Until all are read (ms)", "Server CPU (ms)", "Beside one file"], rows)


if __name__ == "__main__":
    main()
