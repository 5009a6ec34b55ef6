"""One visitor's app: their settings and pages, shown in the shell and kept in the address bar."""

import gc
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings

from cpcore.studies.settings import as_text, settings_of
from dashboard.components.download import Download
from dashboard.components.figure_cache import FIGURE_CACHE
from dashboard.components.header_menus import HeaderMenus
from dashboard.components.shell import Shell
from dashboard.components.window import Window
from dashboard.export.files import export
from dashboard.pages import PAGES
from dashboard.pages.learn.lesson import LessonView
from dashboard.pages.page import Page
from dashboard.pages.panels.page_panel import PagePanel
from dashboard.pages.workspace import Workspace
from dashboard.plots.plot import Plot
from dashboard.reconnection import Reconnection
from dashboard.state.address import write_link
from dashboard.state.background import BackgroundTask
from dashboard.state.data_choice import Data
from dashboard.state.kept import KEPT_TABS
from dashboard.state.record import Record
from dashboard.state.settings import UPLOAD
from dashboard.state.teaching_texts import Lesson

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
        self.workspace = Workspace(PAGES, triggers, lesson)
        self.session, self.settings = self.workspace.session, self.workspace.settings
        self._defaults = settings_of(self.settings)
        self.session.open_link(link)
        questions = {p.title: {v.name: v.question for v in p.view_types} for p in PAGES}
        self._shell = Shell(self.session, Window(self.greet), questions)
        self.menus = HeaderMenus(self.session, self._save_hand_out)
        self.download = Download(BackgroundTask(self.session.progress), self.session.notify)
        self.reconnection = Reconnection(self.workspace, self.download)
        self._panels: dict[Page[Any], PagePanel] = {}
        self._open_view, self._scheduled = "", False
        self._update()
        self.settings.param.watch(self._settings_changed, list(self._defaults))
        self.session.data.param.watch(self._data_changed, "current")
        self.session.param.watch(self._schedule_update, "changed")
        self.session.progress.param.watch(self._update_note, "activities")

    @property
    def panel(self) -> PagePanel:
        """The widgets of the open page."""
        page = self.workspace.page
        if page not in self._panels:
            self._panels[page] = PagePanel(page, self.download.send, self._save_plot)
        return self._panels[page]

    def serve(self, document: Document) -> None:
        """Put the app into this visitor's document."""
        self._shell.serve(document, self.menus, self.download)
        document.on_session_destroyed(lambda context: self.reconnection.close())

    def greet(self, secret: str, note: Mapping[str, Any]) -> None:
        """Take a tab's secret. A tab that has reloaded also has a `note`, and gets its state."""
        with pn.io.hold():
            lost = self.reconnection.greet(secret, note)
            # This also withdraws the notice that a link carries no files.
            if lost or note.get("files"):
                self.session.notify(*lost)
            if note:
                self.session.redraw()

    def _update_note(self, *events: Any) -> None:
        self._shell.window.note = self.reconnection.note

    def _settings_changed(self, *events: Any) -> None:
        self.session.notify()
        self._schedule_update()

    def _data_changed(self, *events: Any) -> None:
        # Of files that are dropped together, only the last has the page drawn.
        if not self.session.data.uploaded.kept().arriving:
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
                self.workspace.page.open()
        finally:
            self._scheduled = False
        with pn.io.hold(freeze=opening):
            self.panel.update(self.workspace.view, opening)
            if opening:
                self._shell.show(self.panel.side.layout, self.panel.main, self.panel.card)
            values, window = settings_of(self.settings), self._shell.window
            window.query = write_link(values, self._defaults)
            window.marks = {name: as_text(values[name]) for name in _MARKED}
            self._update_note()

    def _save_plot(self, plot: Plot, record: Record, name: str) -> None:
        kind = name.rpartition(".")[2]

        def chunks() -> Iterator[bytes]:
            yield export([plot], record, [kind])[kind]

        self.download.send(f"fig{plot.figure:02}-{name}" if plot.figure else name, chunks())

    def _save_hand_out(self) -> None:
        settings, data = self.settings, self.session.data.current
        if settings.view == LessonView.name:
            settings, data = self.workspace.page.settings, Data()
        files = None if data.dataset else data.files
        values = settings_of(settings) | {
            "data": UPLOAD if files else data.key,
            "theme": self.settings.theme,
            "projector": self.settings.projector,
        }

        def chunks() -> Iterator[bytes]:
            from dashboard.export.report import report

            link = {name: as_text(value) for name, value in values.items()}
            yield report(link, files, data.uploads.unused if data.key == UPLOAD else ())

        self.download.send(f"{self.settings.view}.html", chunks())


@cache
def prepare_process() -> None:
    """Set the server's process up for many visitors, once the app's modules are loaded."""
    # A test validates a view of each page, so that no visitor waits for it.
    bokeh_settings.perform_document_validation = False
    pn.state.schedule_task("copy figures ahead", FIGURE_CACHE.copy_ahead, period="0.1s")
    pn.state.schedule_task("forget closed tabs", KEPT_TABS.forget_old, period="10s")
    # The collector stops every visitor's page while it looks through the modules' objects.
    gc.freeze()
    gc.set_threshold(50_000)
    # A slider's work gives Python's lock up at each NumPy call. While another visitor's long job
    # runs, it waits this long each time to get it back.
    sys.setswitchinterval(0.0005)
