"""What the detector's views share: a pinned state to compare with, and the clicked minute."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from cpcore.studies.workings import WorkingsStudy
from dashboard.pages.detector import words
from dashboard.pages.view import View
from dashboard.plots.plot import Plot, with_pin

if TYPE_CHECKING:
    from dashboard.pages.detector.page import DetectorPage  # noqa: F401

_AWAY = "The counts have left the frame. Let go of the slider, and the axis will follow."


class DetectorView(View["DetectorPage"]):
    """A subclass gives the plots of any study, and so of the pinned one too."""

    @abstractmethod
    def plots_of(self, study: WorkingsStudy) -> dict[str, Plot]:
        """As `plots`, without the pin."""

    def plots(self) -> dict[str, Plot]:
        study, pinned = self.page.study, self.page.pinned
        plots = self.plots_of(study)
        if pinned is None:
            return plots
        pinned.alpha = study.alpha
        earlier, label = self.plots_of(pinned), words.pin_caption(pinned, study)
        return {name: with_pin(plot, earlier[name], label) for name, plot in plots.items()}

    def out_of_frame(self, name: str, axis: str) -> str:
        """Axes hold still during a drag, so the counts can slide out of this plot's count axis."""
        card, study = self.cards.get(name), self.page.study
        if card and self.page.controls.dragging:
            low, high = card.figure.spans[axis]
            if not low <= study.lambda_b <= high:
                return _AWAY
        return ""
