"""The words in assets/learn, which a teacher may edit."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from dashboard.resources import asset


@dataclass(frozen=True)
class Step:
    """One step of the lesson. docs/teaching.md explains the fields."""

    title: str
    settings: str
    plot: str
    controls: list[str]
    text: str
    reading: str
    question: str
    change: Mapping[str, list[Any]]
    measure: str
    moral: str


@dataclass(frozen=True)
class Preset:
    """A ready-made set-up: `settings` is a link's query, and `look` says what to look at."""

    title: str
    settings: str
    look: str


@cache
def words_of(name: str) -> dict[str, Any]:
    """Read the TOML file of this name in assets/learn."""
    try:
        return tomllib.loads(asset(f"{name}.toml", "learn"))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"assets/learn/{name}.toml cannot be read: {error}.") from None


def steps() -> list[Step]:
    """Return the steps of the lesson, in order."""
    return _records(Step, "lesson", "steps")


def presets() -> list[Preset]:
    """Return the ready-made set-ups, in order."""
    return _records(Preset, "presets", "presets")


def _records(kind: Any, name: str, key: str) -> list[Any]:
    records = []
    for number, fields in enumerate(words_of(name)[key], 1):
        if odd := fields.keys() ^ kind.__annotations__.keys():
            raise ValueError(
                f"Entry {number} of assets/learn/{name}.toml lacks, or should not have: "
                f"{', '.join(sorted(odd))}."
            )
        records.append(kind(**fields))
    return records
