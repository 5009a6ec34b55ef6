"""One visitor's app: the pages, and the settings that they share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import param
from bokeh.document import Document

from dashboard.address import AddressBar, Settings, read_query
from dashboard.controls import Controls
from dashboard.pages import PAGES
from dashboard.pages.page import Session
from dashboard.shell import Shell

_SHARED = ("alpha", "band")


class _Navigation(param.Parameterized):
    view: "param.Selector[str]" = param.Selector(objects=list(PAGES))


class App:
    """`query` is the request's arguments; `triggers` is a table named at start-up."""

    def __init__(self, query: Mapping[str, Sequence[bytes]], triggers: Path | None = None) -> None:
        self._shell = Shell({name: page.title for name, page in PAGES.items()})
        session = Session(self._shell.notify, triggers)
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
        self._address = AddressBar(self.settings)
        self._shell.notify(*read_query(self.settings, query))
        Controls(self.navigation, self._shell.notify).link(self._shell.tabs, "view")
        self.navigation.param.watch(self._open, "view")
        self._open()

    def serve(self, document: Document) -> None:
        """Put the app into this visitor's document."""
        self._shell.serve(document, self._address.view)

    def _open(self, *events: Any) -> None:
        for page in self.pages.values():
            page.close()
        view = self.navigation.view
        self._shell.show(view, self.pages[view].open())


def _share(source: param.Parameterized, target: param.Parameterized) -> None:
    source.param.watch(lambda event: setattr(target, event.name, event.new), list(_SHARED))
