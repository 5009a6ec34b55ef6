"""A page: its tabs and side bar. It asks for answers in the background, and shows them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar
from weakref import ref

import panel as pn

from cpcore.settings import LARGEST_SEED, settings_of
from cpcore.studies.study import Study
from dashboard.components.appearance import Appearance
from dashboard.components.controls import LONGEST_QUESTION, Controls, button, question_box
from dashboard.components.figure_json import figure_json
from dashboard.components.layout import box, show_only
from dashboard.components.markup import paragraphs
from dashboard.components.side_bar import SideBar
from dashboard.components.text import Actions, Text
from dashboard.pages.answer import Answer, Request, Selection, Tab
from dashboard.pages.main_area import MainArea
from dashboard.plots.plot import Plot
from dashboard.plots.thinning import live_chart
from dashboard.state.background import BackgroundTask
from dashboard.state.record import PLOT_FILES, Record
from dashboard.state.session import Session
from dashboard.state.settings import DEFAULTS

# A first view that is answered within this time appears whole, with no empty page before it.
# Other visitors wait meanwhile, so later views get the usual time.
_LOADING_WAIT_S = 0.5


class Page(pn.viewable.Viewer):
    """The open tab's main area, with a `side` bar and a `card` for the shell to place.

    `save_file` gets a download's name and bytes. `save_plot` gets a plot, its record, and the name
    of the file to make of it. Only the page's background task touches its studies.

    Attributes
    ----------
    title, tabs
        The page's name in the header, and its tabs in order.
    optional_controls
        Those that stay hidden until the data are known to need them.
    side_notes
        If set, an answer's warnings, remarks and notes go in the side bar, with this CSS role.
    find_hint
        The placeholder of the box "Why this set?".
    """

    title: ClassVar[str]
    tabs: ClassVar[tuple[Tab, ...]]
    optional_controls: ClassVar[frozenset[str]] = frozenset()
    side_notes: ClassVar[str] = ""
    find_hint: ClassVar[str] = ""

    def __init__(
        self,
        session: Session,
        save_file: Callable[[str, Iterable[bytes]], None],
        save_plot: Callable[[Plot, Record, str], None],
    ) -> None:
        super().__init__()
        self.session, self.settings = session, self.own_settings(session)
        self._save_file, self._save_plot = save_file, save_plot
        self._task = BackgroundTask(session.progress)
        self._studies: dict[type[Study], Any] = {}
        self._selection = Selection()
        self.tab = self.tabs[0]
        # What the answer on show is about, and what the latest request was.
        self._answered: object = None
        self._asked: object = None
        self.areas: dict[str, MainArea] = {}
        self.main = box("mains")
        self.card = Text(
            "why", sheet="why.css", actions={"close": lambda _: self.select(clicked=())}
        )
        sheet, actions = self.tab.stylesheet, self.actions()
        self._preface = Text("story", sheet=sheet, actions=actions)
        roles = (self.side_notes, "warnings") if self.side_notes else ()
        self._notes = [Text(role, sheet=sheet, actions=actions) for role in roles]
        self.controls = Controls(self.settings, session.notify)
        self.side = SideBar(self.controls, self.control, self._notes, self.optional_controls)
        pn.bind(lambda name: session.redraw(), self.controls.param.dragged, watch=True)

        session.data.param.watch(self._data_changed, "current")

    def __panel__(self) -> pn.Column:
        return self.main

    # What a page may override

    def own_settings(self, session: Session) -> Any:
        """Return the settings that the page's controls set."""
        return session.settings

    def open(self) -> None:
        """Get ready, each time that one of the tabs is opened."""

    def control_names(self) -> tuple[Sequence[str], Sequence[str]]:
        """Name the controls of the side bar, and those under "More settings"."""
        return self.tab.controls, self.tab.more

    def control(self, name: str) -> Any:
        """Make the control of this name: "preface", "why", "buttons", or a setting's."""
        if name == "preface":
            return self._preface
        if name == "why":
            entry = question_box("Why this set?", self.find_hint, "asking")
            # Enter looks up the same text again, after its card was closed or replaced.
            entry.param.watch(lambda *_: self._look_up(entry.value), ["value", "enter_pressed"])
            return entry
        if name == "buttons":
            new = button("New sample", self.new_sample, repeats=True)
            return box("buttons", new, button("Reset", self.reset))
        return self.controls.widget(name)

    def actions(self) -> Actions:
        """Return the handlers of the buttons and menus in the answers' HTML."""
        return {}

    def below_sentence(self) -> Any:
        """Return a widget to stand under the open tab's sentence, if it has one."""
        return None

    def request(self) -> Request:
        """Return the request for the present settings."""
        dragged = self.controls.dragged
        spans = self.areas[self.tab.name].spans if dragged else {}
        values, data = settings_of(self.settings), self.session.data.current
        return Request(values, data, self._selection, self._studies, dragged, spans)

    def record(self, tab: Tab, request: Request, answer: Answer) -> Record:
        """Say where an answer's plots come from, for their files."""
        return tab.record(request, answer)

    def find(self, request: Request, text: str) -> int:
        """Return the number of the minute or event that `text` names, or raise a ValueError."""
        raise ValueError("This page has nothing to look up.")

    def seed_name(self) -> str:
        """Name the setting that "New sample" steps."""
        return "seed"

    def settings_to_reset(self) -> set[str]:
        """Name the settings that "Reset" restores: by default, those with a control on the page."""
        tabs = list(self.tabs)
        # The detector's settings are left alone unless the open tab works on it.
        if self.tab not in tabs:
            tabs += [tab.on_detector for tab in self.tabs if tab.on_detector]
        return {name for tab in tabs for name in (*tab.controls, *tab.more) if name in DEFAULTS}

    # What every page does

    def new_sample(self) -> None:
        """Step on to the next seed."""
        name = self.seed_name()
        setattr(self.settings, name, (getattr(self.settings, name) + 1) % (LARGEST_SEED + 1))

    def reset(self) -> None:
        """Put the page's settings back to their defaults, and show each plot whole."""
        self.session.notify()
        self.session.data.choices.reset(self.settings_to_reset())
        self.select(clicked=())
        for area in self.areas.values():
            area.reset_zoom()

    def select(self, **changes: Any) -> None:
        """Change these fields of the selection, and redraw."""
        self._selection = replace(self._selection, **changes)
        self.session.redraw()

    def update(self, view: str, opening: bool) -> None:
        """Bring the tab of this name up to date. With `opening`, it was not on show."""
        tab = next(tab for tab in self.tabs if tab.name == view)
        tab = self.tab = tab.under(settings_of(self.settings))
        if view not in self.areas:
            self.areas[view] = self._new_area(tab)
        self.side.offer(*self.control_names())
        area, request = self.areas[view], self.request()
        files = request.data.files
        subject = self._asked = tab, ref(files) if files else None, request.data.loading
        # What is on show may stay while its settings are overtaken, but not for other data.
        has_results = bool(area.answer.plots or area.answer.downloads)
        if opening or (has_results and self._answered != subject):
            self._answered = None
        show = partial(self._show, subject, request)
        appearance = Appearance.of(settings_of(self.session.settings))

        def work() -> Answer:
            answer = tab.answer(request)
            # A chart's first rendering is slow, and on the server's loop it would hold up everyone.
            for plot in area.plots_shown(answer).values():
                figure_json(live_chart(plot.chart), appearance)
            return answer

        self._task.submit(
            tab.activity,
            work,
            show,
            lambda reason: show(Answer(paragraphs([reason], "warning"))),
            replaceable=True,
            **({} if pn.state.loaded else {"wait_s": _LOADING_WAIT_S}),
        )
        if self._answered is None:
            show(Answer(paragraphs([f"{tab.activity}…"], ""), selection=request.selection))
        if opening:
            show_only(self.main, [area.layout])

    def _data_changed(self, event: Any) -> None:
        """Let go of the results on other files, which may be large and may have been removed."""
        if (old := event.old.files) is event.new.files:
            return
        self._studies = {}
        if self._selection.among is not None:
            self._selection = Selection()
        for view, area in self.areas.items():
            if old and area.about is old:
                area.forget()
                if view == self.tab.name:
                    self._answered = None

    def _new_area(self, tab: Tab) -> MainArea:
        actions: Actions = {
            "view": lambda name: self.session.open_link({"view": name}),
            "download": partial(self.session.data.uploads.after_changes, self._download),
            "save": partial(self.session.data.uploads.after_changes, self._download_plot),
            **self.actions(),
        }
        return MainArea(tab, self.session, actions, self.select, self._point, self.below_sentence())

    def _show(self, subject: object, request: Request, answer: Answer) -> None:
        if subject != self._asked:
            return
        self._answered = subject
        if self._selection is request.selection:
            self._selection = answer.selection
        self.card.display(answer.card)
        self._preface.display(answer.preface)
        if state := answer.controls:
            self.side.fit(state)
        appearance = Appearance.of(settings_of(self.session.settings))
        if self._notes:
            if appearance.large:
                # In large type, the controls fill the side bar.
                details = answer.details + paragraphs(answer.warnings, "warning")
                answer = replace(answer, details=details, warnings=())
            remarks, warnings = self._notes
            remarks.display(paragraphs(answer.remarks) + answer.notes)
            warnings.display(paragraphs(answer.warnings, "warning"))
            answer = replace(answer, warnings=(), remarks=(), notes="")
        self.areas[self.tab.name].display(answer, bool(request.dragged), appearance)

    def _point(self, plot: str, x: float, y: float, held: bool) -> None:
        """Apply the settings that a place on a plot stands for, as their sliders would."""
        request = replace(self.request(), held_spans=self.areas[self.tab.name].spans)
        changes = self.tab.pointed(plot, x, y, request) if self.tab.pointed else {}
        self.controls.dragged = next(iter(changes), "") if held else ""
        self.settings.param.update(dict(changes))

    def _look_up(self, typed: str | None) -> None:
        request, text = self.request(), (typed or "")[:LONGEST_QUESTION].strip()

        def find() -> Sequence[int]:
            return (self.find(request, text),) if text else ()

        def show(clicked: Sequence[int], *notices: str) -> None:
            self.session.notify(*notices)
            self.select(clicked=clicked)

        self._task.submit("Looking it up", find, show, partial(show, ()))

    def _download(self, name: str) -> None:
        """Save a file of the answer for the present settings, which may be newer than the page."""
        tab, request = self.tab, self.request()

        def chunks() -> Iterable[bytes]:
            offers = tab.answer(request).downloads
            if name not in offers:
                raise ValueError("These settings give no such table.")
            return offers[name].chunks()

        done = partial(self._save_file, name)
        self._task.submit(f"Preparing {name}", chunks, done, partial(self._not_saved, name))

    def _download_plot(self, file_name: str) -> None:
        """Save a plot for the present settings, with its axes as the visitor has them."""
        # The axes must be those of the present settings too.
        self.update(self.tab.name, opening=False)
        tab, request = self.tab, self.request()
        name, _, kind = file_name.partition(".")

        def plot_and_record() -> tuple[Plot, Record]:
            answer = tab.answer(request)
            if name not in answer.plots or kind not in PLOT_FILES:
                raise ValueError("These settings give no such plot.")
            return answer.plots[name], self.record(tab, request, answer)

        def save(found: tuple[Plot, Record]) -> None:
            plot, record = found
            area = self.areas[tab.name]
            if tab is self.tab and name in area.answer.plots and name in area.cards:
                plot = replace(plot, spans=area.cards[name].figure.shown)
            self._save_plot(plot, record, file_name)

        failed = partial(self._not_saved, file_name)
        self._task.submit(f"Preparing {file_name}", plot_and_record, save, failed)

    def _not_saved(self, name: str, reason: str) -> None:
        self.session.notify(f"{reason} {name} was not saved.")
