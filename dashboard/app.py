"""One visitor's app: a workspace, shown in the shell and kept in the address bar."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bokeh.document import Document

from cpcore.studies.settings import as_text
from dashboard.address import AddressBar, parse_link
from dashboard.channel import Channel
from dashboard.controls import Controls
from dashboard.courier import Courier
from dashboard.export import FORMATS, export
from dashboard.pages import PAGES
from dashboard.pages.learn.presets import PRESET
from dashboard.pages.learn.texts import presets
from dashboard.pages.session import Session
from dashboard.pages.source import UPLOAD
from dashboard.restructuring import restructuring
from dashboard.shell import Shell
from dashboard.worker import Worker
from dashboard.workspace import Workspace

# The settings that stylesheets and scripts follow.
_MARKED = ("view", "theme", "projector", "kiosk")


class App(Workspace):
    """`query` is the request's arguments; `triggers` is a table named at start-up."""

    def __init__(self, query: Mapping[str, Sequence[bytes]], triggers: Path | None = None) -> None:
        self._shell = shell = Shell(PAGES)
        worker = Worker(shell.report)
        self._courier = Courier(worker, shell.notify)
        super().__init__(
            Session(shell.notify, shell.card.show, triggers, worker, self._courier.send, self._go)
        )
        self._room, self._moving = self.page.session.room, False
        self._address = AddressBar(self.settings)
        self._channel = Channel(
            {
                "save": self._save,
                "figure": self._find,
                "switch": self._switch,
                "report": self._hand_out,
                PRESET: self._preset,
                "close": lambda _: self.page.pick(None),
                "view": lambda view: self._go({"view": view}),
                **{name: act for page in self.pages.values() for name, act in page.actions.items()},
            }
        )
        shell.notify(*self.follow(query))
        self._open()
        self._mark()
        for owner, name in map(self.settings.__getitem__, _MARKED):
            owner.param.watch(self._mark, name)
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
        if self._moving:
            return
        self._close()
        view = self.navigation.view
        with restructuring(not self.page.views[view].cards):
            self._shell.show(self.page_name, view, *self.page.open(view))

    def _find(self, number: str) -> None:
        self._go({"figure": number})

    def _go(self, settings: Mapping[str, str], *notices: str) -> None:
        # Closed pages draw nothing, so many settings cost one drawing in all.
        self._close()
        self._moving = True
        try:
            self._shell.notify(*self.apply(settings), *notices)
        finally:
            self._moving = False
        self._open()

    def _preset(self, place: str) -> None:
        for preset in presets()[int(place) :][:1] if place.isdecimal() else ():
            self._go(self.afresh(parse_link(preset.settings)), f"{preset.title}: {preset.look}")

    def _switch(self, name: str) -> None:
        if name == "theme":
            self._room.theme = "light" if self._room.theme == "dark" else "dark"
        elif name == "projector":
            self._room.projector = not self._room.projector

    def _mark(self, *events: Any) -> None:
        self._shell.mark({key: as_text(getattr(*self.settings[key])) for key in _MARKED})

    def _hand_out(self, argument: str) -> None:
        source = self.page.session.source
        files = None if source.dataset else source.files
        settings = self.page.link(self.link() | {"data": UPLOAD if files else source.used})
        settings |= {key: as_text(getattr(self._room, key)) for key in ("theme", "projector")}

        def chunks() -> Iterator[bytes]:
            from dashboard.export.report import report

            yield report(settings, files)

        self._courier.send(f"{self.navigation.view}.html", chunks())

    def _save(self, wanted: str) -> None:
        name, _, kind = wanted.rpartition(".")
        if name not in self.page.view.cards or kind not in FORMATS:
            return
        if not self.page.up_to_date:
            self._shell.notify("This plot is about to change. Download it once it has.")
            return
        plot, record = self.page.view.cards[name].as_shown, self.record()
        number = f"fig{plot.figure:02}-" if plot.figure else ""

        def chunks() -> Iterator[bytes]:
            yield export([plot], record, [kind])[kind]

        self._courier.send(number + wanted, chunks())
