"""Time each view in a real browser. The detector has a baseline that rebuilds every plot."""

import argparse
from collections import defaultdict
from statistics import median

from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time, cpu_ms
from tests.browser.server import serve

# By a view's name, and any further settings of its link.
SLIDERS = {
    "detector": ("alpha", "lambda_b", "lambda_c"),
    "maps": ("alpha", "lambda_b", "lambda_c"),
    "pipelines": ("alpha", "injection_rate"),
    # One slider each: the one that has the most to compute and to draw.
    **dict.fromkeys(("classical", "scores", "inside"), ("lambda_b",)),
    **dict.fromkeys(("p_astro", "events", "disagree", "differences"), ("injection_rate",)),
    "cut": ("far_cut_per_yr",),
    **dict.fromkeys(("catalogue", "rules", "meta"), ("purity",)),
    **dict.fromkeys(("choose", "classes", "candidates"), ("alpha",)),
    "drift": ("noise_drift",),
    "lesson": ("lambda_c",),
    "pipelines&data=o3b": ("alpha",),
    "cut&data=o3b": ("stat_cut",),
    "catalogue&data=o3b&combine=mean": ("purity",),
}
MEASURES = ("repaint", "server CPU", "after a drag")
CHANGES = 3


def forward(slider):
    """The key towards the end at which the slider has room."""
    return "ArrowLeft" if slider == "purity" else "ArrowRight"


def open_view(browser, server, view):
    """With the time of its first paint. The candidates need files first, and so have none."""
    if view != "candidates":
        visitor = TimedVisitor(browser, server, f"view={view}")
        return visitor, visitor.settle()
    visitor = TimedVisitor(browser, server, "view=data")
    visitor.click("Try two simulated files")
    visitor.click("score the candidates")
    visitor.says("sentence", "the sets of")
    visitor.settle()
    return visitor, None


def measure(browser, server, view, results):
    visitor, first = open_view(browser, server, view)
    if first:
        results[view, "", "first view"].append(first)
    for slider in SLIDERS[view]:
        used, key = cpu_ms(server), forward(slider)
        results[view, slider, "repaint"] += [visitor.nudge(slider, key) for _ in range(CHANGES)]
        results[view, slider, "server CPU"].append((cpu_ms(server) - used) / CHANGES)
    for slider in SLIDERS[view]:
        lag = visitor.sweep(slider, -0.3 if slider == "purity" else 0.3)
        results[view, slider, "after a drag"].append(lag)
    visitor.leave()


def detector_rows(ours, theirs):
    key = "detector", "", "first view"
    ratio = verdict(ours[key] / theirs[key], most=1)
    yield "first view", f"{ours[key]:,.0f}", f"{theirs[key]:,.0f}", "no slower", ratio
    for what, least in zip(MEASURES, (10, 20, None), strict=True):
        for slider in SLIDERS["detector"]:
            key = "detector", slider, what
            if least:
                target = f"{least} times less", verdict(theirs[key] / ours[key], least=least)
            else:
                ratio = ours[key] / ours["detector", slider, "repaint"]
                target = "at most 2 repaints", verdict(ratio, most=2)
            yield f"`{slider}`, {what}", f"{ours[key]:,.0f}", f"{theirs[key]:,.0f}", *target


def other_rows(ours, views):
    def cell(key, beside, most=1):
        return f"{ours[key]:,.0f} ({verdict(ours[key] / beside, most=most)})" if key in ours else ""

    slowest = {
        what: max(ours["detector", s, what] for s in SLIDERS["detector"]) for what in MEASURES
    }
    for view in views:
        for slider in SLIDERS[view]:
            yield (
                f"`{view}`",
                f"`{slider}`",
                cell((view, "", "first view"), ours["detector", "", "first view"], most=1.5),
                *(cell((view, slider, what), slowest[what], most=1.5) for what in MEASURES[:2]),
                cell((view, slider, "after a drag"), ours[view, slider, "repaint"], most=2),
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("views", nargs="*", default=list(SLIDERS)[1:], help="beside the detector")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with (
        browser_to_time() as browser,
        serve("dashboard", KEEP_SESSIONS) as app,
        serve("tests/benchmarks/baseline.py", KEEP_SESSIONS) as rebuilt,
    ):
        turns = [(rebuilt, "detector"), *((app, view) for view in ("detector", *options.views))]
        results = {server.url: defaultdict(list) for server in (app, rebuilt)}
        for server, view in turns:
            open_view(browser, server, view)[0].leave()
        for server, view in turns * options.rounds:
            measure(browser, server, view, results[server.url])
        heading("The pages", "panel", "bokeh", "holoviews", more=f"Chromium {browser.version}")
    ours, theirs = ({key: median(times) for key, times in r.items()} for r in results.values())
    table(["Detector", "App (ms)", "Baseline (ms)", "Target", "Ratio"], detector_rows(ours, theirs))
    heads = ["View", "Slider", "First view", "Repaint", "Server CPU", "After a drag"]
    table(heads, other_rows(ours, options.views))


if __name__ == "__main__":
    main()
