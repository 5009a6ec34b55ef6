"""Long work, done in a thread so that the server goes on answering every visitor."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param

T = TypeVar("T")
_LOG = logging.getLogger(__name__)
# Most jobs end within this time, and their results then reach the browser with no progress bar
# and no further message. It is also the longest that one job holds up other visitors.
USUAL_WAIT_S = 0.1


class Progress(param.Parameterized):
    """What each of a visitor's background tasks is busy with."""

    activities: Any = param.Dict(default={}, doc="A line of text, by task.")

    def report(self, task: object, activity: str) -> None:
        """Say what a task is doing; empty text means that it is idle."""
        activities = {**self.activities, task: activity}
        if activity != self.activities.get(task, ""):
            self.activities = {key: text for key, text in activities.items() if text}


@dataclass(frozen=True)
class _Job:
    activity: str
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    replaceable: bool
    wait_s: float


class BackgroundTask:
    """Runs jobs one at a time, in order, in a thread of its own.

    Whatever only its jobs touch, such as a study, therefore needs no lock and no copy.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._waiting: list[_Job] = []
        self._busy = False

    def submit(
        self,
        activity: str,
        work: Callable[[], T],
        done: Callable[[T], None],
        failed: Callable[[str], None],
        *,
        replaceable: bool = False,
        wait_s: float = USUAL_WAIT_S,
    ) -> None:
        """Call `work` in the thread, and then pass its result to `done` on the server's loop.

        `work` must touch no widget. If it raises, `failed` gets the reason, as a sentence. Among
        `replaceable` jobs the latest wins: it takes the place of any that have not started.
        `activity` is shown while a job takes longer than `wait_s`, for which this call waits.
        With no browser to keep responsive, as in an export, it waits for the end.
        """
        if replaceable:
            self._waiting = [job for job in self._waiting if not job.replaceable]
        self._waiting.append(_Job(activity, work, done, failed, replaceable, wait_s))
        if not self._busy:
            self._start_next()

    def _start_next(self) -> None:
        self._busy = bool(self._waiting)
        if not self._waiting:
            self._progress.report(self, "")
            return
        job, document = self._waiting.pop(0), pn.state.curdoc
        future = self._thread.submit(_attempt, job)
        served = document is not None and document.session_context is not None
        if wait([future], job.wait_s if served else None).done:
            self._finish(future)
            return
        self._progress.report(self, f"{job.activity}…")
        # Panel drops what is changed while the page is still loading.
        pn.state.onload(partial(future.add_done_callback, partial(self._schedule, document)))

    def _schedule(self, document: Any, future: Future[Callable[[], None]]) -> None:
        """Have the server's loop finish a job, unless the visitor has left."""
        if document.session_context:
            document.add_next_tick_callback(partial(self._finish, future))

    def _finish(self, future: Future[Callable[[], None]]) -> None:
        try:
            with pn.io.hold():
                future.result()()
        finally:
            # Going by way of the loop lets the result be sent, and newer requests arrive, first.
            pn.state.execute(self._start_next, schedule=bool(self._waiting))


def _attempt(job: _Job) -> Callable[[], None]:
    """Do a job's work, and return the call that reports its outcome."""
    try:
        return partial(job.done, job.work())
    except ValueError as error:
        return partial(job.failed, str(error))
    except MemoryError:
        return partial(job.failed, f"{job.activity} needs more memory than the server has.")
    except Exception:
        _LOG.exception("A job failed.")
        return partial(job.failed, f"{job.activity} failed; the server's log has the details.")
