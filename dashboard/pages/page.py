"""What every page does: build itself when first opened, and redraw only while it is open."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param

from cpcore.studies.study import LARGEST_SEED, Study
from dashboard.address import Settings
from dashboard.controls import Controls
from dashboard.layout import box

Parts = tuple[list[Any], list[Any]]

_BANDS = {
    "beta-binomial": "Beta-binomial (exact)",
    "binomial": "Binomial (the paper's; too narrow)",
}


@dataclass(frozen=True)
class Session:
    """What the app gives its pages. `notify` shows its arguments as notices, or clears them."""

    notify: Callable[..., None]
    triggers: Path | None


class Page(ABC):
    """A subclass makes `study` and `settings`, its URL parameters, and then calls this."""

    title: ClassVar[str]
    study: Study
    settings: Settings

    def __init__(self, session: Session, *watched: param.Parameterized) -> None:
        self.session = session
        self.controls = Controls(self.study, session.notify, self._redraw)
        self._parts: Parts | None = None
        self._is_open = False
        for owner in (self.study, *watched):
            owner.param.watch(self._redraw, list(owner.param))

    @property
    def is_built(self) -> bool:
        """Whether the page has ever been opened."""
        return self._parts is not None

    def open(self) -> Parts:
        """The contents of the side bar and of the main area, up to date."""
        if self._parts is None:
            self._parts = self.build()
        self._is_open = True
        self.draw()
        return self._parts

    def close(self) -> None:
        """Stop following the study."""
        self._is_open = False

    @abstractmethod
    def build(self) -> Parts:
        """Make the widgets and the places for the charts."""

    @abstractmethod
    def draw(self) -> None:
        """Bring the charts and sentences up to date."""

    @abstractmethod
    def reset(self) -> None:
        """Go back to the default settings and zoom."""

    def alpha_slider(self) -> pn.Column:
        """The control that every page has first."""
        unit = "share of wrong sets"
        return self.controls.slider("alpha", "Allowed error rate", unit, (0.01, 0.99, 0.01), "α")

    def common_settings(self) -> list[Any]:
        """The controls that end every page's folded settings."""
        return [
            self.controls.choice("band", "Band around coverage", _BANDS),
            self.controls.number("seed", "Seed", "picks the simulated sample"),
            box(
                "buttons",
                self.controls.button("New sample", self.new_sample),
                self.controls.button("Reset", self.reset),
            ),
        ]

    def restore_defaults(self, *kept: str) -> None:
        """Reset the study's parameters, but for those named."""
        parameters = type(self.study).param
        names = set(parameters) - {"name", *kept}
        self.study.param.update({name: parameters[name].default for name in names})

    def sample_seed(self) -> str:
        """The name of the seed that "New sample" steps."""
        return "seed"

    def new_sample(self) -> None:
        """Step on to the next seed."""
        seed = self.sample_seed()
        setattr(self.study, seed, (getattr(self.study, seed) + 1) % (LARGEST_SEED + 1))

    def _redraw(self, *events: Any) -> None:
        if self._is_open:
            with pn.io.hold():
                self.draw()
