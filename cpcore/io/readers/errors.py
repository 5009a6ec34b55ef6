"""What readers raise."""

from collections.abc import Iterator
from contextlib import contextmanager


class UnreadableError(ValueError):
    """The message names the file and the cause."""


class CorrectableError(UnreadableError):
    """The file can be read once the user says something about it.

    `cause` is the message without the `advice`, which names a flag of the command line.
    """

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """Give one sentence for the many exceptions with which a library meets a damaged file."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise UnreadableError(f"{name} starts as {kind}, but is cut short or damaged.") from None
