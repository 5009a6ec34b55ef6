"""Move alpha with a million triggers loaded, beside the same view of the simulated challenge."""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from cpcore.io.files import write_whole
from cpcore.io.writers import table_chunks
from tests.benchmarks.large_table import simulated_triggers
from tests.benchmarks.page_speed import open_view
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time
from tests.browser.server import serve

VIEWS = ("pipelines", "events", "disagree", "differences", "meta", "choose", "classes", "drift")
# Only an event's card follows alpha in these.
WITH_CARD = ("events", "disagree", "differences")
TURNS = 5


def opened(browser, server, view, data):
    visitor = TimedVisitor(browser, server, f"view={view}&data={data}")
    visitor.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")
    first, size = visitor.settle(), visitor.received
    if view in WITH_CARD:
        visitor.click("More settings")
        visitor.page.get_by_label("Why this set?").fill("simulated-7")
        visitor.page.keyboard.press("Enter")
        visitor.eventually(lambda: "simulated-7" in visitor.card())
        visitor.settle()
    return visitor, f"{first / 1000:.1f} s, {size / 1e6:.1f} MB"


def uploaded(browser, server, path):
    visitor = TimedVisitor(browser, server, "view=data")
    visitor.drop(path)
    visitor.click("score the candidates")
    visitor.says("sentence", "the sets of")
    visitor.settle()
    return visitor, ""


def compare(view, usual, large):
    visitors, firsts = zip(usual, large, strict=True)
    turns = [[visitor.nudge("alpha") for visitor in visitors] for _ in range(TURNS)]
    for visitor in visitors:
        visitor.leave()
    few, many = map(median, zip(*turns, strict=True))
    ratio = verdict(many / few, most=2)
    return f"`{view}`", f"{few:,.0f}", f"{many:,.0f}", ratio, firsts[0] or "", firsts[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("views", nargs="*", default=[*VIEWS, "candidates"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.parquet")
        write_whole(path, table_chunks(simulated_triggers(10**6, 0), "parquet"))
        with browser_to_time() as browser, serve("dashboard", KEEP_SESSIONS, "--args", path) as app:
            opened(browser, app, "pipelines", "simulated")[0].leave()
            rows = []
            for view in parser.parse_args().views:
                if view == "candidates":
                    pair = open_view(browser, app, view), uploaded(browser, app, path)
                else:
                    pair = (opened(browser, app, view, data) for data in ("simulated", "file"))
                rows.append(compare(view, *pair))
    heading("A million triggers")
    heads = ["α, usual (ms)", "α, a million (ms)", "Ratio", "First view, usual", "A million"]
    table(["View", *heads], rows)


if __name__ == "__main__":
    main()
