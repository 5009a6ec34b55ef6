"""Time α on the views with sets over classes, in a real browser, beside the detector."""

import argparse
from collections import defaultdict
from statistics import median

from tests.benchmarks.page_speed import SLIDERS
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time, cpu_ms
from tests.browser.server import serve
from tests.browser.test_classes import open_classes, upload
from tests.classifier import GLITCHES, glitches

ROWS, CHANGES = 8000, 5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    rounds, repaints, work = parser.parse_args().rounds, defaultdict(list), defaultdict(list)

    def measure(visitor, key, slider="alpha"):
        visitor.nudge(slider)
        used = cpu_ms(server)
        repaints[key] += [visitor.nudge(slider) for _ in range(CHANGES)]
        work[key].append((cpu_ms(server) - used) / CHANGES)

    with browser_to_time() as browser, serve("dashboard", KEEP_SESSIONS) as server:
        for count in (3, 10, 22) * rounds:
            visitor = TimedVisitor(browser, server)
            visitor.settle()
            for slider in SLIDERS["detector"]:
                measure(visitor, ("detector", slider), slider)
            known, new = (glitches(ROWS, seed, GLITCHES[:count]) for seed in (1, 2))
            visitor.click("Your data")
            upload(visitor, known=known, new=new.drop(columns="label"))
            visitor.click("score the candidates")
            visitor.says("sentence", "the sets of")
            measure(visitor, ("candidates", f"{count} classes"))
            open_classes(visitor)
            measure(visitor, ("classes", f"{count} classes"))
            visitor.leave()
        heading(f"{ROWS:,} rows a file", "panel", "bokeh", more=f"Chromium {browser.version}")

    def cell(times, key):
        slowest = max(median(times["detector", slider]) for slider in SLIDERS["detector"])
        return f"{median(times[key]):,.0f} ({verdict(median(times[key]) / slowest, most=1.5)})"

    rows = ((*key, cell(repaints, key), cell(work, key)) for key in sorted(repaints))
    table(["View", "Case", "Repaint (ms)", "Server CPU (ms)"], rows)


if __name__ == "__main__":
    main()
