"""Words on the page. These are the only ways in, and they escape whatever is not `Markup`."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import panel as pn
import param
from markupsafe import escape
from panel.reactive import ReactiveHTML

from dashboard.components.markup import LONGEST_ENTRY
from dashboard.resources import asset

# Handlers, by the name of their action. The argument is text from the browser, and may be anything.
Actions = Mapping[str, Callable[[str], object]]


class Text(ReactiveHTML):
    """A block of HTML that can change, and whose plain buttons, menus and boxes call `actions`.

    It is styled by its `role` in text.css, and by any other `sheet`. It takes no room while empty.

    Panel's HTML pane replaces all its elements at each change, which takes a button away in
    mid-press, and it cannot report a click. Panel's widgets could, but a file's card has dozens of
    menus, and four buttons on each of twelve plots would take longer to build than the plots. A
    `JSComponent` is filled only after the plots are painted, which then have to be painted again.
    """

    # In a dict, because Panel would strip the controls from a parameter that is text.
    content: Any = param.Dict(doc="Set by `display`.")

    _template = '<div id="block" class="text"></div>'
    _scripts: ClassVar[Any] = {
        "render": "state.update = mountText(block, data, view)",
        "content": "state.update()",
    }
    _dom_events: ClassVar[Any] = {"block": ["action"]}

    def __init__(
        self, role: str, content: str = "", sheet: str = "", actions: Actions | None = None
    ) -> None:
        sheets = ("text.css", "buttons.css", sheet) if sheet else ("text.css",)
        super().__init__(
            content={"html": str(escape(content))},
            css_classes=role.split(),
            stylesheets=[asset(name) for name in sheets],
            margin=0,
            sizing_mode="stretch_width",
        )
        self._actions = actions or {}
        self.on_event("block", "action", self._receive)

    @property
    def html(self) -> str:
        """The HTML on show."""
        return str(self.content["html"])

    def display(self, content: str) -> None:
        """Replace the text."""
        if (html := str(escape(content))) != self.html:
            self.content = {"html": html}

    def act(self, action: str, argument: str = "") -> None:
        """Do what a control with this action does."""
        if action in self._actions:
            self._actions[action](argument[: 2 * LONGEST_ENTRY])

    def _receive(self, event: Any) -> None:
        # Panel applies every value that was typed before it delivers an event.
        sent = event.data["detail"]
        self.act(str(sent["action"]), str(sent["argument"]))


def label(content: str) -> pn.widgets.StaticText:
    """Make words that never change, for less than a `Text` costs."""
    return pn.widgets.StaticText(
        value=str(escape(content)),
        css_classes=["label"],
        stylesheets=[asset("label.css")],
        margin=0,
        sizing_mode="stretch_width",
    )
