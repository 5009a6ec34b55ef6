"""One visitor's whole app, without a browser, so that each background job ends at once."""

import html
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import panel as pn

from cpcore.studies.files import TriggerFiles
from cpcore.triggers.inputs import Input
from dashboard.app import App
from dashboard.components.text import Text
from dashboard.state.address import parse_link
from dashboard.state.uploads import Change
from tests.io.readers.parsing import parse_triggers


class Visit:
    """`files` are dropped in, and `triggers` is the file named at start-up."""

    def __init__(self, link="", *files, triggers=None):
        self.app = App(parse_link(link), triggers)
        self.session, self.settings = self.app.session, self.app.settings
        self.uploaded = self.session.data.uploads
        assert self.session.notices == []
        if files:
            with self._drawn_once():
                for name in files:
                    self.uploaded.receive(name, Path(name).read_bytes())

    @contextmanager
    def _drawn_once(self):
        """Draw after all the changes, as a server does. Without one, each change would draw."""
        self.app._scheduled = True
        try:
            yield
        finally:
            self.app._update()

    def use(self, table):
        """Work on a trigger table or a file's text, without its card."""
        if isinstance(table, str):
            table = parse_triggers(table.encode(), "t.csv")
        files = TriggerFiles([Input.alone("t.csv", table)])
        self.uploaded.submit(Change("Adding", lambda now: replace(now, files=files)))
        return self

    def go(self, link):
        with self._drawn_once():
            self.session.open_link(parse_link(link))
            assert self.session.notices == []
        return self

    @property
    def panel(self):
        return self.app.page.areas[self.settings.view]

    @property
    def answer(self):
        return self.panel.answer

    @property
    def study(self):
        return self.app.page.request().study(self.app.page.tab.study)

    @property
    def record(self):
        page = self.app.page
        return page.record(page.tab, page.request(), page.tab.answer(page.request()))

    @property
    def html(self):
        """All that can be seen in the side bar, the main area and the card."""
        parts = (self.app.page.side.layout, self.app.page.main, self.app.page.card)
        return " ".join(block.html for part in parts for block in shown(part, Text))

    @property
    def words(self):
        return html.unescape(self.html)

    @property
    def controls(self):
        """The settings whose controls can be seen."""
        widgets = shown(self.app.page.side.layout, pn.viewable.Viewable)
        classes = (name for widget in widgets for name in widget.css_classes)
        return {name.removeprefix("setting-") for name in classes if name.startswith("setting-")}

    def press(self, action, argument=""):
        """Use a button or menu of the page's HTML."""
        parts = (self.app.page.side.layout, self.app.page.main, self.app.page.card)
        blocks = (block for part in parts for block in shown(part, Text))
        next(b for b in blocks if f'data-action="{action}"' in b.html).act(action, argument)

    def download(self, name):
        return b"".join(self.answer.downloads[name].chunks()).decode()


def without_record(text):
    return "".join(line for line in text.splitlines(keepends=True) if not line.startswith("#"))


def shown(part, kind):
    if part.visible:
        if isinstance(part, kind):
            yield part
        for inner in getattr(part, "objects", ()):
            yield from shown(inner, kind)
