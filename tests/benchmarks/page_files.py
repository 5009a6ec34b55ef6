"""A whole run's files on the page: the wait, and the server's memory."""

import re
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.running import comparison, main, table
from tests.benchmarks.tabs import cpu_ms, memory_mb
from tests.browser.server import serve
from tests.browser.visitor import Visitor
from tests.chunks import CHUNK_DAYS, SLIDES_YEARS, run_in_chunks

_PATIENCE_MS = 600_000


def peak_mb(server):
    status = Path(f"/proc/{server.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def opened(run, server):
    visitor = Visitor(run.browser, f"{server.url}?view=data")
    visitor.page.set_default_timeout(_PATIENCE_MS)
    visitor.rest()
    return visitor


def whole_run(run):
    """Drop a run of two million rows on the page in 200 files, beside the same rows in two"""
    chunks, rows = run.size(100, 3), []
    parts = run_in_chunks(chunks, run.size(20_000, 50))
    stems = "zerolag", "slides"
    joined = {
        f"{stem}_all.csv": pd.concat([t for name, t in parts.items() if name.startswith(stem)])
        for stem in stems
    }
    for tables in (joined, parts):
        paths = [run.folder / name.replace("slides", "background") for name in tables]
        for path, cells in zip(paths, tables.values(), strict=True):
            cells.to_csv(path, index=False)
        with serve() as server:
            rows.append(_from_drop_to_catalogue(run, server, paths, 2 * chunks // len(paths)))
    table(
        ["Measure", "2 files", f"{2 * chunks} files", "Ratio"],
        [
            (name, f"{few:,.1f}", f"{rows[1][name]:,.1f}", f"{rows[1][name] / few:.2f}")
            for name, few in rows[0].items()
        ],
    )


def _from_drop_to_catalogue(run, server, paths, chunks_each):
    visitor, found = opened(run, server), {}
    page, idle, cpu = visitor.page, memory_mb(server), cpu_ms(server)

    def timed(name, start, selector):
        before = time.perf_counter()
        start()
        page.locator(selector).first.wait_for()
        visitor.rest()
        found[f"{name} (s)"] = time.perf_counter() - before
        found[f"{name}: memory added (MB)"] = memory_mb(server) - idle

    def give_times():
        days, years = f"{CHUNK_DAYS * chunks_each}d", f"{SLIDES_YEARS * chunks_each}yr"
        for card, box, text in ((0, "observing", days), (1, "live", years), (1, "observing", days)):
            entry = page.locator("section.file").nth(card).locator(f'[name$=":{box}_time"]').first
            entry.fill(text)
            entry.press("Enter")

    timed("Sent and read", lambda: visitor.drop(paths), "section.file .summary")
    timed("Three corrections", give_times, "section.file")
    timed("Catalogue", lambda: visitor.click("pick a catalogue"), "text=Catalogue, CSV")
    found["Server CPU in all (s)"] = (cpu_ms(server) - cpu) / 1000
    found["Peak memory added (MB)"] = peak_mb(server) - idle
    visitor.context.close()
    return found


def too_much(run):
    """Drop five Parquet files of five million numbers, 20 MB each; takes --against"""
    paths = [run.folder / f"background_{n}.parquet" for n in range(5)]
    for seed, path in enumerate(paths):
        stat = np.random.default_rng(seed).random(run.size(5_000_000, 50), dtype=np.float32)
        pd.DataFrame({"stat": stat}).to_parquet(path)
    measures = {name: {} for name in ("Wait (s)", "Memory added (MB)", "Peak memory added (MB)")}
    for source, root in run.sources.items():
        with serve(root=root) as server:
            visitor = opened(run, server)
            idle, start = memory_mb(server), time.perf_counter()
            visitor.drop(paths)
            answer = visitor.page.locator(".refused p, .sentence p:has-text('5 files')").first
            print(f"{source}: {answer.inner_text()}")
            wait_s = time.perf_counter() - start
            visitor.rest()
            values = wait_s, memory_mb(server) - idle, peak_mb(server) - idle
            for sides, value in zip(measures.values(), values, strict=True):
                sides[source] = [value]
            visitor.context.close()
    comparison(run, measures, most=0.5)


BENCHMARKS = whole_run, too_much

if __name__ == "__main__":
    main(*BENCHMARKS)
