"""Turn the lesson's Markdown, with its formulas and defined terms, into HTML."""

import html
import re
from collections.abc import Mapping
from xml.etree.ElementTree import tostring

from markupsafe import Markup

_SPECIAL = re.compile(r"\$([^$]+)\$|\[\[(?:([^\]|]+)\|)?([^\]]+)\]\]")
_TERM = Markup(
    '<span class="term" tabindex="0" role="term" aria-describedby="{2}">{0}'
    '<span role="tooltip" id="{2}">{1}</span></span>'
)
# Replaces each formula and term while the Markdown is rendered, so that Markdown leaves them alone.
_PLACEHOLDER = "\ue000"
# In double quotes, TOML reads the start of \beta, \frac, \times or \rho as a control character.
_LOST_BACKSLASH = re.compile("[\b\f\t\r][a-z]")
# With these attributes, a formula could run a script, fetch a file, or pass for part of the page.
_NOT_MATHEMATICS = ("href", "style", "class", "id")


def prose(text: str, terms: Mapping[str, str]) -> Markup:
    """Render Markdown without raw HTML. Formulas become MathML, which needs no script."""
    from markdown_it import MarkdownIt

    specials = (_render_special(found, terms) for found in _SPECIAL.finditer(text))
    rendered = MarkdownIt("commonmark", {"html": False}).render(_SPECIAL.sub(_PLACEHOLDER, text))
    # A link that took the lesson's tab would end the class's place in it.
    rendered = rendered.replace("<a href=", '<a target="_blank" rel="noreferrer" href=')
    return Markup(re.sub(_PLACEHOLDER, lambda _: next(specials, ""), rendered))


def _render_special(found: re.Match[str], terms: Mapping[str, str]) -> str:
    formula, words, term = found.groups()
    if formula:
        return _mathml(formula)
    if term not in terms:
        raise ValueError(f"The lesson does not define “{term}” under [terms].")
    return str(
        _TERM.format(words or term, terms[term], f"term-{list(terms).index(term)}-{found.start()}")
    )


def _mathml(formula: str) -> str:
    from latex2mathml.converter import convert_to_element

    if _LOST_BACKSLASH.search(formula):
        raise ValueError("A formula has lost a backslash. Put its text between ''' and '''.")
    try:
        math = convert_to_element(formula)
    except Exception as error:  # The library's errors have no base class of their own.
        raise ValueError(f"The formula ${formula}$ cannot be read.") from error
    # The library's own `convert` would let markup through, from within \text{}.
    for element in math.iter():
        element.text = element.text and html.unescape(element.text)
        for name in _NOT_MATHEMATICS:
            element.attrib.pop(name, None)
    return tostring(math, encoding="unicode", short_empty_elements=False)
