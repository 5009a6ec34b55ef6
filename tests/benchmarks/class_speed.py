"""A class on one server, each student moving a slider once a second, beside one user.

Real tabs show that nothing fails. But they take the server's cores, so the delay is measured again
with one real tab, whose classmates load the server as tabs do and draw nothing.
"""

import argparse
import asyncio
import re
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from threading import Thread
from urllib.parse import urlsplit

import numpy as np

from cpcore.studies import DetectorStudy
from tests.benchmarks.classmate import Classmate
from tests.benchmarks.report import heading, table
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time, cpu_ms
from tests.browser.server import serve

MOVES = Path(__file__).with_name("moves.js").read_text()
STARTS = {"alpha": 0.1, "lambda_b": 100}


def slider_of(seat):
    return list(STARTS)[seat % 2]


def check_last_move(student, last, plotted):
    """Fails unless the scatter plot holds the engine's numbers for that value."""
    study = DetectorStudy(seed=student.seat, **{student.slider: last})
    for column in ("count", "set"):
        np.testing.assert_array_equal(plotted(column), study.minutes[column])


class Student(TimedVisitor):
    """In each turn, its slider moves a step at a time from a low start."""

    def __init__(self, browser, server, seat):
        super().__init__(browser, server, f"seed={seat}")
        self.seat, self.slider = seat, slider_of(seat)

    def start(self, moves, wait=0):
        arguments = [self.slider, moves, wait]
        begin = f"(handle, rest) => {{ window.moving = ({MOVES})([handle, ...rest]) }}"
        self.handle(self.slider).evaluate(begin, arguments)

    def go_back(self):
        self.type(self.slider, start := STARTS[self.slider])
        self.eventually(lambda: float(self.query().get(self.slider, start)) == start)

    def finish(self):
        self._found = self.page.evaluate("moving")

    def delays(self):
        check_last_move(self, self._found["last"], lambda column: self.plotted("scatter", column))
        assert None not in self._found["delays"]
        assert not self.complaints, self.complaints
        assert self.hosts() == {urlsplit(self.server.url).netloc}
        return self._found["delays"]


class Classmates:
    """They run in a thread of their own, while the real tab is driven."""

    def __init__(self, server, seats):
        self._loop = asyncio.new_event_loop()
        Thread(target=self._loop.run_forever, daemon=True).start()
        self.all = [Classmate(server, seat, slider_of(seat)) for seat in seats]
        self._each(Classmate.join).result()

    def start(self, moves):
        places = {mate: place / (len(self.all) + 1) for place, mate in enumerate(self.all, 1)}
        self._moving = self._each(lambda m: m.move(STARTS[m.slider], moves, 1000 * places[m]))

    def finish(self):
        self._found = self._moving.result()

    def delays(self):
        for mate, (_, last) in zip(self.all, self._found, strict=True):
            check_last_move(mate, last, mate.columns.get)
        return [delay for delays, _ in self._found for delay in delays]

    def go_back(self):
        self._each(lambda mate: mate.go_to(STARTS[mate.slider])).result()

    def leave(self):
        self._each(Classmate.leave).result()

    def _each(self, act):
        async def together():
            return await asyncio.gather(*map(act, self.all))

        return asyncio.run_coroutine_threadsafe(together(), self._loop)


def turn(students, moves, classmates=None):
    """All moves are spread over each second. Gives the tabs' delays, and the CPU a move."""
    others = [classmates] if classmates else []
    used = cpu_ms(students[0].server)
    for place, student in enumerate(students):
        student.start(moves, 1000 * place / len(students))
    if classmates:
        classmates.start(moves)
    for student in (*students, *others):
        student.finish()
    used = cpu_ms(students[0].server) - used
    delays = [delay for student in students for delay in student.delays()]
    theirs = classmates.delays() if classmates else []
    for student in (*students, *others):
        student.go_back()
    time.sleep(1)
    return *np.quantile(delays, [0.5, 0.95, 1]), used / len(delays + theirs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, choices=range(2, 101), default=30, metavar="N")
    parser.add_argument("--seconds", type=int, choices=range(1, 61), default=60, metavar="S")
    parser.add_argument("--rounds", type=int, default=3, help="the real tabs have only one")
    parser.add_argument("--tabs", action="store_true", help="add a turn with every tab real")
    options = parser.parse_args()
    size, seconds, results = options.students, options.seconds, defaultdict(list)
    with (
        browser_to_time() as browser,
        serve("dashboard", KEEP_SESSIONS) as single,
        serve("dashboard", KEEP_SESSIONS, "--num-procs=2") as double,
    ):
        servers = dict(enumerate((single, double), 1))
        # Seat 1 has λ_b, the slider with the more work.
        rooms = {
            processes: ([Student(browser, server, 1)], Classmates(server, range(2, size + 1)))
            for processes, server in servers.items()
        }
        for processes, (tab, mates) in [*rooms.items()] * options.rounds:
            results[processes, "one tab alone"].append(turn(tab, min(seconds, 10)))
            results[processes, f"one tab, {size - 1} classmates"].append(turn(tab, seconds, mates))
        for (tab,), mates in rooms.values():
            tab.leave()
            mates.leave()
        for processes, server in servers.items():
            if options.tabs:
                students = [Student(browser, server, seat) for seat in range(size)]
                results[processes, f"{size} tabs"].append(turn(students, seconds))
                for student in students:
                    student.leave()
            log = server.log.read_text()
            assert not re.search("traceback|error", log, re.IGNORECASE), log
    heading("A class", more="no error, and every last move landed")
    rows = []
    for (processes, who), turns in sorted(results.items(), key=lambda item: item[0][0]):
        figures = [median(column) for column in zip(*turns, strict=True)]
        alone = median(found[0] for found in results[processes, "one tab alone"])
        rows.append([processes, who, *(f"{x:,.0f}" for x in figures), f"{figures[0] / alone:.1f}"])
    delays = ["Median delay (ms)", "95th percentile", "Longest"]
    table(["Processes", "Who", *delays, "Server CPU a move (ms)", "Beside one user"], rows)


if __name__ == "__main__":
    main()
