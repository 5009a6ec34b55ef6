"""One visitor's app: a workspace, shown in the shell and kept in the address bar."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bokeh.document import Document

from dashboard.address import AddressBar
from dashboard.channel import Channel
from dashboard.controls import Controls
from dashboard.courier import Courier
from dashboard.export import FORMATS, export
from dashboard.pages import PAGES
from dashboard.pages.page import Session
from dashboard.restructuring import restructuring
from dashboard.shell import Shell
from dashboard.worker import Worker
from dashboard.workspace import Workspace


class App(Workspace):
    """`query` is the request's arguments; `triggers` is a table named at start-up."""

    def __init__(self, query: Mapping[str, Sequence[bytes]], triggers: Path | None = None) -> None:
        self._shell = shell = Shell(PAGES)
        worker = Worker(shell.report)
        self._courier = Courier(worker, shell.notify)
        super().__init__(
            Session(shell.notify, shell.card.show, triggers, worker, self._courier.send, self._go)
        )
        self._address = AddressBar(self.settings)
        self._channel = Channel(
            {
                "save": self._save,
                "figure": self._find,
                "close": lambda _: self.page.pick(None),
                "view": lambda view: self._go({"view": view}),
                **{name: act for page in self.pages.values() for name, act in page.actions.items()},
            }
        )
        shell.notify(*self.follow(query))
        self._open()
        self.navigation.param.watch(self._open, "view")
        navigation = Controls(self.navigation, shell.notify)
        for row in shell.questions.values():
            navigation.choose_with(row, "view", lambda view: view)
        navigation.choose_with(shell.tabs, "view", lambda page: shell.questions[page].value)

    def serve(self, document: Document) -> None:
        """Put the app into this visitor's document."""
        self._shell.serve(document, self._address.view, self._channel.view, self._courier.view)

    def _close(self) -> None:
        for page in self.pages.values():
            page.close()

    def _open(self, *events: Any) -> None:
        self._close()
        view = self.navigation.view
        with restructuring(not self.page.views[view].cards):
            self._shell.show(self.page_name, view, *self.page.open(view))

    def _find(self, number: str) -> None:
        # Closed pages draw nothing, so the figure's settings cost one drawing in all.
        self._close()
        self._go({"figure": number})
        self._open()

    def _go(self, settings: Mapping[str, str]) -> None:
        self._shell.notify(*self.follow({key: [value.encode()] for key, value in settings.items()}))

    def _save(self, wanted: str) -> None:
        name, _, kind = wanted.rpartition(".")
        if name not in self.page.view.cards or kind not in FORMATS:
            return
        plot = self.page.view.cards[name].as_shown
        number = f"fig{plot.figure:02}-" if plot.figure else ""
        self._courier.send(number + wanted, [export([plot], self.record(), [kind])[kind]])
