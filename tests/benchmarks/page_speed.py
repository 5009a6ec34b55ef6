"""Time the pages in a real browser, beside a baseline that rebuilds every plot on each change.

Run with `make bench`. The two apps take turns, and each figure is a median.
"""

import argparse
import os
import platform
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.server import serve
from tests.browser.visitor import Visitor

PAINTS = Path(__file__).with_name("paints.js").read_text()
SLIDERS = {
    "detector": ("alpha", "lambda_b", "lambda_c"),
    "pipelines": ("alpha", "injection_rate", "fault_size"),
    # One slider each: the one that has the most to compute and to draw.
    **dict.fromkeys(("classical", "scores"), ("lambda_b",)),
    **dict.fromkeys(("events", "disagree", "differences"), ("injection_rate",)),
}
CHANGES = 4
QUIET_S = 0.6
# Clearing away an earlier round's session would be charged to whichever slider was moving.
KEEP_SESSIONS = "--unused-session-lifetime=3600000"


def cpu_ms(server):
    return 1000 * sum(psutil.Process(server.pid).cpu_times()[:2])


def settle(visitor, server, after=0):
    """Wait for a paint later than `after`, then until both browser and server are at rest."""
    visitor.page.wait_for_function(f"paints.length && settledAt() > {after}", polling=250)
    state = None
    while state != (state := (visitor.page.evaluate("paints.length"), cpu_ms(server) // 20)):
        time.sleep(QUIET_S)
    return visitor.page.evaluate("settledAt()")


def since_input(visitor, server, before):
    return settle(visitor, server, before) - visitor.page.evaluate("lastInput")


def measure(browser, server, view, results):
    visitor = Visitor(browser, f"{server.url}?view={view}", script=PAINTS)
    results[view, "first view"].append(settle(visitor, server))
    now = lambda: visitor.page.evaluate("performance.now()")  # noqa: E731
    for slider in SLIDERS[view]:
        visitor.handle(slider).focus()
        used = cpu_ms(server)
        for _ in range(CHANGES):
            before = now()
            visitor.page.keyboard.press("ArrowRight")
            results[view, f"{slider} to repaint"].append(since_input(visitor, server, before))
        results[view, f"{slider} server CPU"].append((cpu_ms(server) - used) / CHANGES)
    for slider in SLIDERS[view][:2]:
        visitor.grab(slider)
        track = visitor.page.locator(f".dragged.setting-{slider} .noUi-base:visible").bounding_box()
        handle = visitor.handle(slider).bounding_box()
        before, start = now(), time.monotonic()
        for step in range(1, 31):
            time.sleep(max(0, start + step / 30 - time.monotonic()))
            x = handle["x"] + handle["width"] / 2 + track["width"] * step / 100
            visitor.page.mouse.move(x, track["y"])
        visitor.page.mouse.up()
        results[view, f"{slider} settled after a drag"].append(since_input(visitor, server, before))
    assert not visitor.complaints, visitor.complaints
    visitor.context.close()


def verdict(view, what, live, baseline):
    """The target, the measured ratio, and whether it holds."""
    ours, slider = live[view, what], what.split()[0]
    if what == "first view" and view == "detector":
        return "at most 1.5 × the baseline", (ratio := ours / baseline[view, what]), ratio <= 1.5
    if "drag" in what:
        ratio = ours / live[view, f"{slider} to repaint"]
        return "at most 2 × one change", ratio, ratio <= 2
    if view != "detector":
        kind = what.removeprefix(slider)
        ratio = ours / max(t for (v, w), t in live.items() if v == "detector" and w.endswith(kind))
        return "at most 1 × the detector's slowest", ratio, ratio <= 1
    least = 20 if "CPU" in what else 7
    return (
        f"baseline at least {least} × this",
        (ratio := baseline[view, what] / ours),
        ratio >= least,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    with (
        sync_playwright() as playwright,
        serve("dashboard", KEEP_SESSIONS) as app,
        serve("tests/benchmarks/baseline.py", KEEP_SESSIONS) as rebuilt,
    ):
        browser = chromium.launch(playwright)
        if browser is None:
            raise SystemExit(chromium.NO_BROWSER)
        runs = [(app, defaultdict(list)), (rebuilt, defaultdict(list))]
        for server, _ in runs:
            Visitor(browser, server.url).context.close()
        for view in list(SLIDERS)[1:]:
            Visitor(browser, f"{app.url}?view={view}").context.close()
        for _ in range(rounds):
            for server, results in runs:
                measure(browser, server, "detector", results)
            # The other views are held to the detector's times, not to baselines of their own.
            for view in list(SLIDERS)[1:]:
                measure(browser, app, view, runs[0][1])
        print(
            f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
            f"Chromium {browser.version}, {rounds} rounds\n"
        )
    live, baseline = ({key: median(values) for key, values in r.items()} for _, r in runs)
    print("| View | Measure | App (ms) | Baseline (ms) | Target | Ratio | Met |")
    print("|---|---|---|---|---|---|---|")
    for (view, what), ours in live.items():
        target, ratio, met = verdict(view, what, live, baseline)
        theirs = f"{baseline[view, what]:,.0f}" if view == "detector" else ""
        cells = view, what, f"{ours:,.0f}", theirs, target, f"{ratio:.2f}"
        print("|", " | ".join(cells), "|", "yes" if met else "no", "|")


if __name__ == "__main__":
    main()
