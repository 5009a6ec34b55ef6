"""One user's slider, while another user's tab on the same server does heavy work."""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np

from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time
from tests.browser.server import serve

MOST = 3


def chores(other, path):
    """By name: how to start each, and how to tell that it is done."""

    def fit():
        other.click("Tune")
        other.click("Better together?")

    def download():
        other.page.once("download", saved.append)
        other.ask_for("rivals", "pdf")

    def says(words):
        return lambda: words in other.text("sentence")

    saved = []
    return {
        "nothing": (lambda: None, lambda: True),
        "uploads a million triggers, and calibrates them": (
            lambda: other.drop(path),
            says("1,000,000 triggers"),
        ),
        "compares their pipelines": (
            lambda: other.click("Where do they disagree?"),
            says("were seen by two"),
        ),
        "fits a meta-pipeline to them": (fit, says("the meta-pipeline finds")),
        "downloads a plot": (download, lambda: saved),
    }


def delays_until(user, done):
    delays = []
    while len(delays) < 4 or not done():
        assert len(delays) < 300, "the other tab never finished"
        delays.append(user.nudge("alpha", ("ArrowRight", "ArrowLeft")[len(delays) % 2], rest=False))
        user.page.wait_for_timeout(200)
    return delays


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    results = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        write_whole(path, table_chunks(simulated_triggers(10**6, 0), "csv"))
        with browser_to_time() as browser, serve("dashboard", KEEP_SESSIONS) as server:
            user = TimedVisitor(browser, server)
            for _ in range(parser.parse_args().rounds):
                other = TimedVisitor(browser, server, "view=pipelines")
                other.settle()
                for name, (start, done) in chores(other, path).items():
                    start()
                    results[name].append(np.quantile(delays_until(user, done), [0.5, 1]))
                other.leave()
        heading("A busy neighbour", more=f"a CSV of {path.stat().st_size / 1e6:.0f} MB")
    found = {name: [*map(median, zip(*turns, strict=True))] for name, turns in results.items()}
    quiet, rows = found["nothing"][0], []
    for name, (usual, longest) in found.items():
        # In the first turn, the server has rendered none of the other tab's charts yet.
        ratios = [verdict(ms / quiet, most=MOST) for ms in (longest, results[name][0][1])]
        rows.append([name, f"{usual:,.0f}", f"{longest:,.0f}", *ratios])
    heads = ["Median delay of α (ms)", "Longest", "Longest, in quiet repaints", "In the first turn"]
    table(["The other tab", *heads], rows)


if __name__ == "__main__":
    main()
