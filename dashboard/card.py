"""A plot on the page: its question, its key, a caption, a menu of downloads and the figure."""

from dataclasses import replace
from typing import Any

from markupsafe import Markup

from dashboard import live
from dashboard.channel import action_button
from dashboard.export import FORMATS
from dashboard.key import key_for
from dashboard.layout import box
from dashboard.plots.plot import Plot
from dashboard.room import Finish
from dashboard.text import Text, paragraphs

_HEADING = Markup("<h3>{} <small>{}</small></h3>")
_SAVE = Markup(
    '<details class="save" name="save"><summary title="Download" aria-label="Download this plot">'
    '<svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">'
    '<path d="M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10"/></svg></summary><div>{}</div></details>'
)


class ChartCard:
    """`name` names the Bokeh figure, and `listeners` go to its `LiveFigure`."""

    def __init__(self, name: str, **listeners: Any) -> None:
        self.figure = live.LiveFigure(name, **listeners)
        self._heading = Text("heading")
        self._save = _SAVE.format(
            Markup().join(action_button(kind.upper(), "save", f"{name}.{kind}") for kind in FORMATS)
        )
        self.view = box("chart", self._heading.pane, self.figure.pane)

    def show(self, plot: Plot, simulated: bool, hold: bool, titled: bool, finish: Finish) -> None:
        """With `hold`, the axes stay as they are."""
        self._plot = plot
        self.figure.show(plot, hold, finish)
        self._heading.show(self._save + heading(plot, simulated, titled))

    @property
    def as_shown(self) -> Plot:
        """The plot, with its axes as the visitor has them."""
        return replace(self._plot, spans=self.figure.shown)


def heading(plot: Plot, simulated: bool, titled: bool) -> Markup:
    """All the words around a figure. With `titled`, its subject stands before its question."""
    return (
        _HEADING.format(plot.title if titled else plot.chart.question, plot.tag(simulated))
        + key_for(plot.chart)
        + paragraphs(filter(None, [plot.caption]), "caption")
        + paragraphs(filter(None, [plot.empty]), "empty")
    )
