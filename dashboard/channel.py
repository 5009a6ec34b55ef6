"""Buttons, menus and boxes that are plain HTML, and the one model through which they call.

Four download widgets on each of twelve plots would take longer to build than the plots.
"""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from bokeh.models.widgets.markups import Div
from markupsafe import Markup

_ANSWERED = 'if (cb_obj.tags[0] == window.lastAction) document.body.classList.remove("working")'
_LONGEST_ENTRY = 200

# By action. The argument is text from the browser, and may be anything.
Actions = Mapping[str, Callable[[str], None]]


def action_button(words: str, action: str, argument: str = "", enabled: bool = True) -> Markup:
    """A button that calls the channel's handler for this action."""
    button = Markup('<button type="button" data-action="{}" value="{}"{}>{}</button>')
    return button.format(action, argument, "" if enabled else " disabled", words)


def action_menu(
    label: str, action: str, name: str, options: Mapping[Any, str], chosen: object
) -> Markup:
    """Its argument is ``name=value``. Unless `chosen` is among the `options`, it asks for one."""
    option = Markup('<option value="{}"{}>{}</option>')
    choices = Markup().join(
        option.format(value, " selected" * (value == chosen), words)
        for value, words in options.items()
    )
    if chosen not in options:
        choices = option.format("", " selected disabled", "Choose…") + choices
    menu = Markup('<select required data-action="{}" name="{}" aria-label="{}">{}</select>')
    return menu.format(action, name, label, choices)


def action_entry(label: str, action: str, name: str, value: str, hint: str = "") -> Markup:
    """A box for text. Its argument is ``name=text``, on Enter or on leaving it."""
    return Markup(
        '<input data-action="{}" name="{}" aria-label="{}" value="{}" placeholder="{}" '
        'maxlength="{}" autocomplete="off">'
    ).format(action, name, label, value, hint, _LONGEST_ENTRY)


class Channel:
    """Every action is answered, also one without a handler, so the page knows when it is done."""

    def __init__(self, handlers: Actions) -> None:
        self._handlers = handlers
        # shell.js writes to this model's tags.
        inbox = Div(name="actions", visible=False)
        inbox.on_change("tags", self._receive)
        self._outbox = Div(visible=False)
        self._outbox.js_on_change("tags", CustomJS(code=_ANSWERED))
        self.view = pn.Row(inbox, self._outbox)

    def _receive(self, attribute: str, old: Any, new: Any) -> None:
        serial, action, argument = map(str, new)
        try:
            if action in self._handlers:
                with pn.io.hold():
                    self._handlers[action](argument[: 2 * _LONGEST_ENTRY])
        finally:
            self._outbox.tags = [serial]
