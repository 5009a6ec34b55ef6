"""What a reader hands on: a file's cells as text, before they have a meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn


@dataclass(frozen=True)
class Sheet:
    """`columns` is keyed by header; `lines` gives each row's line in the file."""

    name: str
    columns: Mapping[str, Sequence[str]]
    lines: Sequence[int]
    notes: list[str]

    def refuse(self, row: int, header: str, reason: str) -> NoReturn:
        """Raise for one cell; `row` counts from 0."""
        cell = shorten(self.columns[header][row].strip())
        raise ValueError(
            f"Row {row + 1} of {self.name} (line {self.lines[row]}): "
            f"{shorten(header)} is {cell}; {reason}."
        )


def shorten(text: str, most: int = 60) -> str:
    """A user's text, cut to one short printable line for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[:most])
    return printable + "…" * (len(text) > most)
