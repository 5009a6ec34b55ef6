"""One visitor's app: their settings and pages, shown in the shell and kept in the address bar."""

import gc
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings

from cpcore.settings import as_text, settings_of
from dashboard.components.download import Download
from dashboard.components.header_menus import HeaderMenus
from dashboard.components.shell import Shell
from dashboard.components.window import Window
from dashboard.export.files import export
from dashboard.pages import PAGES, TABS
from dashboard.pages.answer import Request
from dashboard.pages.learn.lesson import LESSONS
from dashboard.pages.learn.page import LearnPage
from dashboard.pages.learn.steps import step_request
from dashboard.pages.page import Page
from dashboard.plots.plot import Plot
from dashboard.reconnection import KEPT_TABS, Reconnection
from dashboard.state.address import write_link
from dashboard.state.background import BackgroundTask
from dashboard.state.record import Record
from dashboard.state.session import Session
from dashboard.state.teaching_texts import Lesson

P = TypeVar("P", bound=Page)

# The settings that stylesheets and scripts follow.
_MARKED = ("view", "step", "theme", "projector", "kiosk")


class App:
    """Redraws the open view whenever the visitor's settings or data change.

    `link` has the URL's parameters, and `triggers` is the file named at start-up.
    `lesson` is a teacher's own.
    """

    def __init__(
        self, link: Mapping[str, str], triggers: Path | None = None, lesson: Lesson | None = None
    ) -> None:
        self.session = Session(list(TABS), triggers, lesson)
        self.settings = self.session.settings
        self._defaults = settings_of(self.settings)
        self.session.open_link(link)
        titles = {page.title: {tab.name: tab.title for tab in page.tabs} for page in PAGES}
        specialist = {name for name, tab in TABS.items() if tab.specialist}
        self._shell = Shell(self.session, Window(self.greet), titles, specialist)
        hand_out = partial(self.session.data.uploads.after_changes, self._save_hand_out)
        self.menus = HeaderMenus(self.session, hand_out)
        self.download = Download(BackgroundTask(self.session.progress), self.session.notify)
        self.reconnection = Reconnection(self.session, self.download, self._answers, self._resume)
        self._pages: dict[type[Page], Any] = {}
        self._open_view, self._scheduled = "", False
        self._update()
        self.settings.param.watch(self._settings_changed, list(self._defaults))
        self.session.data.param.watch(self._data_changed, "current")
        self.session.param.watch(self._schedule_update, "changed")
        self.session.progress.param.watch(self._update_note, "activities")

    @property
    def page(self) -> Page:
        """The open page."""
        return self._made(next(kind for kind in PAGES if TABS[self.settings.view] in kind.tabs))

    def serve(self, document: Document) -> None:
        """Put the app into this visitor's document."""
        self._shell.serve(document, self.menus, self.download)
        document.on_session_destroyed(lambda context: self.reconnection.close())

    def greet(self, secret: str, note: Mapping[str, Any]) -> None:
        """Take a tab's secret. A tab that has reloaded also has a `note`, and gets its state."""
        with pn.io.hold():
            self.reconnection.greet(secret, note)
            if note:
                self.session.redraw()

    def _made(self, kind: type[P]) -> P:
        """Return the page of this class, which is made when it is first needed."""
        if kind not in self._pages:
            self._pages[kind] = kind(self.session, self.download.send, self._save_plot)
        page: P = self._pages[kind]
        return page

    def _answers(self) -> Mapping[str, str]:
        return self._made(LearnPage).answers() if LearnPage in self._pages else {}

    def _resume(self, answers: Mapping[str, str]) -> None:
        self._made(LearnPage).resume(answers)

    def _update_note(self, *events: Any) -> None:
        self._shell.window.note = self.reconnection.note

    def _settings_changed(self, *events: Any) -> None:
        self.session.notify()
        self._schedule_update()

    def _data_changed(self, *events: Any) -> None:
        # Of files that are dropped together, only the last has the page drawn.
        if not self.session.data.uploads.arriving:
            self._schedule_update()

    def _schedule_update(self, *events: Any) -> None:
        """Update once the present callback has ended, so that many changes cost one drawing."""
        if not self._scheduled:
            self._scheduled = True
            pn.state.execute(self._update, schedule=True)

    def _update(self) -> None:
        opening = self._open_view != self.settings.view
        self._open_view = self.settings.view
        try:
            if opening:
                self.page.open()
        finally:
            self._scheduled = False
        with pn.io.hold(freeze=opening):
            self.page.update(self.settings.view, opening)
            if opening:
                self._shell.show(self.page.side.layout, self.page.main, self.page.card)
            values, window = settings_of(self.settings), self._shell.window
            # A link must also hold what would otherwise be left to a saved calibration.
            files = self.session.data.current.files
            suggested = dict.fromkeys(files.defaults if files else ())
            window.query = write_link(values, self._defaults | suggested)
            window.marks = {name: as_text(values[name]) for name in _MARKED}
            self._update_note()

    def _save_plot(self, plot: Plot, record: Record, name: str) -> None:
        kind = name.partition(".")[2]

        def chunks() -> Iterator[bytes]:
            yield export([plot], record, [kind])[kind]

        self.download.send(f"fig{plot.figure:02}-{name}" if plot.figure else name, chunks())

    def _save_hand_out(self) -> None:
        room = {"theme": self.settings.theme, "projector": self.settings.projector}
        request = Request(settings_of(self.settings), self.session.data.current)
        step = settings_of(self.page.settings) | room if self.settings.view in LESSONS else None

        def chunks() -> Iterator[bytes]:
            from dashboard.export.report import report

            yield report(step_request(step) if step else request)

        self.download.send(f"{self.settings.view}.html", chunks())


@cache
def prepare_process() -> None:
    """Set the server's process up for many visitors, once the app's modules are loaded."""
    # A test validates a view of each page, so that no visitor waits for it.
    bokeh_settings.perform_document_validation = False
    pn.state.schedule_task("forget closed tabs", KEPT_TABS.forget_old, period="10s")
    # The collector stops every visitor's page while it looks through the modules' objects.
    gc.freeze()
    gc.set_threshold(50_000)
    # A slider's work gives Python's lock up at each NumPy call. While another visitor's long job
    # runs, it waits this long each time to get it back.
    sys.setswitchinterval(0.0005)
