"""A visitor's session with its pages, without any widget: what a link describes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cpcore.studies.settings import settings_of
from dashboard.pages.answer import Request
from dashboard.pages.page import Page, Result
from dashboard.pages.view import View
from dashboard.state.record import Record
from dashboard.state.session import Session
from dashboard.state.teaching_texts import Lesson


class Workspace:
    """Makes each of `page_types` when it is first needed. `triggers` and `lesson` are a session's.

    `result` and `record` compute at once, so they are for exports and tests, not the live page.
    """

    def __init__(
        self,
        page_types: Sequence[type[Page[Any]]],
        triggers: Path | None = None,
        lesson: Lesson | None = None,
    ) -> None:
        self._page_types = {view.name: page for page in page_types for view in page.view_types}
        self._pages: dict[type[Page[Any]], Page[Any]] = {}
        self.session = Session(list(self._page_types), triggers, lesson)
        self.settings = self.session.settings

    def page_of(self, view: str) -> Page[Any]:
        """Return the page that has the view of this name."""
        kind = self._page_types[view]
        if kind not in self._pages:
            self._pages[kind] = kind(self.session)
        return self._pages[kind]

    @property
    def page(self) -> Page[Any]:
        """The page of the view that the settings name."""
        return self.page_of(self.settings.view)

    @property
    def view(self) -> View[Any]:
        """The view that the settings name."""
        return self.page.views[self.settings.view]

    def answers(self) -> dict[str, str]:
        """Return what the visitor has done that no link holds, by the name of its view."""
        views = (view for page in self._pages.values() for view in page.views.values())
        return {view.name: answers for view in views if (answers := view.answers())}

    def resume(self, answers: Mapping[str, str]) -> None:
        """Go on from another workspace's `answers`."""
        for name in answers.keys() & self._page_types.keys():
            self.page_of(name).views[name].resume(str(answers[name]))

    def request(self) -> Request:
        """Open the page, and return a request for its present settings."""
        self.page.open()
        return Request(settings_of(self.page.settings), self.session.data.current)

    def result(self) -> Result:
        """Compute what the view shows."""
        return self.page.result(self.view, self.request())

    def record(self) -> Record:
        """Say where the view's plots come from."""
        return self.page.record(self.view, self.request())
