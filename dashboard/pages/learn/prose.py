"""Turn the lesson's Markdown, with its formulas and defined terms, into HTML."""

import re

from markupsafe import Markup

from dashboard.state.teaching_texts import words_of

_SPECIAL = re.compile(r"\$([^$]+)\$|\[\[(?:([^\]|]+)\|)?([^\]]+)\]\]")
_TERM = Markup(
    '<span class="term" tabindex="0" role="term" aria-describedby="{2}">{0}'
    '<span role="tooltip" id="{2}">{1}</span></span>'
)
# Stands in for a formula or a term while Markdown is read.
_MARK = "\ue000"


def prose(text: str) -> Markup:
    """Render Markdown without raw HTML. Formulas become MathML, which needs no script."""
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
