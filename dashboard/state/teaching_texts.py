"""Read the lessons, the presets and the game's words from assets/learn, or a teacher's lesson."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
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
    question: str = ""
    change: Mapping[str, list[Any]] = field(default_factory=dict)
    measure: str = ""
    moral: str = ""
    hidden: Sequence[str] = ()
    chapter: str = ""


@dataclass(frozen=True, eq=False)
class Lesson:
    """The `steps` of the file called `name`, and the definitions of its `terms`."""

    name: str
    steps: Sequence[Step]
    terms: Mapping[str, str]

    @property
    def chapters(self) -> dict[str, dict[int, Step]]:
        """Each chapter's steps by their numbers, under its title. The first may have no title."""
        chapters: dict[str, dict[int, Step]] = {}
        title = ""
        for number, step in enumerate(self.steps, 1):
            title = step.chapter or title
            chapters.setdefault(title, {})[number] = step
        return chapters

    def place(self, number: int) -> str:
        """Name a step, counted from 1, for a message about it."""
        return _place(self.name, number, self.steps[number - 1].title)


@dataclass(frozen=True)
class Preset:
    """A ready-made set-up: `settings` is a link's query, and `look` says what to look at."""

    title: str
    settings: str
    look: str


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_text_list(value: object) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_change(value: object) -> bool:
    pairs = list(value.values()) if isinstance(value, dict) else []
    return bool(pairs) and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs)


# For each key of a step: a check of its value, and a description of a valid one.
_KEY_CHECKS: dict[str, tuple[Callable[[object], bool], str]] = {
    **dict.fromkeys(Step.__annotations__, (_is_text, "text in quotes")),
    "controls": (_is_text_list, 'a list of names, such as ["alpha"]'),
    "hidden": (_is_text_list, 'a list of curves, such as ["conformal prediction"]'),
    "change": (_is_change, "values before and after, such as { alpha = [0.1, 0.4] }"),
}
# A step that has any key of a prediction needs all of them but `hidden`.
_PREDICTION = {"question", "change", "measure", "moral", "hidden"}


@cache
def words_of(name: str) -> dict[str, Any]:
    """Read the TOML file of this name in assets/learn."""
    try:
        return tomllib.loads(asset(f"{name}.toml", "learn"))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"assets/learn/{name}.toml cannot be read: {error}.") from None


@cache
def built_in_lesson(name: str = "lesson") -> Lesson:
    """Return a lesson that comes with the dashboard: "lesson" or "seminar"."""
    return _build_lesson(f"assets/learn/{name}.toml", asset(f"{name}.toml", "learn"))


def lessons_with(own: Lesson | None) -> dict[str, Lesson]:
    """Return the lessons by the names of their views. A teacher's `own` replaces the first."""
    return {"lesson": own or built_in_lesson(), "seminar": built_in_lesson("seminar")}


def read_lesson(path: Path) -> Lesson:
    """Read a lesson. A ValueError has a line for each key that is missing or of the wrong form."""
    try:
        return _build_lesson(path.name, path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise ValueError(f"Cannot read {path}: save it as plain text, in UTF-8.") from None


def steps() -> Sequence[Step]:
    """Return the steps of the built-in lesson, in order."""
    return built_in_lesson().steps


def presets() -> list[Preset]:
    """Return the ready-made set-ups, in order."""
    entries = words_of("presets")["presets"]
    for number, fields in enumerate(entries, 1):
        if wrong_keys := fields.keys() ^ Preset.__annotations__.keys():
            raise ValueError(
                f"Entry {number} of assets/learn/presets.toml has missing or unknown keys: "
                f"{', '.join(sorted(wrong_keys))}."
            )
    return [Preset(**fields) for fields in entries]


def _build_lesson(name: str, text: str) -> Lesson:
    content = _parse_toml(name, text)
    entries, terms = content.pop("steps", None), content.pop("terms", {})
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise ValueError(f"{name} has no steps. Each begins with the line [[steps]].")
    if content:
        raise ValueError(f"{name} has “{next(iter(content))}” outside [terms] and [[steps]].")
    if not (isinstance(terms, dict) and all(map(_is_text, terms.values()))):
        raise ValueError(f"{name}: each entry of [terms] must be text in quotes.")
    if mistakes := [
        f"{_place(name, number, fields.get('title'))}: {mistake}"
        for number, fields in enumerate(entries, 1)
        for mistake in _key_mistakes(fields)
    ]:
        raise ValueError("\n".join(mistakes))
    return Lesson(name, [Step(**fields) for fields in entries], terms)


def _parse_toml(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")[: int(line[1]) if line else None]
        number = sum(line.lstrip().startswith("[[steps]]") for line in lines)
        raise ValueError(f"{_place(name, number) if number else name}: {error}.") from None


def _key_mistakes(fields: Mapping[str, object]) -> list[str]:
    optional = {"hidden", "chapter", *(() if _PREDICTION & fields.keys() else _PREDICTION)}
    mistakes = [
        f"The key {key} is missing." for key in _KEY_CHECKS if key not in {*fields, *optional}
    ]
    for key, value in fields.items():
        if key not in _KEY_CHECKS:
            mistakes.append(
                f"“{key}” is not a key of a step. The keys are: {', '.join(_KEY_CHECKS)}."
            )
        elif not _KEY_CHECKS[key][0](value):
            mistakes.append(f"The value of {key} must be {_KEY_CHECKS[key][1]}.")
    return mistakes


def _place(name: str, number: int, title: object = None) -> str:
    return f"{name}, step {number} (“{title}”)" if title else f"{name}, step {number}"
