"""A plot on the page: its question, its legend, a caption, a menu of downloads and the figure."""

from collections.abc import Callable

import panel as pn
from markupsafe import Markup

from dashboard.components.layout import box
from dashboard.components.legend import legend
from dashboard.components.live_figure import LiveFigure
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.text import Text
from dashboard.plots.plot import Plot
from dashboard.state.record import FORMATS

_HEADING = Markup("<h3>{} <small>{}</small></h3>")
# Under a heading that asks the question of a whole row of plots, the style sheet hides it here.
_TITLE = Markup('<span class="subject">{}</span><span class="question">{}</span>')
_SAVE = Markup(
    '<details class="save" name="save"><summary title="Download" aria-label="Download this plot">'
    '<svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">'
    '<path d="M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10"/></svg></summary><div>{}</div></details>'
)


class ChartCard(pn.viewable.Viewer):
    """A `figure` under its heading. The menu calls `save` with a file name, such as "roc.svg"."""

    def __init__(self, name: str, figure: LiveFigure, save: Callable[[str], object]) -> None:
        super().__init__()
        self.figure = figure
        self.heading = Text("heading", actions={"save": save})
        self._menu = _SAVE.format(
            Markup().join(action_button(kind.upper(), "save", f"{name}.{kind}") for kind in FORMATS)
        )
        self.layout = box("chart", self.heading, figure.pane)

    def __panel__(self) -> pn.Column:
        return self.layout

    def show_heading(self, plot: Plot, simulated: bool, titled: bool) -> None:
        """Show the plot's words. With `titled`, its subject stands before its question."""
        self.heading.display(self._menu + heading(plot, simulated, titled))


def heading(plot: Plot, simulated: bool, titled: bool) -> Markup:
    """Return all the words around a figure, as `ChartCard.show_heading` describes."""
    title = plot.chart.question
    if titled:
        title = _TITLE.format(plot.subject, plot.title.removeprefix(plot.subject))
    return (
        _HEADING.format(title, plot.tag(simulated))
        + legend(plot.chart)
        + paragraphs([plot.caption], "caption")
        + paragraphs([plot.empty], "empty")
    )
