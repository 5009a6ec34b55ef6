"""How long a class waits when all open the detector at once, beside an earlier commit."""

import argparse
import asyncio
import time
from statistics import median

import numpy as np

from cpcore.studies import DetectorStudy
from tests.benchmarks.classmate import Classmate
from tests.benchmarks.earlier import RELEASE, checkout_of
from tests.benchmarks.report import heading, table, verdict
from tests.benchmarks.timing import KEEP_SESSIONS
from tests.browser.server import serve


async def waits(server, seats):
    """The seconds until each student has the page, with the numbers of their own seed."""
    mates, begin = [Classmate(server, seat, "alpha") for seat in seats], time.monotonic()

    async def wait_of(mate):
        await mate.join()
        return time.monotonic() - begin

    found = await asyncio.gather(*map(wait_of, mates))
    for mate in mates:
        counts = DetectorStudy(seed=mate.seat).minutes["count"]
        np.testing.assert_array_equal(mate.columns["count"], counts)
        await mate.leave()
    return found


def lecture(options, **source):
    """On a new server, the lecturer opens the page, and after a pause the class does."""
    with serve("dashboard", KEEP_SESSIONS, **source) as server:
        asyncio.run(waits(server, [0]))
        time.sleep(options.pause)
        found = asyncio.run(waits(server, range(1, 1 + options.students)))
    return median(found), max(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, choices=range(1, 101), default=29, metavar="N")
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--pause", type=float, default=30, help="seconds before the class comes")
    options = parser.parse_args()
    with checkout_of(options.commit) as earlier:
        rounds = [(lecture(options), lecture(options, root=earlier)) for _ in range(options.rounds)]
    now, before = np.median(rounds, axis=0)
    heading(f"{options.students} open the page at once, beside {options.commit}", "panel", "bokeh")
    ratios = f"{now[0] / before[0]:.2f}", verdict(now[1] / before[1], most=0.5)
    rows = zip(("the middle student", "the last student"), now, before, ratios, strict=True)
    table(
        ["Wait of", "Now (s)", f"{options.commit} (s)", "Ratio"],
        [[who, f"{new:.1f}", f"{old:.1f}", ratio] for who, new, old, ratio in rows],
    )


if __name__ == "__main__":
    main()
