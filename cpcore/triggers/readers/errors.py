"""What readers raise, and how they quote a user's text."""

from collections.abc import Iterable, Iterator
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


def shorten(text: str, most: int = 60) -> str:
    """A user's text, cut to one short printable line for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[:most])
    return printable + "…" * (len(text) > most)


def some(names: Iterable[object], most: int = 8) -> str:
    """The first few of a user's names, quoted, and how many more there are."""
    names = list(names)
    quoted = ", ".join(f"“{shorten(str(name))}”" for name in names[:most])
    return quoted + f" and {len(names) - most:,} more" * (len(names) > most)
