"""The words in assets/learn, which a teacher may edit, and how they become HTML."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from markupsafe import Markup

from dashboard.resources import asset

_SPECIAL = re.compile(r"\$([^$]+)\$|\[\[(?:([^\]|]+)\|)?([^\]]+)\]\]")
_TERM = Markup(
    '<span class="term" tabindex="0" role="term" aria-describedby="{2}">{0}'
    '<span role="tooltip" id="{2}">{1}</span></span>'
)
# Stands in for a formula or a term while Markdown is read.
_MARK = "\ue000"


@dataclass(frozen=True)
class Step:
    """docs/teaching.md explains the fields. `change` has each setting's value before and after."""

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
    """`settings` is a link's query, and `look` what to look at."""

    title: str
    settings: str
    look: str


@cache
def words_of(name: str) -> dict[str, Any]:
    """One of the files, parsed."""
    try:
        return tomllib.loads(asset(f"{name}.toml", "learn"))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"assets/learn/{name}.toml cannot be read: {error}.") from None


def steps() -> list[Step]:
    """In order."""
    return _records(Step, "lesson", "steps")


def presets() -> list[Preset]:
    """In order."""
    return _records(Preset, "presets", "presets")


def prose(text: str) -> Markup:
    """Markdown without raw HTML. Formulas become MathML, which browsers draw with no network."""
    from markdown_it import MarkdownIt

    specials = map(_special, _SPECIAL.finditer(text))
    html = MarkdownIt("commonmark", {"html": False}).render(_SPECIAL.sub(_MARK, text))
    return Markup(re.sub(_MARK, lambda _: next(specials), html))


def _special(found: re.Match[str]) -> str:
    from latex2mathml.converter import convert

    formula, words, term = found.groups()
    if formula:
        return str(convert(formula))
    terms = words_of("lesson")["terms"]
    if term not in terms:
        raise ValueError(f"assets/learn/lesson.toml does not define “{term}” under [terms].")
    return str(
        _TERM.format(words or term, terms[term], f"term-{list(terms).index(term)}-{found.start()}")
    )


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
