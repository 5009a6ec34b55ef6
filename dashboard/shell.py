"""The frame around the pages: tabs, questions, notices, side bar, main area and card."""

from collections.abc import Mapping
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.events import ClientReconnected, ConnectionLost
from bokeh.models import CustomJS
from bokeh.models.widgets.markups import Div
from markupsafe import Markup
from panel.io.resources import LOCAL_DIST

from dashboard.controls import menu_options
from dashboard.figures import FIGURES
from dashboard.layout import box
from dashboard.pages.page import Page
from dashboard.resources import asset, page_script
from dashboard.restructuring import restructuring
from dashboard.room import dark_colours
from dashboard.text import Text, paragraphs

_TITLE = "Conformal prediction in astronomy"
_PROGRESS = Markup('<p>{0}</p><progress aria-label="{0}"></progress>')
_MARK = """
const [marks] = cb_obj.tags
mark(marks instanceof Map ? Object.fromEntries(marks) : marks)
"""
# The first drawing of a view takes seconds, in which the server can tell the browser nothing.
_MARK_WAITING = """
const named = name => cb_obj.document.get_model_by_name(name)
const [tabs, rows, mains] = ["tabs", "questions", "main"].map(named)
const view = first[tabs.active] + rows.children[tabs.active].active
document.body.classList.toggle("waiting", !mains.children[view].visible)
"""


class _Template(pn.Template):
    def __repr__(self) -> str:
        # Panel would describe every widget in it, each time that a part is added.
        return "Template"


class Shell:
    """`tabs` chooses a page by its name, and that page's row of `questions` one of its views."""

    def __init__(self, pages: Mapping[str, type[Page]]) -> None:
        self.tabs = _tabs("tabs", {name: page.title for name, page in pages.items()})
        self.questions = {
            name: _tabs("questions", {view.name: view.question for view in page.view_types})
            for name, page in pages.items()
        }
        self._notice, self.card = Text("notice"), Text("why", sheet="why.css")
        self._progress = Text("progress")
        self.report("")
        self._marks = Div(visible=False, tags=[{}])
        self._marks.js_on_change("tags", CustomJS(code=_MARK))
        self._sides = {name: box("side") for name in pages}
        self._mains = {v.name: box("main") for page in pages.values() for v in page.view_types}
        self._roots = {
            "tabs": self.tabs,
            "questions": box("rows", *self.questions.values()),
            "notice": self._notice.pane,
            "progress": self._progress.pane,
            "card": self.card.pane,
            "side": box("sides", *self._sides.values()),
            "main": box("mains", *self._mains.values()),
        }
        # No widget goes in here: Panel would hold on to it, and so to the whole session, for ever.
        first = [list(self._mains).index(page.view_types[0].name) for page in pages.values()]
        for tabs in (self.tabs, *self.questions.values()):
            tabs.jscallback(args={"first": first}, value=_MARK_WAITING)
        for main in self._mains.values():
            main.jscallback(args={"first": first}, visible=_MARK_WAITING)

    def notify(self, *messages: str) -> None:
        """Show these notices in place of the last ones."""
        self._notice.show(paragraphs(messages, "warning"))

    def mark(self, settings: Mapping[str, str]) -> None:
        """Put these on the page's root element, as data attributes."""
        self._marks.tags = [dict(settings)]

    def report(self, work: str) -> None:
        """Say what is being worked on, or nothing."""
        self._progress.pane.visible = bool(work)
        if work:
            self._progress.show(_PROGRESS.format(work))

    def show(self, page: str, view: str, side: list[Any], main: list[Any]) -> None:
        """Hide the other views. They stay in the browser, where an upload may be under way."""
        self.questions[page].value, self.tabs.value = view, page
        for places, name, contents in ((self._sides, page, side), (self._mains, view, main)):
            if not places[name].objects:
                places[name].objects = contents
            for other, place in places.items():
                place.visible = other == name
        for other, row in self.questions.items():
            row.visible = other == page

    def serve(self, document: Document, *unseen: Any) -> None:
        """Put the frame into a visitor's document."""
        # Panel sets this only as it writes the HTML. With --num-procs another process may have done
        # that, and this one's widgets would ask a CDN for their stylesheets.
        document._template_variables["dist_url"] = LOCAL_DIST
        template = _Template(asset("shell.html"))
        template.add_variable(
            "shell_css", asset("colours.css") + dark_colours() + asset("shell.css")
        )
        template.add_variable("shell_js", page_script("shell.js", "learn.js"))
        template.add_variable("dropper_js", asset("dropper.js"))
        template.add_variable("marks", self._marks.tags[0])
        template.add_variable("figures", FIGURES)
        for name, root in {"unseen": pn.Row(self._marks, *unseen), **self._roots}.items():
            template.add_panel(name, root)
        for event, action in ((ConnectionLost, "add"), (ClientReconnected, "remove")):
            code = f'document.body.classList.{action}("disconnected")'
            document.js_on_event(event, CustomJS(code=code))
        with restructuring():
            template.server_doc(document, title=_TITLE, location=False)


def _tabs(role: str, words: Mapping[str, str]) -> pn.widgets.RadioButtonGroup:
    return pn.widgets.RadioButtonGroup(
        options=menu_options(words), margin=0, css_classes=[role], stylesheets=[asset("tabs.css")]
    )
