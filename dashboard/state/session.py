"""All that one visitor's pages share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import param

from cpcore.settings import LIST_SETTINGS, pin_holding
from cpcore.studies import PipelineStudy
from dashboard.state.address import apply_link
from dashboard.state.background import Progress
from dashboard.state.data import DataChoice
from dashboard.state.settings import FILE, SIMULATED, UPLOAD, Settings, link_names
from dashboard.state.teaching_texts import Lesson, lessons_with

# By a setting that a pinned cut can hold, its name in the pin.
_HELD_AS = {link_names(PipelineStudy)[name]: name for name in LIST_SETTINGS}


class Session(param.Parameterized):
    """One visitor's `settings`, their choice of `data`, and the `progress` of their long work.

    `views` names the views that they can open, and `triggers` is the file named at start-up.
    `lesson` is a teacher's own, in place of the built-in one.
    """

    notices: Any = param.List(doc="Sentences for the top of the page.")
    changed = param.Event(doc="Triggered by `redraw`.")

    def __init__(
        self, views: Sequence[str], triggers: Path | None = None, lesson: Lesson | None = None
    ) -> None:
        super().__init__()
        self.settings = Settings(views, data=FILE if triggers else SIMULATED)
        self.lessons = lessons_with(lesson)
        self.settings.param.step.bounds = 1, max(len(own.steps) for own in self.lessons.values())
        self.progress = Progress()
        self.data = DataChoice(self.settings, triggers, self.notify, self.progress)
        self.settings.param.watch(self._keep_pin, [*_HELD_AS, "pinned_cut"], onlychanged=False)

    def notify(self, *notices: str) -> None:
        """Show these notices in place of the last ones."""
        self.notices = list(notices)

    def redraw(self) -> None:
        """Have the open view drawn again, after a change that no setting holds."""
        self.changed = True

    def open_link(self, link: Mapping[str, str], *notices: str) -> None:
        """Apply a link's parameters. Show a notice for each that is refused, and then `notices`."""
        self.notify(*apply_link(self.settings, link), *notices)
        # A link to uploads is of one analysis, which must come out the same once they are back.
        if link.get("data") == UPLOAD:
            self.data.choices.choose(link)

    def _keep_pin(self, *events: Any) -> None:
        """Have the pinned cut hold the old values of what changed, unless it was set with them."""
        if self.settings.pinned_cut and all(event.name in _HELD_AS for event in events):
            old = {_HELD_AS[event.name]: event.old for event in events if event.old != event.new}
            self.settings.pinned_cut = pin_holding(self.settings.pinned_cut, old)
