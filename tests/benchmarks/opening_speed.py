"""Time each page's first view, and the detector's repaint, beside those of an earlier commit."""

import argparse
import time
from collections import defaultdict
from statistics import median

from tests.benchmarks.earlier import RELEASE, checkout_of
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time
from tests.browser.server import serve

VIEWS, MOST = ("detector", "pipelines", "disagree", "catalogue", "lesson"), 1.25


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("views", nargs="*", default=VIEWS)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--pause", type=float, default=3, help="idle seconds after each visit")
    options, times = parser.parse_args(), defaultdict(lambda: ([], []))
    with (
        checkout_of(options.commit) as earlier,
        browser_to_time() as browser,
        serve("dashboard", KEEP_SESSIONS, root=earlier) as before,
        serve("dashboard", KEEP_SESSIONS) as now,
    ):
        for _ in range(1 + options.rounds):
            for view in options.views:
                for side, server in enumerate((before, now)):
                    visitor = TimedVisitor(browser, server, f"view={view}")
                    visitor.eventually(lambda visitor=visitor: bool(visitor.figures()))
                    times[f"`{view}`, first view"][side].append(visitor.settle())
                    for slider in ("alpha", "lambda_b") if view == "detector" else ():
                        repaints = [visitor.nudge(slider) for _ in range(3)]
                        times[f"`{view}`, `{slider}` repaint"][side].append(median(repaints))
                    visitor.leave()
                    time.sleep(options.pause)
    heading(f"The pages, beside {options.commit}", "panel", "bokeh", "holoviews")
    rows = []
    for name, sides in times.items():
        # The first round only warms the servers up.
        old, new = (median(side[1:]) for side in sides)
        ratio = verdict(new / old, most=MOST) if "first" in name else f"{new / old:.2f}"
        rows.append([name, f"{new:,.0f}", f"{old:,.0f}", ratio])
    table(["Measure", "Now (ms)", f"{options.commit} (ms)", "Ratio"], rows)


if __name__ == "__main__":
    main()
