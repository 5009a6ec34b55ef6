"""Helpers for messages: quote a user's text, count things, and raise the first refusal."""

from collections.abc import Iterable, Mapping
from typing import Any

# A table may name thousands of pipelines; notes and warnings stop at this many.
MOST_PIPELINES_LISTED = 20


def printable(text: str) -> str:
    """Return `text` as one line, with a space for each character that does not print."""
    return "".join(c if c.isprintable() else " " for c in text)


def shorten(text: str, most: int = 60) -> str:
    """Return `text` as one printable line, cut with an ellipsis after `most` characters."""
    return printable(text[:most]) + ("…" if len(text) > most else "")


def some(names: Iterable[object], most: int = 8) -> str:
    """Return the first `most` names in quotes, followed by how many more there are."""
    names = list(names)
    quoted = ", ".join(f"“{shorten(str(name))}”" for name in names[:most])
    return f"{quoted} and {len(names) - most:,} more" if len(names) > most else quoted


def plural(number: float, one: str, several: str = "", spec: str = ",.0f") -> str:
    """Return the word that goes with `number`, as `spec` writes it. By default, add an s.

    >>> plural(1, "row"), plural(0, "row"), plural(1.2, "is", "are"), plural(1.2, "day", spec="g")
    ('row', 'rows', 'is', 'days')
    """
    return one if format(number, spec) == "1" else several or f"{one}s"


def counted(number: float, one: str, several: str = "", spec: str = ",.0f") -> str:
    """Write a number with the words that go with it.

    >>> counted(1, "minute"), counted(1000, "minute"), counted(2, "class is", "classes are")
    ('1 minute', '1,000 minutes', '2 classes are')
    """
    return f"{number:{spec}} {plural(number, one, several, spec)}"


def count_notes(counts: Mapping[str, Any]) -> list[str]:
    """Return a note such as "Rows left out: 3." for each count that is not 0."""
    return [f"{what}: {int(count):,}." for what, count in counts.items() if count]


def refuse(faults: Iterable[str]) -> None:
    """Raise a ValueError with the first message in `faults`, if there is one."""
    for fault in faults:
        raise ValueError(fault)
