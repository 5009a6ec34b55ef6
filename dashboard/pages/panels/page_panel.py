"""One page on the screen: it asks for answers in the background, and shows them as they come."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from cpcore.studies.settings import settings_of
from dashboard.components.appearance import Appearance
from dashboard.components.controls import LONGEST_QUESTION, button, question_box
from dashboard.components.layout import box, show_only
from dashboard.components.markup import paragraphs
from dashboard.components.text import Text
from dashboard.pages.answer import Answer, Request, Selection
from dashboard.pages.page import Page, Result
from dashboard.pages.panels.answer_panel import AnswerPanel
from dashboard.pages.panels.side_bar import SideBar
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.state.background import BackgroundTask
from dashboard.state.record import FORMATS, Record

# A first view that is answered within this time appears whole, with no empty page before it.
# Other visitors wait meanwhile, so later views get the usual time.
_LOADING_WAIT_S = 0.5


class PagePanel:
    """Has a page's `side` bar, `main` area and `card`.

    `save_file` gets a download's name and bytes. `save_plot` gets a plot, its record, and the
    name of the file to make of it.
    """

    def __init__(
        self,
        page: Page[Any],
        save_file: Callable[[str, Iterable[bytes]], None],
        save_plot: Callable[[Plot, Record, str], None],
    ) -> None:
        self._page, self._session = page, page.session
        self._save_file, self._save_plot = save_file, save_plot
        self._task = BackgroundTask(page.session.progress)
        self._view: View[Any] = next(iter(page.views.values()))
        self._selection = Selection()
        self._asked = self._answered = Request(settings_of(page.settings))
        self.panels: dict[str, AnswerPanel] = {}
        self.main = box("mains")
        self.card = Text("why", sheet="why.css", actions={"close": self._close_card})
        sheet, actions = self._view.stylesheet, self._view.actions(self._session)
        self._preface = Text("story", sheet=sheet, actions=actions)
        roles = (page.side_notes, "warnings") if page.side_notes else ()
        self._notes = [Text(role, sheet=sheet, actions=actions) for role in roles]
        makers = {"preface": lambda: self._preface, "why": self._why_box, "buttons": self._buttons}
        self.side = SideBar(page, makers, self._notes)
        pn.bind(lambda name: self._session.redraw(), self.side.controls.param.dragged, watch=True)

    def update(self, view: View[Any], opening: bool) -> None:
        """Bring a view up to date with the settings. With `opening`, it was not on show."""
        self._view = view
        if view.name not in self.panels:
            self.panels[view.name] = self._new_panel(view)
        self.side.offer(*self._page.controls_of(view))
        panel, request = self.panels[view.name], self._request()
        # What is on show may stay while its settings are overtaken, but not for other data.
        has_results = bool(panel.answer.plots or panel.answer.downloads)
        outdated = opening or (has_results and not self._same_subject(self._answered, request))
        self._asked, loading = request, not pn.state.loaded
        appearance = Appearance.of(settings_of(self._session.settings))

        def work() -> Result:
            result = self._page.result(view, request)
            # Figures that are made on the server's loop hold up every visitor.
            if not loading:
                panel.prepare(result.answer, appearance)
            return result

        self._task.submit(
            view.activity,
            work,
            partial(self._show, view, request),
            partial(self._show_reason, view, request, "warning"),
            replaceable=True,
            **({"wait_s": _LOADING_WAIT_S} if loading else {}),
        )
        if outdated and self._answered is not request:
            self._show_reason(view, request, "", f"{view.activity}…")
        if opening:
            show_only(self.main, [panel.layout])

    def select(self, **changes: Any) -> None:
        """Change these fields of the selection, and redraw."""
        self._selection = replace(self._selection, **changes)
        self._session.redraw()

    def _new_panel(self, view: View[Any]) -> AnswerPanel:
        actions = {
            "view": lambda name: self._session.open_link({"view": name}),
            "download": self._download,
            "save": self._download_plot,
            **view.actions(self._session),
        }
        return AnswerPanel(view, self._session, actions, self.select, partial(self._point, view))

    def _point(self, view: View[Any], plot: str, x: float, y: float, held: bool) -> None:
        """Apply the settings that a place on a plot stands for, as their sliders would."""
        changes = view.pointed(plot, x, y, self._request())
        self.side.controls.dragged = next(iter(changes), "") if held else ""
        self._page.settings.param.update(dict(changes))

    def _request(self) -> Request:
        dragged = self.side.controls.dragged
        spans = self.panels[self._view.name].spans if dragged else {}
        values, data = settings_of(self._page.settings), self._session.data.current
        return Request(values, data, self._selection, dragged, spans)

    def _same_subject(self, first: Request, second: Request) -> bool:
        """Return whether two requests are about the same data, whatever their other settings."""
        one, other = (
            (self._page.files(r), self._page.study_type_of(self._view, r.settings))
            for r in (first, second)
        )
        return one == other

    def _show_reason(self, view: View[Any], request: Request, role: str, reason: str) -> None:
        answer = Answer(paragraphs([reason], role))
        self._show(view, request, Result(answer, selection=request.selection))

    def _show(self, view: View[Any], request: Request, result: Result) -> None:
        if view is not self._view or not self._same_subject(request, self._asked):
            return
        self._answered, answer = request, result.answer
        if self._selection is request.selection:
            self._selection = result.selection
        if self._notes:
            remarks, warnings = self._notes
            remarks.display(paragraphs(answer.remarks) + answer.notes)
            warnings.display(paragraphs(answer.warnings, "warning"))
            answer = replace(answer, warnings=(), remarks=(), notes="")
        appearance = Appearance.of(settings_of(self._session.settings))
        self.panels[view.name].display(answer, result.simulated, bool(request.dragged), appearance)
        self.card.display(result.card)
        self._preface.display(answer.preface)
        if result.controls:
            self.side.fit(result.controls)

    def _download(self, name: str) -> None:
        """Save a file of the answer for the present settings, which may be newer than the page."""
        view, request = self._view, self._request()

        def chunks() -> Iterable[bytes]:
            offers = self._page.result(view, request).answer.downloads
            if name not in offers:
                raise ValueError("These settings give no such table.")
            return offers[name].chunks()

        done = partial(self._save_file, name)
        self._task.submit(f"Preparing {name}", chunks, done, partial(self._not_saved, name))

    def _download_plot(self, file_name: str) -> None:
        """Save a plot for the present settings, with its axes as the visitor has them."""
        view, request = self._view, self._request()
        name, _, kind = file_name.rpartition(".")

        def plot_and_record() -> tuple[Plot, Record]:
            plots = self._page.result(view, request).answer.plots
            if name not in plots or kind not in FORMATS:
                raise ValueError("These settings give no such plot.")
            return plots[name], self._page.record(view, request)

        def save(found: tuple[Plot, Record]) -> None:
            plot, record = found
            panel = self.panels[view.name]
            if view is self._view and name in panel.answer.plots and name in panel.cards:
                plot = replace(plot, spans=panel.cards[name].figure.shown)
            self._save_plot(plot, record, file_name)

        # The axes must be those of the present settings too.
        self.update(view, opening=False)
        failed = partial(self._not_saved, file_name)
        self._task.submit(f"Preparing {file_name}", plot_and_record, save, failed)

    def _not_saved(self, name: str, reason: str) -> None:
        self._session.notify(f"{reason} {name} was not saved.")

    def _close_card(self, argument: str) -> None:
        self.select(clicked=())

    def _why_box(self) -> Any:
        entry = question_box("Why this set?", self._page.find_hint, "asking")
        # Enter looks up the same text again, after its card was closed or replaced.
        entry.param.watch(
            lambda *events: self._look_up(entry.value or ""), ["value", "enter_pressed"]
        )
        return entry

    def _look_up(self, typed: str) -> None:
        page, view, request = self._page, self._view, self._request()
        text = typed[:LONGEST_QUESTION].strip()

        def find() -> Sequence[int]:
            return (page.find(page.study(view, request), text),) if text else ()

        def show(clicked: Sequence[int], *notices: str) -> None:
            self._session.notify(*notices)
            self.select(clicked=clicked)

        self._task.submit("Looking it up", find, show, partial(show, ()))

    def _buttons(self) -> Any:
        new = button("New sample", lambda: self._page.new_sample(self._view), repeats=True)
        return box("buttons", new, button("Reset", self._reset))

    def _reset(self) -> None:
        self._session.notify()
        self._page.reset(self._view)
        self.select(clicked=())
        for panel in self.panels.values():
            panel.reset_zoom()
