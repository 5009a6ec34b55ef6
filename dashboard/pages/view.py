"""One question of a page, with the plots and the sentence that answer it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from markupsafe import Markup

from dashboard.card import ChartCard
from dashboard.channel import Actions
from dashboard.layout import box
from dashboard.plots.plot import Plot
from dashboard.text import Text

if TYPE_CHECKING:
    from dashboard.pages.page import Page

P = TypeVar("P", bound="Page")


class View(ABC, Generic[P]):
    """`plots` needs no widget, so that files can be made of it. `name` is the URL's `view`."""

    name: ClassVar[str]
    question: ClassVar[str]
    # The classes, in layout.css, of the box that holds the plots.
    layout: ClassVar[str] = "quartet"
    # Whether a plot's heading names its subject.
    titled: ClassVar[bool] = False
    # The study's stages that it reads, and that take long on a large table.
    slow_stages: ClassVar[tuple[str, ...]] = ()

    def __init__(self, page: P) -> None:
        self.page = page
        self.cards: dict[str, ChartCard] = {}

    @abstractmethod
    def plots(self) -> dict[str, Plot]:
        """By the name of their figure in the browser."""

    def plot(self, name: str) -> Plot:
        """One of them."""
        if name not in (plots := self.plots()):
            raise ValueError(f"The view {self.name} has no plot {name}, only: {', '.join(plots)}.")
        return plots[name]

    @abstractmethod
    def sentence(self) -> Markup:
        """The answer, in numbers."""

    def remarks(self) -> list[str]:
        """How to read the plots."""
        return []

    @property
    def actions(self) -> Actions:
        """What its plain buttons and menus call."""
        return {}

    def build(self) -> list[Any]:
        """The contents of the main area."""
        self.words = Text("sentence")
        self.grid = box(self.layout)
        return [self.words.pane, self.grid]

    def suits(self, plots: dict[str, Plot]) -> bool:
        """Whether its figures can show these plots without a new one being built."""
        cards, finish = self.cards, self.page.session.room.finish
        return all(n in cards and cards[n].figure.suits(p, finish) for n, p in plots.items())

    @property
    def held(self) -> bool:
        """Whether some of its drawing waits for a slider to be let go."""
        return any(card.figure.held for card in self.cards.values())

    def draw(self, plots: dict[str, Plot]) -> None:
        """Show these plots, and no others."""
        page = self.page
        for name, plot in plots.items():
            if name not in self.cards:
                self.cards[name] = ChartCard(name, **self.listeners())
            self.cards[name].show(
                plot, page.simulated, page.controls.dragging, self.titled, page.session.room.finish
            )
        if (contents := self.arrange(list(plots))) != self.grid.objects:
            self.grid.objects = contents

    def listeners(self) -> dict[str, Any]:
        """What a click or a box on one of the plots calls."""
        return {"picked": self.page.pick}

    def arrange(self, names: list[str]) -> list[Any]:
        """What the grid holds, for the plots of these names."""
        return [self.cards[name].view for name in names]
