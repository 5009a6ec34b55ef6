"""A view is a function from a `Request` to an `Answer`, and a `Tab` puts it on a page.

None of them holds a widget, so the page, a hand-out and a notebook all show the same.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import NDArray

from cpcore.studies.study import Study
from cpcore.studies.triggers import TriggerStudy
from dashboard.components.markup import paragraphs
from dashboard.components.side_bar import ControlState
from dashboard.components.table import Rows
from dashboard.plots.chart import Spans
from dashboard.plots.plot import Plot
from dashboard.state.address import query_string
from dashboard.state.data import Data
from dashboard.state.record import Record
from dashboard.state.settings import DEFAULTS, link_names

S = TypeVar("S", bound=Study)
Values = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Selection:
    """The minutes or events that the visitor has pointed at, by number.

    The last one `clicked` has its card open. `boxed` is None unless some were selected together.
    `among` is the numbering that they refer to, which other settings may replace.
    """

    clicked: Sequence[int] = ()
    boxed: NDArray[np.intp] | None = None
    among: object = None

    def __bool__(self) -> bool:
        return bool(self.clicked) or self.boxed is not None


@dataclass(frozen=True, eq=False)
class Request:
    """A visitor's state at one moment.

    Attributes
    ----------
    settings, data, selection
        Every setting's value by name, the triggers in use, and what is clicked or boxed.
    studies
        A study of each class that has been needed. Requests that share them reuse their results.
    dragged, held_spans
        The setting whose slider is being held, and each plot's axes, which meanwhile hold still.
    progress
        How far the visitor is in the lesson or the game.
    only_plot
        The one plot that is needed, if the others may be left out.
    """

    settings: Values
    data: Data = field(default_factory=Data)
    selection: Selection = field(default_factory=Selection)
    studies: dict[type[Study], Any] = field(default_factory=dict)
    dragged: str = ""
    held_spans: Mapping[str, Spans] = field(default_factory=dict)
    progress: Any = None
    only_plot: str = ""

    def study(self, kind: type[S]) -> S:
        """Return the study of this class, with the request's settings and data."""
        if kind not in self.studies:
            self.studies[kind] = kind()
        study: S = self.studies[kind]
        values = {name: self.settings[key] for name, key in link_names(kind).items()}
        if isinstance(study, TriggerStudy):
            values["files"], study.shared = self.data.files, self.data.shared
        study.param.update({name: v for name, v in values.items() if v != getattr(study, name)})
        return study


@dataclass(frozen=True)
class Offer:
    """A file that can be downloaded: its button's words, and a function that gives its bytes."""

    words: str
    chunks: Callable[[], Iterable[bytes]]


@dataclass(frozen=True, eq=False)
class Answer:
    """All that a view shows, from the top of the page down. Text is escaped unless it is `Markup`.

    Attributes
    ----------
    sentence, details
        The headline, with one idea and at most three numbers, and the paragraphs that follow it.
    warnings, remarks
        Sentences on what may mislead, and on how to read the plots.
    plots
        By a name that no other view's plot has. `groups` may set them in rows under headings.
    above, below, notes
        HTML above the plots, below them, and under the `rows`.
    downloads
        By the name of their file.
    rows
        A long table, to search and sort. A search changes no download, and the page says so.
    selections
        Buttons beside `below`: the words of each, and the events that it selects, or None for all.
    preface
        HTML for the side bar, if the page lists the control "preface".
    about
        What the plots are of. A zoom ends when this changes.
    card, selection
        The card of what is clicked, and what still exists of the request's selection.
    controls
        How the side bar fits the data; None leaves it as it is.
    simulated, source
        Whether the data are simulated, and their description and credit.
    refusal
        Why there is no result, if there is none.
    """

    sentence: str
    warnings: Sequence[str] = ()
    details: str = ""
    above: str = ""
    plots: Mapping[str, Plot] = field(default_factory=dict)
    groups: Sequence[tuple[str, Sequence[str]]] = ()
    below: str = ""
    selections: Mapping[str, NDArray[np.intp] | None] = field(default_factory=dict)
    downloads: Mapping[str, Offer] = field(default_factory=dict)
    rows: Rows | None = None
    remarks: Sequence[str] = ()
    notes: str = ""
    preface: str = ""
    about: object = None
    card: str = ""
    selection: Selection = field(default_factory=Selection)
    controls: ControlState | None = None
    simulated: bool = False
    source: str = ""
    refusal: str = ""

    @property
    def lead(self) -> Markup:
        """The sentence, followed by its details in smaller type."""
        details = Markup('<div class="details">{}</div>').format(self.details)
        return escape(self.sentence) + (details if self.details else "")


def refusal(reason: str) -> Answer:
    """Return the answer that says why there is no result."""
    return Answer(paragraphs([reason], "warning refusal"), refusal=reason)


@dataclass(frozen=True, eq=False)
class Tab:
    """A `view`, and how its page shows it.

    Attributes
    ----------
    name, title
        Its value of the URL parameter `view`, and the words on its tab.
    study
        The class of the study that the view answers from.
    controls, more
        The side bar's controls, and those under "More settings". Each is the name of a setting, or
        one that the page's `control` knows.
    layout
        The classes, in layout.css, of the box that holds its plots.
    activity
        What the progress bar says while an answer takes long.
    titled
        Whether each plot's heading names its subject.
    stylesheet
        The file in assets/page that styles the answer's HTML.
    specialist
        Whether it stands in the page's menu of further views, and not on a tab of its own.
    pointed
        Returns the settings for a place on a plot whose chart takes `clicks` or `drags`.
    on_detector
        The tab that takes its place when the setting `subject` is "detector".
    """

    name: str
    title: str
    view: Callable[[Request], Answer]
    study: type[Study] = Study
    controls: tuple[str, ...] = ()
    more: tuple[str, ...] = ()
    layout: str = "fill"
    activity: str = "Working out the answer"
    titled: bool = False
    stylesheet: str = "sheets.css"
    specialist: bool = False
    pointed: Callable[[str, float, float, Request], Values] | None = None
    on_detector: "Tab | None" = None

    def under(self, settings: Values) -> "Tab":
        """Return the tab that these settings ask for: this one, or `on_detector`."""
        return self.on_detector if self.on_detector and settings["subject"] == "detector" else self

    @property
    def settings(self) -> list[str]:
        """The settings that the view's answer can depend on, in the order of a link."""
        used = {*link_names(self.study).values(), *self.controls, *self.more}
        return [name for name in DEFAULTS if name in used]

    def answer(self, request: Request) -> Answer:
        """Call the view. The message of a ValueError stands in place of its answer."""
        try:
            return self.under(request.settings).view(request)
        except ValueError as error:
            return refusal(str(error))

    def record(self, request: Request, answer: Answer) -> Record:
        """Say where an answer comes from. Its link has the settings that show or were changed."""
        tab, values = self.under(request.settings), request.settings
        # A picture's legend takes α from the link, as paper has no slider.
        shown = {"alpha", *tab.controls, *tab.more} - (answer.controls or ControlState()).unused
        names = [name for name in tab.settings if name in shown or values[name] != DEFAULTS[name]]
        link = query_string({"view": self.name, **{name: values[name] for name in names}})
        return Record(answer.simulated, answer.source, f"?{link}")
