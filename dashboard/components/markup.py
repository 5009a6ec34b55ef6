"""Pieces of HTML for a `Text`. Each escapes whatever it is given that is not `Markup`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup

LONGEST_ENTRY = 200
# Without autocomplete="off", the Back button would put an old choice over the page's own.
_MENU = Markup(
    '<select required autocomplete="off" data-action="{}" name="{}" aria-label="{}">{}</select>'
)
_OPTION = Markup('<option value="{}"{}>{}</option>')


def paragraphs(sentences: Iterable[str], role: str = "remark") -> Markup:
    """Make a paragraph of each sentence that is not empty, with the CSS class `role`."""
    paragraph = Markup('<p class="{}">{}</p>')
    return Markup().join(paragraph.format(role, text) for text in sentences if text)


def small_table(
    heads: Sequence[str], rows: Sequence[Sequence[str]], note: str = "", marked: int | None = None
) -> Markup:
    """Lay out a few finished numbers, with words in the first column. One row may be `marked`."""
    top = Markup().join(map(Markup("<th>{}</th>").format, heads))
    body = Markup().join(
        Markup('<tr class="{}">{}</tr>').format(
            "marked" if place == marked else "",
            Markup().join(map(Markup("<td>{}</td>").format, row)),
        )
        for place, row in enumerate(rows)
    )
    return Markup(
        '<div class="numbers"><div class="scrolls" tabindex="0"><table><tr>{}</tr>{}</table></div>'
        "{}</div>"
    ).format(top, body, paragraphs([note], "caption"))


def action_button(
    words: str, action: str, argument: str = "", *, enabled: bool = True, repeats: bool = False
) -> Markup:
    """Make a button that calls its `Text`'s handler for `action` with `argument`.

    A double click counts once, unless the button is one that `repeats`, such as "Next".
    """
    flags = [flag for flag, on in (("disabled", not enabled), ("data-repeats", repeats)) if on]
    button = Markup('<button type="button" data-action="{}" value="{}" {}>{}</button>')
    return button.format(action, argument, " ".join(flags), words)


def without_buttons(html: Markup) -> Markup:
    """Leave only the words of each `action_button`, for a page that has no server to act."""
    return Markup(re.sub("</?button[^>]*>", "", html))


def action_menu(
    label: str, action: str, name: str, options: Mapping[Any, str], chosen: object
) -> Markup:
    """Make a menu that sends ``name=value``. It asks for a choice unless `chosen` is an option."""
    choices = options_of(options, chosen)
    if chosen not in options:
        choices = _OPTION.format("", " selected disabled", "Choose…") + choices
    return _MENU.format(action, name, label, choices)


def grouped_menu(
    label: str, action: str, name: str, groups: Mapping[str, Mapping[Any, str]], chosen: object
) -> Markup:
    """Make a menu whose options stand under the titles of their `groups`, where those have one."""
    choices = Markup()
    for title, options in groups.items():
        own = options_of(options, chosen)
        choices += Markup('<optgroup label="{}">{}</optgroup>').format(title, own) if title else own
    return _MENU.format(action, name, label, choices)


def options_of(options: Mapping[Any, str], chosen: object) -> Markup:
    """Make a menu's options, from the words for each value."""
    return Markup().join(
        _OPTION.format(value, " selected" if value == chosen else "", words)
        for value, words in options.items()
    )


def action_entry(label: str, action: str, name: str, value: str, hint: str = "") -> Markup:
    """Make a box for text that sends ``name=text``, on Enter or on leaving it."""
    return Markup(
        '<input data-action="{}" name="{}" aria-label="{}" value="{}" placeholder="{}" '
        'maxlength="{}" autocomplete="off">'
    ).format(action, name, label, value, hint, LONGEST_ENTRY)
