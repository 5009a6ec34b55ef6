"""What every page does: build a view when it is first opened, and redraw only the open one."""

from abc import ABC, abstractmethod
from types import MappingProxyType
from typing import Any, ClassVar

import panel as pn
import param
from markupsafe import Markup

from cpcore.studies.study import LARGEST_SEED, Study
from dashboard.address import Settings
from dashboard.channel import Actions
from dashboard.controls import Controls
from dashboard.layout import box
from dashboard.pages.session import Session
from dashboard.pages.view import View
from dashboard.restructuring import restructuring
from dashboard.text import Text, paragraphs

_BANDS = {
    "beta-binomial": "Beta-binomial (exact)",
    "binomial": "Binomial (the paper's; too narrow)",
}


class Page(ABC):
    """A subclass makes `study` and `settings`, its URL parameters, and then calls this.

    Parameters that pages list under one name, there or in `links`, follow each other.
    `clicked` is the minute or event whose card is open.
    """

    title: ClassVar[str]
    view_types: ClassVar[tuple[type[View[Any]], ...]]
    # Whether its plots follow from a link and a table alone.
    linkable: ClassVar[bool] = True
    study: Study
    settings: Settings
    links: Settings = MappingProxyType({})

    def __init__(self, session: Session, *watched: param.Parameterized) -> None:
        self.session = session
        self.controls = Controls(self.study, session.notify, self.let_go)
        self.views = {kind.name: kind(self) for kind in self.view_types}
        self.view = next(iter(self.views.values()))
        self.clicked: int | None = None
        self._side: list[Any] = []
        self._mains: dict[str, list[Any]] = {}
        self._is_open, self.up_to_date = False, True
        for owner in (self.study, session.room, *watched):
            owner.param.watch(self.redraw, list(owner.param))

    def open(self, view: str) -> tuple[list[Any], list[Any]]:
        """The contents of the side bar and of this view's main area, up to date."""
        if not self._side:
            self.start()
            self._remarks = Text("remarks")
            self._side = [*self.build(), self._remarks.pane]
        self.view = self.views[view]
        if view not in self._mains:
            self._mains[view] = self.view.build()
        self._is_open = True
        self._draw()
        return self._side, self._mains[view]

    def close(self) -> None:
        """Stop following the study."""
        self._is_open = False

    def pick(self, clicked: int | None) -> None:
        """Open the card of this minute or event, or close the card."""
        self.clicked = clicked
        self.redraw()

    def redraw(self, *events: Any) -> None:
        """Bring the open view up to date, in one message."""
        if self._is_open:
            with pn.io.hold():
                self._draw()

    def let_go(self) -> None:
        """Finish what waited for the end of a drag."""
        if self.view.held:
            self.redraw()

    def start(self, wait: bool = False) -> None:  # noqa: B027
        """Give the study its data, once the link's settings are in.

        With `wait`, nothing stands in for data that has to be fetched, or that cannot be had.
        """

    @property
    @abstractmethod
    def simulated(self) -> bool:
        """Whether the data in use is."""

    @abstractmethod
    def build(self) -> list[Any]:
        """Make the side bar's widgets."""

    def ready(self) -> bool:
        """Whether the open view can be drawn without a wait. If not, redraw it once it can."""
        return True

    def refresh(self) -> None:  # noqa: B027
        """Fit the widgets, and what is clicked, to the view and the study."""

    @property
    def actions(self) -> Actions:
        """What its plain buttons and menus call."""
        return {name: act for view in self.views.values() for name, act in view.actions.items()}

    def warnings(self) -> list[str]:
        """Where the page could not do what was asked."""
        return []

    def explanation(self, clicked: int) -> Markup:
        """The card."""
        return Markup()

    def source_note(self) -> str:
        """What a plot's file says of the data."""
        return ""

    def reset(self) -> None:
        """Go back to the default settings."""
        self.restore_defaults()

    def banner(self) -> Markup:
        """What stands above every view's sentence."""
        return Markup()

    def remarks(self) -> list[str]:
        """What follows every view's remarks."""
        return []

    def refusal(self, error: ValueError) -> str:
        """What to say when the study cannot work on its data."""
        raise error

    def settings_in_use(self, settings: dict[str, str]) -> dict[str, str]:
        """Of the URL's settings, those that describe the plots."""
        return settings

    def link(self, shown: dict[str, str]) -> dict[str, str]:
        """The settings that open what is on show in the full dashboard, given the URL's."""
        return shown

    def reset_zoom(self) -> None:
        """Show every plot whole."""
        for view in self.views.values():
            for card in view.cards.values():
                card.figure.reset_zoom()

    def common_settings(self) -> list[Any]:
        """The controls that end every page's folded settings."""
        return [
            self.controls.choice("band", "Band around coverage", _BANDS),
            self.controls.number("seed", "Seed", "picks the simulated sample"),
            box(
                "buttons",
                self.controls.button("New sample", self.new_sample),
                self.controls.button("Reset", self._reset),
            ),
        ]

    def restore_defaults(self, *kept: str) -> None:
        """Reset the study's parameters, but for those named."""
        parameters = type(self.study).param
        names = set(parameters) - {"name", *kept}
        self.study.param.update({name: parameters[name].default for name in names})

    def sample_seed(self) -> tuple[Study, str]:
        """The seed that "New sample" steps."""
        return self.study, "seed"

    def new_sample(self) -> None:
        """Step on to the next seed."""
        study, seed = self.sample_seed()
        setattr(study, seed, (getattr(study, seed) + 1) % (LARGEST_SEED + 1))

    def _reset(self) -> None:
        self.clicked = None
        self.reset()
        self.redraw()
        self.reset_zoom()

    def _draw(self) -> None:
        view = self.view
        self.up_to_date = self.ready()
        if not self.up_to_date:
            return
        self.refresh()
        try:
            plots, sentence = view.plots(), view.sentence()
            remarks = paragraphs(self.warnings(), "warning")
            remarks += paragraphs(view.remarks() + self.remarks())
        except ValueError as error:
            plots, sentence, remarks = {}, paragraphs([self.refusal(error)], "warning"), Markup()
        with restructuring(not view.suits(plots)):
            view.draw(plots)
        view.words.show(self.banner() + sentence)
        self._remarks.show(remarks)
        self.session.explain("" if self.clicked is None else self.explanation(self.clicked))
