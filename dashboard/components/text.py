"""Words on the page. This is the only way in, and it escapes whatever is not `Markup`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import param
from markupsafe import escape
from panel.custom import JSComponent

from dashboard.components.delivery import deliver_soon
from dashboard.components.markup import LONGEST_ENTRY
from dashboard.resources import asset

# Handlers, by the name of their action. The argument is text from the browser, and may be anything.
Actions = Mapping[str, Callable[[str], object]]


class Block(JSComponent):
    """A part of the page that one of our scripts draws, with the CSS classes in `role`.

    Each Panel object costs every visitor several milliseconds of the server's time, so one block
    takes the place of several widgets. It gets the browser's messages in `receive`, in order.
    """

    def __init__(self, role: str, sheets: tuple[str, ...], **values: Any) -> None:
        super().__init__(
            css_classes=role.split(),
            stylesheets=[asset(name) for name in ("block.css", *sheets)],
            margin=0,
            sizing_mode="stretch_width",
            **values,
        )
        self.param.watch(lambda event: deliver_soon(), list(values))

    def receive(self, message: Mapping[str, Any]) -> None:
        """Act on a message from the browser."""
        raise NotImplementedError

    def _handle_msg(self, data: Any) -> None:
        self.receive(data)
        deliver_soon()
        if data.get("paced"):
            # The browser holds a drag's next place back until the redrawing that was scheduled
            # has been done, so that places never queue up here; see `pace` in text.js.
            pn.state.execute(partial(self._send_msg, "next"), schedule=True)


class Text(Block):
    """A block of HTML that can change, and whose plain buttons, menus and boxes call `actions`.

    It is styled by its `role` in text.css, and by any other `sheet`. It takes no room while empty.

    Panel's HTML pane replaces all its elements at each change, which takes a button away in
    mid-press, and it cannot report a click.
    """

    html = param.String(doc="The HTML on show, which `display` sets.")

    _esm = "export const render = parts => mountText(parts)"

    def __init__(
        self,
        role: str,
        content: str = "",
        sheet: str = "",
        actions: Actions | None = None,
        **values: Any,
    ) -> None:
        sheets = ("text.css", "buttons.css", sheet) if sheet else ("text.css",)
        super().__init__(role, sheets, html=str(escape(content)), **values)
        self._actions = actions or {}

    def display(self, content: str) -> None:
        """Replace the text."""
        if (html := str(escape(content))) != self.html:
            self.html = html

    def act(self, action: str, argument: str = "") -> None:
        """Do what a control with this action does."""
        if action in self._actions:
            self._actions[action](argument[: 2 * LONGEST_ENTRY])

    def receive(self, message: Mapping[str, Any]) -> None:
        self.act(str(message["action"]), str(message["argument"]))


def label(content: str) -> pn.widgets.StaticText:
    """Make words that never change, for less than a `Text` costs."""
    return pn.widgets.StaticText(
        value=str(escape(content)),
        css_classes=["label"],
        stylesheets=[asset("label.css")],
        margin=0,
        sizing_mode="stretch_width",
    )
