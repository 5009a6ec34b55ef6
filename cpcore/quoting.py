"""How messages quote a user's text, and count things."""

from collections.abc import Iterable, Mapping
from typing import Any


def shorten(text: str, most: int = 60) -> str:
    """A user's text, cut to one short printable line for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[:most])
    return printable + "…" * (len(text) > most)


def some(names: Iterable[object], most: int = 8) -> str:
    """The first few of a user's names, quoted, and how many more there are."""
    names = list(names)
    quoted = ", ".join(f"“{shorten(str(name))}”" for name in names[:most])
    return quoted + f" and {len(names) - most:,} more" * (len(names) > most)


def count_notes(counts: Mapping[str, Any]) -> list[str]:
    """A note for each count that is not 0."""
    return [f"{what}: {int(count):,}." for what, count in counts.items() if count]


def refuse(faults: Iterable[str]) -> None:
    """Raise a ValueError for the first of these faults, if there is one."""
    for fault in faults:
        raise ValueError(fault)
