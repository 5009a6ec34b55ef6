"""Time each view in a real browser."""

import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from tests.benchmarks.page_files import too_much, whole_run
from tests.benchmarks.running import KEEP_SESSIONS, comparison, main, table, verdict
from tests.benchmarks.tabs import TimedVisitor, cpu_ms
from tests.browser.server import serve
from tests.browser.test_classes import upload
from tests.classifier import GLITCHES, glitches

# By a view's name, and any further settings of its link.
SLIDERS = {
    "detector": ("alpha", "lambda_b", "lambda_c"),
    "maps": ("alpha", "lambda_b", "lambda_c"),
    "chirp": ("template_mass", "hidden_snr", "alpha"),
    "pipelines": ("alpha", "injection_rate"),
    # One slider each: the one that has the most to compute and to draw.
    **dict.fromkeys(("classical", "scores", "inside"), ("lambda_b",)),
    **dict.fromkeys(("p_astro", "events", "disagree", "differences"), ("injection_rate",)),
    **dict.fromkeys(("cut", "sensitivity", "sensitivity&data=injections"), ("far_cut_per_yr",)),
    **dict.fromkeys(("catalogue", "rules", "meta"), ("purity",)),
    **dict.fromkeys(("choose", "classes", "candidates"), ("alpha",)),
    "drift": ("noise_drift",),
    "lesson": ("lambda_c",),
    "pipelines&data=o3b": ("alpha",),
    "cut&data=o3b": ("stat_cut",),
    "catalogue&data=o3b&combine=mean": ("purity",),
}
MEASURES = ("repaint", "server CPU", "after a drag")
SIMULATING, STATISTICS, PLOTS, SENDING = PARTS = ("Simulating", "Statistics", "Plots", "Sending")
_SIMULATIONS = ("/triggers/challenge", "/detector/simulation.py")
# py-spy takes a thread that has just been woken for a busy one.
_WAITING = re.compile(r"/(selectors|threading|futures/thread)\.py")
_OWNERS = {"/cpcore/": STATISTICS, "/dashboard/": PLOTS, "/bokeh/": SENDING, "/panel/": SENDING}


def forward(slider):
    """The key towards the end at which the slider has room."""
    return "ArrowLeft" if slider == "purity" else "ArrowRight"


def open_view(browser, server, view, file=None):
    """With the time of its first paint. The candidates need files first, and so have none."""
    if view != "candidates":
        visitor = TimedVisitor(browser, server, f"view={view}")
        return visitor, visitor.first_view()
    visitor = TimedVisitor(browser, server, "view=data")
    visitor.drop(file) if file else visitor.click("Try two simulated files")
    visitor.page.locator(".file h3", has_text=".").first.wait_for()
    visitor.rest()
    visitor.open("candidates")
    visitor.rest()
    visitor.settle()
    return visitor, None


def measure(run, server, view, results):
    visitor, first = open_view(run.browser, server, view)
    if first:
        results[view, "", "first view"].append(first)
    changes, timed = run.size(3, 1), on_show(visitor, run, view)
    for slider in timed:
        used, key = cpu_ms(server), forward(slider)
        results[view, slider, "repaint"] += [visitor.nudge(slider, key) for _ in range(changes)]
        results[view, slider, "server CPU"].append((cpu_ms(server) - used) / changes)
    for slider in timed:
        lag = visitor.sweep(slider, -0.3 if slider == "purity" else 0.3)
        results[view, slider, "after a drag"].append(lag)
    visitor.leave()


def sliders_of(run, view):
    return SLIDERS[view][: run.size(None, 1)]


def on_show(visitor, run, view):
    """A page hides the sliders that its data have no use for, as when a public list is missing."""
    shown = [slider for slider in sliders_of(run, view) if visitor.handle(slider).count()]
    for slider in set(sliders_of(run, view)) - set(shown):
        print(f"`{view}` does not show `{slider}`, which is not timed.", flush=True)
    return shown


def detector_rows(run, ours, theirs):
    key = "detector", "", "first view"
    ratio = verdict(ours[key] / theirs[key], most=1)
    yield "first view", f"{ours[key]:,.0f}", f"{theirs[key]:,.0f}", "no slower", ratio
    for what, least in zip(MEASURES, (10, 20, None), strict=True):
        for slider in sliders_of(run, "detector"):
            key = "detector", slider, what
            if least:
                target = f"{least} times less", verdict(theirs[key] / ours[key], least=least)
            else:
                ratio = ours[key] / ours["detector", slider, "repaint"]
                target = "at most 2 repaints", verdict(ratio, most=2)
            yield f"`{slider}`, {what}", f"{ours[key]:,.0f}", f"{theirs[key]:,.0f}", *target


def other_rows(run, ours, views):
    def cell(key, beside, most=1):
        return f"{ours[key]:,.0f} ({verdict(ours[key] / beside, most=most)})" if key in ours else ""

    slowest = {
        what: max(ours["detector", s, what] for s in sliders_of(run, "detector"))
        for what in MEASURES
    }
    for view in views:
        for slider in (s for s in sliders_of(run, view) if (view, s, "repaint") in ours):
            yield (
                f"`{view}`",
                f"`{slider}`",
                cell((view, "", "first view"), ours["detector", "", "first view"], most=1.5),
                *(cell((view, slider, what), slowest[what], most=1.5) for what in MEASURES[:2]),
                cell((view, slider, "after a drag"), ours[view, slider, "repaint"], most=2),
            )


def sliders(run):
    """Each view's sliders, and the detector's beside a baseline that rebuilds every plot"""
    views = run.views or run.size(list(SLIDERS), ["cut"])
    views = [view for view in views if view != "detector"]
    with serve("tests/benchmarks/baseline.py", KEEP_SESSIONS) as rebuilt:
        turns = [(rebuilt, "detector"), *((run.server, view) for view in ("detector", *views))]
        results = {server.url: defaultdict(list) for server in (run.server, rebuilt)}
        for server, view in run.size(turns, []):
            open_view(run.browser, server, view)[0].leave()
        for server, view in turns * run.rounds:
            measure(run, server, view, results[server.url])
    ours, theirs = ({key: median(times) for key, times in r.items()} for r in results.values())
    heads = ["Detector", "App (ms)", "Baseline (ms)", "Target", "Ratio"]
    table(heads, detector_rows(run, ours, theirs))
    heads = ["View", "Slider", "First view", "Repaint", "Server CPU", "After a drag"]
    table(heads, other_rows(run, ours, views))


def first_views(run):
    """Each page's first view, and the detector's repaint; takes --against"""
    usual = ["detector", "pipelines", "disagree", "catalogue", "lesson"]
    views, measures = (
        run.views or run.size(usual, usual[:1]),
        defaultdict(lambda: defaultdict(list)),
    )
    # The first round only warms the servers up.
    for counted in [False] * run.size(1, 0) + [True] * run.rounds:
        for view in views:
            for source, server in run.servers.items():
                visitor, first = open_view(run.browser, server, view)
                found = {"first view": first}
                for slider in sliders_of(run, view) if view == "detector" and counted else ():
                    found[f"`{slider}`"] = median(visitor.nudge(slider) for _ in range(run.rounds))
                for name, ms in found.items() if counted else ():
                    measures[f"`{view}`, {name} (ms)"][source].append(ms)
                visitor.leave()
    comparison(run, measures, most=1.25)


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


def change_row(visitor, view, slider, changes):
    tools = visitor.context.new_cdp_session(visitor.page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used():
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
        return cpu_ms(visitor.server), 1000 * metrics["TaskDuration"], visitor.received / 1000

    def change():
        for _ in range(changes):
            visitor.nudge(slider, forward(slider))

    # py-spy slows the server, so it gives only the shares of a time that is taken without it.
    before = used()
    change()
    server, browser, size = ((b - a) / changes for a, b in zip(before, used(), strict=True))
    with sampling(visitor.server) as samples:
        change()
    parts = [server * samples[part] / max(samples.total(), 1) for part in PARTS]
    return f"`{view}`", f"`{slider}`", *(f"{x:,.0f}" for x in (*parts, browser, size))


def profile(run):
    """Where a change's milliseconds go: by py-spy, which may need root, and in the browser"""
    rows = []
    for view in run.views or run.size(SLIDERS, ["detector"]):
        visitor, _ = open_view(run.browser, run.server, view)
        # Twice this many steps must fit on each slider: the noise's drift has room for 15.
        rows += [change_row(visitor, view, s, run.size(7, 1)) for s in on_show(visitor, run, view)]
        visitor.leave()
    table(["View", "Slider", *PARTS, "Browser", "Sent (kB)"], rows)


def classifier(run):
    """α on the views with sets over a classifier's classes, beside the detector's slowest slider"""
    repaints = defaultdict(list)
    for count in run.size((3, 10, 22), (3,)) * run.rounds:
        visitor, _ = open_view(run.browser, run.server, "detector")
        for slider in sliders_of(run, "detector"):
            repaints["detector", slider].append(visitor.nudge(slider))
        known, new = (glitches(run.size(8000, 200), seed, GLITCHES[:count]) for seed in (1, 2))
        visitor.open("data")
        upload(visitor, known=known, new=new.drop(columns="label"))
        for view in ("candidates", "classes"):
            visitor.open(view)
            visitor.rest()
            visitor.settle()
            repaints[view, f"{count} classes"].append(visitor.nudge("alpha"))
        visitor.leave()
    found = {key: median(times) for key, times in repaints.items()}
    slowest = max(ms for (view, _), ms in found.items() if view == "detector")
    rows = [(*key, f"{ms:,.0f}", verdict(ms / slowest, most=1.5)) for key, ms in found.items()]
    table(["View", "Case", "Repaint (ms)", "Beside the detector"], rows)


def million(run):
    """α with a million triggers loaded, beside the same view of the simulated challenge"""
    usual = ["pipelines", "events", "disagree", "differences", "meta", "choose", "classes", "drift"]
    rows, server = [], run.server_with_file
    for view in run.views or run.size([*usual, "candidates"], ["choose"]):
        if view == "candidates":
            pair = [
                open_view(run.browser, server, view, file)
                for file in (None, run.large_file("parquet"))
            ]
        else:
            pair = [
                open_view(run.browser, server, f"{view}&data={d}") for d in ("simulated", "file")
            ]
        # Only an event's card follows alpha in these.
        for visitor, _ in pair if view in ("events", "disagree", "differences") else ():
            visitor.click("More settings")
            visitor.page.get_by_label("Why this set?").fill("simulated-7")
            visitor.page.keyboard.press("Enter")
            visitor.eventually(lambda visitor=visitor: "simulated-7" in visitor.card())
            visitor.settle()
        turns = [[visitor.nudge("alpha") for visitor, _ in pair] for _ in range(run.rounds)]
        few, many = map(median, zip(*turns, strict=True))
        firsts = [f"{first:,.0f}" if first else "" for _, first in pair]
        rows.append(
            [f"`{view}`", f"{few:,.0f}", f"{many:,.0f}", verdict(many / few, most=2), *firsts]
        )
        for visitor, _ in pair:
            visitor.leave()
    heads = ["α, usual (ms)", "α, a million (ms)", "Ratio", "First view, usual", "A million"]
    table(["View", *heads], rows)


BENCHMARKS = sliders, first_views, profile, classifier, whole_run, too_much, million

if __name__ == "__main__":
    main(*BENCHMARKS)
