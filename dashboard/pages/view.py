"""One question of a page."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Generic, TypeVar

from cpcore.studies.study import Study
from dashboard.components.text import Actions
from dashboard.pages.answer import Answer, Request
from dashboard.plots.plot import Plot
from dashboard.state.session import Session

S = TypeVar("S", bound=Study)


class View(ABC, Generic[S]):
    """Answers a question from its page's study. It has no widget, so exports can use it too.

    Attributes
    ----------
    name
        Its value of the URL parameter `view`.
    question
        The words on its tab.
    controls
        The settings whose controls stand in the side bar, by name, above the page's own.
    layout
        The classes, in layout.css, of the box that holds its plots.
    activity
        What the progress bar says while an answer takes long.
    titled
        Whether each plot's heading names its subject.
    depends_on_alpha
        If not, moving α costs nothing, because the last answer is kept.
    stylesheet
        The file in assets/page that styles the answer's HTML.
    takes_files
        Whether a drop zone follows its sentence.
    """

    name: ClassVar[str]
    question: ClassVar[str]
    controls: ClassVar[tuple[str, ...]] = ()
    layout: ClassVar[str] = "fill"
    activity: ClassVar[str] = "Working out the answer"
    titled: ClassVar[bool] = False
    depends_on_alpha: ClassVar[bool] = True
    stylesheet: ClassVar[str] = "sheets.css"
    takes_files: ClassVar[bool] = False

    @abstractmethod
    def answer(self, study: S, request: Request) -> Answer:
        """Answer from a study that has the request's settings. This runs in the background.

        The message of a ValueError is shown in place of the answer.
        """

    def plot(self, study: S, request: Request, name: str) -> Plot:
        """Return one of the answer's plots. Override this where one alone is much quicker."""
        plots = self.answer(study, request).plots
        if name not in plots:
            raise ValueError(f"The view {self.name} has no plot {name}, only: {', '.join(plots)}.")
        return plots[name]

    def ways_on(self, study: S) -> str:
        """Return the HTML that follows a refusal, with buttons that lead to an answer."""
        return ""

    def pointed(self, plot: str, x: float, y: float, request: Request) -> Mapping[str, object]:
        """Return the settings for a place on a plot whose chart takes `clicks` or `drags`."""
        return {}

    def actions(self, session: Session) -> Actions:
        """Return the handlers of any buttons and menus in its answer's HTML."""
        return {}

    def answers(self) -> str:
        """Write down what the visitor has done here that no link holds, for `resume`."""
        return ""

    def resume(self, answers: str) -> None:
        """Go on from another session's `answers`. A browser may send any text as those."""
