"""How much one tab, and all the open tabs together, may hold.

A size is the memory that files take once they are read, which may be twenty times their own.
"""

import gc
import threading
from weakref import WeakKeyDictionary

import pyarrow as pa

from cpcore.io.source import IN_PAGE, LARGEST_UPLOAD, MB

MOST_FILES = 200
TAB_BYTES = 1_000 * MB
SERVER_BYTES = 2_000 * MB
# A file's size is known only once it is read, so only two are read at a time.
READING = threading.Semaphore(2)

_HELD = WeakKeyDictionary[object, int]()
_COUNTING = threading.Lock()


def check_file(name: str, size: int) -> None:
    """Refuse a file that is too large to be sent."""
    if size > LARGEST_UPLOAD:
        raise ValueError(
            f"{name} is larger than the page's limit of {LARGEST_UPLOAD // MB} MB for one file. "
            f"{IN_PAGE.advice}"
        )


def check_tab(files: int, size: int) -> None:
    """Refuse to let a tab hold this many `files`, of this `size` in bytes."""
    if files > MOST_FILES:
        raise ValueError(
            f"That would make {files:,} files, and a tab takes {MOST_FILES}. Remove or join some, "
            "or use the command line, which takes any number."
        )
    if size > TAB_BYTES:
        raise ValueError(
            f"This tab's tables would take more than its {TAB_BYTES / MB:,.0f} MB of memory. "
            f"Remove files, or leave out columns. {IN_PAGE.advice}"
        )


def hold(tab: object, size: int) -> None:
    """Count `size` bytes for a `tab` in place of its last, or refuse if the server has no room."""
    with _COUNTING:
        more = size - _HELD.get(tab, 0)
        if more > 0 and sum(_HELD.values()) + more > SERVER_BYTES:
            raise ValueError(
                f"The server is full: its open tabs may hold {SERVER_BYTES / MB:,.0f} MB of tables "
                "in all. Close other tabs that have files, and try again in a minute. Or run "
                "cpcore-dashboard on your own computer."
            )
        _HELD[tab] = size


def count(tab: object, size: int) -> None:
    """Count `size` bytes for a `tab` that has them already, so that there is nothing to refuse."""
    with _COUNTING:
        _HELD[tab] = size


def free_unused() -> None:
    """Free the tables that a change has replaced.

    The studies of them refer to themselves, and the collector, which counts objects and not bytes,
    would leave them for long.
    """
    gc.collect()
    pa.default_memory_pool().release_unused()
