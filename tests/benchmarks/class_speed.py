"""A class of browser tabs on one server, each moving a slider once a second, beside one user."""

import argparse
import re
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import numpy as np

from cpcore.studies import DetectorStudy
from tests.benchmarks.report import heading, table
from tests.benchmarks.timing import KEEP_SESSIONS, TimedVisitor, browser_to_time, cpu_ms
from tests.browser.server import serve

MOVES = Path(__file__).with_name("moves.js").read_text()
STARTS = {"alpha": 0.1, "lambda_b": 100}


class Student(TimedVisitor):
    """In each turn, its slider moves a step at a time from a low start."""

    def __init__(self, browser, server, seat):
        super().__init__(browser, server, f"seed={seat}")
        self.seat, self.slider = seat, list(STARTS)[seat % 2]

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
        """Fails unless the plots then hold the engine's numbers for the last move."""
        study = DetectorStudy(seed=self.seat, **{self.slider: self._found["last"]})
        for column in ("count", "set"):
            np.testing.assert_array_equal(self.plotted("scatter", column), study.minutes[column])
        assert None not in self._found["delays"]
        assert not self.complaints, self.complaints
        assert self.hosts() == {urlsplit(self.server.url).netloc}
        return self._found["delays"]


def turn(students, moves):
    """Their moves are spread over each second."""
    used = cpu_ms(students[0].server)
    for place, student in enumerate(students):
        student.start(moves, 1000 * place / len(students))
    for student in students:
        student.finish()
    used = (cpu_ms(students[0].server) - used) / (moves * len(students))
    delays = [delay for student in students for delay in student.delays()]
    for student in students:
        student.go_back()
    time.sleep(1)
    return *np.quantile(delays, [0.5, 0.95, 1]), used


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, choices=range(2, 101), default=30, metavar="N")
    parser.add_argument("--seconds", type=int, choices=range(1, 61), default=60, metavar="S")
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    size, results = options.students, defaultdict(list)
    with (
        browser_to_time() as browser,
        serve("dashboard", KEEP_SESSIONS) as single,
        serve("dashboard", KEEP_SESSIONS, "--num-procs=2") as double,
    ):
        rooms = {
            processes: [Student(browser, server, seat) for seat in range(size)]
            for processes, server in enumerate((single, double), 1)
        }
        for _ in range(options.rounds):
            for processes, students in rooms.items():
                for student in students[:2]:
                    results[processes, "one user"].append(turn([student], 5))
                results[processes, f"{size}"].append(turn(students, options.seconds))
        for server in (single, double):
            log = server.log.read_text()
            assert not re.search("traceback|error", log, re.IGNORECASE), log
    heading("A class", more="no error, and every last move landed")
    rows = []
    for (processes, who), turns in results.items():
        figures = [median(column) for column in zip(*turns, strict=True)]
        alone = median(found[0] for found in results[processes, "one user"])
        rows.append([processes, who, *(f"{x:,.0f}" for x in figures), f"{figures[0] / alone:.1f}"])
    delays = ["Median delay (ms)", "95th percentile", "Longest"]
    table(["Processes", "Tabs", *delays, "Server CPU a move (ms)", "Beside one user"], rows)


if __name__ == "__main__":
    main()
