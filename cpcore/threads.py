"""Run large array work in several threads, and let threads take turns with process-wide state."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
# With fewer rows, starting threads costs more than they save.
_FROM_ROWS = 50_000
_MOST_THREADS = 8
_WARNING_FILTERS = threading.RLock()


def may_use_threads() -> bool:
    """Return whether threads are safe to start, which they are not under a limit on memory.

    Under such a limit a thread may fail to start, and Arrow then aborts the process.
    """
    if sys.platform == "win32":
        return True
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY


def each(work: Callable[[T], R], items: Sequence[T], rows: int = _FROM_ROWS) -> list[R]:
    """Return ``work(item)`` for each item, in threads unless the items hold few `rows` in all."""
    if rows < _FROM_ROWS or len(items) < 2 or not may_use_threads():
        return list(map(work, items))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, items))


@contextmanager
def own_warning_filters() -> Iterator[None]:
    """Let this thread alone change the warning filters, and restore them afterwards.

    The filters belong to the whole process, so two threads would undo each other's.
    """
    with _WARNING_FILTERS, warnings.catch_warnings():
        yield
