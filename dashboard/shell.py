"""The frame around the pages: tabs, notices, side bar and main area."""

from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.events import ClientReconnected, ConnectionLost
from bokeh.models import CustomJS

from dashboard.controls import menu_options
from dashboard.layout import box
from dashboard.resources import asset
from dashboard.text import Text, paragraphs

_TITLE = "Conformal prediction in astronomy"
# The first drawing of a page takes seconds, in which the server can tell the browser nothing.
_MARK_WAITING = """
document.body.classList.toggle("waiting", !mains.children[tabs.active].visible)
"""


class Shell:
    """`titles` gives each page's tab, by its name."""

    def __init__(self, titles: dict[str, str]) -> None:
        self.tabs = pn.widgets.RadioButtonGroup(
            options=menu_options(titles),
            margin=0,
            stylesheets=[asset("tabs.css")],
        )
        self._notice = Text("notice")
        self._places = {name: (box("side"), box("main")) for name in titles}
        self._sides = box("sides", *(side for side, _ in self._places.values()))
        self._mains = box("mains", *(main for _, main in self._places.values()))
        models = {"tabs": self.tabs, "mains": self._mains}
        self.tabs.jscallback(args=models, value=_MARK_WAITING)
        for _, main in self._places.values():
            main.jscallback(args=models, visible=_MARK_WAITING)

    def notify(self, *messages: str) -> None:
        """Show these notices in place of the last ones."""
        self._notice.show(paragraphs(messages, "warning"))

    def show(self, name: str, parts: tuple[list[Any], list[Any]]) -> None:
        """Hide the other pages. They stay in the browser, where an upload may be under way."""
        for place, contents in zip(self._places[name], parts, strict=True):
            if not place.objects:
                place.objects = contents
        for other, places in self._places.items():
            for place in places:
                place.visible = other == name

    def serve(self, document: Document, address: Any) -> None:
        """Put the frame into a visitor's document, with the unseen `address` widget."""
        template = pn.Template(asset("shell.html"))
        template.add_variable("shell_css", asset("shell.css"))
        roots = {
            "address": address,
            "tabs": self.tabs,
            "notice": self._notice.pane,
            "side": self._sides,
            # Last, because Bokeh walks the whole document again for each root that is added.
            "main": self._mains,
        }
        for name, root in roots.items():
            template.add_panel(name, root)
        for event, action in ((ConnectionLost, "add"), (ClientReconnected, "remove")):
            code = f'document.body.classList.{action}("disconnected")'
            document.js_on_event(event, CustomJS(code=code))
        template.server_doc(document, title=_TITLE, location=False)
