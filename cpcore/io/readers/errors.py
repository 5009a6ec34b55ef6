"""The exceptions with which readers refuse a file."""

from collections.abc import Iterator
from contextlib import contextmanager


class UnreadableError(ValueError):
    """A file cannot be read. The message names the file and the cause."""


class CorrectableError(UnreadableError):
    """A file can be read only once the user gives a correction.

    `cause` is the message without the `advice`, which names a flag of the command line.
    """

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause


def damaged(name: str, kind: str) -> UnreadableError:
    """Return the error for a file that starts in the format `kind` but cannot be read whole."""
    return UnreadableError(f"{name} starts as {kind}, but is cut short or damaged.")


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into one `UnreadableError`."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise damaged(name, kind) from None
