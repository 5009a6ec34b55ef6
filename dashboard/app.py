"""One visitor's app: the pages, what they share, and the frame around them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import panel as pn
import param

from dashboard.address import AddressBar, Settings, read_query
from dashboard.controls import Controls
from dashboard.layout import box
from dashboard.pages import PAGES
from dashboard.pages.page import Session
from dashboard.resources import asset
from dashboard.text import Text, paragraphs

_SHARED = ("alpha", "band")


class _Navigation(param.Parameterized):
    view: "param.Selector[str]" = param.Selector(objects=list(PAGES))


class App:
    """`query` is the request's arguments; `triggers` is a table named at start-up."""

    def __init__(self, query: Mapping[str, Sequence[bytes]], triggers: Path | None = None) -> None:
        self._notice = Text("notice")
        session = Session(self._notify, triggers)
        self.pages = {name: page(session) for name, page in PAGES.items()}
        self.navigation = _Navigation()
        first, *others = (page.study for page in self.pages.values())
        for other in others:
            _share(first, other)
            _share(other, first)

        self.settings: Settings = {
            "view": (self.navigation, "view"),
            **{name: (first, name) for name in _SHARED},
            **{key: to for page in self.pages.values() for key, to in page.settings.items()},
        }
        address = AddressBar(self.settings)
        self._notify(*read_query(self.settings, query))

        tabs = pn.widgets.RadioButtonGroup(
            options={page.title: name for name, page in self.pages.items()},
            margin=0,
            stylesheets=[asset("tabs.css")],
        )
        Controls(self.navigation, self._notify).link(tabs, "view")
        self._side, self._main = box("side"), box("main")
        self.navigation.param.watch(self._open, "view")
        self._open()

        self.template = pn.Template(asset("shell.html"))
        self.template.add_variable("shell_css", asset("shell.css"))
        roots = {
            "address": address.view,
            "tabs": tabs,
            "notice": self._notice.pane,
            "side": self._side,
            # Last, because Bokeh walks the whole document again for each root that is added.
            "main": self._main,
        }
        for name, root in roots.items():
            self.template.add_panel(name, root)

    def _open(self, *events: Any) -> None:
        for page in self.pages.values():
            page.close()
        side, main = self.pages[self.navigation.view].open()
        self._side.objects, self._main.objects = side, main

    def _notify(self, *messages: str) -> None:
        self._notice.show(paragraphs(messages, "warning"))


def _share(source: param.Parameterized, target: param.Parameterized) -> None:
    source.param.watch(lambda event: setattr(target, event.name, event.new), list(_SHARED))
