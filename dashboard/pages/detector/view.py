"""What the detector's views share: a pinned state to compare with, and the clicked minute."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar

import pandas as pd
from markupsafe import Markup

from cpcore.studies.workings import WorkingsStudy
from dashboard.pages.answer import Answer, Request
from dashboard.pages.detector import words
from dashboard.pages.view import View
from dashboard.plots.plot import Plot, with_pin
from dashboard.state.pin import pinned_study

MAIN_CONTROLS = ("alpha", "lambda_b", "lambda_c", "score")
_AWAY = "The counts have left the frame. Let go of the slider, and the axis will follow."


class DetectorView(View[WorkingsStudy]):
    """A view whose plots also show the pinned curves, if there are any."""

    controls: ClassVar[tuple[str, ...]] = MAIN_CONTROLS

    def __init__(self) -> None:
        self._pinned_study = lru_cache(maxsize=1)(pinned_study)

    @abstractmethod
    def plots(self, study: WorkingsStudy, request: Request) -> dict[str, Plot]:
        """Return the plots of a study, which may be the pinned one."""

    @abstractmethod
    def sentence(self, study: WorkingsStudy) -> Markup:
        """Answer the question in numbers."""

    def remarks(self, study: WorkingsStudy) -> Sequence[str]:
        """Say how to read the plots."""
        return ()

    def answer(self, study: WorkingsStudy, request: Request) -> Answer:
        plots = self.plots(study, request)
        if pinned := self._pinned_study(request.settings["pinned"]):
            pinned.alpha = study.alpha
            earlier, label = self.plots(pinned, request), words.pin_caption(pinned, study)
            plots = {name: with_pin(plot, earlier[name], label) for name, plot in plots.items()}
        return Answer(self.sentence(study), plots=plots, remarks=self.remarks(study))


def clicked_minute(study: WorkingsStudy, request: Request) -> pd.DataFrame:
    """Return the clicked minute's row of the study's minutes, or no row."""
    minute = request.selection.clicked[-1] if request.selection.clicked else 0
    return study.minutes.iloc[max(minute - 1, 0) : minute]


def out_of_frame(study: WorkingsStudy, request: Request, plot: str, axis: str) -> str:
    """Explain an empty plot whose counts a drag has moved off its axis; else return no text."""
    span = request.held_spans.get(plot, {}).get(axis)
    return _AWAY if span and not span[0] <= study.lambda_b <= span[1] else ""
