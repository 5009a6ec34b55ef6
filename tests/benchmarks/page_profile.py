"""Where each view's time goes: on the server by py-spy, which may need root, and in the browser."""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.page_speed import SLIDERS, forward, open_view
from tests.benchmarks.report import heading, table
from tests.benchmarks.timing import KEEP_SESSIONS, browser_to_time, cpu_ms
from tests.browser.server import serve

# Twice this many steps must fit on each slider: the noise's drift has room for 15.
CHANGES = 7
SIMULATING, STATISTICS, PLOTS, SENDING = PARTS = ("Simulating", "Statistics", "Plots", "Sending")
_SIMULATIONS = ("/triggers/challenge/", "/detector/simulation.py")
# py-spy takes a thread that has just been woken for a busy one.
_WAITING = re.compile(r"/(selectors|threading|futures/thread)\.py")
_OWNERS = {"/cpcore/": STATISTICS, "/dashboard/": PLOTS, "/bokeh/": SENDING, "/panel/": SENDING}


def part_of(stack):
    """Time in NumPy, pandas or param is charged to whoever called it."""
    if any(place in stack for place in _SIMULATIONS):
        return SIMULATING
    frames = reversed(stack.split(";"))
    return next((part for f in frames for place, part in _OWNERS.items() if place in f), SENDING)


@contextmanager
def sampling(server):
    """The samples of each part, which are filled in when the block ends."""
    samples = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path, spy = Path(folder, "stacks"), Path(sys.executable).with_name("py-spy")
        command = [spy, "record", f"--pid={server.pid}", "--format=raw", "--full-filenames"]
        with subprocess.Popen([*command, "--rate=200", "-o", path], stdout=subprocess.PIPE) as run:
            run.stdout.readline()
            try:
                yield samples
            finally:
                run.send_signal(signal.SIGINT)
                run.communicate()
        if not path.exists():
            raise SystemExit("py-spy could not read the server's process. Try it as root.")
        for line in path.read_text().splitlines():
            stack, _, count = line.rpartition(" ")
            if not _WAITING.search(stack.rpartition(";")[2]):
                samples[part_of(stack)] += int(count)


def change_row(visitor, view, slider):
    tools = visitor.context.new_cdp_session(visitor.page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used():
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
        return cpu_ms(visitor.server), 1000 * metrics["TaskDuration"], visitor.received / 1000

    def change():
        for _ in range(CHANGES):
            visitor.nudge(slider, forward(slider))

    # py-spy slows the server, so it gives only the shares of a time that is taken without it.
    before = used()
    change()
    server, browser, size = ((b - a) / CHANGES for a, b in zip(before, used(), strict=True))
    with sampling(visitor.server) as samples:
        change()
    parts = [server * samples[part] / samples.total() for part in PARTS]
    return f"`{view}`", f"`{slider}`", *(f"{x:,.0f}" for x in (*parts, browser, size))


def first_row(visitor, view, first):
    built, models = visitor.page.evaluate(
        "[performance.getEntriesByType('navigation')[0].responseStart,"
        " Bokeh.documents[0]._all_models.size]"
    )
    figures = len(visitor.figures()), models, visitor.received / 1000, built, first - built
    return f"`{view}`", *(f"{x:,.0f}" for x in figures)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("views", nargs="*", default=list(SLIDERS))
    changes, firsts = [], []
    with browser_to_time() as browser, serve("dashboard", KEEP_SESSIONS) as server:
        for view in parser.parse_args().views:
            open_view(browser, server, view)[0].leave()
            visitor, first = open_view(browser, server, view)
            if first:
                firsts.append(first_row(visitor, view, first))
            changes += [change_row(visitor, view, slider) for slider in SLIDERS[view]]
            visitor.leave()
    heading("Where the time goes")
    table(["View", "Slider", *PARTS, "Browser", "Sent (kB)"], changes)
    table(["View", "Plots", "Models", "Sent (kB)", "Building", "Loading and drawing"], firsts)


if __name__ == "__main__":
    main()
