"""The cosmic-ray detector's page."""

from typing import Any

import panel as pn

from cpcore.settings import without_separators
from cpcore.studies import DetectorStudy
from dashboard.components.controls import button
from dashboard.pages.answer import Request
from dashboard.pages.detector.classical import CLASSICAL
from dashboard.pages.detector.examples import EXAMPLES
from dashboard.pages.detector.inside import INSIDE
from dashboard.pages.detector.maps import MAPS
from dashboard.pages.detector.scores import SCORES
from dashboard.pages.detector.sets import SETS
from dashboard.pages.page import Page
from dashboard.state.settings import pin_text


class DetectorPage(Page):
    """The simulated detector. The setting `pinned` has a button in place of a text box."""

    title = "Cosmic-ray detector"
    tabs = (SETS, CLASSICAL, SCORES, INSIDE, MAPS, EXAMPLES)
    side_notes = "remarks"
    find_hint = "a minute's number"

    def control(self, name: str) -> Any:
        if name == "pinned":
            return button(pn.bind(_pin_label, self.settings.param.pinned), self._toggle_pin)
        return super().control(name)

    def find(self, request: Request, text: str) -> int:
        last = request.study(DetectorStudy).n_test
        number = without_separators(text.lower().removeprefix("minute").strip())
        if not (number.isdecimal() and 1 <= int(number) <= last):
            raise ValueError(f"There is no test minute “{text}”. The last is {last:,}.")
        return int(number)

    def _toggle_pin(self) -> None:
        self.settings.pinned = "" if self.settings.pinned else pin_text(self.settings)


def _pin_label(pinned: str) -> str:
    return "Unpin the curves" if pinned else "Pin these curves to compare"
