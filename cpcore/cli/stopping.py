"""End a command at once when it is told to stop, with no traceback and no half-written file."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cpcore.io.files import remove_partial_files

_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Within this block, Ctrl-C, SIGTERM and SIGHUP remove partial files and end the process.

    A signal that is ignored, as under nohup, stays so. Only the main thread can handle signals.
    """
    usual = (signal.SIG_DFL, signal.default_int_handler)
    in_main = threading.current_thread() is threading.main_thread()
    ours = [stop for stop in _STOPS if in_main and signal.getsignal(stop) in usual]
    before = {stop: signal.signal(stop, _stop) for stop in ours}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _stop(number: int, frame: object) -> None:
    # An exception would wait for the threads that read. And a shell ends a loop of commands only
    # if the signal itself has ended this one.
    remove_partial_files()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
