"""Long work, with a stand-in for the server's loop."""

import queue
import threading
from types import SimpleNamespace

import pytest
from bokeh.document import Document

from dashboard.state import background
from dashboard.state.background import BackgroundTask, Progress


class Loop:
    """Holds what is scheduled until the test runs it."""

    def __init__(self):
        self.calls = queue.Queue()
        self.document = SimpleNamespace(session_context=1, add_next_tick_callback=self.calls.put)

    def execute(self, call, schedule):
        self.calls.put(call) if schedule else call()

    def run_until(self, done):
        while not done():
            self.calls.get(timeout=30)()


@pytest.fixture
def loop(monkeypatch):
    loop = Loop()
    state = SimpleNamespace(curdoc=loop.document, execute=loop.execute, onload=lambda call: call())
    io = SimpleNamespace(hold=Document().models.freeze)
    monkeypatch.setattr(background, "pn", SimpleNamespace(state=state, io=io))
    return loop


def test_the_latest_request_wins_and_other_jobs_keep_their_turn(loop):
    progress, gate, done = Progress(), threading.Event(), []
    task = BackgroundTask(progress)
    task.submit("Thinking", lambda: gate.wait() and "first", done.append, pytest.fail, wait_s=0)
    for name in ("stale", "download", "latest"):
        task.submit(name, name.lower, done.append, pytest.fail, replaceable=name != "download")
    assert (done, list(progress.activities.values())) == ([], ["Thinking…"])
    gate.set()
    loop.run_until(lambda: not progress.activities)
    assert done == ["first", "download", "latest"]


def test_one_task_does_not_wait_for_another(loop):
    progress, gate, done = Progress(), threading.Event(), []
    BackgroundTask(progress).submit("Slow", gate.wait, done.append, pytest.fail, wait_s=0)
    BackgroundTask(progress).submit("Quick", lambda: "quick", done.append, pytest.fail, wait_s=30)
    assert done == ["quick"]
    gate.set()
    loop.run_until(lambda: done == ["quick", True])


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (ValueError("No rows."), "No rows."),
        (MemoryError(), "Sorting needs more memory than the server has."),
        (KeyError("secret"), "Sorting failed; the server's log has the details."),
    ],
)
def test_a_job_that_fails_says_why_and_the_next_one_runs(error, reason):
    def fail():
        raise error

    task, said = BackgroundTask(Progress()), []
    task.submit("Sorting", fail, pytest.fail, said.append)
    task.submit("Sorting", lambda: "sorted", said.append, pytest.fail)
    assert said == [reason, "sorted"]
