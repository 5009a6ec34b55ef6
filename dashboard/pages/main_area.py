"""The main area of one view."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
from markupsafe import Markup

from dashboard.components.appearance import Appearance
from dashboard.components.chart_card import ChartCard, Place
from dashboard.components.layout import box, fill
from dashboard.components.live_figure import LiveFigure
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.table import Table
from dashboard.components.text import Actions, Text
from dashboard.pages.answer import Answer, Tab
from dashboard.plots.chart import Spans
from dashboard.plots.plot import Plot, naming_the_paper
from dashboard.state.background import BackgroundTask
from dashboard.state.session import Session
from dashboard.state.settings import ALL_PLOTS

_ORDER = ("sentence", "upload", "above", "plots", "below", "rows", "notes")
# A plot that is shown alone fills the screen under its sentence.
_ORDER_ALONE = ("sentence", "upload", "plots", "above", "below", "rows", "notes")
_ROW = Markup('<div class="row {}">{}{}</div>')
_WHOLE = Markup("<small>Downloads do not follow the search box.</small>")


class MainArea(pn.viewable.Viewer):
    """Shows a view's answers, one after another. Each part is built when an answer first has it.

    `actions` are for its buttons, and must have "download" and "save", which get a file's name.
    `select` is called with the fields of the `Selection` that the visitor changes. `point` gets
    the name of a plot that is clicked or dragged on, and what its `LiveFigure` reports.
    """

    def __init__(
        self,
        tab: Tab,
        session: Session,
        actions: Actions,
        select: Callable[..., None],
        point: Callable[[str, float, float, bool], None],
        below_sentence: Any = None,
    ) -> None:
        super().__init__()
        self.answer = Answer("")
        self.cards: dict[str, ChartCard] = {}
        self.table: Table | None = None
        self.layout = box("main")
        self._tab, self._session, self._select, self._point = tab, session, select, point
        self._actions = {**actions, "select": self._select_by_button}
        self._parts: dict[str, Any] = {}
        # What the last answer that named its subject was about.
        self.about: object = None
        self._groups: list[Any] = []
        self._alone = ""
        if below_sentence is not None:
            self._parts["upload"] = below_sentence

    def __panel__(self) -> pn.Column:
        return self.layout

    @property
    def spans(self) -> dict[str, Spans]:
        """The whole range of each plot's free axes."""
        return {name: dict(card.figure.spans) for name, card in self.cards.items()}

    def plots_shown(self, answer: Answer) -> Mapping[str, Plot]:
        """Return those of an answer's plots that would be in sight."""
        alone = self._shown_alone(answer)
        return {alone: answer.plots[alone]} if alone else answer.plots

    def display(self, answer: Answer, hold: bool, appearance: Appearance) -> None:
        """Show an answer. With `hold`, as during a drag, the axes stay as they are."""
        if (answer.plots or answer.about) and answer.about != self.about:
            self.about = answer.about
            self.reset_zoom()
        self.answer, self._alone = answer, self._shown_alone(answer)
        plots, place = self.plots_shown(answer), None
        if self._alone:
            place = Place(list(answer.plots).index(self._alone) + 1, len(answer.plots))
        # Bokeh walks the whole document for each new model, unless the document is frozen. Freezing
        # costs one such walk, which is too much for a change that adds no model.
        with pn.io.hold(freeze=not plots.keys() <= self.cards.keys()):
            for name, plot in naming_the_paper(plots).items():
                card = self.cards.get(name) or self._new_card(name)
                card.figure.show(plot, hold, appearance)
                card.show_heading(plot, answer.simulated, self._tab.titled, place)
            self._arrange_plots(answer)
            self._show_texts(answer)
            self._show_rows(answer)
            order = _ORDER_ALONE if self._alone else _ORDER
            fill(self.layout, [self._parts[name] for name in order if name in self._parts])

    def forget(self) -> None:
        """Let go of all that the answers so far were made from."""
        self.answer, self.about = Answer(""), None
        for card in self.cards.values():
            card.figure.forget()
        if self.table:
            self.table.forget()

    def reset_zoom(self) -> None:
        """Show every plot whole."""
        for card in self.cards.values():
            card.figure.reset_zoom()

    def _shown_alone(self, answer: Answer) -> str:
        """Name the plot that the settings enlarge; on a projector, the first by default."""
        settings = self._session.settings
        for name, plot in answer.plots.items():
            if settings.plot in (name, f"fig{plot.figure}"):
                return name
        by_default = settings.projector and settings.plot != ALL_PLOTS and self._can_enlarge
        return next(iter(answer.plots), "") if by_default else ""

    @property
    def _can_enlarge(self) -> bool:
        return "one-plot" not in self._tab.layout

    def _enlarge(self, name: str) -> None:
        if name in self.answer.plots:
            self._session.settings.plot = name

    def _shrink(self, argument: str) -> None:
        self._session.settings.plot = ALL_PLOTS if self._session.settings.projector else ""

    def _step(self, where: str) -> None:
        if now := self._shown_alone(self.answer):
            names = list(self.answer.plots)
            self._enlarge(names[(names.index(now) + (-1 if where == "back" else 1)) % len(names)])

    def _new_card(self, name: str) -> ChartCard:
        figure = LiveFigure(
            name,
            picked=lambda hit: self._select(clicked=() if hit is None else (hit,)),
            selected=lambda held: self._select_events(held if len(held) else None),
            pointed=partial(self._point, name),
        )
        actions = {"save": self._actions["save"]}
        if self._can_enlarge:
            actions |= {"enlarge": self._enlarge, "shrink": self._shrink, "step": self._step}
        self.cards[name] = ChartCard(name, figure, actions)
        return self.cards[name]

    def _arrange_plots(self, answer: Answer) -> None:
        if not self.cards:
            return
        if "plots" not in self._parts:
            self._parts["plots"] = box(self._tab.layout)
        grid, classes = self._parts["plots"], self._tab.layout.split()
        if self._alone:
            classes, contents = ["alone"], [self.cards[self._alone]]
        elif answer.groups:
            classes += ["single"] if len(answer.groups) == 1 else []
            contents = self._filled_groups(answer)
        else:
            classes += ["crowded"] if len(answer.plots) == 4 else []
            contents = [self.cards[name] for name in answer.plots]
        if classes != grid.css_classes:
            grid.css_classes = classes
        fill(grid, contents)

    def _filled_groups(self, answer: Answer) -> list[Any]:
        while len(self._groups) < len(answer.groups):
            self._groups.append(box("pipeline", Text("pipeline"), box("tiles")))
        for (heading, charts), (words, names) in zip(self._groups, answer.groups, strict=False):
            heading.display(words)
            fill(charts, [self.cards[name] for name in names])
        return self._groups[: len(answer.groups)]

    def _show_texts(self, answer: Answer) -> None:
        below = Markup() + answer.below
        if answer.selections:
            below = _ROW.format(
                "listed", below, _buttons("select", {w: w for w in answer.selections})
            )
        if answer.downloads:
            offers = {name: offer.words for name, offer in answer.downloads.items()}
            buttons = _buttons("download", offers) + (_WHOLE if answer.rows else "")
            below += _ROW.format("", Markup("<b>Download</b>"), buttons)
        contents = {
            "sentence": answer.lead,
            "above": paragraphs(answer.warnings, "warning") + answer.above,
            "below": below,
            "notes": paragraphs(answer.remarks) + answer.notes,
        }
        for role, content in contents.items():
            if role in self._parts:
                self._parts[role].display(content)
            elif content and role == "sentence":
                self._parts[role] = Text(role, content, actions=self._actions)
            elif content:
                roles, sheet = f"{role} view-{self._tab.name}", self._tab.stylesheet
                self._parts[role] = Text(roles, content, sheet, self._actions)

    def _show_rows(self, answer: Answer) -> None:
        listed = answer.rows is not None and not answer.rows.table.empty
        if listed and not self.table:
            task = BackgroundTask(self._session.progress)
            self.table = Table(task, lambda chosen: self._select(clicked=tuple(chosen)))
            self._parts["rows"] = pn.panel(self.table)
        if self.table:
            self._parts["rows"].visible = listed
            if listed:
                self.table.rows = answer.rows

    def _select_by_button(self, words: str) -> None:
        if words in self.answer.selections:
            self._select_events(self.answer.selections[words])

    def _select_events(self, events: Any) -> None:
        if self.table:
            self.table.page = 0
        self._select(boxed=events)


def _buttons(action: str, words: Mapping[str, str]) -> Markup:
    return Markup().join(action_button(text, action, argument) for argument, text in words.items())
