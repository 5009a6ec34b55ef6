"""Many visitors on one server: their wait, their delay, and the memory that they take."""

import asyncio
import re
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np

from cpcore.studies import DetectorStudy
from tests.benchmarks.running import KEEP_SESSIONS, comparison, main, table, verdict
from tests.benchmarks.tabs import Classmate, TimedVisitor, cpu_ms, memory_mb
from tests.browser.server import serve

# Each slider's start and step.
MOVES = {"alpha": (0.1, 0.01), "lambda_b": (100, 1)}
VISITS = {"detector": "alpha", "pipelines": "alpha", "catalogue": "purity", "lesson": "lambda_c"}
# Bokeh's own are 15 s and 17 s, which would only make the wait longer.
SOON, CLEARED_S = ("--unused-session-lifetime=5000", "--check-unused-sessions=1000"), 16


def in_background(coroutine):
    """Playwright has the main thread's event loop."""
    return ThreadPoolExecutor(1).submit(asyncio.run, coroutine)


async def join_at_once(server, seats, view="detector"):
    """The seconds until each student has the page, with the numbers of their own seed."""
    mates = {seat: Classmate(server, f"view={view}&seed={seat}") for seat in seats}
    begin = time.monotonic()

    async def wait_of(mate):
        await mate.join()
        return time.monotonic() - begin

    waits = await asyncio.gather(*map(wait_of, mates.values()))
    for seat, mate in mates.items():
        if view == "detector":
            counts = DetectorStudy(seed=seat).minutes["count"].to_numpy(float)
            assert counts.tobytes() in mate.buffers.values()
        await mate.leave()
    return waits


def opening(run):
    """The wait of 29 students who open the detector at once, and a tab's cost; takes --against"""
    students, measures = run.size(29, 2), defaultdict(lambda: defaultdict(list))
    for _ in range(run.rounds):
        for source, server in run.servers.items():
            # The lecturer has the page open already.
            for view in ("presets", "detector"):
                lecturer = TimedVisitor(run.browser, server, f"view={view}")
                lecturer.page.wait_for_selector(".sentence p:has(b), .view-presets button")
                lecturer.leave()
            used = cpu_ms(server)
            waits = in_background(join_at_once(server, range(1, 1 + students))).result()
            found = {
                "server CPU a tab (ms)": (cpu_ms(server) - used) / students,
                "wait of the middle student (s)": median(waits),
                "wait of the last student (s)": max(waits),
            }
            used, tabs = cpu_ms(server), run.size(5, 1)
            in_background(join_at_once(server, range(tabs), "presets")).result()
            found["server CPU a tab with no plot (ms)"] = (cpu_ms(server) - used) / tabs
            for name, value in found.items():
                measures[name][source].append(value)
    comparison(run, measures, most=0.5)


async def move_sliders(server, seats, seconds, started):
    """Each student moves a slider once a second. Fails unless every last move lands."""
    mates = {seat: Classmate(server, f"seed={seat}") for seat in seats}
    sliders = {seat: list(MOVES)[seat % 2] for seat in seats}
    for seat, mate in mates.items():
        await mate.join()
        await mate.take_slider(sliders[seat])
    started.append(cpu_ms(server))
    moves = (m.move(*MOVES[sliders[n]], seconds, n / len(mates)) for n, m in mates.items())
    found = await asyncio.gather(*moves)
    used = cpu_ms(server) - started[0]
    for (seat, mate), (_, last) in zip(mates.items(), found, strict=True):
        minutes = DetectorStudy(seed=seat, **{sliders[seat]: last}).minutes
        for column in ("count", "set"):
            np.testing.assert_array_equal(mate.columns[column], minutes[column])
        await mate.leave()
    return [delay for delays, _ in found for delay in delays], used


def delays_until(user, done, least, slider="alpha"):
    """Move a real tab's slider to and fro, and give the delay of each move."""
    delays = []
    while len(delays) < least or not done():
        assert len(delays) < 300, "the other visitors never finished"
        key = ("ArrowRight", "ArrowLeft")[len(delays) % 2]
        delays.append(user.nudge(slider, key, rest=False))
        user.page.wait_for_timeout(200)
    return delays


def moving(run):
    """One real tab's delay, while 29 classmates each move a slider once a second"""
    user, started = TimedVisitor(run.browser, run.server), []
    user.first_view()
    alone = delays_until(user, lambda: True, run.size(10, 1), "lambda_b")
    seats, seconds = range(1, run.size(30, 3)), run.size(20, 1)
    classmates = in_background(move_sliders(run.server, seats, seconds, started))
    while not (started or classmates.done()):
        time.sleep(0.1)
    in_class = delays_until(user, classmates.done, 1, "lambda_b")
    theirs, used = classmates.result()
    user.leave()
    assert not re.search("traceback|error", log := run.server.log.read_text(), re.IGNORECASE), log
    turns = {"the tab alone": alone, "the tab in class": in_class, "classmates, undrawn": theirs}
    rows = [
        [who, *(f"{ms:,.0f}" for ms in np.quantile(delays, [0.5, 0.95, 1]))]
        for who, delays in turns.items()
    ]
    table(["Who", "Median delay (ms)", "95th percentile", "Longest"], rows)
    print(f"\nEvery last move landed. A move cost {used / len(theirs + in_class):.0f} ms of CPU.")


def chores(run, other):
    """By name: how to start each, and how to tell that it is done."""

    def download():
        other.page.once("download", saved.append)
        other.ask_for("rivals", "pdf")

    def has_plot(name):
        return lambda: name in other.figures()

    saved = []
    return {
        "nothing": (lambda: None, lambda: True),
        "uploads a million triggers, and calibrates them": (
            lambda: other.drop(run.large_file("csv")),
            lambda: f"{run.rows:,} triggers" in other.text("remarks"),
        ),
        "compares their pipelines": (lambda: other.open("disagree"), has_plot("p_astro")),
        "fits a meta-pipeline to them": (lambda: other.open("meta"), has_plot("rivals")),
        "downloads a plot": (download, lambda: saved),
    }


def neighbour(run):
    """One tab's α, while another tab on the same server does heavy work"""
    user, results = TimedVisitor(run.browser, run.server), defaultdict(list)
    run.large_file("csv")
    for _ in range(run.rounds):
        other = TimedVisitor(run.browser, run.server, "view=pipelines")
        other.first_view()
        for name, (start, done) in chores(run, other).items():
            start()
            results[name].append(np.quantile(delays_until(user, done, run.size(4, 1)), [0.5, 1]))
        other.leave()
    user.leave()
    found = {name: np.median(turns, axis=0) for name, turns in results.items()}
    quiet, rows = found["nothing"][0], []
    for name, (usual, longest) in found.items():
        # In the first turn, the server has rendered none of the other tab's charts yet.
        ratios = [verdict(ms / quiet, most=3) for ms in (longest, results[name][0][1])]
        rows.append([name, f"{usual:,.0f}", f"{longest:,.0f}", *ratios])
    heads = ["Median delay of α (ms)", "Longest", "Longest, in quiet repaints", "In the first turn"]
    table(["The other tab", *heads], rows)


def shared_file(run):
    """What each of three open tabs costs, on a start-up file of a million rows; takes --against"""
    measures = defaultdict(lambda: defaultdict(list))
    for source, root in run.sources.items():
        arguments = KEEP_SESSIONS, "--args", run.large_file("parquet")
        server = run.server_with_file if run.tiny else None
        server = server or run.enter_context(serve("dashboard", *arguments, root=root))
        for view in run.views or run.size(["pipelines", "cut"], ["cut"]):
            for tab in ("first", "second", "third")[: run.size(3, 2)]:
                cpu, memory = cpu_ms(server), memory_mb(server)
                visitor = TimedVisitor(run.browser, server, f"view={view}&data=file")
                found = {"wait (ms)": visitor.first_view(), "server CPU (ms)": cpu_ms(server) - cpu}
                found["memory (MB)"] = max(memory_mb(server) - memory, 0.1)
                for name, value in found.items():
                    measures[f"`{view}`, {tab} tab, {name}"][source].append(value)
                # The server keeps the session, as if the tab were still open.
                visitor.leave()
    comparison(run, measures, most=1)


def memory(run):
    """The server's memory as 300 sessions move a slider, and 30 upload a million rows"""

    def move_a_slider(visitor, number):
        view, slider = list(VISITS.items())[number % len(VISITS)]
        visitor.go(f"{visitor.server.url}?view={view}&seed={number}&challenge_seed={number}")
        visitor.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")
        visitor.handle(slider).press("ArrowRight")

    def upload(visitor, number):
        # Another link is another visit, and claims no earlier one's files.
        visitor.go(f"{visitor.server.url}?view=data&split_seed={number}")
        visitor.drop(run.large_file("csv"))
        visitor.page.locator(".file h3", has_text=".csv").wait_for(timeout=300_000)
        visitor.open("pipelines")
        visitor.page.wait_for_function("paints.some(paint => typeof paint.sum == 'number')")

    steps = run.size(6, 1)
    for visit, each in ((move_a_slider, run.size(50, 1)), (upload, run.size(5, 1))):
        server = run.server if run.tiny else run.enter_context(serve("dashboard", *SOON))
        visitor, sizes = TimedVisitor(run.browser, server, "view=presets"), {}
        for number in range(steps * each):
            visit(visitor, number)
            if (number + 1) % each == 0:
                visitor.page.goto("about:blank")
                time.sleep(run.size(CLEARED_S, 0))
                sizes[number + 1] = memory_mb(server)
        visitor.context.close()
        found = list(sizes.values())
        growth = verdict(max(found[-3:]) / max(found[:3]), most=1.1)
        table(
            ["Sessions closed", *sizes, "Peak of the second half, beside the first"],
            [[f"Memory (MB): {visit.__name__.replace('_', ' ')}", *map(round, found), growth]],
        )


BENCHMARKS = opening, moving, neighbour, shared_file, memory

if __name__ == "__main__":
    main(*BENCHMARKS)
