"""Set-ups that each show one thing."""

from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from dashboard.channel import action_button
from dashboard.layout import box
from dashboard.pages.learn.texts import presets
from dashboard.pages.view import View
from dashboard.plots.plot import Plot
from dashboard.text import Text

if TYPE_CHECKING:
    from dashboard.pages.learn.page import LearnPage  # noqa: F401

PRESET = "preset"


class PresetsView(View["LearnPage"]):
    """The app opens the one that is clicked."""

    name = "presets"
    question = "Ready-made set-ups"

    def plots(self) -> dict[str, Plot]:
        return {}

    def sentence(self) -> Markup:
        return Markup(
            "<p>Each of these sets up the simulated detector to show one thing. For a set-up of "
            "your own, move the controls and copy the address: it holds every setting.</p>"
        )

    def build(self) -> list[Any]:
        cards = Markup().join(
            Markup("<li>{}<p>{}</p></li>").format(action_button(p.title, PRESET, str(n)), p.look)
            for n, p in enumerate(presets())
        )
        listed = Text("presets", Markup("<ul>{}</ul>").format(cards), "learn.css")
        self.words = Text("sentence")
        return [box("sheet", self.words.pane, listed.pane)]

    def draw(self, plots: dict[str, Plot]) -> None:
        """Nothing changes."""
