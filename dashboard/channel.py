"""Clicks on buttons that are plain HTML, and files for the browser to save.

Four download widgets on each of twelve plots would take longer to build than the plots.
"""

from base64 import b64encode
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from bokeh.models.widgets.markups import Div
from markupsafe import Markup

_ANSWERED = """
const [serial, name, content] = cb_obj.tags
if (serial == window.lastAction) document.body.classList.remove("working")
if (name) {
  const bytes = Uint8Array.from(atob(content), letter => letter.charCodeAt(0))
  const href = URL.createObjectURL(new Blob([bytes]))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}
"""

# A file for the browser to save: its name and its content.
Download = tuple[str, bytes]


def action_button(words: str, action: str, argument: str = "") -> Markup:
    """A button that calls the channel's handler for this action."""
    button = Markup('<button type="button" data-action="{}" value="{}">{}</button>')
    return button.format(action, argument, words)


class Channel:
    """`handlers` get an action's argument, which is text from the browser and may be anything.

    Every action is answered, also one without a handler, so the page knows when work is done.
    """

    def __init__(self, handlers: Mapping[str, Callable[[str], Download | None]]) -> None:
        self._handlers = handlers
        # shell.js writes to this model's tags.
        inbox = Div(name="actions", visible=False)
        inbox.on_change("tags", self._receive)
        self._outbox = Div(visible=False)
        self._outbox.js_on_change("tags", CustomJS(code=_ANSWERED))
        self.view = pn.Row(inbox, self._outbox)

    def _receive(self, attribute: str, old: Any, new: Any) -> None:
        serial, action, argument = map(str, new)
        answer = [serial]
        try:
            with pn.io.hold():
                file = self._handlers[action](argument) if action in self._handlers else None
            if file:
                answer += [file[0], b64encode(file[1]).decode()]
        finally:
            self._outbox.tags = answer
