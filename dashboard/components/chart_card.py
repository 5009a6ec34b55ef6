"""A plot on the page: its question, its legend, a caption, its buttons and the figure."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import param
from markupsafe import Markup

from dashboard.components.legend import legend
from dashboard.components.live_figure import LiveFigure
from dashboard.components.markup import action_button, paragraphs
from dashboard.components.text import Actions, Text
from dashboard.plots.plot import Plot
from dashboard.state.record import PLOT_FILES

_HEADING = Markup("<h3>{} <small>{}</small></h3>")
# Under a heading that asks the question of a whole row of plots, the style sheet hides it here.
_TITLE = Markup('<span class="subject">{}</span><span class="question">{}</span>')
_ICON = Markup('<svg viewBox="0 0 16 16" aria-hidden="true"><path d="{}"/></svg>')
_SAVE = Markup(
    '<details class="save" name="save"><summary title="Download" aria-label="Download this plot">'
    "{}</summary><div>{}</div></details>"
)
_SOUNDS = Markup('<p class="sounds">{}</p>')
_SOUND = Markup('<button type="button" data-sound="{1}" data-repeats>{0}</button>')
_DOWNLOAD = "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10"
_BUTTON = Markup(
    '<button type="button" data-action="{0}" value="{1}" title="{2}" aria-label="{2}" {3}>{4}'
    "</button>"
)


@dataclass(frozen=True)
class Place:
    """Where a plot that is shown alone stands among its view's plots, counted from 1."""

    number: int
    count: int


class ChartCard(Text):
    """A `figure` under its heading, which is the text.

    Of the `actions`, "save" gets a file name, such as "roc.svg". If there is an "enlarge", it gets
    the plot's name; "step" then gets "back" or "next", and "shrink" nothing.
    """

    message: Any = param.Dict(doc="The figure's last message for the browser.")

    _esm = "export const render = parts => mountChart(parts)"

    def __init__(self, name: str, figure: LiveFigure, actions: Actions) -> None:
        super().__init__("chart", actions=actions, message=figure.message)
        self.figure = figure
        figure.param.watch(lambda event: setattr(self, "message", event.new), "message")
        files = (
            action_button(words, "save", f"{name}.{kind}") for kind, words in PLOT_FILES.items()
        )
        self._menu = _SAVE.format(_ICON.format(_DOWNLOAD), Markup().join(files))
        self._enlarge = Markup()
        if "enlarge" in actions:
            self._enlarge = _button("enlarge", name, "Enlarge", "M9 3h4v4M13 3L3 13M3 9v4h4")

    def receive(self, message: Mapping[str, Any]) -> None:
        if "action" in message:
            super().receive(message)
        else:
            self.figure.receive(message)

    def show_heading(self, plot: Plot, simulated: bool, titled: bool, place: Place | None) -> None:
        """Show the plot's words. With `titled`, its subject stands before its question."""
        buttons = _alone_buttons(place) if place else self._enlarge
        tools = Markup('<div class="tools">{}{}</div>').format(buttons, self._menu)
        self.display(tools + heading(plot, simulated, titled))


def heading(plot: Plot, simulated: bool, titled: bool) -> Markup:
    """Return all the words around a figure, as `ChartCard.show_heading` describes."""
    title, sounds = plot.chart.question, plot.sounds.items()
    if titled:
        title = _TITLE.format(plot.subject, plot.title.removeprefix(plot.subject))
    return (
        _HEADING.format(title, plot.tag(simulated))
        + legend(plot.chart)
        + paragraphs([f"{plot.caption} {plot.hint}".strip()], "caption")
        + (_SOUNDS.format(Markup().join(starmap(_SOUND.format, sounds))) if sounds else "")
        + paragraphs([plot.empty], "empty")
    )


def _alone_buttons(place: Place) -> Markup:
    shrink = _button("shrink", "", "Show all plots", "M13 7H9V3M9 7l5-5M3 9h4v4M7 9l-5 5")
    if place.count == 1:
        return shrink
    return Markup("{}<span>{} of {}</span>{}{}").format(
        _button("step", "back", "Previous plot", "M10 3L5 8l5 5"),
        place.number,
        place.count,
        _button("step", "next", "Next plot", "M6 3l5 5-5 5"),
        shrink,
    )


def _button(action: str, argument: str, words: str, icon: str) -> Markup:
    repeats = "data-repeats" if action == "step" else ""
    return _BUTTON.format(action, argument, words, repeats, _ICON.format(icon))
