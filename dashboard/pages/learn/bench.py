"""A dashboard of the lesson's own, out of sight, so that a step disturbs no other page."""

from collections.abc import Mapping
from typing import Any

from cpcore.studies.settings import as_text
from dashboard.address import parse_link
from dashboard.pages.learn.facts import FACTS, Reading
from dashboard.pages.learn.texts import Step
from dashboard.pages.session import Session
from dashboard.plots.plot import Plot


class Bench:
    """Its settings are the dashboard's URL parameters."""

    def __init__(self) -> None:
        # The workspace has every page, the lesson's among them.
        from dashboard.workspace import Workspace

        self.workspace: Workspace = Workspace(Session())

    def set_up(self, step: Step) -> None:
        """With everything that the step does not name at its default."""
        self.change(self.workspace.afresh(parse_link(step.settings)))

    def change(self, settings: Mapping[str, Any]) -> None:
        """A refused one raises a ValueError."""
        if notices := self.workspace.apply({key: as_text(v) for key, v in settings.items()}):
            raise ValueError(f"assets/learn/lesson.toml: {' '.join(notices)}")

    def plot(self, name: str) -> Plot:
        """Of the view that is set up."""
        page = self.workspace.page
        page.view = page.views[self.workspace.navigation.view]
        return page.view.plot(name).without_clicks()

    def reading(self, text: str) -> str:
        """With each {fact} filled in."""
        return text.format_map(Reading(self.workspace.page.study))

    def trial(self, step: Step, others: Mapping[str, str]) -> tuple[float, float]:
        """The step's measure before and after its change, with these other settings."""
        found = []
        for moment in (0, 1):
            self.change({**others, **{key: pair[moment] for key, pair in step.change.items()}})
            found.append(float(FACTS[step.measure].read(self.workspace.page.study)))
        return found[0], found[1]
