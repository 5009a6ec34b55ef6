"""The common form of the charts against promised coverage, 1 - alpha.

They draw the tables `curves`, with a row for each alpha, and `now`, with the current alpha's row.
"""

from dataclasses import dataclass

from cpcore.studies.detector import LABEL_NAMES
from cpcore.triggers.table import LABELS
from dashboard.plots import theme
from dashboard.plots.chart import Chart, share_axis
from dashboard.plots.layers import Layer, Line, Points, Rules
from dashboard.plots.theme import Look
from dashboard.plots.tooltip import Tooltip

YOUR_ALPHA = "your α"


@dataclass(frozen=True)
class Names:
    """The words that a page uses for its rows and for its two labels."""

    rows: str
    noise: str
    signal: str

    @property
    def sets(self) -> tuple[str, str, str, str]:
        """The names of the four prediction sets, in the order of the engine's set codes."""
        return "empty", f"{{{self.noise}}}", f"{{{self.signal}}}", "both"

    @property
    def favoured(self) -> tuple[str, str, str, str]:
        """The words for the engine's `favoured` codes; negative codes index from the end."""
        return f"in {self.noise}", f"in {self.signal}", "unlike either", "undecided"


MINUTES = Names("minutes", *LABEL_NAMES)
TRIGGERS = Names("triggers", *LABELS)


@dataclass(frozen=True)
class Curve:
    """A column to draw as a curve. `aside` is text that follows its value in the tooltip."""

    column: str
    label: str
    look: Look
    aside: str = ""


def promise_chart(
    question: str,
    measure: str,
    curves: list[Curve],
    under: tuple[Layer, ...] = (),
    diagonal: str | None = None,
) -> Chart:
    """Return a chart of `curves` against 1 - alpha, each marked at the current alpha.

    `measure` labels the y axis, and the layers `under` are drawn first. Unless `diagonal` is None,
    the line y = x is drawn too, with that label.
    """
    layers: list[Layer] = list(under)
    if diagonal is not None:
        # The diagonal is defined at every alpha, where a curve may not be: it carries the tooltip.
        layers.append(
            Line(
                table="curves",
                x="promised",
                y="promised",
                look=theme.PROMISE,
                label=diagonal,
                pinnable=False,
                hover=True,
            )
        )
    for number, curve in enumerate(curves):
        hover = diagonal is None and number == 0
        layers.append(
            Line(
                table="curves",
                x="promised",
                y=curve.column,
                look=curve.look,
                label=curve.label,
                hover=hover,
            )
        )
    layers.append(Rules(table="now", at="promised", look=theme.CURRENT, label=YOUR_ALPHA))
    for curve in curves:
        look = theme.marked(curve.look)
        layers.append(
            Points(
                table="now", x="promised", y=curve.column, look=look, label=curve.label, on_top=True
            )
        )
    rows = [(curve.label, f"@{curve.column}{{share}}{curve.aside}") for curve in curves]
    return Chart(
        question,
        share_axis("Promised coverage, 1 − α"),
        share_axis(measure),
        tuple(layers),
        Tooltip(
            (("promised coverage", "@promised{share} (α = @alpha{number})"), *rows), across=True
        ),
    )
