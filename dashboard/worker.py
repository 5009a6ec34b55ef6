"""One visitor's long work, done in a thread so that the server goes on answering the others."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import panel as pn
from panel.io.state import set_curdoc

T = TypeVar("T")
_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Job:
    words: str
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]


class Worker:
    """Runs one job at a time, in order. `report` gets what it is doing, or "" when it is idle.

    `meanwhile` is reported in place of that, between the jobs of one long task.
    """

    def __init__(self, report: Callable[[str], None] | None = None) -> None:
        self._report = report
        self._jobs: deque[_Job] = deque()
        self.meanwhile = ""

    def submit(
        self,
        words: str,
        work: Callable[[], T],
        done: Callable[[T], None],
        failed: Callable[[str], None],
    ) -> None:
        """`work` must touch no widget. `done` gets its result, or `failed` the reason for none.

        Either has returned before the next job starts. With no `report` or no browser, all
        happens at once.
        """
        job, document = _Job(words, work, done, failed), pn.state.curdoc
        if not (self._report and document and document.session_context):
            _attempt(job)()
            return
        self._jobs.append(job)
        self._tell()
        if len(self._jobs) == 1:
            pn.state.execute(partial(self._run, document))

    async def _run(self, document: Any) -> None:
        ending = await asyncio.to_thread(_attempt, self._jobs[0])
        when_connected(document, partial(self._end, document, ending))

    def _end(self, document: Any, ending: Callable[[], None]) -> None:
        with pn.io.hold():
            try:
                ending()
            finally:
                self._jobs.popleft()
                self._tell()
                if self._jobs:
                    pn.state.execute(partial(self._run, document))

    def _tell(self) -> None:
        waiting = len(self._jobs) - 1
        words = self._jobs[0].words if self._jobs else self.meanwhile
        assert self._report
        self._report(words and f"{words}…" + f" ({waiting} more to do)" * (waiting > 0))


def when_connected(document: Any, change: Callable[[], None]) -> None:
    """Change the page from a coroutine. Panel drops what is changed while it is still loading."""
    if not document:
        change()
    elif document.session_context:
        with set_curdoc(document):
            pn.state.onload(lambda: document.add_next_tick_callback(change))


def _attempt(job: _Job) -> Callable[[], None]:
    try:
        return partial(job.done, job.work())
    except ValueError as error:
        return partial(job.failed, str(error))
    except MemoryError:
        return partial(job.failed, f"{job.words} needs more memory than the server has.")
    except Exception:
        _LOG.exception("A job failed.")
        return partial(job.failed, f"{job.words} failed; the server's log has the details.")
